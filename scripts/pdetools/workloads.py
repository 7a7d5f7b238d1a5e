"""Table 1 of the extended value graph paper: executed operations per function, with each kind of sinking."""

import sys

from .counts import Counted, count
from .programs import Program, input_file
from .table import print_table
from .tools import ROOT, in_parallel, progress

WORKLOADS = ["linpack", "whetstone", "queens", "quicksort", "hilbert", "shortest_path"]
PASSES = ["", "sink-pde", "evg-pde"]
HEADING = ["no PDE", "sink-pde", "evg-pde", "sink / none", "evg / sink", "evg / none"]
PAPER = ["the paper's best", "", "", "", "0.832", "0.933", "0.825"]
# A real program's function is listed if it executes at least this share of the program's operations.
HOT = 0.01


def measure(program: Program, stage: str) -> list[Counted]:
    progress(f"Counting {program.name}")
    module, arguments = program.module(stage), [input_file()] if program.flags else []
    runs = in_parallel(lambda passes: count(module, passes, arguments), PASSES)
    if len({run.output for run in runs}) > 1:
        sys.exit(f"WRONG OUTPUT from {program.name}")
    return runs


def row(label: str, none: int, sink: int, evg: int) -> list[str]:
    ratios = (sink / none, evg / sink, evg / none)
    return [label, *(f"{figure:,}" for figure in (none, sink, evg)), *(f"{ratio:.3f}" for ratio in ratios)]


def compare(programs: list[Program], stage: str) -> None:
    rows = []
    for name in WORKLOADS:
        program = Program(name, [ROOT / f"llvm-tests/workloads/{name}.c"], [])
        counts = [run.by_function() for run in measure(program, stage)]
        rows += [row(f"{name}: {function}", *(each[function] for each in counts)) for function in sorted(counts[0])]
    print_table(["workload", *HEADING], [*rows, PAPER])

    rows = []
    for program in programs:
        counts = [run.by_function() for run in measure(program, stage)]
        rows.append(row(program.name, *(each.total() for each in counts)))
        hot = [function for function, executed in counts[0].items() if executed >= HOT * counts[0].total()]
        for function in sorted(hot, key=lambda function: counts[2][function] / counts[0][function])[:2]:
            rows.append(row(f"{program.name}: {function}", *(each[function] for each in counts)))
    print_table(["program, and its two best hot functions", *HEADING], rows)
