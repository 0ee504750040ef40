"""The IndexedSet of boltons, for indexed_set.iots."""

from boltons.setutils import IndexedSet
from lockstep import listed, serve


class Adapter:
    MISSING = (LookupError, ValueError)

    def __init__(self) -> None:
        self.items = IndexedSet()

    def on_pop(self, index: int) -> str:
        return f"value({self.items.pop(index)})"

    def on_at(self, index: int) -> str:
        return f"value({self.items[index]})"

    def on_index(self, item: int) -> str:
        return f"count({self.items.index(item)})"

    def on_slice(self, start: int) -> str:
        return listed(self.items[start:])

    def on_items(self) -> str:
        return listed(self.items)

    def on_len(self) -> str:
        return f"count({len(self.items)})"

    def step(self, name: str, *arguments: int) -> None:
        getattr(self.items, name)(*arguments)


serve(Adapter)
