#!/usr/bin/env python3
"""Learns Mealy machines through the lock-step protocol, and prints what that costs.

Cost is resets plus inputs, the last passing suite included. With --aalpy, which needs that package, each of the
models that it names is also learned by AALpy's L#, with adaptive distinguishing sequences and its Wp oracle.
"""

import argparse
import json
import random
import resource
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from driver import edges_of, result, write_aut


def cpu(who: int) -> float:
    usage = resource.getrusage(who)
    return usage.ru_utime + usage.ru_stime


class Subject:
    def __init__(self, iotsc: Path, path: Path, scratch: Path) -> None:
        self.iotsc, self.path, self.scratch = iotsc, path, scratch
        result(iotsc, "build", path, "--method", "hsi", "--emit", "json", "-o", scratch / "out", "--json")
        self.suite: dict[str, Any] = json.loads((scratch / "out/suite.json").read_text())
        self.inputs: list[str] = [word for name in self.suite["inputs"] for word in ("--inputs", name)]

    def learn(self, *options: str | Path, in_process: bool = False) -> tuple[int, bool, float]:
        """The cost, whether the result is right, and the CPU time."""
        system: list[str | Path] = ["--lockstep", "--", self.iotsc, "simulate", "--lockstep", self.path]
        learned, before = self.scratch / "learned.iots", cpu(resource.RUSAGE_CHILDREN)
        summary = result(self.iotsc, "learn", "--json", "-o", learned, *self.inputs, *options,
                         *(["--model", self.path] if in_process else system))
        seconds: float = cpu(resource.RUSAGE_CHILDREN) - before
        is_right: bool = subprocess.run([self.iotsc, "conform", self.path, learned], capture_output=True).returncode == 0
        return summary["resets"] + summary["inputs"], is_right, seconds

    def with_wrong_transition(self) -> Path:
        model: dict[str, Any] = self.suite["model"]
        edges, rng = edges_of(model), random.Random(0)
        wrong = rng.choice([place for place, (_, label, _) in enumerate(edges) if label.startswith("!")])
        source, label, to = edges[wrong]
        edges[wrong] = source, label, rng.choice(sorted({state for state, own, _ in edges if own.startswith("?")} - {to}))
        write_aut(self.scratch / "wrong.aut", model["initial"], len(model["states"]), edges)
        return self.scratch / "wrong.aut"

    def peer(self) -> tuple[int, float]:
        """AALpy's cost and CPU time, with the model in its own process and a bound of two extra states."""
        from aalpy.automata import MealyMachine
        from aalpy.learning_algs import run_Lsharp
        from aalpy.oracles import WpMethodEqOracle
        from aalpy.SULs import AutomatonSUL

        edges: list[dict[str, Any]] = self.suite["model"]["transitions"]
        answers: dict[int, tuple[str, int]] = {edge["from"]: (edge["output"], edge["to"]) for edge in edges if "output" in edge}
        rows: dict[int, dict[str, tuple[str, int]]] = {self.suite["model"]["initial"]: {}}
        for edge in (edge for edge in edges if "input" in edge):
            rows.setdefault(edge["from"], {})[edge["input"]] = answers[edge["to"]]
        before: float = cpu(resource.RUSAGE_SELF)
        machine = MealyMachine.from_state_setup(rows)
        alphabet, system = machine.get_input_alphabet(), AutomatonSUL(machine)
        oracle = WpMethodEqOracle(alphabet, system, len(machine.states) + 2)
        find = oracle.find_cex

        def with_two_extra_states(hypothesis: Any) -> Any:
            oracle.m = len(hypothesis.states) + 2
            return find(hypothesis)

        oracle.find_cex = with_two_extra_states
        _, info = run_Lsharp(alphabet, system, oracle, "mealy", extension_rule="ADS", separation_rule="ADS", print_level=0, return_data=True)
        cost: int = sum(info[key] for key in ("queries_learning", "steps_learning", "queries_eq_oracle", "steps_eq_oracle"))
        return cost, cpu(resource.RUSAGE_SELF) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("iotsc", type=Path, metavar="BINARY")
    parser.add_argument("models", type=Path, nargs="*", metavar="MODEL")
    parser.add_argument("--aalpy", type=Path, nargs="+", default=[], metavar="MODEL")
    args: argparse.Namespace = parser.parse_args()
    print("| model | states | least `--extra-states` that is right | its cost |\n|---|--:|--:|--:|")
    for path in args.models:
        with tempfile.TemporaryDirectory() as scratch:
            subject = Subject(args.iotsc.resolve(), path, Path(scratch))
            runs = ((extra, subject.learn("--extra-states", str(extra))) for extra in range(4))
            cells: str = next((f"{extra} | {cost:,}" for extra, (cost, is_right, _) in runs if is_right), "over 3 | ")
            print(f"| {path.stem} | {subject.suite['guarantee']['input_states']} | {cells} |", flush=True)
    print("\n| model | cost | with `--from` | AALpy | ratio | CPU s | AALpy |\n|---|--:|--:|--:|--:|--:|--:|")
    for path in args.aalpy:
        with tempfile.TemporaryDirectory() as scratch:
            subject = Subject(args.iotsc.resolve(), path, Path(scratch))
            cost, is_right, seconds = subject.learn(in_process=True)
            adaptive, is_also_right, _ = subject.learn("--from", subject.with_wrong_transition(), in_process=True)
            if not (is_right and is_also_right):
                raise SystemExit(f"{path} was learned wrongly")
            theirs, their_seconds = subject.peer()
            print(f"| {path.stem} | {cost:,} | {adaptive:,} | {theirs:,} | {cost / theirs:.2f} | {seconds:.2f} | {their_seconds:.2f} |", flush=True)


if __name__ == "__main__":
    main()
