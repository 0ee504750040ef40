"""The MultiDict of multidict, for multidict.iots. An item's number is also its value."""

from lockstep import listed, serve
from multidict import MultiDict


def key_of(item: int) -> str:
    return str(item // 10)


class Adapter:
    MISSING = KeyError

    def __init__(self) -> None:
        self.items: MultiDict[int] = MultiDict()

    def on_add(self, item: int) -> None:
        self.items.add(key_of(item), item)

    def on_set(self, item: int) -> None:
        self.items[key_of(item)] = item

    def on_update(self, item: int) -> None:
        self.items.update({key_of(item): item})

    def on_setdefault(self, item: int) -> str:
        return f"item({self.items.setdefault(key_of(item), item)})"

    def on_delete(self, key: int) -> None:
        del self.items[str(key)]

    def on_popitem(self) -> str:
        return f"item({self.items.popitem()[1]})"

    def on_clear(self) -> None:
        self.items.clear()

    def on_copy(self) -> None:
        self.items = self.items.copy()

    def on_items(self) -> str:
        return listed(item for _, item in self.items.items())

    def on_len(self) -> str:
        return f"count({len(self.items)})"

    def step(self, name: str, key: int) -> str:
        found = getattr(self.items, name)(str(key))
        return listed(found) if isinstance(found, list) else f"item({found})"


serve(Adapter)
