"""Real C programs, fetched at run time from the crates that carry their source."""

import hashlib
import re
import sys
import tempfile
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .tools import CLANG, LLVM, ROOT, TARGET, Command, in_parallel, progress, run, tool

CACHE = TARGET / "bench"
MANIFEST = ROOT / "llvm-tests/programs/programs.toml"
MEASURED_INPUT = ("libsqlite3-sys@0.41.0", "sqlite3/sqlite3.h")
TRAINING_INPUT = ("zstd-sys@2.2.0", "zstd/lib/zstd.h")

# How the IR that a pass is given was made: clang's flags, then opt's passes.
STAGES = {
    "sroa": (["-O2", "-Xclang", "-disable-llvm-passes"], "sroa"),
    "O2": (["-O2"], "verify"),
    "O2-g": (["-O2", "-g", "-fno-discard-value-names"], "verify"),
}


def crate(package: str) -> Path:
    """The unpacked source of `name@version`."""
    name, version = package.split("@")
    unpacked = CACHE / "crates" / package
    if not unpacked.is_dir():
        progress(f"Fetching {package}")
        unpacked.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as directory:
            scratch = Path(directory)
            (scratch / "src").mkdir()
            (scratch / "src/lib.rs").touch()
            manifest = ["[workspace]", "[package]", 'name = "fetch"', "[dependencies]", f'{name} = "={version}"']
            (scratch / "Cargo.toml").write_text("\n".join(manifest))
            run(["cargo", "vendor", "--quiet"], cwd=scratch)
            (scratch / "vendor" / name).rename(unpacked)
    return unpacked


def input_file(which: tuple[str, str] = MEASURED_INPUT) -> Path:
    return crate(which[0]) / which[1]


def expand_braces(pattern: str) -> list[str]:
    group = re.search(r"\{(.*?)\}", pattern)
    if not group:
        return [pattern]
    choices = (pattern[: group.start()] + choice + pattern[group.end() :] for choice in group[1].split(","))
    return [expanded for choice in choices for expanded in expand_braces(choice)]


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Program:
    name: str
    sources: list[Path]
    """The library's files, then the driver."""
    flags: list[str]
    hexagon_flags: list[str] | None = field(default=None, repr=False)
    """What it needs besides to build for Hexagon, if it does."""

    def fingerprint(self) -> str:
        return digest(self, self.sources[-1].read_text(), LLVM)

    def compile(self, compiler: Command, directory: Path) -> list[Path]:
        """Compiles each source into `directory`."""
        objects = {source: directory / f"{index}-{source.stem}.o" for index, source in enumerate(self.sources)}
        in_parallel(lambda source: run([*compiler, *self.flags, "-c", source, "-o", objects[source]]), self.sources)
        return list(objects.values())

    def module(self, stage: str) -> Path:
        """The whole program as one module of IR."""
        flags, passes = STAGES[stage]
        module = CACHE / "modules" / f"{self.name}-{stage}-{self.fingerprint()}.bc"
        if not module.exists():
            progress(f"Compiling {self.name} to IR ({stage})")
            module.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=CACHE) as directory:
                linked, final = Path(directory, "linked.bc"), Path(directory, "final.bc")
                run([tool("llvm-link"), *self.compile([CLANG, *flags, "-emit-llvm"], Path(directory)), "-o", linked])
                run([tool("opt"), f"-passes={passes}", linked, "-o", final])
                final.rename(module)
        return module


def read_manifest(names: list[str], manifest: Path) -> dict[str, dict[str, Any]]:
    """The named tables, or all of them."""
    try:
        specs = tomllib.loads(manifest.read_text())
    except (OSError, tomllib.TOMLDecodeError) as error:
        sys.exit(f"cannot read {manifest}: {error}")
    for name in names:
        if name not in specs:
            sys.exit(f"unknown program '{name}'; there are: {', '.join(specs)}")
    return {name: specs[name] for name in names or specs}


def load(names: list[str], manifest: Path = MANIFEST) -> list[Program]:
    programs = []
    for name, spec in read_manifest(names, manifest).items():
        root = crate(spec["package"])
        patterns = [expanded for pattern in spec["sources"] for expanded in expand_braces(pattern)]
        sources = sorted(path for pattern in patterns for path in root.glob(pattern))
        sources = [path for path in sources if path.name not in spec.get("skip", [])]
        includes = [f"-I{directory}" for directory in [MANIFEST.parent, *(root / path for path in spec["include"])]]
        driver = manifest.resolve().with_name(f"{name}.c")
        programs.append(
            Program(name, [*sources, driver], ["-w", *includes, *spec.get("flags", [])], spec.get("hexagon"))
        )
    return programs
