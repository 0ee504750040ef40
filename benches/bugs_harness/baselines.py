"""The two tools that iotsc is compared with. Each gives its inputs to the bug, or None if it came to the cap."""

import contextlib
import random
from collections.abc import Callable
from typing import Any

from .bug import Bug
from .model import Event
from .releases import Release
from .session import Session

CAP: int = 20_000
# The inputs between two resets, which is also Hypothesis's default.
STEPS: int = 50


class Over(BaseException):
    """Ends a search. It is no `Exception`, which Hypothesis would take for a failure and try again."""


class Search:
    """Counts inputs until the bug shows. Any other deviation just ends its execution."""

    def __init__(self, session: Session, bug: Bug) -> None:
        self.session = session
        self.bug = bug
        self.sent = 0
        self.is_found = False

    @property
    def is_over(self) -> bool:
        return self.is_found or self.sent >= CAP

    def send(self, event: Event) -> None:
        self.session.send(event)
        self.sent += 1
        self.is_found = self.session.has_failed and self.bug.failure_in(self.session.trace) is not None
        if self.is_over:
            raise Over


def walk(search: Search, seed: int) -> None:
    """Chooses evenly among the inputs that the spec takes."""
    chooser = random.Random(seed)
    while True:
        search.session.reset()
        for _ in range(STEPS):
            if inputs := search.session.inputs():
                search.send(chooser.choice(inputs))


def stateful_test(search: Search, seed: int) -> None:
    """A state machine of Hypothesis, with a rule for each input's name, which draws the arguments."""
    # Imported here, so that the other columns can be measured without it.
    import hypothesis
    from hypothesis import stateful, strategies

    session = search.session

    def rule_for(name: str) -> Any:
        def choices() -> list[Event]:
            return [event for event in session.inputs() if event.partition("(")[0] == name]

        def send(_machine: object, data: strategies.DataObject) -> None:
            search.send(data.draw(strategies.sampled_from(choices())))

        send.__name__ = f"send_{name[1:]}"
        return stateful.precondition(lambda _: bool(choices()))(stateful.rule(data=strategies.data())(send))

    class Base(stateful.RuleBasedStateMachine):
        def __init__(self) -> None:
            super().__init__()
            session.reset()

        # Hypothesis needs some rule to apply, even after another deviation or at an end of the spec.
        @stateful.precondition(lambda _: not session.inputs())
        @stateful.rule()
        def rest(self) -> None:
            pass

    names = sorted({event.partition("(")[0] for event in session.model.all_inputs})
    machine = type("Machine", (Base,), {f"send_{name[1:]}": rule_for(name) for name in names})
    settings = hypothesis.settings(
        max_examples=CAP, stateful_step_count=STEPS, phases=[hypothesis.Phase.generate], database=None, deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck), derandomize=False,
    )
    run: Callable[..., None] = stateful.run_state_machine_as_test
    # Hypothesis gives up where the same inputs go two ways, as after memory corruption. It is then started again.
    while not search.is_over:
        with contextlib.suppress(hypothesis.errors.Flaky):
            run(hypothesis.seed(seed)(machine), settings=settings)
        seed += 1000


TOOLS: dict[str, Callable[[Search, int], None]] = {"walk": walk, "hypothesis": stateful_test}


def inputs_to_bug(tool: str, buggy: Release, bug: Bug, seed: int) -> int | None:
    # Each seed has a process of its own, since a bug may damage more than its object.
    search = Search(Session(bug.model, buggy), bug)
    with contextlib.closing(search.session), contextlib.suppress(Over):
        TOOLS[tool](search, seed)
    return search.sent if search.is_found else None
