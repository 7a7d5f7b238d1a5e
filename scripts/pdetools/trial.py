"""One fuzzing trial: generated input, a random order of passes, and the verdict."""

import os
import random
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from .passes import optimisations
from .tools import LLVM, ROOT, TARGET, Command, plugin, run, tool

PASSES_PER_ORDER = 4
FUNCTIONS_PER_SEED = 100

CRASH, WRONG_RESULT = "crash", "wrong result"


@dataclass
class Verdict:
    judged: int = 0
    """How many programs or functions had a result to compare with."""
    failure: str = ""
    tried: dict[str, int] = field(default_factory=dict)
    """By pass, the functions that it was given, and those that it changed."""
    changed: dict[str, int] = field(default_factory=dict)
    is_wrong_without_plugin: bool = False
    """A fault of LLVM's own, or of qemu's, is not a failure."""


def attempt(command: Command, seconds: float = 120) -> subprocess.CompletedProcess[str]:
    """Runs a command that may fail. One that runs out of time has status 124."""
    words = ["timeout", str(seconds), *map(str, command)]
    return subprocess.run(words, capture_output=True, text=True, errors="replace")


@cache
def oracle() -> Path:
    """The program that PDE_ORACLE names, or else a build of llvm-tests/random/oracle.rs."""
    if chosen := os.environ.get("PDE_ORACLE"):
        return Path(chosen).resolve()
    run(["cargo", "build", "--quiet", "--example", "oracle"], cwd=ROOT)
    return TARGET / "debug/examples/oracle"


def order(chance: random.Random) -> str:
    # A pass that changes a function invalidates this analysis, which is how the change shows.
    names = (f"require<demanded-bits>,{name}" for name in chance.sample(optimisations(), PASSES_PER_ORDER))
    return f"function({','.join(names)})"


def optimise(module: Path, passes: str, output: Path, verdict: Verdict) -> bool:
    """Whether the passes ran with no crash, warning or invalid result."""
    flags = [f"-load-pass-plugin={plugin()}", "-pde-verify", "-debug-pass-manager", *["-S"][: output.suffix == ".ll"]]
    done = attempt([tool("opt"), *flags, f"-passes={passes}", module, "-o", output])
    is_watched = False
    for text in done.stderr.split("Running pass: ")[1:]:
        name, _, log = text.partition(" ")
        if is_watched and re.fullmatch("[a-z-]+", name):
            verdict.tried[name] = verdict.tried.get(name, 0) + 1
            is_watched = "Invalidating analysis: Demanded" not in log
            verdict.changed[name] = verdict.changed.get(name, 0) + (not is_watched)
        is_watched |= name.startswith("RequireAnalysis")
    return not done.returncode and "pde: " not in done.stderr


def wrong_functions(module: Path, passes: str, verdict: Verdict) -> list[str] | None:
    """The functions of `module`, which is text, whose results the passes do not refine. None after a crash."""
    optimised = module.with_suffix(".after.ll")
    if not optimise(module, passes, optimised, verdict):
        return None
    report = attempt([oracle(), "compare", module, optimised]).stdout
    verdict.judged += sum(int(count) for count in re.findall(r"(?m)^judged (\d+)", report))
    return re.findall(r"(?m)^wrong (\S+)", report)


def generated(seed: int, scratch: Path) -> Verdict:
    """Our own functions, before -O2 or after it, judged by an evaluator that tracks poison."""
    chance, verdict, source, module = random.Random(seed), Verdict(), scratch / "source.ll", scratch / "functions.ll"
    text = run([oracle(), "generate", str(seed * FUNCTIONS_PER_SEED), str(FUNCTIONS_PER_SEED)]).stdout
    # Either way the callees get the attributes that LLVM infers.
    stage, passes = chance.choice([*["function(mem2reg),function-attrs"] * 2, "default<O2>"]), order(chance)
    # With this, LLVM 22's GVN may use a value of one function in another.
    source.write_text(text.replace(", !invariant.group !0", "") if stage == "default<O2>" else text)
    run([tool("opt"), f"-passes={stage}", "-S", source, "-o", module])
    wrong = wrong_functions(module, passes, verdict)
    if wrong != []:
        only = [f"--func={wrong[0]}", "--recursive"] if wrong else ["--rfunc=."]
        run([tool("llvm-extract"), *only, module, "-o", scratch / "input.bc"])
        found = WRONG_RESULT if wrong else CRASH
        verdict.failure = f"{found} after {stage}, with {passes}"
        write_test(scratch, passes, found)
    elif not verdict.judged:
        sys.exit(f"the oracle judged none of the functions of seed {seed}")
    return verdict


def stress(seed: int, scratch: Path) -> Verdict:
    """Only crashes count: these functions do not run."""
    module, passes, verdict = scratch / "input.bc", order(random.Random(seed)), Verdict(judged=1)
    run([tool("llvm-stress"), f"-seed={seed}", "-size=300", "-o", scratch / "stress.ll"])
    run([tool("opt"), scratch / "stress.ll", "-o", module])
    if not optimise(module, passes, module.with_suffix(".after.bc"), verdict):
        verdict.failure = f"{CRASH} with {passes}"
        write_test(scratch, passes, CRASH)
    return verdict


def write_test(scratch: Path, passes: str, found: str, *flags: str) -> None:
    """The script by which llvm-reduce knows that a smaller module still fails."""
    settings = {"PDE_PLUGIN": plugin(), "PDE_LLVM": LLVM, **({"PDE_ORACLE": oracle()} if found == WRONG_RESULT else {})}
    command = ["env", *(f"{name}={value}" for name, value in settings.items())]
    command += [sys.executable, str(ROOT / "scripts/fuzz"), "still-fails", *flags, passes, found]
    (scratch / "still-fails").write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$1"\n')
    (scratch / "still-fails").chmod(0o755)


def still_fails(module: Path, passes: str, found: str) -> bool:
    if found == WRONG_RESULT:
        text = module.with_suffix(".text.ll")
        # The evaluator needs a label on each block.
        run([tool("opt"), "-passes=instnamer", "-S", module, "-o", text])
        return bool(wrong_functions(text, passes, Verdict()))
    return not optimise(module, passes, module.with_suffix(".after.bc"), Verdict())
