"""The views that suit any experiment, and the charts that other views share with them."""

from harness.reports.cells import Data
from harness.reports.cells.columns import ENTRANT, INSTANCE
from harness.reports.figures import general as figures
from harness.reports.figures.chart import Chart
from harness.reports.tables.layouts import methods_as_columns, per_instance
from harness.reports.tables.summary import summary
from harness.reports.tables.table import Table
from harness.reports.views import findings, sizes
from harness.reports.views.section import Section, Topic


def instances(topic: Topic) -> Section:
    """Present a topic with a row for each entrant on each problem."""
    return _section(topic, [per_instance(topic.data, topic.title, topic.name)])


def methods(topic: Topic) -> Section:
    """Present a topic with a row for each problem and a column for each entrant."""
    return _section(topic, [methods_as_columns(topic.data, topic.title, topic.name)])


def summary_only(topic: Topic) -> Section:
    """Present a topic by its summary table alone."""
    return _section(topic, [])


def _section(topic: Topic, tables: list[Table]) -> Section:
    """Return a section with these tables, and a summary if it would add something or there is no other."""
    if _has_several_entrants_and_instances(topic.data) or not tables:
        tables.append(summary(topic.data, topic.title, f"{topic.name}: summary"))
    return Section(topic.name, tables, findings.headline(topic.data), lambda: common_charts(topic))


def _has_several_entrants_and_instances(data: Data) -> bool:
    return len(data.cells.drop_duplicates(ENTRANT)) > 1 and len(data.cells.drop_duplicates(INSTANCE)) > 1


def common_charts(topic: Topic) -> list[Chart]:
    """Return the charts by size, the performance profile and the convergence, where the cells allow them."""
    charts = sizes.charts(topic)
    charts += figures.profile(topic.data, topic.name, topic.title)
    charts += figures.convergence(topic.data, topic.name)
    return charts
