"""Wall time of two builds of each program, in pairs of runs."""

import time
from statistics import median, quantiles

from .machine import measure
from .programs import Program, input_file
from .table import print_table
from .tools import progress, run


def seconds(executable: str) -> float:
    start = time.perf_counter()
    run([executable, input_file()])
    return time.perf_counter() - start


def compare(programs: list[Program], base: str, other: str, pairs: int) -> None:
    rows = []
    for program in programs:
        progress(f"Timing {program.name}")
        builds = [measure(program, command, with_profile=False).executable for command in (base, other)]
        # Each goes first in half of the pairs.
        times = [[seconds(build) for build in builds[::step]][::step] for step in [1, -1] * pairs][: max(pairs, 2)]
        quartiles = quantiles([after / before for before, after in times], n=4)
        rows.append([program.name, f"{1000 * median(pair[0] for pair in times):.0f}", *(f"{q:.3f}" for q in quartiles)])
    print_table(["wall time", "base, ms", "lower quartile", "median ratio", "upper quartile"], rows)
