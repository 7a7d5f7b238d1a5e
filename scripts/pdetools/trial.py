"""One fuzzing trial: a generated program, a random order of passes, and the verdict."""

import random
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from .tools import CLANG, Command, plugin

PASSES = [
    "epath-pre", "lcm-pre", "spec-pre", "epath-pre<restructure>", "select-pre", "sink-pde", "evg-pde", "slice-pde",
    "slice-pde<budget=200;hoist>", "remat", "phi-pde", "hyperblock-sched",
    "hyperblock-sched<machine=playdoh-8;level=cpr>", "rfpf-roundtrip<shuffle=1>", "rfpf-pre", "rfpf-constprop", "pde",
]  # fmt: skip
PASSES_PER_ORDER = 4
# A program that takes longer unoptimised is skipped. An optimised one gets ten times as long.
RUN_SECONDS = 1


@dataclass
class Verdict:
    skipped: bool = False
    failure: str = ""
    tried: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)


def attempt(command: Command, seconds: int = 120) -> subprocess.CompletedProcess[str]:
    """Runs a command that may fail. One that runs out of time has status 124."""
    return subprocess.run(
        ["timeout", str(seconds), *map(str, command)], capture_output=True, text=True, errors="replace"
    )


def optimise(passes: str, source: Path, output: Path, *flags: str) -> subprocess.CompletedProcess[str]:
    return attempt(
        ["opt-22", f"-load-pass-plugin={plugin()}", "-pde-verify", f"-passes={passes}", *flags, source, "-o", output]
    )


def output_of(module: Path, seconds: int) -> str | None:
    executable = module.with_suffix(".exe")
    if attempt([CLANG, "-w", module, "-o", executable]).returncode:
        return None
    done = attempt([executable], seconds)
    executable.unlink()
    return None if done.returncode else done.stdout


def fault(module: Path, passes: str, expected: str | None, verdict: Verdict) -> str:
    """What goes wrong when `passes` run on `module`, which should then print `expected` if that is given."""
    optimised = module.with_suffix(".after.bc")
    done = optimise(passes, module, optimised, "-debug-pass-manager")
    if done.returncode or "pde:" in done.stderr:
        return "crash"
    # A pass that changes a function invalidates an analysis that `order` has asked for.
    runs = [text.partition(" ") for text in done.stderr.split("Running pass: ")[1:]]
    ran = [(name, "Invalidating analysis: Demanded" in log) for name, _, log in runs if re.fullmatch("[a-z-]+", name)]
    verdict.tried += {name for name, _ in ran}
    verdict.changed += {name for name, invalidated in ran if invalidated}
    return "wrong output" if expected is not None and output_of(optimised, 10 * RUN_SECONDS) != expected else ""


def order(chance: random.Random) -> str:
    return (
        "function("
        + ",".join(f"require<demanded-bits>,{name}" for name in chance.sample(PASSES, PASSES_PER_ORDER))
        + ")"
    )


def csmith(seed: int, scratch: Path) -> Verdict:
    """Passes run before -O2 and after it, each against the unoptimised program."""
    source, plain, chance = scratch / "program.c", scratch / "plain.bc", random.Random(seed)
    subprocess.run(["csmith", "--seed", str(seed), "-o", source], cwd=scratch, check=True)
    debug = ["-g"] if seed % 4 == 0 else []
    attempt(
        [
            CLANG,
            "-w",
            "-O2",
            *debug,
            "-Xclang",
            "-disable-llvm-passes",
            "-I/usr/include/csmith",
            "-emit-llvm",
            "-c",
            source,
            "-o",
            plain,
        ]
    )
    expected = output_of(plain, RUN_SECONDS)
    verdict = Verdict(skipped=expected is None)
    for stage in [] if verdict.skipped else ["sroa", "default<O2>"]:
        module, passes = scratch / "input.bc", order(chance)
        attempt(["opt-22", f"-passes={stage}", plain, "-o", module])
        found = fault(module, passes, expected, verdict)
        # A fault of LLVM's own is not ours.
        if found and output_of(module, 10 * RUN_SECONDS) == expected:
            verdict.failure = f"{found} after {stage}, with {passes}"
            write_test(scratch, passes, found)
            break
    return verdict


def stress(seed: int, scratch: Path) -> Verdict:
    """Only crashes count: these functions do not run."""
    module, passes, verdict = scratch / "input.bc", order(random.Random(seed)), Verdict()
    attempt(["llvm-stress-22", f"-seed={seed}", "-size=300", "-o", scratch / "stress.ll"])
    attempt(["opt-22", scratch / "stress.ll", "-o", module])
    if found := fault(module, passes, None, verdict):
        verdict.failure = f"{found} with {passes}"
        write_test(scratch, passes, found)
    return verdict


def write_test(scratch: Path, passes: str, found: str) -> None:
    """The script by which llvm-reduce knows that a smaller module still fails."""
    command = [sys.executable, str(Path(__file__).parents[1] / "fuzz"), "still-fails", passes, found]
    (scratch / "still-fails").write_text(
        f'#!/bin/sh\nPDE_PLUGIN={shlex.quote(str(plugin()))} exec {shlex.join(command)} "$1"\n'
    )
    (scratch / "still-fails").chmod(0o755)


def still_fails(module: Path, passes: str, found: str) -> bool:
    expected = output_of(module, RUN_SECONDS) if found != "crash" else None
    return (found == "crash" or expected is not None) and fault(module, passes, expected, Verdict()) == found
