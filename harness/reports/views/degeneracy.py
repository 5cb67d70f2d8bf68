"""The `kernel-steps` view: what degeneracy costs each method (Figures 4.4 and 4.6).

Where the working set lacks rank, a regularized or kernel method takes kernel-like steps, as (4.4) defines
them. The view sets their number beside the degeneracy, which the dissertation calls the tube dimension.
Plain rMPC* and rPDAS double their working set instead, so for them it shows the mean size of that.

A sparse problem has no known tube dimension. Its degeneracy is an estimate from m random columns, and
the run stores a second estimate from 3m columns.
"""

import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.columns import ENTRANT
from harness.reports.cells.names import Names
from harness.reports.cells.reduction import reduce_seeds
from harness.reports.figures import general as figures
from harness.reports.figures.chart import Chart, points
from harness.reports.setup import count_range
from harness.reports.tables.caption import captioned
from harness.reports.tables.entries import entries, pivot
from harness.reports.tables.layouts import methods_as_columns
from harness.reports.tables.table import Table, number
from harness.reports.views import findings
from harness.reports.views.section import Section, Topic
from harness.reports.words import and_list

# These methods take kernel-like steps, whatever their options.
_KERNEL_METHODS = ["rmpc-reg", "rpdas-reg", "rpdas-kernel"]
# These methods are shown as doubling their working set, but only if their specs have no options.
_DOUBLING_SPECS = ["rmpc", "rpdas"]


def kernel_steps(topic: Topic) -> Section:
    """Present a topic by a table of kernel-like steps, if any of its methods suits one, and one of times."""
    results = _results_with_facts(topic.data)
    bare_methods = results["method"].str.partition(":")[0]
    kernel = results[bare_methods.isin(_KERNEL_METHODS)]
    doubling = results[results["method"].isin(_DOUBLING_SPECS)]
    times = methods_as_columns(topic.data, topic.title, f"{topic.name}: time (s)")
    if kernel.empty and doubling.empty:
        return Section(topic.name, [times], findings.headline(topic.data))
    steps = _table_of_steps(topic, results, kernel, doubling)
    names = topic.data.own_names()
    sentences = findings.headline(topic.data)
    sentences += _kernel_finding(kernel, names) + _doubling_finding(doubling, names)
    return Section(topic.name, [steps, times], sentences, lambda: _charts(topic, kernel))


def _results_with_facts(data: Data) -> pd.DataFrame:
    """Return the results with each problem's `density` and `degeneracy_3m`, as means over its seeds.

    Both are NaN for a problem that has not stored them.
    """
    facts_by_instance = {(cell.problem_name, cell.seed): facts for cell, facts in data.details("facts")}
    facts = pd.DataFrame(
        facts_by_instance.values(),
        index=[problem_name for problem_name, _seed in facts_by_instance],
        columns=["density", "degeneracy_3m"],
        dtype=float,
    )
    means = facts.groupby(level=0).mean()
    return reduce_seeds(data.cells).join(means, on="problem_name")


def _table_of_steps(
    topic: Topic, results: pd.DataFrame, kernel: pd.DataFrame, doubling: pd.DataFrame
) -> Table:
    """Return a table with a row for each problem: its degeneracy, and then the cost to each entrant."""
    shown = pd.concat([kernel, doubling.assign(entrant=doubling["entrant"] + " mean |Q|")])
    values = entries(kernel, "kernel_steps") + entries(doubling, "working_set_mean")
    entrant_headings, rows = pivot(shown["problem_name"], shown["entrant"], values)

    notes = []
    if results["seeds"].max() > 1:
        notes.append(f"Means are over {count_range(results['seeds'])} seeds.")
    if not doubling.empty:
        notes.append("Mean |Q|: the mean size of the working set, for a method that doubles it instead.")
    notes.append("The tube dimension is the rank that a small working set lacks.")
    if results["degeneracy_3m"].notna().any():
        degeneracy_headings = {"degeneracy": "estimate from m", "degeneracy_3m": "estimate from 3m"}
        notes.append("It is estimated from m random columns, as in 4.2.2, and from 3m.")
    else:
        degeneracy_headings = {"degeneracy": "tube dim."}
    degeneracies = results.groupby("problem_name")[list(degeneracy_headings)].mean()
    for row in rows:
        own = degeneracies.loc[row[0].text].to_numpy(float)
        row[1:1] = [number(value, 0) for value in own]

    headings = ["problem", *degeneracy_headings.values(), *entrant_headings]
    table = Table(
        topic.title,
        headings,
        rows,
        notes=notes,
        about="Mean number of kernel-like steps (4.4), beside the tube dimension.",
        name=f"{topic.name}: kernel-like steps",
        groups=["estimate"],
    )
    is_shown = topic.data.cells["method"].isin(shown["method"])
    return captioned(table, topic.data.where(is_shown), shows_medians=False)


def _kernel_finding(kernel: pd.DataFrame, names: Names) -> list[str]:
    """Return a sentence with each entrant's mean of abs(kernel-like steps - degeneracy) over the problems."""
    if kernel["degeneracy_3m"].notna().any():
        degeneracy = kernel["degeneracy_3m"]
        name = "tube dimension, as estimated from 3m columns,"
    else:
        degeneracy = kernel["degeneracy"]
        name = "tube dimension"
    distances = (kernel["kernel_steps"] - degeneracy).abs()
    mean_distances = distances.groupby([kernel[column] for column in ENTRANT], sort=False).mean().dropna()
    if mean_distances.empty:
        return []
    phrases = []
    for *entrant, distance in mean_distances.reset_index().itertuples(index=False):
        phrases.append(f"{distance:.1f} for {names.in_sentence(*entrant)}")
    return [f"On average, the number of kernel-like steps differs from the {name} by {and_list(phrases)}."]


def _doubling_finding(doubling: pd.DataFrame, names: Names) -> list[str]:
    """Return a sentence on the largest mean working set that doubling led to."""
    measured = doubling.dropna(subset="working_set_mean")
    if measured.empty:
        return []
    worst = measured.nlargest(1, "working_set_mean").iloc[0]
    method = names.in_sentence(worst["method"], run=worst["run"])
    size = f"{worst['working_set_mean']:.0f} of the {worst['n']:.0f} constraints"
    return [f"{method} doubles its working set, and on {worst['problem_name']} uses {size} on average."]


def _charts(topic: Topic, kernel: pd.DataFrame) -> list[Chart]:
    """Return the chart of kernel-like steps, if any were counted, and the performance profile."""
    profile = figures.profile(topic.data, topic.name, topic.title)
    by_density = kernel["density"].nunique() > 1
    kernel = kernel.assign(x=100 * kernel["density"] if by_density else kernel["degeneracy"])
    kernel = kernel.dropna(subset="x").sort_values("x", kind="stable")
    if kernel["kernel_steps"].isna().all():
        return profile
    steps = points(kernel["entrant"], kernel["x"], kernel["kernel_steps"], kernel["bare_method"])
    problems = kernel.drop_duplicates("problem_name")
    if by_density:
        return [_against_density(topic, steps, problems), *profile]
    return [_against_tube_dimension(topic, steps, problems), *profile]


def _against_tube_dimension(topic: Topic, steps: pd.DataFrame, problems: pd.DataFrame) -> Chart:
    """Return the steps, with the diagonal on which they would equal the tube dimension (Figure 4.4)."""
    diagonal = points("tube dimension", problems["x"], problems["x"])
    return Chart(
        name=f"{topic.name} kernel steps",
        caption=topic.caption("Mean number of kernel-like steps, against the tube dimension."),
        points=pd.concat([steps, diagonal]),
        xlabel="tube dimension",
        ylabel="kernel-like steps",
        counts="xy",
    )


def _against_density(topic: Topic, steps: pd.DataFrame, problems: pd.DataFrame) -> Chart:
    """Return the steps, with the two estimates of the tube dimension (Figure 4.6)."""
    percent = problems["x"]
    from_m = points("estimate from m columns", percent, problems["degeneracy"])
    from_3m = points("estimate from 3m columns", percent, problems["degeneracy_3m"])
    return Chart(
        name=f"{topic.name} kernel steps",
        caption=topic.caption("Mean number of kernel-like steps and estimated tube dimension, by density."),
        points=pd.concat([steps, from_m, from_3m]),
        xlabel="nonzeros (%)",
        ylabel="count",
        log="x",
        counts="y",
        extras={"xlim": (1.2 * percent.max(), percent.min() / 1.2)},  # The axis is reversed, as printed.
    )
