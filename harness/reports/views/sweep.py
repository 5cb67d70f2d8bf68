"""The view of a sweep over two or more axes, one of which is the rule or the size of the working set.

Its other axes are the methods that have a working set, and any varied parameters. It shows the times as a
matrix, draws that as a heat map, and sums it up with a row for each method.
"""

from harness.reports.cells import Data, factors
from harness.reports.cells.baseline import baseline_of
from harness.reports.cells.labels import labelled
from harness.reports.figures.chart import Chart
from harness.reports.figures.heat import heat_maps
from harness.reports.tables.best import best_by_method
from harness.reports.tables.grid import grid
from harness.reports.tables.table import Table
from harness.reports.views import findings
from harness.reports.views.general import common_charts
from harness.reports.views.section import Section, Topic
from harness.reports.views.study import varied_parameters
from harness.store import parameters

# With up to this many problems, a matrix that has a column for each rule is made for each problem.
_MOST_MATRICES = 6


def axes_of(topic: Topic) -> list[str]:
    """Return the axes of a topic's sweep, or none if it is no sweep of this view's kind.

    The rule or the size counts as an axis if one method has several on one problem.
    """
    varied = varied_parameters(topic)
    # A rule's own count is its size, so it does not make another rule.
    rules = factors.without(topic.data, [*varied, "size"]).cells["rule"]
    cells = factors.without(topic.data, varied).cells.assign(rule=rules)
    cells = cells[cells["rule"] != ""]
    counts = cells.groupby(["problem", "method", "run"])[["rule", "size"]].nunique().max()
    own_axes = [axis for axis in ("rule", "size") if counts[axis] > 1]
    has_several_methods = len(cells.drop_duplicates(["method", "run"])) > 1
    axes = [*(["method"] if has_several_methods else []), *varied, *own_axes]
    return axes if own_axes and len(axes) >= 2 else []


def sweep(topic: Topic) -> Section:
    """Present a sweep by a row for each method, its matrices, and the methods without a working set."""
    data = topic.data
    axes = axes_of(topic)
    has_working_set = data.cells["rule"] != ""
    swept = data.where(has_working_set).renamed()
    one_screen = best_by_method(data, topic.title, f"{topic.name}: summary")

    tables = [one_screen]
    problems = _by_problem(swept, axes)
    is_wide = _across(axes) == "rule"
    for part in problems if is_wide and len(problems) <= _MOST_MATRICES else [swept]:
        tables.append(_matrix(topic, part, axes, "seconds"))
    if not has_working_set.all():
        others = data.where(~has_working_set).renamed()
        table = grid(
            others,
            ["method"],
            ["problem"],
            "seconds",
            topic.title,
            f"{topic.name}: other methods",
            marks_best=False,
        )
        table.about = "Time in seconds of the methods without a working set."
        tables.append(table)

    def charts() -> list[Chart]:
        metric = "speedup" if _has_full_baseline(data) else "seconds"
        matrices = [_matrix(topic, part, axes, metric) for part in problems]
        return heat_maps(matrices, metric, topic.name) + common_charts(topic)

    sentences = findings.headline(data, by_problem=True) + findings.on_failures(data)
    return Section(topic.name, tables, sentences, charts, one_screen)


def _has_full_baseline(data: Data) -> bool:
    """Return whether a baseline, other than whichever entrant is first, has a time on every instance."""
    baseline = baseline_of(data)
    return not baseline.is_arbitrary and bool(baseline.beside(data.cells)["seconds"].notna().all())


def _across(axes: list[str]) -> str:
    """Return the axis of the columns: the last one, but the rules where a row for each would be too many."""
    return "rule" if "rule" in axes and "method" in axes else axes[-1]


def _matrix(topic: Topic, data: Data, axes: list[str], metric: str) -> Table:
    # In combined runs, the cells of one problem may all lack a parameter.
    present = ["method", "rule", "size", *parameters.keys_in(data.cells), "m", "n"]
    axes = [axis for axis in axes if axis in present]
    across = _across(axes)
    down = [axis for axis in axes if axis != across]
    return grid(data, down, [across], metric, topic.title, topic.name, nested=True)


def _by_problem(data: Data, axes: list[str]) -> list[Data]:
    """Return the cells of each problem. Problems that differ only along the axes count as one."""
    keys = [axis for axis in axes if axis != "method"]
    problems = labelled(factors.without(data, keys).cells)["problem_name"]
    return [data.where(problems == problem) for problem in problems.unique()]
