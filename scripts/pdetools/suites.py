"""Builds C projects with their own build systems, with and without the plugin, and runs their own tests."""

import json
import os
import re
import shlex
import shutil
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .debian import source_package
from .programs import CACHE, MANIFEST, digest, read_manifest
from .table import print_table
from .tools import CLANG, CORES, clang_with_plugin, install, progress, run, tool
from .trial import attempt

SUITES = MANIFEST.with_name("suites.toml")
BUILD_SECONDS = 3600
TEST_SECONDS = 600


@dataclass(frozen=True)
class Suite:
    """suites.toml explains the fields."""

    build: str
    package: str = ""
    directory: str = ""
    needs: list[str] = field(default_factory=list)
    ctest: str = ""
    tests: list[str] = field(default_factory=list)


@dataclass
class Outcome:
    build_fault: str = ""
    passed: dict[str, bool] = field(default_factory=dict)
    code: dict[str, str] = field(default_factory=dict)
    """A digest of the machine code of each object file, library and executable."""


def load(names: list[str], manifest: Path) -> dict[str, Suite]:
    suites = {}
    for name, fields in read_manifest(names, manifest).items():
        try:
            suites[name] = suite = Suite(**fields)
        except TypeError as error:
            sys.exit(f"{manifest}: [{name}]: {error}")
        if bool(suite.package) == bool(suite.directory):
            sys.exit(f"{manifest}: [{name}] needs either 'package' or 'directory'")
    return suites


def shell(script: str, home: Path, log: Path, seconds: int) -> bool:
    """Runs a script in the project's tree, with `home`/cc as its compiler. Whether it succeeded."""
    settings = [f"CC={home / 'cc'}", f"JOBS={CORES}"]
    script = f"exec </dev/null >{shlex.quote(str(log))} 2>&1\n{script}"
    return not attempt(["env", f"--chdir={home / 'tree'}", *settings, "bash", "-ec", script], seconds).returncode


def test_commands(suite: Suite, tree: Path) -> dict[str, str]:
    commands = {command: command for command in suite.tests}
    if suite.ctest:
        ctest = ["ctest", "--test-dir", suite.ctest]
        listed = json.loads(run([*ctest, "--show-only=json-v1"], cwd=tree).stdout)["tests"]
        for number, test in enumerate(listed, 1):
            only = ["--output-on-failure", "--no-tests=error", "-I", f"{number},{number}"]
            commands[test["name"]] = shlex.join([*ctest, *only])
    return commands


def machine_code(tree: Path) -> dict[str, str]:
    code = {}
    for path in sorted(path for path in tree.rglob("*") if path.is_file() and not path.is_symlink()):
        with path.open("rb") as file:
            is_elf = file.read(4) == b"\x7fELF"
        if is_elf:
            code[str(path.relative_to(tree))] = digest(attempt([tool("llvm-readelf"), "--hex-dump=.text", path]).stdout)
    return code


def log_of(home: Path, test: str) -> Path:
    return home / "logs" / f"{re.sub(r'[^A-Za-z0-9]+', '-', test)[:60].strip('-')}-{digest(test)[:4]}"


def build_and_test(suite: Suite, source: Path, compiler: list[str], home: Path) -> Outcome:
    shutil.rmtree(home, ignore_errors=True)
    shutil.copytree(source, home / "tree", symlinks=True)
    (home / "logs").mkdir()
    # Some build systems take only one word for the compiler. The map keeps the directory's name out of the code.
    words = [*compiler, "-Qunused-arguments", f"-ffile-prefix-map={home}=."]
    (home / "cc").write_text(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n')
    (home / "cc").chmod(0o755)
    log = home / "logs/build"
    if not shell(suite.build, home, log, BUILD_SECONDS):
        return Outcome(f"the build failed; see {log}")
    if re.search(r"\bpde: ", log.read_text(errors="replace")):
        return Outcome(f"the plugin warned; see {log}")
    commands = test_commands(suite, home / "tree")
    passed = {test: shell(command, home, log_of(home, test), TEST_SECONDS) for test, command in commands.items()}
    return Outcome("", passed, machine_code(home / "tree"))


def without_plugin(name: str, suite: Suite, source: Path) -> Outcome:
    stamps = sorted((path, path.lstat().st_mtime_ns) for path in source.rglob("*"))
    home = CACHE / "suites" / name / "without"
    saved = home / f"{digest(suite, stamps, run([CLANG, '--version']).stdout)}.json"
    if saved.exists():
        return Outcome(**json.loads(saved.read_text()))
    progress(f"Building and testing {name} without the plugin")
    outcome = build_and_test(suite, source, [CLANG], home)
    if outcome.build_fault:
        sys.exit(f"{name}, without the plugin: {outcome.build_fault}")
    saved.write_text(json.dumps(asdict(outcome)))
    return outcome


def judge(name: str, suite: Suite, source: Path) -> tuple[list[str], list[str]]:
    """Its row of the table, and its failures."""
    base, home = without_plugin(name, suite, source), CACHE / "suites" / name / "plugged"
    progress(f"Building and testing {name} with the plugin")
    options = f"PDE_OPTIONS=-pde-verify {os.environ.get('PDE_OPTIONS', '')}"
    outcome = build_and_test(suite, source, ["env", options, *clang_with_plugin()], home)
    if outcome.build_fault:
        return [name, "not built", "", "", "", ""], [outcome.build_fault]
    changed = sum(base.code.get(path, code) != code for path, code in outcome.code.items())
    failed = [test for test in base.passed if not outcome.passed.get(test)]
    ours = [test for test in failed if base.passed[test]]
    failures = [f"{test} fails with the plugin only; see {log_of(home, test)}" for test in ours]
    failures += ["the plugin changed no code"] * (not changed)
    failures += ["no test passes without the plugin"] * (not any(base.passed.values()))
    counts = [len(base.passed), len(base.passed) - len(failed), len(failed) - len(ours), len(ours)]
    return [name, f"{changed} of {len(outcome.code)}", *map(str, counts)], failures


def check(names: list[str], manifest: Path) -> None:
    suites, rows, failures = load(names, manifest), [], []
    install(*sorted({package for suite in suites.values() for package in suite.needs}))
    for name, suite in suites.items():
        source = source_package(suite.package) if suite.package else manifest.resolve().parent / suite.directory
        if not source.is_dir():
            sys.exit(f"{manifest}: [{name}]: {source} is not a directory")
        row, found = judge(name, suite, source)
        rows.append(row)
        failures += [f"{name}: {failure}" for failure in found]
    print_table(["project", "binaries changed", "tests", "pass", "fail both ways", "fail with the plugin only"], rows)
    sys.exit("\n".join(failures) or None)
