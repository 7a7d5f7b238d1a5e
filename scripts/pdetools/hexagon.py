"""The packets that programs execute on Hexagon, under qemu-hexagon. Stalls and cache misses are not counted."""

import shlex
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from .programs import MANIFEST, Program, input_file
from .table import print_ratios
from .tools import CLANG, progress, run, tool

LIBRARY = MANIFEST.parent / "hexagon"
TARGET = ["--target=hexagon-unknown-linux-musl", "-mv67", "-G0", "-fno-pic", "-nostdlibinc", "-ffunction-sections"]
HEADERS = ["assert.h", "errno.h", "fcntl.h", "math.h", "stdio.h", "stdlib.h", "string.h", "sys/types.h"]


def execute(program: Program, command: str) -> tuple[str, int]:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "sys").mkdir()
        for header in HEADERS:
            (scratch / header).write_text('#include "libc.h"\n')
        # Away from its own driver.h, the driver finds the one that needs no C library.
        driver = Path(shutil.copy(program.sources[-1], scratch))
        flags = [f"-I{LIBRARY}", f"-I{scratch}", *program.flags, *(program.hexagon_flags or [])]
        ported = replace(program, sources=[*program.sources[:-1], driver], flags=flags)
        objects = ported.compile([*shlex.split(command), *TARGET], scratch)
        freestanding = ["-O2", "-w", "-ffreestanding", "-mllvm", "-disable-memmove-idiom"]
        run([CLANG, *TARGET, *freestanding, "-c", LIBRARY / "libc.c", "-o", scratch / "libc.o"])
        run([tool("ld.lld"), "-static", "--gc-sections", *objects, scratch / "libc.o", "-o", scratch / "program"])
        done = run(["qemu-hexagon", scratch / "program", input_file()])
        return done.stdout, int(done.stderr, 16)


def compare(programs: list[Program], compilers: dict[str, str]) -> None:
    programs = [program for program in programs if program.hexagon_flags is not None]
    if not programs:
        sys.exit("none of these programs has a 'hexagon' key in its manifest")
    outputs: dict[str, str] = {}
    rows = []
    for name, command in compilers.items():
        packets = []
        for program in programs:
            progress(f"Running {program.name} on Hexagon with {name}")
            output, count = execute(program, command)
            if output != outputs.setdefault(program.name, output):
                sys.exit(f"WRONG OUTPUT from {program.name} with {name}")
            packets.append(count)
        rows.append((name, packets))
    print_ratios("packets", [program.name for program in programs], rows)
    print("\nAll outputs are the same.")
