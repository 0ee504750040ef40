// lru-cache, for lru_cache.iots and lru_size.iots. The argument names the spec.
import { eachWrapped, listed, load, serve, value, yesOrNo } from './lockstep.mjs'

const { default: Released } = await load('lru-cache')
const options = process.argv[2] === 'lru_size' ? { maxSize: 3, sizeCalculation: size => size } : { max: 3 }

// Some releases loop for ever once their list or their sum of sizes is broken. This makes that an error, with no clock.
class Cache extends Released {
  rounds = 0

  countRound () {
    if (++this.rounds > 100) throw new RangeError('an endless loop')
  }

  evict (...values) {
    this.countRound()
    return super.evict(...values)
  }

  isValidIndex (index) {
    this.countRound()
    return super.isValidIndex(index)
  }
}

// A broken list may have no end.
function firstOf (keys) {
  const found = []
  for (const key of keys) {
    if (found.push(key) === 8) break
  }
  return found
}

serve(() => {
  const cache = new Cache(options)
  const inputs = {
    set: (key, size) => { cache.set(key, size ?? key) },
    get: key => value(cache.get(key)),
    peek: key => value(cache.peek(key)),
    has: key => yesOrNo(cache.has(key)),
    delete: key => yesOrNo(cache.delete(key)),
    pop: () => value(cache.pop()),
    clear: () => { cache.clear() },
    keys: () => listed(firstOf(cache.keys())),
    // Early releases have no `rkeys`.
    rkeys: () => listed(cache.rkeys ? firstOf(cache.rkeys()) : firstOf(cache.keys()).reverse()),
    size: () => `count(${cache.size})`,
    total: () => `count(${cache.calculatedSize})`
  }
  return eachWrapped(inputs, act => (...values) => {
    cache.rounds = 0
    return act(...values)
  })
})
