"""The TLRUCache of cachetools, for tlru.iots."""

import cachetools
from lockstep import listed, serve


class Adapter:
    MISSING = KeyError

    def __init__(self) -> None:
        self.now = 0
        self.cache = cachetools.TLRUCache(2, ttu=lambda _key, ticks, now: now + ticks, timer=lambda: self.now)

    def on_set(self, key: int, ticks: int) -> None:
        self.cache[key] = ticks

    def on_get(self, key: int) -> str:
        return "missing" if self.cache.get(key) is None else "hit"

    def on_contains(self, key: int) -> str:
        return "yes" if key in self.cache else "no"

    def on_delete(self, key: int) -> None:
        del self.cache[key]

    def on_popitem(self) -> str:
        return f"popped({self.cache.popitem()[0]})"

    def on_tick(self) -> None:
        self.now += 1

    def on_keys(self) -> str:
        return listed(sorted(self.cache), "{}")

    def on_len(self) -> str:
        return f"count({len(self.cache)})"

    def step(self, name: str) -> None:
        getattr(self.cache, name)()


serve(Adapter)
