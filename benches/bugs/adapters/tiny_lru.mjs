// tiny-lru, for tiny_lru.iots.
import { listed, load, serve, value } from './lockstep.mjs'

const { lru } = await load('tiny-lru')

serve(() => {
  const cache = lru(3)
  return {
    set: key => { cache.set(key, key) },
    get: key => value(cache.get(key)),
    delete: key => { cache.delete(key) },
    evict: () => { cache.evict() },
    clear: () => { cache.clear() },
    keys: () => listed(cache.keys().sort(), '{}'),
    size: () => `count(${cache.size})`
  }
})
