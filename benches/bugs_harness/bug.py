"""Tells a case's own bug from the other deviations of its release."""

import re

from .model import QUIET, Event, Model
from .releases import Release
from .session import Session


class Bug:
    """A failure shows the bug if it has the case's sign, and the fixed release answers the same inputs as the spec allows."""

    def __init__(self, model: Model, fixed: Release) -> None:
        self.model = model
        self.sign = re.compile(fixed.case.sign)
        self.fixed = Session(model, fixed)

    def failure_in(self, trace: list[Event]) -> list[Event] | None:
        """The trace up to its failure, if that shows the bug."""
        failure = self.model.failure(trace)
        if failure and self.sign.search(written(failure)) and self.is_mended(failure):
            return failure
        return None

    def is_mended(self, failure: list[Event]) -> bool:
        self.fixed.reset()
        for event in failure:
            # The fixed release may choose other outputs, after which an input is no longer specified.
            if event.startswith("?") and event not in self.fixed.inputs():
                break
            if event.startswith("?"):
                self.fixed.send(event)
        return not self.fixed.has_failed

    def close(self) -> None:
        self.fixed.close()


def written(failure: list[Event]) -> str:
    """A failure as signs read it: with spaces between its events, and no silence but a forbidden one."""
    return " ".join([event for event in failure[:-1] if event != QUIET] + failure[-1:])
