// The lock-step protocol for the Node adapters. Where BUGS_LOG names a file, each event is appended to it.
import { openSync, writeSync } from 'node:fs'
import { createRequire } from 'node:module'
import { devNull } from 'node:os'
import { createInterface } from 'node:readline'

// Imports a package from the folder of the release, which is the working folder.
export const load = name => import(createRequire(`${process.cwd()}/`).resolve(name))

// Lets all promises that can settle do so.
export const turn = () => new Promise(resolve => setImmediate(resolve))

export const eachWrapped = (inputs, wrap) => Object.fromEntries(Object.entries(inputs).map(([name, act]) => [name, wrap(act)]))

export const listed = (values, brackets = '[]') => `listed(${brackets[0]}${values.map(String)}${brackets[1]})`
export const value = found => (found === undefined ? 'nothing' : `value(${found})`)
export const yesOrNo = holds => (holds ? 'yes' : 'no')

// Calls the input's function, which gives one output, a list of them, or nothing for `ok`.
async function answer (system, action) {
  const [name, ...texts] = action.split(/[(,)]/).filter(Boolean)
  try {
    return [(await system[name](...texts.map(text => JSON.parse(text)))) ?? 'ok'].flat()
  } catch (error) {
    return [`raised ${error.name}`]
  }
}

// Answers requests, with a new system from `make` at each reset.
export async function serve (make) {
  const log = openSync(process.env.BUGS_LOG ?? devNull, 'a')
  const record = event => writeSync(log, `${process.pid} ${event}\n`)
  let system
  let outputs = []
  for await (const line of createInterface({ input: process.stdin })) {
    const [request, action] = line.trim().split(' ')
    let reply = 'ok'
    if (request === 'reset') {
      record('reset')
      system = await make()
      outputs = []
    } else if (request === 'input') {
      record(`?${action}`)
      outputs.push(...await answer(system, action))
    } else if (outputs.length > 0) {
      record(`!${outputs[0]}`)
      reply = `output ${outputs.shift()}`
    } else {
      record('quiet')
      reply = 'quiet'
    }
    writeSync(1, `${reply}\n`)
  }
  process.exit()
}
