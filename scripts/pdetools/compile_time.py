"""What the plugin adds to the time of a build, and to the instructions that the compiler executes."""

import re
import shlex
import tempfile
from collections.abc import Callable
from pathlib import Path

from .programs import Program
from .table import print_ratios
from .tools import in_parallel, progress, run

Cost = Callable[[list[str]], float]


def seconds(command: list[str]) -> float:
    return sum(map(float, run(["/usr/bin/time", "-f", "%U %S", *command]).stderr.split()[-2:]))


def instructions(command: list[str]) -> float:
    """With those of its children, since some builds of clang compile in a second process."""
    with tempfile.TemporaryDirectory() as scratch:
        flags = ["--cache-sim=no", "--trace-children=yes", f"--cachegrind-out-file={scratch}/%p"]
        run(["valgrind", "--tool=cachegrind", *flags, *command])
        reports = "".join(path.read_text(errors="replace") for path in Path(scratch).iterdir())
        return sum(int(count) for count in re.findall(r"(?m)^summary: (\d+)", reports))


def least_costs(program: Program, source: Path, commands: list[str], cost: Cost, repeats: int) -> list[float]:
    """The commands take turns, because the machine's speed drifts."""
    rest = [*program.flags, "-c", str(source), "-o", "/dev/null"]
    rounds = [[cost([*shlex.split(command), *rest]) for command in commands] for _ in range(repeats)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


def total_costs(program: Program, commands: list[str], cost: Cost, repeats: int) -> list[float]:
    progress(f"Compiling {program.name} {'once' if repeats == 1 else f'{repeats} times'} each way")
    by_file = in_parallel(lambda source: least_costs(program, source, commands, cost, repeats), program.sources)
    return [sum(costs) for costs in zip(*by_file, strict=True)]


def compare(programs: list[Program], compilers: dict[str, str], cost: Cost, repeats: int) -> None:
    totals = [total_costs(program, list(compilers.values()), cost, repeats) for program in programs]
    rows = [(name, [total[index] for total in totals]) for index, name in enumerate(compilers)]
    print_ratios(f"compile {cost.__name__}", [program.name for program in programs], rows)
