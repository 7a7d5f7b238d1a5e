"""The page that scripts/explain writes. All text from the user's program goes through `escape`."""

from collections import Counter
from html import escape
from pathlib import Path

from .findings import Remark, Step, Subject
from .waste import KINDS, Site

SITES_SHOWN = 30
CAPTIONS = {
    "before": "Before",
    "after": "After",
    "e-paths": "E-paths, by the safe equations",
    "value-graph": "Extended value graph, before the cost model",
    "use-regions": "Use regions",
}
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 0 auto; padding: 0 1.5em 3em; max-width: 100em; color: #1f2328 }
h1, h3, summary { overflow-wrap: anywhere }
nav { position: sticky; top: 0; background: white; padding: .6em 0; border-bottom: 1px solid #ddd }
nav a { margin-right: 1.5em }
:target { scroll-margin-top: 3em }
pre, .line, h3 { font-family: ui-monospace, monospace }
pre { background: #f6f8fa; padding: .8em; overflow-x: auto; font-size: 13px }
.line { white-space: pre-wrap; font-size: 13px; padding-left: 4.5em; text-indent: -4.5em }
.line:target { background: #fff8c5 }
.line i { display: inline-block; width: 3.5em; margin-right: 1em; text-indent: 0; text-align: right; color: #777;
  font-style: normal; user-select: none }
.passed, .missed { margin: .15em 0 .15em 4em; padding: .1em .6em; border-left: 4px solid; font-size: 14px }
.passed { background: #e6f6e6; border-color: #1a7f37 }
.missed { background: #fff3d6; border-color: #9a6700 }
summary { cursor: pointer; font-weight: 600; margin: .4em 0 }
.drawings { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(32em, 100%), 1fr)); gap: 1em }
figure { margin: 0; padding: .5em; border: 1px solid #ddd; overflow: auto; max-height: 80em }
figcaption { color: #555 }
svg { max-width: 100%; min-width: calc(var(--width) * .6); height: auto }
table { border-collapse: collapse }
td, th { padding: .2em .8em; border-bottom: 1px solid #ddd; text-align: left }
td:last-child, th:last-child { text-align: right }
"""


def remark_box(remark: Remark, place: str = "") -> str:
    kind, verb = ("missed", " missed") if remark.is_missed else ("passed", "")
    return f'<div class="{kind}"><b>{escape(remark.name_of_pass)}{verb}:</b> {escape(place + remark.text)}</div>'


def source_section(source: Path, text: str, remarks: list[Remark]) -> str:
    lines, parts = text.removesuffix("\n").split("\n"), []
    by_line: dict[int, list[str]] = {}
    for remark in remarks:
        if is_source(remark.file, source) and 0 < remark.line <= len(lines):
            by_line.setdefault(remark.line, []).append(remark_box(remark))
        else:
            parts.append(remark_box(remark, f"{Path(remark.file).name}:{remark.line}: " if remark.line else ""))
    for number, line in enumerate(lines, 1):
        parts.append(f'<div class="line" id="L{number}"><i>{number}</i>{escape(line.rstrip())}</div>')
        parts += by_line.get(number, [])
    return "\n".join(parts)


def is_source(file: str, source: Path) -> bool:
    return bool(file) and Path(file).resolve() == source.resolve()


def figure(caption: str, svg: str | None) -> str:
    if svg is None:
        return f"<figure><figcaption>{caption}</figcaption>It is too large to lay out.</figure>"
    # A wide drawing shrinks only as far as it stays legible, and then scrolls.
    width = escape(svg.split('"')[1])
    return f'<figure style="--width: {width}"><figcaption>{caption}</figcaption>{svg}</figure>'


def steps_section(steps: list[Step]) -> str:
    by_function: dict[str, list[str]] = {}
    for step in steps:
        figures = "".join(figure(CAPTIONS[kind], step.drawings[kind]) for kind in CAPTIONS if kind in step.drawings)
        summary = f"<summary>{escape(step.name_of_pass)}</summary>"
        details = f'<details{" open" * (len(steps) <= 12)}>{summary}<div class="drawings">{figures}</div></details>'
        by_function.setdefault(step.function, []).append(details)
    sections = [f"<h3>{escape(function)}</h3>{''.join(parts)}" for function, parts in by_function.items()]
    return "\n".join(sections) or "<p>No pass changed anything.</p>"


def schedule_section(schedules: dict[str, str]) -> str:
    opening = "<details open>" if len(schedules) <= 6 else "<details>"
    tables = (f"<summary>{escape(name)}</summary><pre>{escape(text)}</pre>" for name, text in schedules.items())
    return "\n".join(f"{opening}{table}</details>" for table in tables) or "<p>No function was scheduled.</p>"


def waste_section(source: Path, waste: Counter[Site] | str) -> str:
    if isinstance(waste, str):
        return f"<p>{escape(waste)}</p>"
    totals = {kind: sum(count for site, count in waste.items() if site.kind == kind) for kind in ["executed", *KINDS]}
    shares = ", ".join(f"{totals[kind] / max(totals['executed'], 1):.1%} {kind}" for kind in KINDS)
    rows = []
    for site, count in [(site, count) for site, count in waste.most_common() if site.kind in KINDS][:SITES_SHOWN]:
        place = escape(f"{Path(site.file).name}:{site.line}")
        link = f'<a href="#L{escape(site.line)}">{place}</a>' if is_source(site.file, source) else place
        cells = [escape(site.function), link, escape(site.opcode), escape(site.kind), f"{count:,}"]
        rows.append("<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>")
    heading = "<tr><th>function</th><th>line</th><th>operation</th><th>kind</th><th>count</th></tr>"
    table = f"<table>{heading}{''.join(rows)}</table>" if rows else ""
    return f"<p>After the passes, one run executed {totals['executed']:,} operations: {shares}.</p>{table}"


def render(
    subject: Subject,
    text: str,
    remarks: list[Remark],
    steps: list[Step],
    schedules: dict[str, str],
    waste: Counter[Site] | str,
) -> str:
    sections = {
        "source": ("Source and remarks", source_section(subject.source, text, remarks)),
        "passes": ("Pass by pass", steps_section(steps)),
        "schedule": ("VLIW schedule", schedule_section(schedules)),
        "waste": ("Waste profile", waste_section(subject.source, waste)),
    }
    links = "".join(f'<a href="#{anchor}">{title}</a>' for anchor, (title, _) in sections.items())
    body = "".join(f'<h2 id="{anchor}">{title}</h2>\n{content}\n' for anchor, (title, content) in sections.items())
    made, name = sum(not remark.is_missed for remark in remarks), escape(subject.source.name)
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>pde: {name}</title><style>{STYLE}</style></head><body>
<h1>{name}</h1>
<p>Passes: <code>{escape(subject.passes)}</code>.
Remarks: {made} on changes, {len(remarks) - made} on what was missed.</p>
<nav>{links}</nav>
{body}</body></html>
"""
