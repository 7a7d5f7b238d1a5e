"""Cycles on the machine models, added up over the exits that a real run takes."""

import sys
import tempfile
from pathlib import Path

from .programs import MANIFEST, TRAINING_INPUT, Program, input_file
from .table import print_ratios
from .tools import CLANG, in_parallel, opt, progress, run, tool

LEVELS = {"blocks": "basic blocks", "hyperblocks": "hyperblocks", "cpr": "+ critical path reduction", "pde": "+ PDE"}


def with_weights(program: Program) -> Path:
    """Its IR after -O2, with branch weights from the training input."""
    plain = program.module("O2")
    weighted = plain.with_suffix(".weighted.bc")
    if not weighted.exists():
        with tempfile.TemporaryDirectory() as name:
            scratch = Path(name)
            opt("pgo-instr-gen,instrprof", plain, scratch / "training.bc")
            run([CLANG, "-w", "-c", scratch / "training.bc", "-o", scratch / "training.o"])
            run([CLANG, "-fprofile-generate", scratch / "training.o", "-lm", "-o", scratch / "training"])
            run([scratch / "training", input_file(TRAINING_INPUT)], env={"LLVM_PROFILE_FILE": str(scratch / "raw")})
            run([tool("llvm-profdata"), "merge", scratch / "raw", "-o", scratch / "profile"])
            opt("pgo-instr-use", plain, weighted, f"-pgo-test-profile-file={scratch / 'profile'}")
    return weighted


def tally(module: Path, machine: str, level: str) -> tuple[str, list[int]]:
    """The program's output, then its cycles and their lower bound."""
    progress(f"Scheduling {module.name.split('-')[0]} for {machine}, level {level}")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        opt(f"hyperblock-sched<machine={machine};level={level};tally>", module, scratch / "scheduled.bc")
        run([CLANG, "-w", scratch / "scheduled.bc", MANIFEST.with_name("cycles.c"), "-lm", "-o", scratch / "program"])
        done = run([scratch / "program", input_file()])
        return done.stdout, [int(figure) for figure in done.stderr.split()]


def compare(programs: list[Program], machines: list[str], with_profile: bool) -> None:
    modules = in_parallel(with_weights, programs) if with_profile else [program.module("O2") for program in programs]
    for machine in machines:
        jobs = [(module, machine, level) for level in LEVELS for module in modules]
        results = dict(zip(jobs, in_parallel(lambda job: tally(*job), jobs), strict=True))
        for (module, _, level), (output, _) in results.items():
            if output != results[module, machine, "blocks"][0]:
                sys.exit(f"WRONG OUTPUT from {module.name} at level {level}")
        rows = [(label, [results[each, machine, level][1][0] for each in modules]) for level, label in LEVELS.items()]
        rows.append(("lower bound", [results[each, machine, "pde"][1][1] for each in modules]))
        print_ratios(f"cycles, {machine}", [program.name for program in programs], rows)
    print("\nAll outputs are the same.")
