#!/usr/bin/env python3
"""Lets each input of a Mealy machine in turn be answered `busy`, and prints what that costs.

The adaptive run is on a system that never says `busy`. Costs are ratios to the plain model's default suite.
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path
from typing import Any

from driver import Edge, edges_of, result, write_aut


def write_busy(path: Path, model: dict[str, Any], busy: list[Edge]) -> None:
    """The model as .aut, where these edges of inputs may be answered `busy`, with no change of state."""
    edges, states = edges_of(model), len(model["states"])
    for source, label, _ in busy:
        edges += [(source, label, states), (states, "!busy", source)]
        states += 1
    write_aut(path, model["initial"], states, edges)


def ratios(iotsc: Path, path: Path, scratch: Path) -> tuple[list[float], list[float]]:
    """For each input, the ratio for the adaptive run and for the relaxed suite."""
    def cost(spec: Path, *options: str) -> tuple[int, int]:
        summary = result(iotsc, "build", spec, "--emit", "json", "-o", scratch / "out", "--json", *options)
        return summary["tests"] + summary["input_symbols"], summary["input_states"]

    plain, states = cost(path)
    suite: dict[str, Any] = json.loads((scratch / "out/suite.json").read_text())
    runs: list[float] = []
    suites: list[float] = []
    for name in suite["inputs"]:
        busy = [edge for edge in edges_of(suite["model"]) if edge[1] == "?" + name]
        write_busy(scratch / "busy.aut", suite["model"], busy)
        system: list[str | Path] = ["--no-explore", "--lockstep", "--", iotsc, "simulate", "--lockstep", path]
        run = result(iotsc, "run", scratch / "busy.aut", "--adaptive", "--repeat", "1", "--json", *system)
        if run["shown"] != {"max_input_states": states, "reached": states, "relaxed": False}:
            raise SystemExit(f"{path}, {name}: the run has shown only {run['shown']}")
        runs.append((run["summary"]["executions"] + run["summary"]["inputs"]) / plain)
        suites.append(cost(scratch / "busy.aut", "--relaxed")[0] / plain)
    return runs, suites


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("iotsc", type=Path, metavar="BINARY")
    parser.add_argument("models", type=Path, nargs="+", metavar="MODEL")
    args: argparse.Namespace = parser.parse_args()
    print("| model | specs | adaptive, median | worst | relaxed, median | worst |\n|---|--:|--:|--:|--:|--:|")
    for path in args.models:
        with tempfile.TemporaryDirectory() as scratch:
            both = ratios(args.iotsc.resolve(), path, Path(scratch))
        cells: list[str] = [f"{pick(own):.2f}" for own in both for pick in (statistics.median, max)]
        print(f"| {path.stem} | {len(both[0])} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
