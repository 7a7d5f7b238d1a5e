"""Builds programs in other ways than plain -O2, and checks that they print the same and that their code repeats."""

import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from .passes import PIPELINE, every_pass
from .programs import Program, input_file
from .table import print_table
from .tools import CLANG, ROOT, in_parallel, plugin, progress, run, tool

PACKAGES = [
    "qemu-user", tool("lld"), f"{tool('libclang-rt')}-dev", "gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross",
    "gcc-riscv64-linux-gnu", "libc6-dev-riscv64-cross",
]  # fmt: skip


@dataclass(frozen=True)
class Build:
    flags: list[str]
    runs_every_pass: bool = False
    runner: list[str] = field(default_factory=list)


BUILDS = {
    "every pass": Build(["-O2"], runs_every_pass=True),
    "-Os": Build(["-Os"]),
    "-O3 -ffast-math": Build(["-O3", "-ffast-math"]),
    "ASan, UBSan": Build(["-O2", "-fsanitize=address,undefined"]),
    "full LTO": Build(["-O2", "-flto"]),
    "thin LTO": Build(["-O2", "-flto=thin"]),
    "AArch64": Build(["-O2", "--target=aarch64-linux-gnu", "-static"], runner=["qemu-aarch64"]),
    "RISC-V": Build(["-O2", "--target=riscv64-linux-gnu", "-static"], runner=["qemu-riscv64"]),
}


def output_of(program: Program, build: Build, with_plugin: bool) -> str:
    options = f"-pde-verify -pde-passes={every_pass() if build.runs_every_pass else PIPELINE}"
    compiler = ["env", f"PDE_OPTIONS={options}", CLANG, *build.flags, *[f"-fpass-plugin={plugin()}"] * with_plugin]
    linker = [f"--ld-path={tool('ld.lld')}", "-fuse-ld=lld", *[f"-Wl,--load-pass-plugin={plugin()}"] * with_plugin]
    with tempfile.TemporaryDirectory() as name:
        executable = Path(name, "program")
        run([*compiler, *linker, "-w", *program.compile(compiler, Path(name)), "-lm", "-lpthread", "-o", executable])
        # The drivers leave their memory to the system.
        return run([*build.runner, executable, input_file()], env={"ASAN_OPTIONS": "detect_leaks=0"}).stdout


def check_code(program: Program) -> None:
    """Exits unless it is the same with and without debug information, names and remarks, and from run to run."""
    environment = {"PDE_PLUGIN": str(plugin()), "OPT": tool("opt")}
    run([ROOT / "llvm-tests/bin/same-code", program.module("O2-g"), PIPELINE, every_pass()], env=environment)


def check(programs: list[Program], names: list[str]) -> None:
    rows = []
    expected = {program.name: output_of(program, Build(["-O2"]), with_plugin=False) for program in programs}
    for name in names:
        for program in programs:
            progress(f"Building {program.name}: {name}")
            output = output_of(program, BUILDS[name], with_plugin=True)
            # The flags may change the output by themselves.
            if output != expected[program.name] and output != output_of(program, BUILDS[name], with_plugin=False):
                sys.exit(f"WRONG OUTPUT from {program.name}: {name}")
        rows.append([name, *["same output"] * len(programs)])
    progress("Comparing code with and without -g")
    in_parallel(check_code, programs)
    print_table(["build", *expected], [*rows, ["-g, and repeated", *["same code"] * len(programs)]])
