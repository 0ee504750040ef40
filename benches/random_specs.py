"""Seeded random models, for the benchmark's figures on scale."""

import random
from pathlib import Path

INPUTS: int = 10
OUTPUTS: int = 5


def targets(states: int, rng: random.Random) -> list[list[int]]:
    """Random targets, but with a spanning tree among them, so that every state is reachable."""
    table: list[list[int]] = [[rng.randrange(states) for _ in range(INPUTS)] for _ in range(states)]
    free: list[tuple[int, int]] = [(0, number) for number in range(INPUTS)]
    for state in range(1, states):
        place: int = rng.randrange(len(free))
        free[place], free[-1] = free[-1], free[place]
        parent, number = free.pop()
        table[parent][number] = state
        free.extend((state, number) for number in range(INPUTS))
    return table


def write_mealy(path: Path, states: int) -> None:
    """A Mealy machine in DOT."""
    rng: random.Random = random.Random(states)
    with path.open("w") as file:
        file.write('digraph g {\n__start0 [label="" shape="none"];\n')
        for state, row in enumerate(targets(states, rng)):
            for number, target in enumerate(row):
                file.write(f's{state} -> s{target} [label="i{number} / o{rng.randrange(OUTPUTS)}"];\n')
        file.write("__start0 -> s0;\n}\n")


def write_spec(path: Path, states: int) -> None:
    """A .iots spec in which 30% of the states are quasi-stable, and 15% of the inputs have two answers."""
    rng: random.Random = random.Random(states)
    with path.open("w") as file:
        file.write("spec Random {\n  initial s0\n")
        file.write("  inputs " + ", ".join(f"i{number}" for number in range(INPUTS)) + "\n")
        file.write("  outputs " + ", ".join(f"o{number}" for number in range(OUTPUTS)) + "\n")
        for state, row in enumerate(targets(states, rng)):
            file.write(f"  state s{state} {{\n")
            for number, target in enumerate(row):
                first, second = rng.sample(range(OUTPUTS), 2)
                file.write(f"    ?i{number} !o{first} -> s{target}\n")
                if rng.random() < 0.15:
                    file.write(f"    ?i{number} !o{second} -> s{rng.randrange(states)}\n")
            if state > 0 and rng.random() < 0.3:
                file.write(f"    !o{rng.randrange(OUTPUTS)} -> s{rng.randrange(state)}\n")
            file.write("  }\n")
        file.write("}\n")
