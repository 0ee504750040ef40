#!/usr/bin/env python3
"""Installs releases with real bugs, and prints the inputs to each bug for iotsc, a random walk and Hypothesis.

It needs Python 3.11 with pip and hypothesis, and Node 20 with npm. The work folder keeps the releases, the reports of iotsc and
each column's results, so a column that is not measured is printed as it last was. docs/bugs.md has the method.
"""

import argparse
import hashlib
import json
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from bugs_harness.baselines import CAP, STEPS, inputs_to_bug
from bugs_harness.bug import Bug
from bugs_harness.cases import Case, read_cases
from bugs_harness.default_run import run_iotsc
from bugs_harness.model import compile_model
from bugs_harness.releases import Release, install
from bugs_harness.table import Results, tables
from driver import ROOT

SEEDS: dict[str, int] = {"iotsc": 5, "walk": 21, "hypothesis": 11}


def over_seeds(tool: str, search: Callable[[int], int | None]) -> list[int | None]:
    """The inputs to the bug for each seed. Once most have missed, the others cannot change the median."""
    counts: list[int | None] = []
    while len(counts) < SEEDS[tool] and 2 * counts.count(None) <= SEEDS[tool]:
        counts.append(search(len(counts)))
        # A suite that meets the bug is the same for every seed. Two random searches could agree by chance.
        if tool == "iotsc" and len(counts) == 2 and counts[0] is not None and counts[0] == counts[1]:
            break
    return counts


def measure(tool: str, iotsc: Path, buggy: Release, bug: Bug, work: Path) -> dict[str, Any]:
    if tool != "iotsc":
        return {"inputs": over_seeds(tool, lambda seed: inputs_to_bug(tool, buggy, bug, seed))}

    runs = work / "runs" / buggy.case.name
    shutil.rmtree(runs, ignore_errors=True)
    whole = run_iotsc(iotsc, buggy, bug, 0, runs / "0", is_whole=True)

    def search(seed: int) -> int | None:
        return run_iotsc(iotsc, buggy, bug, seed, runs / str(seed), is_whole=False).to_bug if seed else whole.to_bug

    return {"inputs": over_seeds(tool, search), "causes": whole.causes, "sent": whole.sent}


def result_path(case: Case, tool: str, work: Path) -> Path:
    """The name has a digest of the set-up, so that a result is not reused once that has changed."""
    set_up = [case.spec_path.read_text(), case.adapter_path.read_text(), case.buggy, case.fixed, case.beside, case.sign]
    digest = hashlib.sha256(json.dumps([*set_up, CAP, STEPS, SEEDS[tool]]).encode()).hexdigest()
    return work / "results" / f"{case.name}-{tool}-{digest[:12]}.json"


def results_of(case: Case, tools: list[str], iotsc: Path, work: Path) -> Results:
    """Measures these tools, and takes the others from the work folder."""
    if case.beyond_spec:
        return {}

    paths = {tool: result_path(case, tool, work) for tool in SEEDS}
    for tool in tools:
        buggy = install(case, case.buggy, work)
        fixed = install(case, case.fixed, work)
        began = time.monotonic()
        with closing(Bug(compile_model(iotsc, case.spec_path), fixed)) as bug:
            result = json.dumps(measure(tool, iotsc, buggy, bug, work))
        print(f"{case.name}, {tool}, {time.monotonic() - began:.0f} s: {result}", file=sys.stderr)

        partial = paths[tool].with_suffix(".partial")
        partial.parent.mkdir(exist_ok=True)
        partial.write_text(result)
        partial.replace(paths[tool])
    return {tool: json.loads(path.read_text()) for tool, path in paths.items() if path.exists()}


def confirm(case: Case, work: Path) -> bool:
    """Whether the witness fails on the buggy release, and passes on the fixed one."""
    passes = [install(case, version, work).passes_witness() for version in (case.buggy, case.fixed)]
    words = ["passes" if passed else "fails" for passed in passes]
    print(f"{case.name}: {words[0]} on {case.buggy}, and {words[1]} on {case.fixed}", flush=True)
    return passes == [False, True]


def main() -> None:
    cases = read_cases()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("iotsc", type=Path, metavar="BINARY")
    parser.add_argument("work", type=Path, metavar="FOLDER", help="the work folder, outside the repository")
    names = [case.name for case in cases]
    parser.add_argument("--cases", nargs="+", choices=names, default=names, metavar="NAME", help="run only these")
    parser.add_argument("--tools", nargs="*", choices=list(SEEDS), default=list(SEEDS), help="measure only these columns")
    parser.add_argument("--confirm", action="store_true", help="only run each witness on its two releases")
    args: argparse.Namespace = parser.parse_args()
    work: Path = args.work.resolve()
    if work.is_relative_to(ROOT):
        parser.error(f"{work} is inside the repository")

    chosen = [case for case in cases if case.name in args.cases]
    if args.confirm:
        unconfirmed = [case.name for case in chosen if case.witness and not confirm(case, work)]
        sys.exit(f"not confirmed: {', '.join(unconfirmed)}" if unconfirmed else 0)
    print(tables([(case, results_of(case, args.tools, args.iotsc.resolve(), work)) for case in chosen]))


if __name__ == "__main__":
    main()
