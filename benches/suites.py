#!/usr/bin/env python3
"""Measures the cost, time and memory of iotsc's suites, and prints the tables of docs/benchmarks.md.

MODELS is a folder of Mealy machines in DOT, perhaps gzipped. If it holds a peers.tsv (columns model,
extra, method, tests, input_symbols), the models are those that it lists, and costs are compared with it.
Needs GNU time.
"""

import argparse
import csv
import gzip
import json
import os
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import random_specs
import shapes
from driver import hybrid_ads, iotsc_binary

# A model with more states than this is also timed beside the peer.
LARGE: int = 2000


@dataclass
class Result:
    cost: int
    seconds: float
    megabytes: float
    states: int = 0
    lower_bound: int = 0

    def cells(self) -> list[str]:
        return [f"{self.cost:,}", f"{self.seconds:.2f}", f"{self.megabytes:.0f}"]


@dataclass
class Bench:
    iotsc: Path
    scratch: Path
    runs: int

    def measure(self, command: list[str]) -> tuple[float, float, Path]:
        """The median wall time of a whole process, its peak memory, and the file with its output."""
        output, memory = self.scratch / "stdout", self.scratch / "memory"
        times: list[float] = []
        for _ in range(self.runs):
            with output.open("wb") as file:
                start: float = time.perf_counter()
                done = subprocess.run(["time", "-f%M", "-o", str(memory), *command], stdout=file, stderr=subprocess.PIPE)
                times.append(time.perf_counter() - start)
            if done.returncode != 0:
                sys.exit(f"{' '.join(command)} failed:\n{done.stderr.decode(errors='replace')}")
        return statistics.median(times), int(memory.read_text()) / 1024, output

    def build(self, model: Path, *options: str, emit: str = "traces") -> Result:
        command: list[str] = [str(self.iotsc), "build", str(model), "-o", str(self.scratch / "out"), "--json"]
        seconds, megabytes, output = self.measure([*command, "--emit", emit, *options])
        summary: dict[str, int] = json.loads(output.read_text())
        cost: int = summary["tests"] + summary["input_symbols"]
        return Result(cost, seconds, megabytes, summary["input_states"], summary.get("cost_lower_bound") or 0)

    def proved(self, model: Path, *options: str) -> Result:
        """One build with a certificate. The benchmark stops unless `verify` proves the suite."""
        once: Bench = replace(self, runs=1)
        result: Result = once.build(model, *options, emit="json,proof")
        once.measure([str(self.iotsc), "verify", str(model), str(self.scratch / "out/suite.json")])
        return result

    def peer(self, command: list[str], model: Path) -> Result:
        seconds, megabytes, output = self.measure([*command, str(model)])
        with output.open() as tests:
            return Result(sum(1 + len(test.split()) for test in tests), seconds, megabytes)

    def unpacked(self, model: Path) -> Path:
        """The model as a plain file, so that no tool is timed on unpacking it."""
        packed: Path = model if model.suffix == ".gz" else model.with_name(model.name + ".gz")
        if not packed.exists():
            return model
        plain: Path = self.scratch / packed.stem
        plain.write_bytes(gzip.decompress(packed.read_bytes()))
        return plain


# By model and extra states, each peer method's cost.
Peers = dict[tuple[str, int], dict[str, int]]


def read_peers(folder: Path) -> Peers:
    if not (folder / "peers.tsv").exists():
        models: list[Path] = sorted([*folder.rglob("*.dot"), *folder.rglob("*.dot.gz")])
        return {(str(model.relative_to(folder)), 0): {} for model in models}
    peers: Peers = {}
    with (folder / "peers.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            if row["tests"].isdigit():
                costs: dict[str, int] = peers.setdefault((row["model"], int(row["extra"])), {})
                costs[row["method"]] = int(row["tests"]) + int(row["input_symbols"])
    return peers


def table(headings: str, rows: list[list[str]]) -> None:
    print(f"\n| {headings} |\n|---|" + "--:|" * headings.count("|"))
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)


def short_name(model: str) -> str:
    return re.sub(r"\.dot(\.gz)?$", "", Path(model).name)


def costs(bench: Bench, folder: Path, peers: Peers, extra: int) -> list[str]:
    """Prints the costs at both efforts, beside the best peer's and the lower bound, and returns the large models."""
    rows: list[list[str]] = []
    ratios: list[list[float]] = [[], [], [], []]
    large: list[str] = []
    for model in [model for model, own in peers if own == extra]:
        path, options = bench.unpacked(folder / model), ["--extra-states", str(extra)]
        normal: Result = bench.build(path, *options)
        bound: int = bench.proved(path, *options, "--lower-bound").lower_bound
        high: Result = bench.proved(path, *options, "--effort", "high")
        best: int = min(peers[model, extra].values(), default=0)
        cells: list[str] = []
        for column, (cost, other) in zip(ratios, [(normal.cost, best), (high.cost, best), (bound, best), (high.cost, bound)]):
            column += [cost / other] if other else []
            cells.append(f"{cost / other:.2f}" if other else "")
        rows.append([short_name(model), f"{normal.states:,}", f"{best:,}", f"{normal.cost:,}", cells[0], f"{normal.seconds:.2f}",
                     f"{high.cost:,}", cells[1], f"{high.seconds:.0f}", f"{bound:,}", *cells[2:]])
        large += [model] if normal.states > LARGE else []
    means: list[str] = [f"**{statistics.geometric_mean(own):.3f}**" if own else "" for own in ratios]
    rows.append(["geometric mean", "", "", "", means[0], "", "", means[1], "", "", *means[2:]])
    table("model | states | best peer | default | ratio | s | high | ratio | s | bound | ratio | high to bound", rows)
    return large


def speeds(bench: Bench, folder: Path, models: list[str], commands: dict[str, list[str]]) -> None:
    rows: list[list[str]] = []
    for model in models:
        path: Path = bench.unpacked(folder / model)
        results: dict[str, Result] = {"iotsc": bench.build(path)}
        results["iotsc --method hsi"] = bench.build(path, "--method", "hsi")
        results |= {name: bench.peer(command, path) for name, command in commands.items()}
        rows += [[f"{short_name(model)}, {tool}", *result.cells()] for tool, result in results.items()]
    table("model and tool | cost | s | MB", rows)


def scale(bench: Bench) -> None:
    rows: list[list[str]] = []
    mealy, spec = bench.scratch / "random.dot", bench.scratch / "random.iots"
    for states in (10_000, 30_000, 100_000):
        random_specs.write_mealy(mealy, states)
        rows.append([f"Mealy machine, {states:,} states", *bench.build(mealy).cells()])
    random_specs.write_mealy(mealy, 1_000_000)
    rows.append(["Mealy machine, 1,000,000 states, `--method hsi`", *bench.build(mealy, "--method", "hsi").cells()])
    random_specs.write_spec(spec, 2000)
    rows.append(["timers and choices, 2,000 states, `--emit json`", *bench.build(spec, emit="json").cells()])
    random_specs.write_mealy(mealy, 29_000)
    random_specs.write_spec(spec, 37_000)
    for path in (mealy, spec):
        seconds, megabytes, _ = bench.measure([str(bench.iotsc), "check", str(path)])
        rows.append([f"`check` of {path.stat().st_size / 1e6:.0f} MB of {path.suffix}", "", f"{seconds:.2f}", f"{megabytes:.0f}"])
    table("random model | cost | s | MB", rows)


def shape_cells(bench: Bench, path: Path, *options: str) -> list[str]:
    """The cost and the CPU time, which for a suite that is too large is that of refusing it."""
    command: list[str] = [str(bench.iotsc), "build", str(path), "-o", str(bench.scratch / "out"), "--json", "--emit", "traces"]
    before: float = sum(os.times()[2:4])
    done = subprocess.run([*command, *options], capture_output=True)
    summary: dict[str, int] = json.loads(done.stdout or "{}")
    cost: str = f"{summary['tests'] + summary['input_symbols']:,}" if summary else "refused"
    return [cost, f"{sum(os.times()[2:4]) - before:.2f}"]


def regular_shapes(bench: Bench) -> None:
    rows: list[list[str]] = []
    path: Path = bench.scratch / "shape.dot"
    for name, shape in shapes.SHAPES.items():
        shapes.write(path, shape(2000))
        rows.append([name, *shape_cells(bench, path), *shape_cells(bench, path, "--method", "hsi")])
    table("shape | cost | s | cost, `--method hsi` | s", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", type=Path, metavar="MODELS")
    parser.add_argument("--hybrid-ads", type=Path, metavar="BINARY", help="time this peer beside iotsc")
    parser.add_argument("--peer", nargs=2, action="append", default=[], metavar=("NAME", "COMMAND"),
                        help="time another, which is given a DOT file and prints one test a line")
    parser.add_argument("--iotsc", type=Path, metavar="BINARY", help="by default, a release build is made")
    parser.add_argument("--runs", type=int, default=3, metavar="N", help="the runs to take the median time of")
    args: argparse.Namespace = parser.parse_args()
    if not args.models.is_dir() or args.runs < 1:
        parser.error("MODELS must be a folder, and N at least 1")
    commands: dict[str, list[str]] = {name: shlex.split(command) for name, command in args.peer}
    if args.hybrid_ads:
        commands["hybrid-ads"] = hybrid_ads(args.hybrid_ads, 0)
    with tempfile.TemporaryDirectory() as scratch:
        bench: Bench = Bench(iotsc_binary(args.iotsc), Path(scratch), args.runs)
        peers: Peers = read_peers(args.models)
        large: list[str] = costs(bench, args.models, peers, 0)
        costs(bench, args.models, peers, 1)
        speeds(bench, args.models, large, commands)
        scale(bench)
        regular_shapes(bench)


if __name__ == "__main__":
    main()
