"""The views that suit any experiment, and the finding and the charts that other views share with them."""

from harness.reports.cells import Data
from harness.reports.cells.columns import INSTANCE
from harness.reports.cells.labels import labelled
from harness.reports.figures import general as figures
from harness.reports.figures.chart import Chart
from harness.reports.statistics import noise_margin, shifted_geometric_mean
from harness.reports.tables.layouts import methods_as_columns, per_instance
from harness.reports.tables.summary import SHIFT, charged_times, summary
from harness.reports.tables.table import Table, number
from harness.reports.views import sizes
from harness.reports.views.section import Section, Topic


def instances(topic: Topic) -> Section:
    """Present a topic with a row for each entrant on each problem."""
    return _section(topic, [per_instance(topic.data, topic.title)])


def methods(topic: Topic) -> Section:
    """Present a topic with a row for each problem and a column for each entrant."""
    return _section(topic, [methods_as_columns(topic.data, topic.title)])


def summary_only(topic: Topic) -> Section:
    """Present a topic by its summary table alone."""
    return _section(topic, [])


def _section(topic: Topic, tables: list[Table]) -> Section:
    """Return a section with these tables, and a summary if it would add something or there is no other."""
    if _has_several_entrants_and_instances(topic.data) or not tables:
        tables.append(summary(topic.data, f"{topic.title}: summary"))
    return Section(topic.title, tables, winner(topic.data), lambda: common_charts(topic))


def _has_several_entrants_and_instances(data: Data) -> bool:
    cells = labelled(data.cells)
    return cells["entrant"].nunique() > 1 and len(cells.drop_duplicates(INSTANCE)) > 1


def winner(data: Data) -> list[str]:
    """Return a sentence on the two fastest entrants, or none if there is nothing to compare.

    They are ranked by the shifted geometric mean of their times on the instances that all entrants ran,
    with each failure charged at its time limit.
    """
    times = charged_times(data.cells).dropna()
    if len(times.columns) < 2 or times.empty or not data.cells["solved"].any():
        return []
    ranking = sorted((shifted_geometric_mean(times[entrant].to_numpy(), SHIFT), entrant) for entrant in times)
    first_mean, first = ranking[0]
    second_mean, second = ranking[1]

    means = f"{number(first_mean).text} s against {number(second_mean).text} s for {second}"
    where = "on its one instance"
    if len(times) > 1:
        where = f"in shifted geometric mean over {len(times)} instances"
    margin = noise_margin(data.cells["spread"].median())
    if second_mean <= first_mean * (1 + margin):
        return [f"{first} and {second} are level within the noise {where}: {means}."]
    return [f"{first} is the fastest {where}: {means}."]


def common_charts(topic: Topic) -> list[Chart]:
    """Return the charts by size, the performance profile and the convergence, where the cells allow them."""
    charts = sizes.charts(topic)
    charts += figures.profile(topic.data, topic.title)
    charts += figures.convergence(topic.data, topic.title)
    return charts
