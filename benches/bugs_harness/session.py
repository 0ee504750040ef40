"""Drives an adapter on the lock-step protocol, and follows the spec meanwhile."""

import select
import subprocess

from .model import QUIET, Event, Model, States
from .releases import Release

# What is observed of an adapter that has died. No spec has this output.
CRASHED: Event = "!crashed"
REPLY_SECONDS: int = 30


class Session:
    def __init__(self, model: Model, release: Release) -> None:
        self.model = model
        self.release = release
        self.process: subprocess.Popen[str] | None = None
        self.states: States = model.initial
        self.trace: list[Event] = []

    @property
    def has_failed(self) -> bool:
        return not self.states

    def inputs(self) -> list[Event]:
        """What may be sent now, which is nothing after a failure."""
        return [] if self.has_failed else self.model.inputs(self.states)

    def reset(self) -> None:
        self.states = self.model.initial
        self.trace = []
        if self.process and self.ask("reset"):
            return

        release = self.release
        self.process = subprocess.Popen(
            release.adapter, cwd=release.folder, env=release.environment, text=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE,
        )
        if not self.ask("reset"):
            raise RuntimeError(f"{release.case.adapter} does not start on {release.folder.name}")

    def send(self, event: Event) -> None:
        """Sends an input, and observes until the system is quiet or has failed."""
        self.follow(event)
        self.ask(f"input {event[1:]}")
        while self.trace[-1] != QUIET and not self.has_failed:
            reply = self.ask("observe")
            self.follow(reply.replace("output ", "!", 1) if reply else CRASHED)

    def follow(self, event: Event) -> None:
        self.trace.append(event)
        self.states = self.model.after(self.states, event)

    def ask(self, request: str) -> str:
        """The reply, which is empty if the adapter has died."""
        if not (self.process and self.process.stdin and self.process.stdout):
            return ""
        print(request, file=self.process.stdin, flush=True)
        if not select.select([self.process.stdout], [], [], REPLY_SECONDS)[0]:
            self.process.kill()
            raise RuntimeError(f"{self.release.folder.name} hangs after {' '.join(self.trace)}")

        reply: str = self.process.stdout.readline().strip()
        if not reply:
            self.close()
        return reply

    def close(self) -> None:
        if self.process:
            self.process.communicate()
            self.process = None
