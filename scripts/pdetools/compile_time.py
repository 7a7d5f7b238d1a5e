"""What the plugin adds to the time of a build."""

import shlex
from pathlib import Path

from .programs import Program
from .table import print_ratios
from .tools import in_parallel, progress, run


def least_seconds(program: Program, source: Path, commands: list[str], repeats: int) -> list[float]:
    """The CPU time of each command. They take turns, because the machine's speed drifts."""

    def seconds(command: str) -> float:
        timed = ["/usr/bin/time", "-f", "%U %S", *shlex.split(command), *program.flags]
        return sum(map(float, run([*timed, "-c", source, "-o", "/dev/null"]).stderr.split()[-2:]))

    rounds = [[seconds(command) for command in commands] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def total_seconds(program: Program, commands: list[str], repeats: int) -> list[float]:
    progress(f"Compiling {program.name} {repeats} times each way")
    by_file = in_parallel(lambda source: least_seconds(program, source, commands, repeats), program.sources)
    return [sum(times) for times in zip(*by_file, strict=True)]


def compare(programs: list[Program], compilers: dict[str, str], repeats: int) -> None:
    totals = [total_seconds(program, list(compilers.values()), repeats) for program in programs]
    rows = [(name, [total[index] for total in totals]) for index, name in enumerate(compilers)]
    print_ratios("compile seconds", [program.name for program in programs], rows)
