"""fakeredis, for redis_txn.iots and redis_key.iots."""

import time
from typing import Any

import fakeredis
import redis
from lockstep import serve

START: int = int(time.time())
# One unit of `life` in redis_key.iots, in seconds. No run is long enough to use up half of it.
LIFE: int = 10_000
# The commands of the client that runs transactions, and those of the other.
FIRST: dict[str, str] = {
    "watch": "WATCH k", "unwatch": "UNWATCH", "multi": "MULTI", "exec": "EXEC", "discard": "DISCARD", "echo": "ECHO hi",
    "malformed": "GET",
}
SECOND: dict[str, str] = {
    "set": "SET k v", "set_keepttl": "SET k v KEEPTTL", "append": "APPEND k v", "del": "DEL k", "type": "TYPE k",
    "expire": f"EXPIRE k {100 * LIFE}", "persist": "PERSIST k", "ttl": "TTL k", "exists": "EXISTS k",
    "sadd": "SADD k m", "srem": "SREM k m", "srem_other": "SREM k z",
}
CONTAINERS: dict[str, dict[str, str]] = {
    "add": {"list": "RPUSH k m", "set": "SADD k m", "hash": "HSET k m v", "zset": "ZADD k 1 m"},
    "remove": {"list": "LREM k 0 m", "set": "SREM k m", "hash": "HDEL k m", "zset": "ZREM k m"},
    "pop": {"list": "LPOP k", "set": "SPOP k", "zset": "ZPOPMIN k"},
}


def command(name: str, arguments: tuple[Any, ...]) -> str:
    if not arguments:
        return FIRST.get(name) or SECOND[name]
    if name == "expire":
        life, flag = arguments
        return f"EXPIREAT k {START + life * LIFE} {'' if flag == 'plain' else flag}"
    return CONTAINERS[name][arguments[0]]


def output(name: str, reply: Any) -> str:
    if isinstance(reply, bytes):
        reply = reply.decode()
    if name == "type":
        return f"is({reply})"
    if name == "pop":
        return "item" if reply else "nil"
    if name == "append":
        return "ok"
    if name == "ttl" and reply > 0:
        return "long" if reply > 10 * LIFE else f"life({round(reply / LIFE)})"
    if isinstance(reply, int):
        return f"int({reply})"
    if isinstance(reply, list):
        return f"array({len(reply)})"
    return {None: "nil", "OK": "ok", "QUEUED": "queued", "hi": "echoed"}[reply]


class Adapter:
    def __init__(self) -> None:
        pool = fakeredis.FakeRedis(server=fakeredis.FakeServer()).connection_pool
        self.first = pool.make_connection()
        self.second = pool.make_connection()

    def step(self, name: str, *arguments: Any) -> str:
        connection = self.first if name in FIRST else self.second
        try:
            connection.send_command(*command(name, arguments).split())
            return output(name, connection.read_response())
        except redis.ResponseError as error:
            if "WRONGTYPE" in str(error):
                return "wrongtype"
            return "execabort" if "Transaction discarded" in str(error) else "err"


serve(Adapter)
