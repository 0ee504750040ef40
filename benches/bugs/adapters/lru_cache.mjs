// lru-cache, for lru_cache.iots and lru_size.iots. The argument names the spec.
import { listed, load, serve, value, yesOrNo } from './lockstep.mjs'

const { default: Cache } = await load('lru-cache')
const options = process.argv[2] === 'lru_size' ? { maxSize: 3, sizeCalculation: size => size } : { max: 3 }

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
  return {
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
})
