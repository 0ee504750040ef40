// p-queue, for p_queue.iots.
import { load, serve, turn } from './lockstep.mjs'

const { default: Queue } = await load('p-queue')
// What one input leads to is reported in the spec's order, since the README promises none.
const ORDER = ['resolved', 'rejected', 'aborted', 'started', 'empty', 'idle']

serve(() => {
  const queue = new Queue({ concurrency: 1 })
  const events = []
  let waiting = []
  let running

  const settled = act => async () => {
    act()
    await turn()
    return events.splice(0).sort((a, b) => ORDER.indexOf(a) - ORDER.indexOf(b))
  }

  function add () {
    const controller = new AbortController()
    waiting.push(controller)
    const task = () => new Promise((resolve, reject) => {
      waiting = waiting.filter(other => other !== controller)
      running = { resolve, reject }
      events.push('started')
    })
    queue.add(task, { signal: controller.signal }).then(
      () => events.push('resolved'),
      () => events.push(controller.signal.aborted ? 'aborted' : 'rejected'))
  }

  return {
    add: settled(add),
    finish: settled(() => running.resolve()),
    fail: settled(() => running.reject(new Error('failed'))),
    abort: settled(() => waiting.pop().abort()),
    pause: settled(() => queue.pause()),
    start: settled(() => queue.start()),
    clear: settled(() => { queue.clear(); waiting = [] }),
    on_empty: settled(() => queue.onEmpty().then(() => events.push('empty'))),
    on_idle: settled(() => queue.onIdle().then(() => events.push('idle'))),
    size: () => `count(${queue.size})`,
    pending: () => `count(${queue.pending})`
  }
})
