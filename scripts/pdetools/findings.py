"""What the plugin does to one source file: its remarks, drawings, schedules and waste."""

import os
import re
import subprocess
import tempfile
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from urllib.parse import unquote

from .tools import Command, clang_with_plugin, in_parallel, progress, run
from .waste import Site, read_waste

OUR_PASSES = "(-pde|-pre|^remat|^hyperblock-sched|^rfpf-.*)$"
REMARK = re.compile(r"(?m)^(?:(.*?):(\d+):\d+: )?remark: (.*) \[-Rpass(-missed)?=([a-z-]+)\]$")
# Graphviz takes minutes over a function of thousands of blocks.
DRAWING_SECONDS = 10


@dataclass(frozen=True)
class Remark:
    file: str
    line: int
    name_of_pass: str
    is_missed: bool
    text: str


@dataclass
class Step:
    """One change of one function."""

    function: str
    name_of_pass: str
    drawings: dict[str, str | None]
    """SVG by kind; None where it is too large to lay out."""


def lay_out(dot: Path) -> str | None:
    try:
        done = subprocess.run(["dot", "-Tsvg"], input=dot.read_bytes(), capture_output=True, timeout=DRAWING_SECONDS)
    except subprocess.TimeoutExpired:
        return None
    _, start, rest = done.stdout.decode(errors="replace").partition("<svg")
    return start + rest if start else None


def read_steps(directory: Path) -> list[Step]:
    def step_number(dot: Path) -> int:
        return int(dot.name.split(".")[2])

    files, steps = sorted(directory.iterdir(), key=step_number), []
    progress(f"Laying out {len(files)} drawings")
    drawings = dict(zip(files, in_parallel(lay_out, files), strict=True))
    for _, group in groupby(files, step_number):
        dots = list(group)
        function = unquote(dots[0].read_text("utf-8").partition("\n")[0].removeprefix("// function "))
        steps.append(
            Step(function, dots[0].name.split(".")[3], {dot.name.split(".")[4]: drawings[dot] for dot in dots})
        )
    return steps


@dataclass
class Subject:
    source: Path
    flags: list[str]
    passes: str

    def compiler(self, after: str = "") -> Command:
        options = ["-mllvm", f"-pde-passes={self.passes},{after}"]
        readable = [
            "-gline-tables-only",
            "-fno-discard-value-names",
            "-fno-caret-diagnostics",
            "-fno-color-diagnostics",
        ]
        return [*clang_with_plugin(), "-O2", "-w", self.source, *self.flags, *readable, *options]

    def transform(self) -> tuple[list[Remark], list[Step]]:
        with tempfile.TemporaryDirectory() as scratch:
            wanted = [f"-Rpass={OUR_PASSES}", f"-Rpass-missed={OUR_PASSES}", "-mllvm", f"-pde-dot-dir={scratch}"]
            found = REMARK.findall(run([*self.compiler(), *wanted, "-c", "-o", os.devnull]).stderr)
            remarks = [
                Remark(file, int(line or 0), name, bool(missed), text) for file, line, text, missed, name in found
            ]
            return list(dict.fromkeys(remarks)), read_steps(Path(scratch))

    def schedule(self, machine: str) -> dict[str, str]:
        """The tables, by function."""
        report = run([*self.compiler(f"hyperblock-sched<print;machine={machine}>"), "-c", "-o", os.devnull]).stderr
        parts = (part.partition("\n") for part in re.split(r"(?m)^Schedule for ", report)[1:])
        return {function: tables for function, _, tables in parts}

    def profile(self, arguments: list[str], seconds: float) -> Counter[Site] | str:
        """The waste that is left after the passes, or why there is no profile."""
        with tempfile.TemporaryDirectory() as name:
            program, report = Path(name, "program"), Path(name, "waste")
            if subprocess.run([*self.compiler("pde-waste"), "-lm", "-o", program], capture_output=True).returncode:
                return "It does not link as a whole program, so it was not run."
            progress(f"Running {self.source.name}")
            environment, nothing = {**os.environ, "PDE_WASTE_FILE": str(report)}, subprocess.DEVNULL
            try:
                done = subprocess.run(
                    [program, *arguments],
                    env=environment,
                    stdin=nothing,
                    stdout=nothing,
                    stderr=nothing,
                    timeout=seconds,
                )
            except subprocess.TimeoutExpired:
                return f"It was stopped after {seconds:g} seconds. Profiling slows it down several hundred times."
            except OSError as error:
                return f"It does not run here: {error.strerror}."
            return read_waste(report) if report.exists() else f"It ended with status {done.returncode} and no report."
