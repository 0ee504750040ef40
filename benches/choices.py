#!/usr/bin/env python3
"""Gives a Mealy machine output choices, and prints what its suites then cost, as ratios to the plain model's suite.

In the variants `2%` and `10%`, that share of the transitions may also be answered `busy`, with no change of state. None
of them lies on the first shortest path to a state, so every state stays certainly reachable. In the variant `input`, each
input in turn may be answered `busy` in every state. Each suite is built with `--relaxed`, which gives the complete suite
where every state is counted, and each suite of the last binary must be proved by `verify`.
"""

import argparse
import json
import random
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from busy import write_busy
from driver import Edge, edges_of, result

SEEDS: int = 3
SHARES: dict[str, float] = {"2%": 0.02, "10%": 0.1}


def variants(model: dict[str, Any]) -> dict[str, list[list[Edge]]]:
    """For each variant its specs, each as the inputs' edges that may be answered `busy`."""
    edges = edges_of(model)
    inputs = [edge for edge in edges if edge[1].startswith("?")]
    waiting = {source for source, _, _ in inputs}
    after = {source: to for source, label, to in edges if label.startswith("!")}
    reached: list[int] = [model["initial"]]
    spare: list[Edge] = []
    for state in reached:
        for edge in (edge for edge in inputs if edge[0] == state):
            end = edge[2]
            while end not in waiting:
                end = after[end]
            if end in reached:
                spare.append(edge)
            else:
                reached.append(end)
    found = {
        name: [random.Random(seed).sample(spare, max(1, round(share * len(inputs)))) for seed in range(SEEDS)]
        for name, share in SHARES.items()
    }
    labels = sorted({label for _, label, _ in inputs})
    return found | {"input": [[edge for edge in inputs if edge[1] == label] for label in labels]}


def cost(iotsc: Path, spec: Path, out: Path, extra_states: int) -> int:
    options = ["--relaxed", "--extra-states", str(extra_states), "--emit", "json,proof", "--json"]
    summary = result(iotsc, "build", spec, "-o", out, *options)
    return summary["tests"] + summary["input_symbols"]


def ratios(binaries: list[Path], path: Path, scratch: Path, extra_states: int) -> dict[str, list[float]]:
    """For each variant and binary, the median ratio to the last binary's suite for the plain model."""
    spec, out = scratch / "busy.aut", scratch / "out"
    plain = cost(binaries[-1], path, out, extra_states)
    model: dict[str, Any] = json.loads((out / "suite.json").read_text())["model"]
    medians: dict[str, list[float]] = {}
    for name, specs in variants(model).items():
        costs: list[list[int]] = []
        for busy in specs:
            write_busy(spec, model, busy)
            costs.append([cost(iotsc, spec, out, extra_states) for iotsc in binaries])
            subprocess.run([binaries[-1], "verify", spec, out / "suite.json"], capture_output=True, check=True)
        medians[name] = [statistics.median(own) / plain for own in zip(*costs)]
    return medians


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("iotsc", type=Path, metavar="BINARY")
    parser.add_argument("models", type=Path, nargs="+", metavar="MODEL")
    parser.add_argument("--before", type=Path, metavar="BINARY", help="an older binary to compare with")
    parser.add_argument("--extra-states", type=int, default=0, metavar="N")
    args: argparse.Namespace = parser.parse_args()
    binaries: list[Path] = [path.resolve() for path in (args.before, args.iotsc) if path]
    ages: list[str] = [", before", ""][-len(binaries) :]
    heads: list[str] = [name + age for name in [*SHARES, "input"] for age in ages]
    print(f"| model | {' | '.join(heads)} |\n|---|{'--:|' * len(heads)}")
    rows: list[list[float]] = []
    for path in args.models:
        with tempfile.TemporaryDirectory() as scratch:
            rows.append(sum(ratios(binaries, path, Path(scratch), args.extra_states).values(), []))
        print(f"| {path.stem} | {' | '.join(f'{ratio:.2f}' for ratio in rows[-1])} |", flush=True)
    print(f"| geometric mean | {' | '.join(f'{statistics.geometric_mean(own):.2f}' for own in zip(*rows))} |")


if __name__ == "__main__":
    main()
