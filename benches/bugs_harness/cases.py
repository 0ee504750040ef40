"""The bugs, as bugs/cases.toml describes them."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path

FOLDER: Path = Path(__file__).resolve().parent.parent / "bugs"


@dataclass(frozen=True)
class Case:
    """One bug. The head of cases.toml explains the fields."""

    name: str
    registry: str
    package: str
    buggy: str
    fixed: str
    bug: str
    report: str
    spec: str
    knew: str
    beside: list[str] = field(default_factory=list)
    changed: str = ""
    adapter: str = ""
    sign: str = ""
    beyond_spec: str = ""
    witness: str = ""

    @property
    def spec_path(self) -> Path:
        return FOLDER / "specs" / f"{self.spec}.iots"

    @property
    def adapter_path(self) -> Path:
        return FOLDER / "adapters" / self.adapter

    @property
    def is_blind(self) -> bool:
        """Whether the spec was written before the fix was read."""
        return self.knew != "the fix"


def read_cases() -> list[Case]:
    tables = tomllib.loads((FOLDER / "cases.toml").read_text())
    return [Case(name=name, **table) for name, table in tables.items()]
