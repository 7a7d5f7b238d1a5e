"""The sites where programs waste most, by the `pde-waste` pass."""

import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from .counts import read_report
from .programs import Program, input_file
from .table import print_table
from .tools import CLANG, clang_with_plugin, in_parallel, progress, run

KINDS = ["dead", "recomputed", "reloaded", "overwritten"]
SITES_SHOWN = 8


class Site(NamedTuple):
    function: str
    file: str
    line: str
    opcode: str
    kind: str


def read_waste(path: Path) -> Counter[Site]:
    return Counter({Site(*key): count for key, count in read_report(path, "# pde-waste 1", len(Site._fields)).items()})


def profile(program: Program, passes: str) -> Counter[Site]:
    progress(f"Profiling {program.name}")
    compiler = [*clang_with_plugin(), "-O2", "-gline-tables-only", "-mllvm", f"-pde-passes={passes},pde-waste"]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run([CLANG, *program.compile(compiler, scratch), "-lm", "-lpthread", "-o", scratch / "program"])
        run([scratch / "program", input_file()], env={"PDE_WASTE_FILE": str(scratch / "waste")})
        return read_waste(scratch / "waste")


def report(programs: list[Program], passes: str) -> None:
    shares = []
    for program, waste in zip(programs, in_parallel(lambda each: profile(each, passes), programs), strict=True):
        totals: Counter[str] = Counter()
        for site, count in waste.items():
            totals[site.kind] += count
        shares.append([program.name, *(f"{totals[kind] / totals['executed']:.2%}" for kind in KINDS)])
        top = [(site, count) for site, count in waste.most_common() if site.kind in KINDS][:SITES_SHOWN]
        rows = [[s.function, f"{Path(s.file).name}:{s.line}", s.opcode, s.kind, f"{count:,}"] for s, count in top]
        print_table([program.name, "line", "opcode", "kind", "count"], rows)
    print_table(["share of executed operations", *KINDS], shares)
