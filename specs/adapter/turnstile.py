"""The system under test. It has a bug, which docs/running.md finds and mends."""


class Turnstile:
    def __init__(self) -> None:
        self.locked: bool = True

    def coin(self) -> list[str]:
        answer: str = "unlock" if self.locked else "refund"
        self.locked = not self.locked
        return [answer]

    def push(self) -> list[str]:
        answer: str = "alarm" if self.locked else "lock"
        self.locked = True
        return [answer]
