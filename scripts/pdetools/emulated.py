"""The instructions that programs execute on AArch64 and RISC-V, counted from qemu's log of the blocks that it runs."""

import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from .comparison import compare_counts
from .programs import Program, input_file
from .targets import TARGETS
from .tools import run, tool

TARGET_NAMES = ["aarch64", "riscv64"]
# The log has a line for every block that runs, so the input is short.
INPUT_BYTES = 20_000


def count_instructions(log: Iterable[bytes]) -> int:
    """A block is listed when it is translated, and named by a line of its own then and whenever else it runs."""
    sizes: dict[bytes, int] = {}
    listed = total = 0
    for line in log:
        if line.startswith(b"Trace"):
            if listed:
                sizes[line], listed = listed, 0
            total += sizes[line]
        elif line.startswith(b"0x"):
            listed += 1
    return total


def execute(program: Program, command: str, target: str) -> tuple[bytes, int]:
    machine = TARGETS[target]
    with tempfile.TemporaryDirectory() as name:
        scratch, compiler = Path(name), [*shlex.split(command), *machine.flags]
        linker = ["-fuse-ld=lld", f"--ld-path={tool('ld.lld')}", *machine.link_flags]
        run([*compiler, *linker, "-w", *program.compile(compiler, scratch), "-lm", "-o", scratch / "program"])
        (scratch / "input").write_bytes(input_file().read_bytes()[:INPUT_BYTES])
        logged = [*machine.runner, "-d", "in_asm,exec,nochain", "program", "input"]
        with (scratch / "output").open("wb") as output:
            process = subprocess.Popen(
                logged, cwd=scratch, env={"PATH": os.defpath}, stdout=output, stderr=subprocess.PIPE
            )
            count = count_instructions(process.stderr or [])
        if process.wait():
            sys.exit(f"{program.name} failed under {machine.runner[0]}")
        return (scratch / "output").read_bytes(), count


def compare(programs: list[Program], compilers: dict[str, str], target: str) -> None:
    compare_counts(f"instructions on {target}", target, programs, compilers, partial(execute, target=target))
