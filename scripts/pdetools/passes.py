"""The passes that the plugin has, as `print<pde>` lists them."""

from functools import cache
from pathlib import Path

from .tools import opt

PIPELINE = "pde"


@cache
def listed(kind: str) -> tuple[str, ...]:
    listing = opt(f"print<{PIPELINE}>", Path("/dev/null"), Path("/dev/null"), "-disable-output")
    rows = (line.split("\t") for line in listing.splitlines())
    return tuple(row[1] for row in rows if row[0] == kind)


def optimisations() -> list[str]:
    """Each transformation, the spellings with parameters that take other paths through it, and the pipeline."""
    return [*listed("transform"), *listed("variant"), PIPELINE]


def every_pass() -> str:
    """A pipeline with each transformation once, as a variant if it has one."""
    variants = {variant.partition("<")[0]: variant for variant in listed("variant")}
    return ",".join(variants.get(name, name) for name in listed("transform"))
