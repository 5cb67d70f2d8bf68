"""Kernel-like steps against the degeneracy (Figures 4.4 and 4.6), and the price of doubling."""

import pandas as pd

from harness.reports.cells import reduce_seeds
from harness.reports.figures import general as figures
from harness.reports.figures.chart import Chart, points
from harness.reports.tables.caption import captioned
from harness.reports.tables.layouts import entries, methods_as_columns, pivot
from harness.reports.tables.table import Table, number
from harness.reports.views.section import Section, Topic


def _steps_in_kernel(table: pd.DataFrame) -> "pd.Series[bool]":
    return table["method"].str.partition(":")[0].isin(["rmpc-reg", "rpdas-reg", "rpdas-kernel"])


def _with_facts(topic: Topic) -> pd.DataFrame:
    """With the density and the estimate from 3m columns, for the problems that have them."""
    stored = {(cell.name, cell.seed): facts for cell, facts in figures.records(topic.data, "facts")}
    facts = pd.DataFrame(stored.values(), [name for name, _ in stored], ["density", "degeneracy_3m"], float)
    return reduce_seeds(topic.data.cells).join(facts.groupby(level=0).mean(), on="name")


def kernel_steps(topic: Topic) -> Section:
    table = _with_facts(topic)
    kernel, doubling = table[_steps_in_kernel(table)], table[table["method"].isin(["rmpc", "rpdas"])]
    shown = pd.concat([kernel, doubling.assign(entrant=doubling["entrant"] + " mean |Q|")])
    tables = [methods_as_columns(topic.data, f"{topic.title}: time (s)")]
    if shown.empty:
        return Section(topic.title, tables)
    values = entries(kernel, "kernel_steps") + entries(doubling, "working_set_mean")
    headings, rows = pivot(shown["name"], shown["entrant"], values)
    notes = ["Entries: the mean count of kernel-like steps (4.4), or the mean working set under doubling."]
    dimensions = {"degeneracy": "tube dim."}
    if table["degeneracy_3m"].notna().any():
        dimensions = {"degeneracy": "estimate from m", "degeneracy_3m": "estimate from 3m"}
        notes.append("The tube dimension is estimated from m random columns, as in 4.2.2, and from 3m.")
    means = table.groupby("name")[list(dimensions)].mean()
    for row in rows:
        row[1:1] = [number(value, 0) for value in means.loc[row[0].text].to_numpy(float)]
    ours = topic.data.where(topic.data.cells["method"].isin(shown["method"]))
    counts = Table(
        f"{topic.title}: kernel-like steps", ["problem", *dimensions.values(), *headings], rows, 1, notes
    )
    counts.groups = ["estimate"]
    tables.insert(0, captioned(counts, ours))
    return Section(topic.title, tables, _findings(kernel, doubling), lambda: _charts(topic, kernel))


def _findings(kernel: pd.DataFrame, doubling: pd.DataFrame) -> list[str]:
    found, sparse = [], kernel["degeneracy_3m"].notna().any()
    column, name = (
        ("degeneracy_3m", "estimate from 3m columns") if sparse else ("degeneracy", "tube dimension")
    )
    distance = (kernel["kernel_steps"] - kernel[column]).abs().groupby(kernel["entrant"], sort=False).mean()
    if parts := [f"{value:.1f} for {entrant}" for entrant, value in distance.dropna().items()]:
        found.append(f"Kernel-like steps differ from the {name}, on average, by {', '.join(parts)}.")
    for _, row in doubling.dropna(subset="working_set_mean").nlargest(1, "working_set_mean").iterrows():
        size = f"{row['working_set_mean']:.0f} of {row['n']:.0f} constraints"
        found.append(
            f"Doubling takes the mean working set of {row['entrant']} up to {size}, on {row['name']}."
        )
    return found


def _charts(topic: Topic, kernel: pd.DataFrame) -> list[Chart]:
    charts = figures.profile(topic.data, topic.title)
    by_density = kernel["density"].nunique() > 1
    kernel = kernel.assign(x=100 * kernel["density"] if by_density else kernel["degeneracy"])
    kernel = kernel.dropna(subset="x").sort_values("x", kind="stable")
    if kernel["kernel_steps"].isna().all():
        return charts
    each, curves = (
        kernel.drop_duplicates("name"),
        [points(kernel["entrant"], kernel["x"], kernel["kernel_steps"], kernel["lead"])],
    )
    if by_density:
        curves.append(points("estimate from m columns", each["x"], each["degeneracy"]))
        curves.append(points("estimate from 3m columns", each["x"], each["degeneracy_3m"]))
        caption, labels = "and the estimated tube dimension, against density", ("nonzeros (%)", "count", "x")
    else:
        curves.append(points("tube dimension", each["x"], each["x"]))
        caption, labels = "against the tube dimension", ("tube dimension", "kernel-like steps", "")
    chart = Chart(
        f"{topic.title} kernel steps",
        f"{topic.title}: mean kernel-like steps {caption}.",
        pd.concat(curves),
        *labels,
    )
    chart.extras = (
        {"xlim": (1.2 * each["x"].max(), each["x"].min() / 1.2)} if by_density else {}
    )  # as printed
    return [chart, *charts]
