"""Source packages of the Debian or Ubuntu release that this machine runs."""

import platform
import sys
import tempfile
from functools import cache
from pathlib import Path

from .programs import CACHE
from .tools import install, progress, run

HOME = CACHE / "debian"


@cache
def apt_get() -> list[str]:
    """apt-get with an index of source packages of its own, so that the system's settings stay as they are."""
    install("dpkg-dev")
    release = platform.freedesktop_os_release().get("VERSION_CODENAME", "unknown")
    query = ["apt-get", "indextargets", "--no-release-info", "--format=deb-src $(REPO_URI) $(RELEASE) $(COMPONENT)"]
    lines = sorted(set(run([*query, f"Release: {release}"]).stdout.splitlines()))
    if not lines:
        sys.exit(f"apt has no archive for the release '{release}', so source packages cannot be fetched")
    for directory in ["lists/partial", "no-parts"]:
        (HOME / "apt" / directory).mkdir(parents=True, exist_ok=True)
    (HOME / "apt/sources.list").write_text("\n".join(lines) + "\n")
    places = {"Etc::SourceList": "sources.list", "Etc::SourceParts": "no-parts", "State::Lists": "lists", "Cache": ""}
    command = ["apt-get", "-qq", *(f"-oDir::{name}={HOME / 'apt' / place}" for name, place in places.items())]
    run([*command, "update"])
    return command


def source_package(name: str) -> Path:
    """The unpacked and patched source."""
    unpacked = HOME / "sources" / name
    if not unpacked.is_dir():
        progress(f"Fetching the source package {name}")
        unpacked.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=HOME) as scratch:
            run([*apt_get(), "source", "--only-source", name], cwd=Path(scratch))
            next(path for path in Path(scratch).iterdir() if path.is_dir()).rename(unpacked)
    return unpacked
