"""A server's connection of wsproto, for websocket.iots."""

from typing import Any

from lockstep import serve
from wsproto import events
from wsproto.connection import Connection, ConnectionType
from wsproto.utilities import LocalProtocolError

NORMAL_CLOSURE: int = 1000
# For each input, its opcode and payload.
FRAMES: dict[str, tuple[int, bytes]] = {
    "got_more": (0, b"x"), "got_text": (1, b"x"), "got_close": (8, NORMAL_CLOSURE.to_bytes(2)), "got_ping": (9, b""),
}
SENT: dict[str, Any] = {
    "send_text": events.TextMessage("x"), "send_ping": events.Ping(), "send_close": events.CloseConnection(NORMAL_CLOSURE),
}


def output(event: Any) -> str:
    if isinstance(event, events.TextMessage):
        return f"text({str(event.message_finished).lower()})"
    if isinstance(event, events.CloseConnection):
        return f"close({int(event.code)})"
    return type(event).__name__.lower()


def masked_frame(name: str, is_final: bool) -> bytes:
    """A client's frame, whose mask is all zeros."""
    opcode, payload = FRAMES[name]
    return bytes([is_final << 7 | opcode, 0x80 | len(payload), 0, 0, 0, 0]) + payload


class Adapter:
    def __init__(self) -> None:
        self.connection = Connection(ConnectionType.SERVER)

    def on_state(self) -> str:
        return f"is({self.connection.state.name.lower()})"

    def step(self, name: str, is_final: bool = True) -> list[str]:
        if name in SENT:
            try:
                self.connection.send(SENT[name])
            except LocalProtocolError:
                return ["refused"]
            return ["sent"]

        self.connection.receive_data(None if name == "got_eof" else masked_frame(name, is_final))
        return [output(event) for event in self.connection.events()]


serve(Adapter)
