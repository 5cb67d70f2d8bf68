"""An experiment that varies parameters."""

from contextlib import suppress

from harness.reports.cells import factors
from harness.reports.figures.chart import Chart
from harness.reports.figures.study import against
from harness.reports.tables.grid import grid
from harness.reports.tables.layouts import methods_as_columns
from harness.reports.views import general
from harness.reports.views.section import Section, Topic
from lpbase.errors import InputError


def _axes(topic: Topic) -> list[str]:
    """What was varied, and n where a parameter of another name sets it."""
    cells, found = topic.data.cells, []
    for key in topic.varied:
        with suppress(InputError):  # a filter has left no cell that has it
            found += [key] if factors.values(cells, key).nunique() > 1 else []
    sizes = {"m", "n"} & {key.rpartition(".")[2] for key in found}
    return found + ["n"] * (not sizes and cells.groupby("family")["n"].nunique().max() > 1)


def charts(topic: Topic) -> list[Chart]:
    found = []
    for key in _axes(topic) if topic.varied else []:
        for quantity in ("seconds", "iterations"):
            with suppress(InputError):  # too many panels
                found.append(against(topic.data, key, quantity, topic.title))
    return [chart for chart in found if chart.points["y"].notna().any()]


def study(topic: Topic) -> Section:
    """Problems run down the table, and methods across; or a method's parameter down, if it alone varies."""
    cells = topic.data.cells
    if cells["problem"].nunique() == 1 and (own := _axes(topic)):
        table = grid(topic.data, own[:1], own[1:], "seconds", topic.title)
    else:
        table = methods_as_columns(topic.data, topic.title)
    return Section(topic.title, [table], general.winner(topic.data))
