// denque, for denque.iots.
import { listed, load, serve, value } from './lockstep.mjs'

const { default: Denque } = await load('denque')

serve(() => {
  const queue = new Denque()
  return {
    push: item => { queue.push(item) },
    unshift: item => { queue.unshift(item) },
    pop: () => value(queue.pop()),
    shift: () => value(queue.shift()),
    peek_at: index => value(queue.peekAt(index)),
    remove_one: index => value(queue.removeOne(index)),
    remove: (index, count) => {
      const removed = queue.remove(index, count)
      return removed === undefined ? 'nothing' : listed(removed)
    },
    insert: index => { queue.splice(index, 0, 2) },
    clear: () => { queue.clear() },
    to_array: () => listed(queue.toArray()),
    length: () => `count(${queue.length})`
  }
})
