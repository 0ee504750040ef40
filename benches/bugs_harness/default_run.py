"""Measures a default `iotsc run` from outside, by the log of events that its adapter writes."""

import json
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .bug import Bug
from .model import QUIET, Event
from .releases import Release
from .session import CRASHED

POLL_SECONDS: float = 0.05


class Tally:
    """Counts every input that the system gets until the bug shows, those that shrink another failure too."""

    def __init__(self, bug: Bug) -> None:
        self.bug = bug
        self.sent = 0
        self.to_bug: int | None = None
        self.process = ""
        self.trace: list[Event] = []
        self.unread = ""

    def read(self, text: str) -> None:
        *lines, self.unread = (self.unread + text).split("\n")
        for line in lines:
            process, _, event = line.partition(" ")
            if process != self.process and self.trace and self.trace[-1].startswith("?"):
                self.trace.append(CRASHED)
            self.process = process
            if event == "reset":
                self.end_execution()
            else:
                self.trace.append(event)

    def end_execution(self) -> None:
        if self.to_bug is None and (failure := self.bug.failure_in(self.trace)):
            self.to_bug = self.sent + count_inputs(failure)
        self.sent += count_inputs(self.trace)
        self.trace = []


def count_inputs(trace: list[Event]) -> int:
    return sum(event.startswith("?") for event in trace)


def event_of(stored: Any) -> Event:
    """An event of the results in JSON."""
    if stored == "quiet":
        return QUIET
    return f"?{stored['input']}" if "input" in stored else f"!{stored.get('output', stored.get('other'))}"


@dataclass(frozen=True)
class Outcome:
    to_bug: int | None
    # How many of the run's causes show the bug. A run that was stopped early has none.
    causes: int
    sent: int


def run_iotsc(iotsc: Path, release: Release, bug: Bug, seed: int, folder: Path, is_whole: bool) -> Outcome:
    """Runs in `folder`, which keeps the report. Unless the run is to be whole, it is stopped once the bug has shown."""
    folder.mkdir(parents=True)
    log = folder / "events.log"
    log.touch()
    results = folder / "results.json"
    command: list[str | Path] = [iotsc, "run", release.case.spec_path, "--lockstep", "--seed", str(seed)]
    command += ["--json", results, "--failures", folder / "failures", "--", *release.adapter]
    environment = release.environment | {"BUGS_LOG": str(log)}

    tally = Tally(bug)
    with log.open() as events, (folder / "report.txt").open("w") as report:
        with subprocess.Popen(command, cwd=release.folder, env=environment, stdout=report, stderr=report) as process:
            while process.poll() is None:
                time.sleep(POLL_SECONDS)
                tally.read(events.read())
                if tally.to_bug is not None and not is_whole:
                    process.terminate()
                    return Outcome(tally.to_bug, causes=0, sent=tally.sent)
        tally.read(events.read())
        tally.end_execution()

    # A run that broke must not be counted as a miss.
    stored: dict[str, Any] = json.loads(results.read_text()) if results.exists() else {"verdict": "error"}
    if stored["verdict"] == "error":
        raise RuntimeError(f"iotsc ended with an error: see {report.name}")
    traces = [[*map(event_of, cause["trace"]), event_of(cause["seen"])] for cause in stored["causes"]]
    return Outcome(tally.to_bug, sum(bug.failure_in(trace) is not None for trace in traces), tally.sent)
