"""The machines for which a generated program can be built and run."""

from dataclasses import dataclass, field
from pathlib import Path

from . import hexagon
from .programs import MANIFEST


@dataclass(frozen=True)
class Target:
    flags: list[str] = field(default_factory=list)
    link_flags: list[str] = field(default_factory=list)
    runner: list[str] = field(default_factory=list)
    packages: list[str] = field(default_factory=list)
    driver_directory: Path = MANIFEST.parent
    """Where its driver.h is."""
    library: list[Path] = field(default_factory=list)
    """Sources that stand in for the C library."""
    needs_alignment: bool = False


def under_qemu(architecture: str, debian_name: str) -> Target:
    return Target(
        flags=[f"--target={architecture}-linux-gnu"],
        link_flags=["-static"],
        runner=[f"qemu-{architecture}"],
        packages=["qemu-user", f"gcc-{architecture}-linux-gnu", f"libc6-dev-{debian_name}-cross"],
    )


HOST = "host"
TARGETS = {
    HOST: Target(),
    "hexagon": Target(
        flags=hexagon.TARGET,
        link_flags=["-nostdlib", "-static"],
        runner=["qemu-hexagon"],
        packages=["qemu-user"],
        driver_directory=hexagon.LIBRARY,
        library=[hexagon.LIBRARY / "libc.c"],
        needs_alignment=True,
    ),
    "aarch64": under_qemu("aarch64", "arm64"),
    "riscv64": under_qemu("riscv64", "riscv64"),
}
