"""pybreaker, for pybreaker.iots."""

import datetime
from typing import Any

import pybreaker
from lockstep import serve

TIMEOUT: int = 60


class Clock(datetime.datetime):
    """Stands still but for the input `wait`."""

    moment = datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)

    @classmethod
    def now(cls, tz: datetime.tzinfo | None = None) -> Any:
        return cls.moment

    utcnow = now


class Adapter:
    def __init__(self) -> None:
        self.breaker = pybreaker.CircuitBreaker(fail_max=3, reset_timeout=TIMEOUT, exclude=[KeyError])

    def on_state(self) -> str:
        return f"is_{self.breaker.current_state.replace('-', '_')}"

    def on_wait(self) -> list[str]:
        Clock.moment += datetime.timedelta(seconds=TIMEOUT + 1)
        return []

    def step(self, name: str) -> list[str]:
        if name in ("open", "half_open", "close"):
            getattr(self.breaker, name)()
            return []

        outputs: list[str] = []

        def guarded() -> None:
            outputs.append("called")
            if name != "good":
                raise ValueError if name == "bad" else KeyError

        try:
            self.breaker.call(guarded)
        except pybreaker.CircuitBreakerError:
            return [*outputs, "breaker_error"]
        except (ValueError, KeyError):
            return [*outputs, "own_error"]
        return [*outputs, "returned"]


pybreaker.datetime = Clock
serve(Adapter)
