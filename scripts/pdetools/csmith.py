"""Trials of Csmith's programs: each is optimised in several ways, and must print what it prints unoptimised."""

import random
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from shutil import copyfile

from .programs import MANIFEST, digest
from .targets import TARGETS
from .tools import CLANG, LLVM, TARGET, plugin, run, tool
from .trial import CRASH, Verdict, attempt, optimise, order, write_test

SUPPORT = MANIFEST.with_name("csmith")
GENERATOR_FLAGS = ["--max-funcs", "5"]
# A Csmith program ends at once or runs for hours. One that takes longer unoptimised is skipped.
RUN_SECONDS = 0.25
OPTIMISED_RUN_SECONDS = 10
STAGES = {"sroa": "sroa.bc", "default<O2>": "O2.bc"}

WRONG_OUTPUT = "wrong output"
# The IR is probably right, then, but users of the plugin get a wrong program all the same.
WRONG_MACHINE_CODE = "wrong output from the optimising code generator only"


@cache
def home(target: str) -> Path:
    """Holds all that does not depend on the plugin, for later campaigns too: the runtime, and each seed's IR."""
    machine = TARGETS[target]
    sources = [SUPPORT / "checksum.c", *machine.library]
    texts = [path.read_text() for path in [*sources, SUPPORT / "csmith.h", machine.driver_directory / "driver.h"]]
    directory = TARGET / "csmith" / f"{target}-{digest(machine, texts, GENERATOR_FLAGS, LLVM)}"
    if not directory.is_dir():
        directory.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=directory.parent) as name:
            # Unoptimised, so that a fault of LLVM's cannot spoil every trial.
            run([CLANG, *machine.flags, "-w", f"-I{machine.driver_directory}", "-c", *sources], cwd=Path(name))
            publish(Path(name), directory)
    return directory


def publish(finished: Path, directory: Path) -> None:
    """Another campaign may have made the same directory meanwhile."""
    with suppress(OSError):
        finished.rename(directory)


def output_of(module: Path, target: str, flags: list[str], seconds: float = OPTIMISED_RUN_SECONDS) -> str | None:
    """Generates code for the IR as it stands, and runs it. None if either fails."""
    machine, executable = TARGETS[target], module.with_suffix(".exe")
    compiler = [CLANG, "-w", *machine.flags, *flags, "-Xclang", "-disable-llvm-passes"]
    linker = ["-fuse-ld=lld", f"--ld-path={tool('ld.lld')}", "-Wl,--threads=1", *machine.link_flags]
    if attempt([*compiler, *linker, module, *sorted(home(target).glob("*.o")), "-o", executable]).returncode:
        return None
    done = attempt([*machine.runner, executable], seconds)
    executable.unlink()
    return None if done.returncode else done.stdout


def prepare(seed: int, target: str) -> Path:
    """A directory with the source and, if that ends in time, its output and its IR after each stage."""
    machine, directory = TARGETS[target], home(target) / str(seed)
    if directory.is_dir():
        return directory
    with tempfile.TemporaryDirectory(dir=directory.parent) as name:
        scratch = Path(name)
        source, plain = scratch / "program.c", scratch / "plain.bc"
        # Csmith takes the addresses of packed fields.
        layout = ["--no-packed-struct"] * machine.needs_alignment
        run(["csmith", "--seed", str(seed), *GENERATOR_FLAGS, *layout, "-o", source], cwd=scratch)
        flags = [*machine.flags, "-w", "-O2", *["-g"][: seed % 4 == 0], f"-I{SUPPORT}", "-I/usr/include/csmith"]
        run([CLANG, *flags, "-Xclang", "-disable-llvm-passes", "-emit-llvm", "-c", source, "-o", plain])
        if expected := output_of(plain, target, ["-O0"], RUN_SECONDS):
            (scratch / "expected").write_text(expected)
            for stage, file in STAGES.items():
                run([tool("opt"), f"-passes={stage}", plain, "-o", scratch / file])
        plain.unlink()
        publish(scratch, directory)
    return directory


def fault_in(module: Path, passes: str, target: str, level: str, expected: str, verdict: Verdict) -> str:
    """What goes wrong when `passes` run on `module` and code is generated at `level`."""
    optimised = module.with_suffix(".after.bc")
    if not optimise(module, passes, optimised, verdict):
        return CRASH
    if output_of(optimised, target, [level, *[f"-fpass-plugin={plugin()}"] * (level != "-O0")]) == expected:
        return ""
    return WRONG_MACHINE_CODE if level != "-O0" and output_of(optimised, target, ["-O0"]) == expected else WRONG_OUTPUT


def trial(seed: int, scratch: Path, target: str) -> Verdict:
    """Random passes before -O2 and after it, and the pipeline."""
    prepared, chance, module = prepare(seed, target), random.Random(seed), scratch / "input.bc"
    if not (prepared / "expected").exists():
        return Verdict()
    verdict, expected = Verdict(judged=1), (prepared / "expected").read_text()
    for stage, passes, level in [
        ("sroa", order(chance), "-O0"),
        ("default<O2>", order(chance), "-O2"),
        ("default<O2>", "function(require<demanded-bits>,pde)", "-O2"),
    ]:
        copyfile(prepared / STAGES[stage], module)
        found = fault_in(module, passes, target, level, expected, verdict)
        if not found:
            continue
        if found != CRASH and output_of(module, target, ["-O0" if found == WRONG_OUTPUT else level]) != expected:
            verdict.is_wrong_without_plugin = True
            continue
        verdict.failure = f"{found} after {stage}, with {passes}"
        copyfile(prepared / "program.c", scratch / "program.c")
        write_test(scratch, passes, found, f"--target={target}")
        break
    return verdict


def still_fails(module: Path, passes: str, found: str, target: str) -> bool:
    expected = output_of(module, target, ["-O0"], RUN_SECONDS)
    level = "-O2" if found == WRONG_MACHINE_CODE else "-O0"
    if not expected or fault_in(module, passes, target, level, expected, Verdict()) != found:
        return False
    return level == "-O0" or output_of(module, target, [level]) == expected
