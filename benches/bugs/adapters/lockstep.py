"""The lock-step protocol for the Python adapters. Where BUGS_LOG names a file, each event is appended to it."""

import os
import re
import sys
from collections.abc import Callable, Iterable
from typing import Any


def argument(text: str) -> int | bool | str:
    if re.fullmatch(r"-?\d+", text):
        return int(text)
    return {"true": True, "false": False}.get(text, text)


def listed(values: Iterable[object], brackets: str = "[]") -> str:
    """The output `listed` with a list, or with a set if the brackets are braces."""
    return f"listed({brackets[0]}{','.join(map(str, values))}{brackets[1]})"


def answer(system: Any, action: str) -> list[str]:
    """Calls the method `on_NAME`, or else `step`. It gives one output, a list of them, or None for `ok`."""
    name, _, rest = action.rstrip(")").partition("(")
    arguments = [argument(text) for text in rest.split(",") if text]
    try:
        method = getattr(system, f"on_{name}", None)
        result = method(*arguments) if method else system.step(name, *arguments)
    except Exception as error:  # noqa: BLE001  Whatever a buggy release raises is an observation.
        is_missing = isinstance(error, getattr(system, "MISSING", ()))
        return ["missing" if is_missing else f"raised {type(error).__name__}"]
    if result is None:
        return ["ok"]
    return [result] if isinstance(result, str) else list(result)


def serve(make: Callable[[], object]) -> None:
    """Answers requests, with a new system from `make` at each reset."""
    log = os.open(os.environ.get("BUGS_LOG", os.devnull), os.O_WRONLY | os.O_APPEND)

    def record(event: str) -> None:
        os.write(log, f"{os.getpid()} {event}\n".encode())

    system: object = None
    outputs: list[str] = []
    for line in sys.stdin:
        request, _, action = line.strip().partition(" ")
        reply = "ok"
        if request == "reset":
            record("reset")
            system = make()
            outputs = []
        elif request == "input":
            record(f"?{action}")
            outputs += answer(system, action)
        elif outputs:
            record(f"!{outputs[0]}")
            reply = f"output {outputs.pop(0)}"
        else:
            record("quiet")
            reply = "quiet"
        print(reply, flush=True)
