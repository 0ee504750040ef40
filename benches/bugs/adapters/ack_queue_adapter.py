"""The SQLiteAckQueue of persist-queue, for ack_queue.iots."""

import logging
import sqlite3
import tempfile
from typing import Any

import persistqueue
from lockstep import serve

ITEMS: int = 3
real_connect = sqlite3.connect


def connect_without_sync(*arguments: Any, **options: Any) -> Any:
    """No power is cut here, and waiting for the disk would be most of a run."""
    connection = real_connect(*arguments, **options)
    connection.execute("PRAGMA synchronous = OFF")
    return connection


class Adapter:
    def __init__(self) -> None:
        self.folder = tempfile.TemporaryDirectory()
        self.queue = persistqueue.SQLiteAckQueue(self.folder.name)
        self.made = 0
        # The queue knows an item by the very object that it gave.
        self.taken: dict[int, object] = {}

    def on_put(self) -> str:
        if self.made == ITEMS:
            return "no_more"
        self.made += 1
        self.queue.put([self.made])
        return "ok"

    def on_get(self) -> str:
        try:
            item = self.queue.get(block=False)
        except persistqueue.Empty:
            return "empty"
        self.taken[item[0]] = item
        return f"item({item[0]})"

    def on_reopen(self) -> None:
        del self.queue
        self.queue = persistqueue.SQLiteAckQueue(self.folder.name)

    def on_size(self) -> str:
        return f"count({self.queue.size})"

    def step(self, name: str, number: int) -> None:
        getattr(self.queue, name)(self.taken[number])


logging.disable()
sqlite3.connect = connect_without_sync
serve(Adapter)
