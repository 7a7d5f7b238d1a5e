"""Tables of results, in Markdown so that they can go straight into the docs."""

from collections.abc import Sequence
from statistics import geometric_mean


def print_table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(len(row[column]) for row in [heading, *rows]) for column in range(len(heading))]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    print()
    for row in [heading, rule, *rows]:
        cells = [row[0].ljust(widths[0]), *(cell.rjust(width) for cell, width in zip(row[1:], widths[1:], strict=True))]
        print("| " + " | ".join(cells) + " |")


def print_ratios(title: str, columns: Sequence[str], rows: Sequence[tuple[str, Sequence[float]]]) -> None:
    """Prints the first row as it is, and the others as ratios to it with their geometric mean."""
    (base_name, base), *others = rows
    lines = [[base_name, *(f"{value:,.0f}" if value >= 1000 else f"{value:.4g}" for value in base), ""]]
    for name, values in others:
        ratios = [value / reference for value, reference in zip(values, base, strict=True)]
        lines.append([name, *(f"{ratio:.4f}" for ratio in [*ratios, geometric_mean(ratios)])])
    print_table([title, *columns, "geomean"], lines)
