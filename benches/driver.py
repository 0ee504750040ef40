"""What the benchmarks share: building and calling iotsc, calling hybrid-ads, and writing models."""

import json
import subprocess
from pathlib import Path
from typing import Any

ROOT: Path = Path(__file__).resolve().parent.parent
# A source, a label and a target.
Edge = tuple[int, str, int]


def iotsc_binary(given: Path | None) -> Path:
    """The binary that was given, or else a fresh release build."""
    if not given:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    return (given or ROOT / "target/release/iotsc").resolve()


def hybrid_ads(binary: Path, extra: int) -> list[str]:
    """The command, all but its model, for the finite suite that covers so many extra states."""
    return [str(binary.resolve()), *f"-m fixed -p minimal -s hads -k {extra + 1} -l {extra + 1} -x 1 -f".split()]


def result(*command: str | Path) -> dict[str, Any]:
    """The JSON that a command prints."""
    return json.loads(subprocess.run(command, capture_output=True, check=True, text=True).stdout)


def edges_of(model: dict[str, Any]) -> list[Edge]:
    """The transitions of the model in a suite.json."""
    return [(edge["from"], "?" + edge["input"] if "input" in edge else "!" + edge["output"], edge["to"])
            for edge in model["transitions"]]


def write_aut(path: Path, initial: int, states: int, edges: list[Edge]) -> None:
    lines = [f'({source}, "{label}", {to})\n' for source, label, to in edges]
    path.write_text(f"des ({initial}, {len(edges)}, {states})\n" + "".join(lines))
