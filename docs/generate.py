"""Rewrites the measured tables and figures of the README and docs from results/reference."""

import functools
import re
import shutil
import tempfile
import tomllib
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from harness.reports import drawing, figures
from harness.reports.cells import gather
from harness.reports.formats import markdown
from harness.reports.layouts import methods_as_columns
from harness.reports.sections import sections, topics
from harness.reports.table import Entry
from harness.reports.views import printed
from harness.store.reader import open_run

ROOT = Path(__file__).parents[1]
REASONS = tomllib.loads((ROOT / "docs" / "differences.toml").read_text(encoding="utf-8"))["reason"]


@functools.cache
def data(run):
    return gather([open_run(ROOT / "results" / "reference" / run)])


@functools.cache
def section(run, title):
    return next(part for part in sections(data(run)) if part.title.startswith(title))


def tables(run, title, *positions):
    return "\n".join(markdown.render(section(run, title).tables[i]) for i in positions)


def differing(row):
    """The quantities that differ from print by more than half, or `outcome` if only one of the two failed."""
    if (row["iterations"] == row["iterations"]) != (row["printed_iterations"] == row["printed_iterations"]):
        return ["outcome"]
    return [name for name in printed.COMPARED if abs(row[name] / row[f"printed_{name}"] - 1) > 0.5]


def reason(row, quantity):
    case = f"{row['problem']} {row['entrant']} | {quantity}"
    for number, entry in enumerate(REASONS, 1):
        if any(fnmatchcase(case, pattern) for pattern in entry["cases"]):
            return number
    raise SystemExit(f"docs/differences.toml does not explain: {case}")


def side_by_side():
    shown = []
    for view, topic in topics(data("dissertation")) + topics(data("extensions")):
        if view == "printed":
            table = printed.comparison(topic)
            table.headings.append("why")
            for entries, (_, row) in zip(table.rows, printed.side_by_side(topic).iterrows(), strict=True):
                numbers = sorted({reason(row, quantity) for quantity in differing(row)})
                entries.append(Entry(", ".join(map(str, numbers))))
            shown.append(markdown.render(table))
    return "\n".join(shown)


BLOCKS = {
    "headline": lambda: markdown.grid(section("speed", "Six").tables[0]),
    "six": lambda: tables("speed", "Six", 0, 1),
    "other shapes": lambda: tables("speed", "Other", 0),
    "scaling": lambda: tables("scaling", "Growth", 0) + "\n" + tables("scaling", "Memory", 0),
    "wide": lambda: markdown.render(methods_as_columns(data("wide"), "Wide public files")),
    "extensions": lambda: "\n".join(
        tables("extensions", title, 0) for title in ("Transp", "Markov", "Ground")
    ),
    "printed": side_by_side,
    "reasons": lambda: "".join(f"{i}. {entry['text'].strip()}\n" for i, entry in enumerate(REASONS, 1)),
    "kernel steps": lambda: tables("dissertation", "Tube", 0) + "\n" + tables("dissertation", "Sparse", 0),
}


def pages():
    """Each page's path, and its text with every generated block filled in."""
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))):
        pattern = r"(<!-- generated: (.*?) -->\n).*?(<!-- end -->)"
        text = path.read_text(encoding="utf-8")
        yield path, re.sub(pattern, lambda m: f"{m[1]}{BLOCKS[m[2]]()}\n{m[3]}", text, flags=re.S)


def draw():
    hessian = figures.stored_plots(data("extensions"))
    charts = {
        "speed": section("speed", "Six").charts()[0],
        "figure-4-1": section("dissertation", "Most active").charts()[0],
        "figure-4-2": section("dissertation", "Adaptive").charts()[0],
        "figure-4-5": section("dissertation", "Size of").charts()[0],
        "figure-7-1": next(chart for chart in hessian if chart.name.endswith("iteration 10")),
    }
    with tempfile.TemporaryDirectory() as scratch:
        for name, chart in charts.items():
            drawing.save(replace(chart, name=name), Path(scratch))
            shutil.copy(Path(scratch, f"{name}.png"), ROOT / "docs" / "figures")


if __name__ == "__main__":
    for page, content in list(pages()):
        page.write_text(content, encoding="utf-8")
    draw()
