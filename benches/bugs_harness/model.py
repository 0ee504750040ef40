"""Judges traces by the model in a suite.json. All three tools are measured with this one judge."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from driver import edges_of

# `?input`, `!output` or `quiet`.
Event = str
QUIET: Event = "quiet"
# The states of the spec that fit a trace. There are none once it is forbidden.
States = frozenset[int]


class Model:
    """A spec without timers, internal steps or open values."""

    def __init__(self, stored: dict[str, Any]) -> None:
        self.initial: States = frozenset([stored["initial"]])
        self.moves: list[dict[Event, list[int]]] = [{} for _ in stored["states"]]
        for source, event, to in edges_of(stored):
            self.moves[source].setdefault(event, []).append(to)

        for state, moves in enumerate(self.moves):
            if not any(event.startswith("!") for event in moves):
                moves[QUIET] = [state]
        self.all_inputs: list[Event] = sorted({event for moves in self.moves for event in moves if event.startswith("?")})
        self.known_inputs: dict[States, list[Event]] = {}

    def after(self, states: States, event: Event) -> States:
        return frozenset(to for state in states for to in self.moves[state].get(event, []))

    def inputs(self, states: States) -> list[Event]:
        """The inputs that are specified in each of these states that is quiet."""
        if states not in self.known_inputs:
            quiet = [self.moves[state] for state in self.after(states, QUIET)]
            self.known_inputs[states] = [event for event in self.all_inputs if all(event in moves for moves in quiet)]
        return self.known_inputs[states]

    def failure(self, trace: list[Event]) -> list[Event] | None:
        """The trace up to its first forbidden observation, if it has one before any unspecified input."""
        states = self.initial
        for length, event in enumerate(trace, start=1):
            if event.startswith("?") and event not in self.inputs(states):
                return None
            states = self.after(states, event)
            if not states:
                return None if event.startswith("?") else trace[:length]
        return None


def compile_model(iotsc: Path, spec: Path) -> Model:
    with tempfile.TemporaryDirectory() as out:
        # Only the model is needed, so the cheapest suite will do.
        subprocess.run([iotsc, "build", spec, "--bounded", "--emit", "json", "-o", out], capture_output=True, check=True)
        return Model(json.loads((Path(out) / "suite.json").read_text())["model"])
