"""Views that suit any experiment."""

from harness.reports.cells import INSTANCE, Data, labelled, noise
from harness.reports.figures import general as figures
from harness.reports.figures.chart import Chart
from harness.reports.tables.layouts import methods_as_columns, per_instance
from harness.reports.tables.summary import SHIFT, charged_times, shifted_mean, summary
from harness.reports.tables.table import Table, number
from harness.reports.views import sizes
from harness.reports.views.section import Section, Topic


def _is_contest(data: Data) -> bool:
    cells = labelled(data.cells)
    return cells["entrant"].nunique() > 1 and len(cells.drop_duplicates(INSTANCE)) > 1


def winner(data: Data) -> list[str]:
    times = charged_times(data.cells).dropna()
    if times.shape[1] < 2 or times.empty or not data.cells["solved"].any():
        return []
    (best, first), (next_best, second), *_ = sorted(
        (shifted_mean(times[c].to_numpy(), SHIFT), c) for c in times
    )
    means = f"{number(best).text} s against {number(next_best).text} s for {second}"
    where = (
        f"in shifted geometric mean over {len(times)} instances" if len(times) > 1 else "on its one instance"
    )
    if next_best <= best * (1 + noise(data.cells["spread"].median())):
        return [f"{first} and {second} are level within the noise {where}: {means}."]
    return [f"{first} is the fastest {where}: {means}."]


def common_charts(topic: Topic) -> list[Chart]:
    data, name = topic.data, topic.title
    return [*sizes.charts(topic), *figures.profile(data, name), *figures.convergence(data, name)]


def _section(topic: Topic, tables: list[Table]) -> Section:
    if _is_contest(topic.data) or not tables:
        tables.append(summary(topic.data, f"{topic.title}: summary"))
    return Section(topic.title, tables, winner(topic.data), lambda: common_charts(topic))


def instances(topic: Topic) -> Section:
    return _section(topic, [per_instance(topic.data, topic.title)])


def methods(topic: Topic) -> Section:
    return _section(topic, [methods_as_columns(topic.data, topic.title)])


def summary_only(topic: Topic) -> Section:
    return _section(topic, [])
