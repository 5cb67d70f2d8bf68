"""Rewrites the generated parts of the README and the manual. Run it as `python docs/generate.py`.

A page marks such a part with `<!-- generated: NAME -->` and `<!-- end -->`, and `BLOCKS` fills it.
The measured tables and figures come from results/reference, and the Python reference from the docstrings.
"""

import functools
import re
import tomllib
from collections import defaultdict
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import reference

from harness.reports.cells import gather
from harness.reports.cells.methods import described
from harness.reports.figures import drawing
from harness.reports.sections import sections, topics
from harness.reports.setup import readable_form
from harness.reports.tables.formats import markdown
from harness.reports.tables.layouts import PASS_NOTE, methods_as_columns
from harness.reports.tables.table import Entry, Table
from harness.reports.views import printed
from harness.reports.words import or_list
from harness.store.reader import open_run

ROOT = Path(__file__).parents[1]
REASONS = tomllib.loads((ROOT / "docs" / "differences.toml").read_text(encoding="utf-8"))["reason"]


@functools.cache
def data(run):
    """Return the cells of a reference run."""
    return gather([open_run(ROOT / "results" / "reference" / run)])


@functools.cache
def section(run, title):
    """Return the section of a run's report whose title starts with this."""
    return next(part for part in sections(data(run)) if part.title.startswith(title))


def experiment(run, title):
    """Return the cells of the experiment whose title starts with this."""
    return next(topic for _, topic in topics(data(run)) if topic.title.startswith(title)).data


def first_table(run, title):
    """Return the first table of a section."""
    return section(run, title).tables[0]


def main_job():
    """Return the table that the degeneracy suite ends with, with each method's kind in place of its spec."""
    table = section("degeneracy", "Every").one_screen
    rows = [[name, Entry(described(spec.text).kind), *others] for name, spec, *others in table.rows]
    return markdown.grid(replace(table, headings=["method", "kind", *table.headings[2:]], rows=rows))


# The page of benchmarks states the machine, the terms and the peers' forms once, above all its tables.

STATED_ONCE = (PASS_NOTE, "Rule: most-active.")


def benchmarks(*tables):
    """Return these tables, each with only the notes and conditions that are its own."""
    parts = []
    for table in tables:
        own_notes = [note for note in table.notes if note not in STATED_ONCE]
        warnings = [f"Warning: {warning}." for warning in table.warnings]
        limit = f"The time limit was {or_list(table.set_up.time_limits)} s."
        small_print = " ".join([*own_notes, *warnings, *table.set_up.repeats, limit])
        parts.append(
            f"**{markdown.escape(table.headline)}**\n\n{markdown.grid(table)}\n{markdown.escape(small_print)}\n"
        )
    return "\n".join(parts)


def forms():
    """Return a table of what each method on the page of benchmarks was given, and on which problems."""
    shown = {
        "large problems": experiment("speed", "Six"),
        "other shapes": experiment("speed", "Other"),
        "grid": data("grid"),
        "public files": data("wide"),
        "transportation": experiment("extensions", "Transp"),
        "decision processes": experiment("extensions", "Markov"),
        "trusses": experiment("extensions", "Ground"),
        "no starting point": experiment("extensions", "An infeasible"),
        "hard QPs": experiment("quadratic", "Hard"),
        "soft QPs": experiment("quadratic", "Soft"),
    }
    places = defaultdict(list)  # by method and form
    for place, own in shown.items():
        with_form = own.cells[own.cells["form"] != ""]
        names = with_form["method"].str.partition(":")[0]
        for name_and_form in set(zip(names, with_form["form"].map(readable_form), strict=True)):
            places[name_and_form].append(place)
    rows = [[Entry(name), Entry(form), Entry(", ".join(own))] for (name, form), own in sorted(places.items())]
    return markdown.grid(Table("", ["method", "form and options", "on"], rows))


# The page on the dissertation gives a numbered reason for each difference from a printed figure.


def reason(row, quantity):
    """Return the number of the reason for which this quantity differs from the printed one."""
    case = f"{row['problem']} {row['entrant']} | {quantity}"
    for number, entry in enumerate(REASONS, 1):
        if any(fnmatchcase(case, pattern) for pattern in entry["cases"]):
            return number
    raise SystemExit(f"docs/differences.toml does not explain: {case}")


def reasons(row):
    """Return the numbers of the reasons for all of a row's differences."""
    return sorted({reason(row, quantity) for quantity in printed.disagreements(row)})


def printed_topics():
    """Return the experiments that have printed figures to compare with."""
    every = topics(data("dissertation")) + topics(data("extensions"))
    return [topic for view, topic in every if view == "printed"]


def agreement():
    """Return the sentence that counts the rows that agree with the printed ones."""
    rows = [reasons(row) for topic in printed_topics() for _, row in printed.side_by_side(topic).iterrows()]
    agreeing = rows.count([])
    unknown = sum(any(REASONS[number - 1]["text"].startswith("Unknown") for number in row) for row in rows)
    tested = len(rows) - agreeing - unknown
    return (
        f"**In {agreeing} of {len(rows)} printed rows the iteration counts are within a quarter of "
        f"ours, or both fail; {tested} differ for a tested cause, and {unknown} for an unknown one.**\n"
    )


def side_by_side():
    """Return the tables of printed figures beside ours, with a column for the reasons."""
    shown = []
    for topic in printed_topics():
        table = printed.comparison(topic)
        table.headings.append("why")
        for entries, (_, row) in zip(table.rows, printed.side_by_side(topic).iterrows(), strict=True):
            entries.append(Entry(", ".join(map(str, reasons(row)))))
        shown.append(markdown.render(table))
    return "\n".join(shown)


BLOCKS = {
    # README.md
    "degeneracy": main_job,
    "degeneracy findings": lambda: "".join(
        f"- {markdown.escape(finding)}\n" for finding in section("degeneracy", "Every").sentences()
    ),
    "headline": lambda: markdown.grid(first_table("speed", "Six")),
    # api.md
    "api": reference.markdown,
    # benchmarks.md
    "forms": forms,
    "six": lambda: benchmarks(*section("speed", "Six").tables[:2]),
    "other shapes": lambda: benchmarks(first_table("speed", "Other")),
    "grid": lambda: section("grid", "Grid").prose() + "\n",
    "scaling": lambda: benchmarks(first_table("scaling", "Growth"), first_table("scaling", "Memory")),
    "wide": lambda: benchmarks(methods_as_columns(data("wide"), "Wide public files")),
    "extensions": lambda: benchmarks(
        *(first_table("extensions", title) for title in ("Transp", "Markov", "Ground"))
    ),
    "infeasible start": lambda: benchmarks(first_table("extensions", "An infeasible")),
    "quadratic": lambda: benchmarks(first_table("quadratic", "Hard"), first_table("quadratic", "Soft")),
    # dissertation.md
    "agreement": agreement,
    "printed": side_by_side,
    "margin": lambda: markdown.grid(
        methods_as_columns(experiment("dissertation", "A start"), metric="iterations")
    ),
    "reasons": lambda: "".join(f"{i}. {entry['text'].strip()}\n" for i, entry in enumerate(REASONS, 1)),
    "kernel steps": lambda: "\n".join(
        markdown.render(first_table("dissertation", title)) for title in ("Tube", "Sparse")
    ),
}

# For each figure: the run, the start of its section's title, and a part of its chart's name.
FIGURES = {
    "degeneracy": ("degeneracy", "Every", "heat map"),
    "speed": ("speed", "Six", "profile"),
    "grid": ("grid", "Grid", "speed-up"),
    "figure-4-1": ("dissertation", "Most active", "seconds by size"),
    "figure-4-2": ("dissertation", "Adaptive", "seconds by size"),
    "figure-4-5": ("dissertation", "Size of", "seconds by size"),
    "figure-4-6": ("dissertation", "Sparse", "kernel steps"),
}


def pages():
    """Yield each page's path, and its text with every generated part filled in."""

    def filled(match):
        name = match[1]
        return f"<!-- generated: {name} -->\n{BLOCKS[name]()}\n<!-- end -->"

    for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))):
        text = path.read_text(encoding="utf-8")
        yield path, re.sub(r"(?s)<!-- generated: (.*?) -->\n.*?<!-- end -->", filled, text)


def draw():
    """Write the figures into docs/figures."""
    for name, (run, title, part) in FIGURES.items():
        named = data(run).readable({})
        charts = next(own for own in sections(named) if own.title.startswith(title)).charts()
        chart = next(chart for chart in charts if part in chart.name)
        drawing.write(chart, drawing.draw(chart, named.methods()), ROOT / "docs" / "figures" / f"{name}.png")


if __name__ == "__main__":
    for page, content in list(pages()):
        page.write_text(content, encoding="utf-8")
    draw()
