"""Rewrites the measured tables and figures of the README and docs from results/reference."""

import functools
import re
import tomllib
from fnmatch import fnmatchcase
from pathlib import Path

from harness.reports.cells import gather
from harness.reports.figures import drawing
from harness.reports.sections import sections, topics
from harness.reports.tables.formats import markdown
from harness.reports.tables.layouts import methods_as_columns
from harness.reports.tables.table import Entry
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


def topic_of(run, title):
    return next(topic for _, topic in topics(data(run)) if topic.title.startswith(title)).data


def tables(run, title, *positions):
    return "\n".join(markdown.render(section(run, title).tables[i]) for i in positions)


def reason(row, quantity):
    case = f"{row['problem']} {row['entrant']} | {quantity}"
    for number, entry in enumerate(REASONS, 1):
        if any(fnmatchcase(case, pattern) for pattern in entry["cases"]):
            return number
    raise SystemExit(f"docs/differences.toml does not explain: {case}")


def printed_topics():
    return [
        topic
        for view, topic in topics(data("dissertation")) + topics(data("extensions"))
        if view == "printed"
    ]


def reasons(row):
    return sorted({reason(row, quantity) for quantity in printed.disagreements(row)})


def agreement():
    rows = [reasons(row) for topic in printed_topics() for _, row in printed.side_by_side(topic).iterrows()]
    unknown = sum(any(REASONS[number - 1]["text"].startswith("Unknown") for number in row) for row in rows)
    tested = sum(map(bool, rows)) - unknown
    return (
        f"**In {rows.count([])} of {len(rows)} printed rows the iteration counts are within a quarter of "
        f"ours, or both fail; {tested} differ for a tested cause, and {unknown} for an unknown one.**\n"
    )


def side_by_side():
    shown = []
    for topic in printed_topics():
        table = printed.comparison(topic)
        table.headings.append("why")
        for entries, (_, row) in zip(table.rows, printed.side_by_side(topic).iterrows(), strict=True):
            entries.append(Entry(", ".join(map(str, reasons(row)))))
        shown.append(markdown.render(table))
    return "\n".join(shown)


BLOCKS = {
    "degeneracy": lambda: markdown.grid(section("degeneracy", "Overview").tables[0]),
    "grid": lambda: section("grid", "Grid").findings[0] + "\n",
    "headline": lambda: markdown.grid(section("speed", "Six").tables[0]),
    "six": lambda: tables("speed", "Six", 0, 1),
    "other shapes": lambda: tables("speed", "Other", 0),
    "scaling": lambda: tables("scaling", "Growth", 0) + "\n" + tables("scaling", "Memory", 0),
    "wide": lambda: markdown.render(methods_as_columns(data("wide"), "Wide public files")),
    "extensions": lambda: "\n".join(
        tables("extensions", title, 0) for title in ("Transp", "Markov", "Ground")
    ),
    "agreement": agreement,
    "printed": side_by_side,
    "margin": lambda: markdown.grid(
        methods_as_columns(topic_of("dissertation", "A start"), metric="iterations")
    ),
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
    wanted = {
        "speed": ("speed", "Six", "profile"),
        "grid": ("grid", "Grid", "speed-up"),
        "figure-4-1": ("dissertation", "Most active", "seconds by size"),
        "figure-4-2": ("dissertation", "Adaptive", "seconds by size"),
        "figure-4-5": ("dissertation", "Size of", "seconds by size"),
        "figure-4-6": ("dissertation", "Sparse", "kernel steps"),
    }
    for name, (run, title, part) in wanted.items():
        named = data(run).readable({})
        charts = next(own for own in sections(named) if own.title.startswith(title)).charts()
        chart = next(chart for chart in charts if part in chart.name)
        drawing.write(chart, drawing.draw(chart, named.methods()), ROOT / "docs" / "figures" / f"{name}.png")


if __name__ == "__main__":
    for page, content in list(pages()):
        page.write_text(content, encoding="utf-8")
    draw()
