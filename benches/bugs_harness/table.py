"""The Markdown table of docs/bugs.md."""

import math
import statistics
from typing import Any

from .baselines import CAP
from .cases import Case

# For each tool its `inputs` by seed, with None for a miss. That of iotsc also has `causes` and `sent`, of its whole run.
Results = dict[str, dict[str, Any]]
BASELINES: dict[str, str] = {"walk": "the walk", "hypothesis": "Hypothesis"}


def median(results: Results, tool: str) -> float:
    """It is infinite if most seeds missed."""
    return float(statistics.median_high(math.inf if count is None else count for count in results[tool]["inputs"]))


def cell(results: Results, tool: str) -> str:
    if tool not in results:
        return ""
    if math.isfinite(count := median(results, tool)):
        return f"{count:,.0f}"
    return f"missed in {results[tool]['sent']:,}" if tool == "iotsc" else f"over {CAP:,}"


def row(case: Case, results: Results) -> str:
    cells = [f"`{case.name}`", f"{case.package} {case.buggy}", case.bug]
    if case.beyond_spec:
        cells += ["beyond the spec", "", "", ""]
    else:
        cells += [cell(results, tool) for tool in ("iotsc", *BASELINES)]
        cells.append(str(results["iotsc"]["causes"]) if "iotsc" in results else "")
    return f"| {' | '.join(cells)} |"


def summary(rows: list[tuple[Case, Results]]) -> str:
    measured = [results for _, results in rows if "iotsc" in results]
    found = [results for results in measured if math.isfinite(median(results, "iotsc"))]
    causes = sum(results["iotsc"]["causes"] > 0 for results in measured)
    beyond = sum(bool(case.beyond_spec) for case, _ in rows)
    sentences = [
        f"Of these {len(rows)} bugs, the specs can express {len(rows) - beyond}.",
        f"iotsc met {len(found)}, and listed {causes} as causes of their own.",
    ]
    for tool, name in BASELINES.items():
        both = [results for results in found if tool in results and math.isfinite(median(results, tool))]
        if both:
            ratio = statistics.geometric_mean(median(results, "iotsc") / median(results, tool) for results in both)
            sentences.append(f"On the {len(both)} that {name} met too, it took {ratio:.2f} times as many inputs.")
    return f"{' '.join(sentences[:2])}\n{' '.join(sentences[2:])}".strip()


def tables(rows: list[tuple[Case, Results]]) -> str:
    parts: list[str] = []
    for is_blind, title in ((True, "Specs written before the fix was read"), (False, "Specs written after the fix was read")):
        if own := [(case, results) for case, results in rows if case.is_blind == is_blind]:
            head = "| case | release | bug | iotsc | walk | Hypothesis | causes |\n|---|---|---|--:|--:|--:|--:|"
            parts += [f"### {title}", "\n".join([head, *(row(*each) for each in own)]), summary(own)]
    return "\n\n".join(parts)
