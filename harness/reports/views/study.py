"""The view of a study, which is an experiment that varies parameters, and the charts of any study."""

from contextlib import suppress

from harness.reports.cells import factors
from harness.reports.figures.chart import Chart
from harness.reports.figures.study import against
from harness.reports.tables.grid import grid
from harness.reports.tables.layouts import methods_as_columns
from harness.reports.views import general
from harness.reports.views.section import Section, Topic
from lpbase.errors import InputError


def study(topic: Topic) -> Section:
    """Present a study by one table of times.

    Problems run down the table, and entrants across. If there is only one problem, the first parameter
    that varies runs down instead.
    """
    has_one_problem = topic.data.cells["problem"].nunique() == 1
    varying = _varying_factors(topic) if has_one_problem else []
    if varying:
        table = grid(topic.data, down=varying[:1], across=varying[1:], metric="seconds", title=topic.title)
    else:
        table = methods_as_columns(topic.data, topic.title)
    return Section(topic.title, [table], general.winner(topic.data))


def charts(topic: Topic) -> list[Chart]:
    """Return the time and the iterations against each factor that varies, or none if it is not a study."""
    if not topic.varied:
        return []
    found = []
    for key in _varying_factors(topic):
        for quantity in ("seconds", "iterations"):
            with suppress(InputError):  # The chart would have too many panels.
                found.append(against(topic.data, key, quantity, topic.title))
    return [chart for chart in found if chart.points["y"].notna().any()]


def _varying_factors(topic: Topic) -> list[str]:
    """Return the varied parameters that have several values here, and n if one of another name sets it."""
    cells = topic.data.cells
    keys = []
    for key in topic.varied:
        with suppress(InputError):  # A filter has left no cell with this parameter.
            if factors.values(cells, key).nunique() > 1:
                keys.append(key)
    has_m_or_n = any(key.rpartition(".")[2] in ("m", "n") for key in keys)
    n_varies_in_a_family = cells.groupby("family")["n"].nunique().max() > 1
    if n_varies_in_a_family and not has_m_or_n:
        keys.append("n")
    return keys
