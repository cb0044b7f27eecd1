"""Showing a run: as one HTML page, on a terminal, and inside the docs."""

import base64
import re
import textwrap
from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path
from types import ModuleType

from benchmarks.exhibits import Exhibit, Finding, Plot, Table, cell
from benchmarks.run import Run
from benchmarks.studies import (
    ablation,
    bounds,
    comparison,
    constraints,
    defaults,
    footprint,
    higher_order,
    paper,
    quality,
    records,
    scaling,
    speed,
    work,
)

STUDIES: dict[str, ModuleType] = {
    study.__name__.rpartition(".")[2]: study
    for study in (
        speed,
        defaults,
        quality,
        constraints,
        higher_order,
        bounds,
        records,
        footprint,
        scaling,
        ablation,
        comparison,
        paper,
        work,
    )
}
ROOT = Path(__file__).parent.parent
PUBLISHED = ROOT / "benchmarks/results.json"

_SLOT = re.compile(r"(<!-- measured: ([\w-]+) -->\n).*?(<!-- end -->)", re.S)
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 75rem; margin: 2rem auto; padding: 0 1rem;
       color: #1c2128; background: white }
h2 { margin-top: 3rem; border-bottom: 1px solid #d0d7de } p { max-width: 50rem }
nav a { margin-right: 1rem } img { max-width: 100% } div { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; text-align: right; border-bottom: 1px solid #e5e8eb }
th:first-child, td:first-child { text-align: left }
"""


def exhibits(run: Run, names: Iterable[str] = STUDIES) -> Iterator[Exhibit]:
    for name in names:
        yield from (e for e in STUDIES[name].present(run) if not isinstance(e, Table) or e.rows)


def setting(run: Run) -> Finding:
    machine = run.header["machine"]
    versions = ", ".join(
        f"{name} {number}" for name, number in machine["versions"].items() if number
    )
    text = (
        f"A {run.effort} run of {run.header['date']}, on {machine['cores']} cores of "
        f"{machine['cpu']} with {machine['vectors']}, {machine['system']}, Python "
        f"{machine['python']}; {versions}. {' '.join(run.omitted)}"
    )
    return Finding("setting", "The setting", text.strip())


def failures(run: Run) -> str:
    named = "; ".join(f"{label} ({error})" for label, error in run.failures.items())
    return named and f"These failed, and are missing: {named}."


def page(run: Run) -> str:
    links = "".join(f'<a href="#{name}">{name}</a>' for name in STUDIES)
    parts = [f"<h1>shakensolve benchmarks</h1><p>{escape(setting(run).text)}</p><nav>{links}</nav>"]
    for name, study in STUDIES.items():
        parts.append(f'<h2 id="{name}">{name.capitalize()}</h2>')
        parts += [f"<p>{_inline(text)}</p>" for text in str(study.__doc__).split("\n\n")]
        parts += [f"<h3>{escape(e.title)}</h3>{_html(e)}" for e in exhibits(run, [name])]
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>shakensolve benchmarks</title><style>{_STYLE}</style>"
    return "\n".join(
        [f'<!doctype html><html lang="en"><head>{head}</head><body>', *parts, "</body></html>"]
    )


def markdown(exhibit: Exhibit) -> str:
    if isinstance(exhibit, Plot):
        return f"![{exhibit.title}](plots/{exhibit.name}.png)\n"
    if isinstance(exhibit, Finding):
        paragraphs = exhibit.text.strip().split("\n\n")
        return "\n".join(textwrap.fill(p, 100, break_on_hyphens=False) + "\n" for p in paragraphs)
    rule = ["---", *["--:"] * (len(exhibit.header) - 1)]
    return "".join(
        f"| {' | '.join(map(cell, row))} |\n" for row in [exhibit.header, rule, *exhibit.rows]
    )


def documents(run: Run) -> Iterator[tuple[Path, str]]:
    """Each page of the docs, with its `measured` slots filled from the run."""
    methods = [Finding(f"about-{name}", "", str(study.__doc__)) for name, study in STUDIES.items()]
    named = {each.name: each for each in [setting(run), _headlines(run), *methods, *exhibits(run)]}
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        text = path.read_text(encoding="utf-8")
        yield path, _SLOT.sub(lambda slot: slot[1] + markdown(named[slot[2]]) + slot[3], text)


def publish(run: Run) -> None:
    texts = dict(documents(run))
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8")
    for exhibit in exhibits(run):
        if isinstance(exhibit, Plot) and any(markdown(exhibit) in text for text in texts.values()):
            (ROOT / f"docs/plots/{exhibit.name}.png").write_bytes(exhibit.png())


def _headlines(run: Run) -> Table:
    rows = [
        [f"time per read, {row['model']}", f"{speed.ratio(row):.0f}x faster", "1x"]
        for row in run.rows("speed", target="native")
        if row["model"] in ("128 x 128 torus", "G22", "dense +-1, 1,000")
    ]
    for name in ("G55", "G81", "TSP48cities"):
        shortfalls = [quality.shortfall(run, name, solver) for solver in quality.SOLVERS[:2]]
        rows.append(
            [f"shortfall from the published best after 2 s, {name}", *map(cell, shortfalls)]
        )
    return Table("headlines", "Headlines", ["", "shakensolve", "Ocean's annealer"], rows)


def _html(exhibit: Exhibit) -> str:
    if isinstance(exhibit, Plot):
        data = base64.b64encode(exhibit.png()).decode()
        return f'<img alt="{escape(exhibit.title)}" src="data:image/png;base64,{data}">'
    if isinstance(exhibit, Finding):
        return f"<p>{_inline(exhibit.text)}</p>"
    rows = ["".join(f"<th>{escape(name)}</th>" for name in exhibit.header)]
    rows += ["".join(f"<td>{_inline(cell(value))}</td>" for value in row) for row in exhibit.rows]
    return f"<div><table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table></div>"


def _inline(text: str) -> str:
    return re.sub(r"`(.+?)`", r"<code>\1</code>", escape(text))
