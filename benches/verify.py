#!/usr/bin/env python3
"""Builds suites, proves them with `iotsc verify`, and prints the tables of docs/verifying.md.

MODELS is a folder of models in DOT or .aut, perhaps gzipped. Times are CPU seconds, user and system, of the whole
process. The exit status is 1 if some suite is not proved by its certificate.
"""

import argparse
import json
import os
import random
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import random_specs
from driver import ROOT, hybrid_ads, iotsc_binary
from suites import short_name, table

# Up to this many input states, a suite is also made for one extra state.
SMALL: int = 100
# A suite is listed by itself if building or verifying it takes this many seconds.
SLOW: float = 0.5


@dataclass
class Run:
    status: int
    seconds: float
    megabytes: float
    output: str

    def json(self) -> dict:
        return json.loads(self.output or "{}")


def run(*command: str | Path) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        child = subprocess.Popen([str(word) for word in command], stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        return Run(child.returncode, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output.read())


@dataclass
class Case:
    name: str
    states: int
    tests: int
    build: Run
    verify: Run
    search: Run | None

    def is_proved(self) -> bool:
        return self.verify.status == 0 and self.verify.json()["by_certificate"]


@dataclass
class Bench:
    iotsc: Path
    scratch: Path
    searches: bool

    def case(self, spec: Path, *options: str) -> Case | None:
        """None if the spec has no such suite."""
        out: Path = self.scratch / "out"
        build: Run = run(self.iotsc, "build", spec, "-o", out, "--emit", "json,proof", "--json", *options)
        if build.status != 0:
            print(f"no suite: {spec.name} {' '.join(options)}", file=sys.stderr)
            return None
        verify: Run = run(self.iotsc, "verify", spec, out / "suite.json", "--json")
        (out / "proof.json").unlink()
        search: Run | None = run(self.iotsc, "verify", spec, out / "suite.json") if self.searches else None
        name: str = " ".join([short_name(spec.name).removesuffix(".iots"), *options])
        case = Case(name, build.json()["input_states"], build.json()["tests"], build, verify, search)
        if not case.is_proved():
            print(f"not proved: {name}: {verify.output}", file=sys.stderr)
        if search and search.status != 0:
            print(f"not proved without the certificate: {name}: {search.output[-300:]}", file=sys.stderr)
        return case

    def cases(self, specs: list[Path], *options: str) -> list[Case]:
        found: list[Case | None] = []
        for spec in specs:
            for method in ([], ["--method", "hsi"]):
                found.append(self.case(spec, *options, *method))
                if found[-1] and found[-1].states <= SMALL:
                    found.append(self.case(spec, *options, *method, "--extra-states", "1"))
        return [case for case in found if case]


def random_specs_in(folder: Path) -> list[Path]:
    """Specs with timers, with and without choices and unspecified inputs."""
    specs: list[Path] = []
    for states in (50, 200, 800, 2000):
        for name, choices, gaps in (("timers", 0, 0), ("gaps", 0, 0.1), ("choices", 1, 0), ("all", 1, 0.1)):
            specs.append(folder / f"{name}{states}.iots")
            random_specs.write_spec(specs[-1], states)
            rng, kept, reached, last = random.Random(states), [], set(), ""
            for line in specs[-1].read_text().splitlines():
                rule = re.match(r"\s*(\?\w+) .* -> (\w+)", line)
                # The first rule for an input is kept if it is the first to name its target, so few states are lost.
                is_choice: bool = bool(rule) and rule[1] == last
                if not rule or (choices if is_choice else rule[2] not in reached or rng.random() >= gaps):
                    kept.append(line)
                    reached |= {rule[2]} if rule and not is_choice else set()
                last = rule[1] if rule else ""
            specs[-1].write_text("\n".join(kept) + "\n")
    return specs


def report(groups: dict[str, list[Case]]) -> None:
    rows: list[list[str]] = []
    for name, cases in groups.items():
        ratios: list[float] = [case.verify.seconds / case.build.seconds for case in cases if case.verify.seconds >= 1]
        searched: int = sum(bool(case.search) and case.search.status == 0 for case in cases)
        rows.append([name, str(len(cases)), str(sum(case.is_proved() for case in cases)), str(len(cases) - len(ratios)),
                     f"{max(ratios):.1f}" if ratios else "", str(searched)])
    table("specs | suites | proved | in under 1 s | worst other ratio to `build` | proved without the certificate", rows)
    rows = []
    for case in (case for cases in groups.values() for case in cases):
        if max(case.build.seconds, case.verify.seconds) >= SLOW:
            search: str = f"{case.search.seconds:.2f}" + ", not proved" * bool(case.search.status) if case.search else ""
            rows.append([case.name, f"{case.states:,}", f"{case.tests:,}", f"{case.build.seconds:.2f}",
                         f"{case.verify.seconds:.2f}", f"{case.verify.megabytes:.0f}", search])
    table("suite | states | tests | `build`, s | `verify`, s | MB | without the certificate, s", rows)


def peer(bench: Bench, binary: Path, models: list[Path]) -> None:
    """hybrid-ads is given each small Mealy machine as iotsc reads it, with plain names."""
    rows: list[list[str]] = []
    plain, tests = bench.scratch / "plain.dot", bench.scratch / "tests.txt"
    for model in models:
        build: Run = run(bench.iotsc, "build", model, "-o", bench.scratch / "out", "--emit", "json,traces", "--json",
                         "--max-size", "100000")
        if build.status != 0 or build.json()["input_states"] > SMALL:
            continue
        suite: dict = json.loads((bench.scratch / "out/suite.json").read_text())
        edges: list[dict] = suite["model"]["transitions"]
        answers: dict[int, dict] = {edge["from"]: edge for edge in edges if "output" in edge}
        steps: list[dict] = sorted((edge for edge in edges if "input" in edge),
                                   key=lambda edge: edge["from"] != suite["model"]["initial"])
        if len(steps) != build.json()["input_states"] * len(suite["inputs"]) or any(s["to"] not in answers for s in steps):
            continue
        lines: list[str] = [f's{step["from"]} -> s{answers[step["to"]]["to"]} [label="i{suite["inputs"].index(step["input"])}'
                            f' / o{suite["outputs"].index(answers[step["to"]]["output"])}"];' for step in steps]
        plain.write_text("\n".join(["digraph g {", *lines, "}\n"]))
        rows.append([short_name(model.name), str(build.json()["input_states"])])
        for extra in (0, 1):
            made: Run = run(*hybrid_ads(binary, extra), plain)
            tests.write_text(made.output)
            verify: Run = run(bench.iotsc, "verify", plain, tests, "--extra-states", str(extra), "--json")
            rows[-1] += [f"{verify.json().get('tests', 0):,}", verify.json().get("result", "error"), f"{verify.seconds:.2f}"]
    table("model | states | tests | result | s | tests, 1 extra state | result | s", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", type=Path, metavar="MODELS")
    parser.add_argument("--relaxed", type=Path, metavar="SPECS", help="also prove the relaxed suites of this folder's specs")
    parser.add_argument("--hybrid-ads", type=Path, metavar="BINARY", help="also prove this peer's suites")
    parser.add_argument("--only", default="", metavar="REGEX", help="take only the specs whose file names match")
    parser.add_argument("--no-search", action="store_true", help="do not also verify each suite without its certificate")
    parser.add_argument("--iotsc", type=Path, metavar="BINARY", help="by default, a release build is made")
    args: argparse.Namespace = parser.parse_args()
    if not args.models.is_dir():
        parser.error("MODELS must be a folder")

    def chosen(paths) -> list[Path]:
        return [path for path in paths if re.search(args.only, path.name)]

    models: list[Path] = chosen(sorted(path for end in ("dot", "dot.gz", "aut") for path in args.models.rglob(f"*.{end}")))
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(iotsc_binary(args.iotsc), Path(scratch), not args.no_search)
        groups: dict[str, list[Case]] = {
            "public models": bench.cases(models),
            "`specs`": bench.cases(chosen(sorted((ROOT / "specs").rglob("*.iots")))),
            "random specs": bench.cases(chosen(random_specs_in(bench.scratch))),
        }
        if args.relaxed:
            groups["relaxed suites"] = bench.cases(chosen(sorted(args.relaxed.glob("*.iots"))), "--relaxed")
        report(groups)
        if args.hybrid_ads:
            peer(bench, args.hybrid_ads, models)
    sys.exit(not all(case.is_proved() for cases in groups.values() for case in cases))


if __name__ == "__main__":
    main()
