"""The view of a study, which is an experiment that varies parameters, and the charts of any study."""

from contextlib import suppress

from harness.reports.cells import Data, factors
from harness.reports.figures.chart import Chart
from harness.reports.figures.heat import heat_maps
from harness.reports.figures.study import against
from harness.reports.tables.grid import grid
from harness.reports.tables.layouts import methods_as_columns
from harness.reports.tables.table import Table
from harness.reports.views import findings
from harness.reports.views.section import Section, Topic
from lpbase.errors import InputError


def study(topic: Topic) -> Section:
    """Present a study by one matrix of times, which the report also draws as a heat map."""
    table = _matrix(topic)
    sentences = findings.headline(topic.data)
    return Section(topic.name, [table], sentences, lambda: heat_maps([table], "seconds", topic.name))


def _matrix(topic: Topic) -> Table:
    """Return the times.

    Of two or more varied parameters, one runs across, and the others run down with the methods. A single
    one runs down, by itself or as a part of the problems' names, and the methods run across.
    """
    data = topic.data
    parameters = varied_parameters(topic)
    if len(parameters) >= 2:
        across = _most_shared(data, parameters)
        down = [key for key in parameters if key != across]
        if factors.without(data, parameters).cells[["method", "rule", "size", "run"]].nunique().max() > 1:
            down.append("method")
        return grid(data, down, [across], "seconds", topic.title, topic.name, nested=True)
    if parameters and data.cells["problem"].nunique() == 1:
        return grid(data, parameters, [], "seconds", topic.title, topic.name)
    return methods_as_columns(data, topic.title, topic.name)


def _most_shared(data: Data, parameters: list[str]) -> str:
    """Return the last of the parameters that the most cells have, so that few lack a column."""
    return max(reversed(parameters), key=lambda key: factors.values(data.cells, key).count())


def charts(topic: Topic) -> list[Chart]:
    """Return the time and the iterations against each factor that varies, or none if it is not a study."""
    if not topic.varied:
        return []
    keys = varied_parameters(topic)
    has_m_or_n = any(key.rpartition(".")[2] in ("m", "n") for key in keys)
    n_varies_in_a_family = topic.data.cells.groupby("family")["n"].nunique().max() > 1
    if n_varies_in_a_family and not has_m_or_n:  # A parameter of another name sets it.
        keys.append("n")

    found = []
    for key in keys:
        for quantity in ("seconds", "iterations"):
            with suppress(InputError):  # No cell has a value of the key.
                found.append(against(topic.data, key, quantity, topic.name, may_leave_out=True))
    return [chart for chart in found if chart.points["y"].notna().any()]


def varied_parameters(topic: Topic) -> list[str]:
    """Return the varied parameters that have several values among a topic's cells."""
    keys = []
    for key in topic.varied:
        with suppress(InputError):  # A filter has left no cell with this parameter.
            if factors.values(topic.data.cells, key).nunique() > 1:
                keys.append(key)
    return keys
