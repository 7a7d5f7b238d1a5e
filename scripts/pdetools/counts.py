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


def read_counts(path: Path) -> Counter[tuple[str, str]]:
    """Reads a count file. Reports from several modules or runs add up."""
    counts: Counter[tuple[str, str]] = Counter()
    escapes = {"t": "\t", "n": "\n", "r": "\r"}
    for number, line in enumerate(path.read_text().split("\n")[:-1], 1):
        if line == HEADER:
            continue
        fields = line.split("\t")
        if number == 1 or len(fields) != 3 or not fields[2].isdigit():
            raise ValueError(f"{path}:{number}: expected '{HEADER}' or a function, an opcode and a count")
        function = re.sub(r"\\(.)", lambda match: escapes.get(match[1], match[1]), fields[0])
        counts[function, fields[1]] += int(fields[2])
    return counts


def count(module: Path, passes: str, arguments: Command = ()) -> Counted:
    """Runs the program in `module` after the function pipeline `passes`, which may be empty."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        opt(f"function({passes},verify),pde-count" if passes else "pde-count", module, scratch / "counted.bc")
        run([CLANG, "-w", scratch / "counted.bc", "-lm", "-o", scratch / "program"])
        done = run([scratch / "program", *arguments], env={"PDE_COUNT_FILE": str(scratch / "counts")})
        return Counted(done.stdout, read_counts(scratch / "counts"))
