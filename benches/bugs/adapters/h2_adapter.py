"""A client of h2, for h2.iots and h2_flow.iots. The argument names the spec."""

import sys
from collections.abc import Iterator
from typing import Any

import h2.connection
import h2.events
import h2.exceptions
import hpack
from hyperframe import frame
from lockstep import serve

REQUEST: list[tuple[str, str]] = [(":method", "POST"), (":path", "/"), (":scheme", "http"), (":authority", "test.invalid")]
# The frames of the connection itself are no part of h2.iots.
FRAME_NAMES: dict[int, str] = {0: "DATA", 1: "HEADERS", 3: "RST_STREAM", 7: "GOAWAY"}
WINDOW_UPDATE: int = 8
# About a quarter of the connection's window.
CHUNK: int = 16_000


class Client:
    def __init__(self) -> None:
        self.connection = h2.connection.H2Connection()
        self.connection.initiate_connection()
        self.receive(frame.SettingsFrame(0))
        self.connection.data_to_send()
        self.encoder = hpack.Encoder()

    def receive(self, sent: Any) -> list[Any]:
        return list(self.connection.receive_data(sent.serialize()))

    def response(self, stream: int, flags: list[str]) -> Any:
        return frame.HeadersFrame(stream, self.encoder.encode([(":status", "200")]), flags=[*flags, "END_HEADERS"])

    def frames(self) -> Iterator[tuple[int, int, bytes]]:
        """The type, stream and payload of each frame that the client has to send."""
        data = self.connection.data_to_send()
        while data:
            end = 9 + int.from_bytes(data[:3])
            yield data[3], int.from_bytes(data[5:9]), data[9:end]
            data = data[end:]


class Stream(Client):
    def on_open_streams(self) -> str:
        return f"count({self.connection.open_outbound_streams})"

    def incoming(self, name: str, end: bool) -> Any:
        flags = ["END_STREAM"] if end else []
        if name == "got_headers":
            return self.response(1, flags)
        if name == "got_data":
            return frame.DataFrame(1, b"x", flags=flags)
        return frame.RstStreamFrame(1) if name == "got_reset" else frame.WindowUpdateFrame(1, 1)

    def step(self, name: str, end: bool = False) -> list[str]:
        events: list[str] = []
        try:
            if name == "request":
                self.connection.send_headers(1, REQUEST, end_stream=end)
            elif name == "send":
                self.connection.send_data(1, b"x", end_stream=end)
            elif name == "cancel":
                self.connection.reset_stream(1)
            else:
                events = [type(event).__name__ for event in self.receive(self.incoming(name, end))]
        except h2.exceptions.ProtocolError as error:
            events = [f"raised {type(error).__name__}" if name.startswith("got") else "refused"]
        return events + [FRAME_NAMES[kind] for kind, _, _ in self.frames() if kind in FRAME_NAMES]


class Flow(Client):
    stream: int = 0

    def on_request(self) -> str:
        self.stream = self.connection.get_next_available_stream_id()
        self.connection.send_headers(self.stream, REQUEST, end_stream=True)
        self.receive(self.response(self.stream, []))
        return self.credit()

    def on_cancel(self) -> str:
        self.connection.reset_stream(self.stream)
        return self.credit()

    def on_chunk(self) -> str:
        for event in self.receive(frame.DataFrame(self.stream, b"x" * CHUNK)):
            if isinstance(event, h2.events.DataReceived):
                self.connection.acknowledge_received_data(event.flow_controlled_length, event.stream_id)
        return self.credit()

    def credit(self) -> str:
        for kind, stream, payload in self.frames():
            if kind == WINDOW_UPDATE and stream == 0:
                return f"credit({int.from_bytes(payload) // CHUNK})"
        return "ok"


serve(Flow if sys.argv[1] == "h2_flow" else Stream)
