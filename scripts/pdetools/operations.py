"""What pipelines do to programs' IR: operations executed, size, and the time that the passes take."""

import re
import sys
import tempfile
from pathlib import Path
from statistics import median

from .counts import Counted, count
from .programs import Program, input_file
from .table import print_ratios, print_table
from .tools import in_parallel, opt, progress


def size(module: Path, passes: str) -> int:
    """The number of IR instructions after `passes`."""
    with tempfile.TemporaryDirectory() as directory:
        text = Path(directory, "out.ll")
        opt(f"function({passes})" if passes else "verify", module, text, "-S")
        return len(re.findall(r"(?m)^  (?![ \];])", text.read_text()))


def compare(programs: list[Program], stage: str, pipelines: list[str], by_opcode: bool) -> None:
    modules = {program.name: program.module(stage) for program in programs}
    arguments = [input_file()]

    def measure(job: tuple[str, str]) -> tuple[Counted, int]:
        passes, name = job
        progress(f"Counting {name} after {passes or stage}")
        return count(modules[name], passes, arguments), size(modules[name], passes)

    jobs = [(passes, name) for passes in ["", *pipelines] for name in modules]
    results = dict(zip(jobs, in_parallel(measure, jobs), strict=True))
    for (passes, name), (counted, _) in results.items():
        if counted.output != results["", name][0].output:
            sys.exit(f"WRONG OUTPUT from {name} after {passes}")
    labels = {passes: passes or stage for passes in ["", *pipelines]}
    executed = [
        (label, [results[passes, name][0].operations() for name in modules]) for passes, label in labels.items()
    ]
    print_ratios("executed operations", list(modules), executed)
    sizes = [(label, [results[passes, name][1] for name in modules]) for passes, label in labels.items()]
    print_ratios("IR instructions", list(modules), sizes)
    for name in modules if by_opcode else []:
        totals = [results[passes, name][0].by_opcode() for passes in labels]
        opcodes = [opcode for opcode, _ in totals[0].most_common() if len({each[opcode] for each in totals}) > 1]
        print_table([name, *labels.values()], [[op, *(f"{each[op]:,}" for each in totals)] for op in opcodes])
    print("\nAll outputs are the same.")


def pass_seconds(module: Path, name: str) -> float:
    """The wall time of one pass, which includes the analyses that it asks for, by `-time-passes`."""
    report = opt(f"function({name})", module, Path("/dev/null"), "-time-passes", "-disable-verify", "-disable-output")
    sections = re.findall(r"Pass execution timing report.*?\(([\d.]+) wall clock\)", report, re.DOTALL)
    return sum(map(float, sections))


def compare_times(programs: list[Program], stage: str, passes: list[str], repeats: int) -> None:
    seconds: dict[str, list[float]] = {name: [] for name in passes}
    for program in programs:
        progress(f"Timing passes on {program.name}")
        # Taking turns spreads any drift in the machine's speed over all the passes.
        rounds = [[pass_seconds(program.module(stage), name) for name in passes] for _ in range(repeats)]
        for name, times in zip(passes, zip(*rounds, strict=True), strict=True):
            seconds[name].append(median(times))
    print_ratios("seconds", [program.name for program in programs], list(seconds.items()))
