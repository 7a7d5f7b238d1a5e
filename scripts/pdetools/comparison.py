"""Compares compilers by one count for each program, and checks that the programs print the same."""

import sys
from collections.abc import Callable

from .programs import Program
from .table import print_ratios
from .tools import progress

# Builds a program with a compiler's command and runs it. It gives the output and the count.
Execute = Callable[[Program, str], tuple[str | bytes, int]]


def compare_counts(
    title: str, target: str, programs: list[Program], compilers: dict[str, str], execute: Execute
) -> None:
    outputs: dict[str, str | bytes] = {}
    rows = []
    for name, command in compilers.items():
        counts = []
        for program in programs:
            progress(f"Running {program.name} on {target} with {name}")
            output, count = execute(program, command)
            if output != outputs.setdefault(program.name, output):
                sys.exit(f"WRONG OUTPUT from {program.name} with {name}")
            counts.append(count)
        rows.append((name, counts))
    print_ratios(title, [program.name for program in programs], rows)
    print("\nAll outputs are the same.")
