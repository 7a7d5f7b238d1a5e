"""What programs execute on this machine when built by different compiler commands."""

import json
import re
import shlex
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

from .programs import CACHE, TRAINING_INPUT, Program, digest, input_file
from .table import print_ratios
from .tools import progress, run, tool


@dataclass
class Measurement:
    output: str
    executable: str
    figures: dict[str, float]


def build(program: Program, compiler: list[str], directory: Path) -> int:
    """Builds `directory`/program. Returns the compiler's peak memory in KiB."""
    log = directory / "usage"
    log.unlink(missing_ok=True)
    objects = program.compile(["/usr/bin/time", "-f", "%M", "-a", "-o", str(log), *compiler], directory)
    run([*compiler, "-w", *objects, "-lm", "-lpthread", "-o", directory / "program"])
    return max(map(int, log.read_text().split()))


def train(program: Program, compiler: list[str], directory: Path) -> str:
    """Profiles the program on the training input and returns the flag that uses the profile."""
    build(program, [*compiler, "-fprofile-generate"], directory)
    run([directory / "program", input_file(TRAINING_INPUT)], env={"LLVM_PROFILE_FILE": str(directory / "raw")})
    run([tool("llvm-profdata"), "merge", directory / "raw", "-o", directory / "profile"])
    return f"-fprofile-use={directory / 'profile'}"


def measure(program: Program, command: str, with_profile: bool) -> Measurement:
    plugins = [Path(path).read_bytes() for path in re.findall(r"[^\s=,']+\.so\b", command) if Path(path).is_file()]
    directory = CACHE / "builds" / f"{program.name}-{digest(program.fingerprint(), command, with_profile, plugins)}"
    saved = directory / "figures.json"
    if saved.exists():
        return Measurement(**json.loads(saved.read_text()))
    directory.mkdir(parents=True, exist_ok=True)
    compiler = shlex.split(command)
    if with_profile:
        compiler.append(train(program, compiler, directory))
    memory = build(program, compiler, directory)
    cachegrind = [
        "valgrind",
        "--tool=cachegrind",
        "--cache-sim=yes",
        "--branch-sim=yes",
        "--cachegrind-out-file=events",
    ]
    output = run([*cachegrind, "./program", input_file()], cwd=directory).stdout
    report = dict(re.findall(r"(?m)^(events|summary): (.*)", (directory / "events").read_text()))
    events = dict(zip(report["events"].split(), map(int, report["summary"].split()), strict=True))
    figures: dict[str, float] = {
        "instructions": events["Ir"],
        "memory accesses": events["Dr"] + events["Dw"],
        "branches": events["Bc"] + events["Bi"],
        "text size": int(run(["size", directory / "program"]).stdout.splitlines()[1].split()[0]),
        "compiler memory, KiB": memory,
    }
    measurement = Measurement(output, str(directory / "program"), figures)
    saved.write_text(json.dumps(asdict(measurement)))
    return measurement


def compare(programs: list[Program], compilers: dict[str, str], with_profile: bool) -> dict[str, list[Measurement]]:
    """Prints each compiler's figures as ratios to the first's, and exits if an output differs."""
    results: dict[str, list[Measurement]] = {name: [] for name in compilers}
    for name, command in compilers.items():
        for index, program in enumerate(programs):
            progress(f"Measuring {program.name} ({index + 1} of {len(programs)}) with {name}")
            results[name].append(measure(program, command, with_profile))
            if results[name][index].output != next(iter(results.values()))[index].output:
                sys.exit(f"WRONG OUTPUT from {program.name} with {name}")
    for figure in next(iter(results.values()))[0].figures:
        rows = [(name, [each.figures[figure] for each in measured]) for name, measured in results.items()]
        print_ratios(figure, [program.name for program in programs], rows)
    print("\nAll outputs are the same.")
    return results
