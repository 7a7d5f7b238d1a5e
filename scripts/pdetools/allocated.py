"""Trials of machine-pde: Csmith's programs go through the code generator, with few registers so that they spill."""

import random
import re
import shlex
from pathlib import Path
from shutil import copyfile

from .csmith import OPTIMISED_RUN_SECONDS, STAGES, home, prepare
from .targets import TARGETS
from .tools import CLANG, plugin, tool
from .trial import Verdict, attempt

TARGET_NAMES = ["host", "aarch64", "riscv64"]
VARIANTS = ["machine-pde", "machine-pde", "machine-pde", "machine-pde<safe>"]
# How many registers of each class the allocator may use. The others are free for renaming.
REGISTER_LIMITS = [[], *(["-mllvm", f"-stress-regalloc={count}"] for count in [5, 6, 8])]


def build_and_run(module: Path, target: str, flags: list[str]) -> tuple[str | None, str]:
    """What the program prints, if it builds and runs, and what the compiler said."""
    machine, executable = TARGETS[target], module.with_suffix(".exe")
    linker = ["-fuse-ld=lld", f"--ld-path={tool('ld.lld')}", "-Wl,--threads=1", *machine.link_flags]
    inputs = [module, *sorted(home(target).glob("*.o"))]
    built = attempt(
        [CLANG, *machine.flags, *flags, "-Xclang", "-disable-llvm-passes", *linker, *inputs, "-o", executable]
    )
    if built.returncode:
        return None, built.stderr
    done = attempt([*machine.runner, executable], OPTIMISED_RUN_SECONDS)
    return None if done.returncode else done.stdout, built.stderr


def trial(seed: int, scratch: Path, target: str) -> Verdict:
    prepared, chance, module = prepare(seed, target), random.Random(seed), scratch / "input.bc"
    if not (prepared / "expected").exists():
        return Verdict()
    verdict, expected, variant = Verdict(judged=1), (prepared / "expected").read_text(), chance.choice(VARIANTS)
    copyfile(prepared / chance.choice(list(STAGES.values())), module)
    plain = ["-O2", "-Wno-override-module", *chance.choice(REGISTER_LIMITS)]
    flags = [*plain, f"-fpass-plugin={plugin()}", "-mllvm", "-pde-verify", "-mllvm", f"-pde-passes={variant}"]
    output, said = build_and_run(module, target, [*flags, "-Rpass=machine-pde"])
    verdict.tried[variant], verdict.changed[variant] = 1, int("remark:" in said)
    complaint = re.search(r"(?m)^(error|warning): .*pde: .*", said)
    if output == expected and not complaint:
        return verdict
    if not complaint and build_and_run(module, target, plain)[0] != expected:
        verdict.is_wrong_without_plugin = True
    else:
        verdict.failure = f"{complaint[0][:200] if complaint else 'wrong output'}, with {shlex.join(flags)}"
    return verdict
