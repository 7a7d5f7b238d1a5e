"""Counting the IR operations that a program executes, with the `pde-count` pass."""

import re
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from .tools import CLANG, Command, opt, run

# These become no machine instruction of their own, or one that block layout decides.
FREE = frozenset({"phi", "jump", "marker", "alloca"})
HEADER = "# pde-count 1"


@dataclass
class Counted:
    output: str
    counts: Counter[tuple[str, str]]
    """Executions by function and opcode."""

    def operations(self) -> int:
        return sum(self.by_function().values())

    def by_function(self) -> Counter[str]:
        return self._sum_by(0)

    def by_opcode(self) -> Counter[str]:
        return self._sum_by(1)

    def _sum_by(self, field: int) -> Counter[str]:
        totals: Counter[str] = Counter()
        for key, count in self.counts.items():
            if key[1] not in FREE:
                totals[key[field]] += count
        return totals


def read_report(path: Path, header: str, width: int) -> Counter[tuple[str, ...]]:
    """Reads lines of `width` fields and a count. Reports from several modules or runs add up."""
    counts: Counter[tuple[str, ...]] = Counter()
    escapes = {"t": "\t", "n": "\n", "r": "\r"}
    for number, line in enumerate(path.read_bytes().decode(errors="replace").split("\n")[:-1], 1):
        if line == header:
            continue
        *fields, total = line.split("\t")
        if number == 1 or len(fields) != width or not total.isdigit():
            raise ValueError(f"{path}:{number}: expected '{header}', or {width} fields and a count")
        key = (re.sub(r"\\(.)", lambda match: escapes.get(match[1], match[1]), field) for field in fields)
        counts[tuple(key)] += int(total)
    return counts


def read_counts(path: Path) -> Counter[tuple[str, str]]:
    return Counter({(key[0], key[1]): total for key, total in read_report(path, HEADER, 2).items()})


def count(module: Path, passes: str, arguments: Command = ()) -> Counted:
    """Runs the program in `module` after the function pipeline `passes`, which may be empty."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        opt(f"function({passes},verify),pde-count" if passes else "pde-count", module, scratch / "counted.bc")
        run([CLANG, "-w", scratch / "counted.bc", "-lm", "-o", scratch / "program"])
        done = run([scratch / "program", *arguments], env={"PDE_COUNT_FILE": str(scratch / "counts")})
        return Counted(done.stdout, read_counts(scratch / "counts"))
