"""Table 2 of the E-path paper: the work of solving Eps against that of solving Later."""

from pathlib import Path
from statistics import mean

from .programs import Program
from .table import print_table
from .tools import opt, progress

# The paper's smallest function has 25 nodes.
FEWEST_NODES = 25
PAPER = ["the paper", "21", "80.4%", "36.7%", "", "", "1.6", "2.8"]

Effort = dict[str, int]


def efforts(module: Path, name: str) -> list[Effort]:
    lines = opt(f"print<{name};effort>", module, Path("/dev/null"), "-disable-output").splitlines()
    fields = ([field.split("=") for field in line.split()[:10]] for line in lines if line.startswith("nodes="))
    return [effort for each in fields if (effort := {key: int(value) for key, value in each})["nodes"] >= FEWEST_NODES]


def total(effort: Effort) -> int:
    return effort["av"] + effort["ant"] + effort["sa"] + effort["placement"]


def summary(label: str, pairs: list[tuple[Effort, Effort]]) -> list[str]:
    return [
        label,
        str(len(pairs)),
        f"{mean(1 - eps['placement'] / later['placement'] for eps, later in pairs):.1%}",
        f"{mean(1 - total(eps) / total(later) for eps, later in pairs):.1%}",
        f"{1 - sum(eps['changes'] for eps, _ in pairs) / sum(later['changes'] for _, later in pairs):.1%}",
        f"{mean(1 - eps['round-robin'] / later['round-robin'] for eps, later in pairs):.1%}",
        f"{mean(eps['iterations'] for eps, _ in pairs):.1f}",
        f"{mean(later['iterations'] for _, later in pairs):.1f}",
    ]


def compare(programs: list[Program], stage: str) -> None:
    pairs = {}
    for program in programs:
        progress(f"Solving {program.name}'s functions")
        module = program.module(stage)
        pairs[program.name] = list(zip(efforts(module, "epath-pre"), efforts(module, "lcm-pre"), strict=True))
    pairs["all"] = [pair for each in pairs.values() for pair in each]
    savings = ["Eps saves", "E-path PRE saves", "changing meets saved", "round robin: Eps saves"]
    heading = ["", "functions", *savings, "Eps passes", "Later passes"]
    print_table(heading, [*(summary(name, each) for name, each in pairs.items()), PAPER])
