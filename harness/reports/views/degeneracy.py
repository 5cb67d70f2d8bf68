"""Kernel-like steps against the degeneracy (Figures 4.4 and 4.6), and the price of doubling."""

import pandas as pd

from harness.reports import figures
from harness.reports.caption import captioned
from harness.reports.cells import reduce_seeds
from harness.reports.chart import Chart, points
from harness.reports.layouts import entries, methods_as_columns, pivot
from harness.reports.table import BLANK, Entry, Table, number
from harness.reports.views.section import Section, Topic
from lpbase.size import Size


def _steps_in_kernel(table: pd.DataFrame) -> "pd.Series[bool]":
    return table["method"].str.partition(":")[0].isin(["rmpc-reg", "rpdas-reg", "rpdas-kernel"])


def _growth(row: "pd.Series[float]") -> float:
    """The largest working set over the size that was asked for."""
    if row["m"] != row["m"]:
        return float("nan")
    return float(row["working_set_max"] / Size.parse(str(row["size"])).count(int(row["m"]), int(row["n"])))


def kernel_steps(topic: Topic) -> Section:
    table = reduce_seeds(topic.data.cells)
    kernel, doubling = table[_steps_in_kernel(table)], table[table["method"].isin(["rmpc", "rpdas"])]
    growth = [_growth(row) for _, row in doubling.iterrows()]
    shown = pd.concat([kernel, doubling.assign(entrant=doubling["entrant"] + " growth")])
    tables = [methods_as_columns(topic.data, f"{topic.title}: time (s)")]
    if shown.empty:
        return Section(topic.title, tables)
    grown = [Entry(mark) if mark else number(g) for g, mark in zip(growth, doubling["mark"], strict=True)]
    headings, rows = pivot(shown["name"], shown["entrant"], entries(kernel, "kernel_steps") + grown)
    dimension = table.groupby("name")["degeneracy"].mean()
    for row in rows:
        row.insert(1, number(dimension[row[0].text], 0) if row[0].text in dimension else BLANK)
    notes = [
        "Entries: the mean count of kernel-like steps (4.4).",
        "Growth: the largest working set that doubling reached, over the size asked for.",
        "The tube dimension of a sparse problem is the estimate of 4.2.2.",
    ]
    ours = topic.data.where(topic.data.cells["method"].isin(shown["method"]))
    title = f"{topic.title}: kernel-like steps"
    tables.insert(0, captioned(Table(title, ["problem", "tube dim.", *headings], rows, 1, notes), ours))
    return Section(topic.title, tables, _findings(kernel, doubling, growth), lambda: _charts(topic, kernel))


def _findings(kernel: pd.DataFrame, doubling: pd.DataFrame, growth: list[float]) -> list[str]:
    found = []
    distance = (
        (kernel["kernel_steps"] - kernel["degeneracy"]).abs().groupby(kernel["entrant"], sort=False).mean()
    )
    if parts := [f"{value:.1f} for {entrant}" for entrant, value in distance.dropna().items()]:
        found.append(f"Kernel-like steps differ from the tube dimension, on average, by {', '.join(parts)}.")
    if known := [(g, name) for g, name in zip(growth, doubling["name"], strict=True) if g == g]:
        found.append(
            f"Doubling inflates the working set up to {max(known)[0]:.3g} times, on {max(known)[1]}."
        )
    return found


def _charts(topic: Topic, kernel: pd.DataFrame) -> list[Chart]:
    kernel = kernel.dropna(subset="degeneracy").sort_values("degeneracy", kind="stable")
    charts = figures.profile(topic.data, topic.title)
    if kernel["kernel_steps"].notna().any():
        dimension = kernel.drop_duplicates("name")["degeneracy"]
        steps = points(kernel["entrant"], kernel["degeneracy"], kernel["kernel_steps"])
        shown = pd.concat([steps, points("tube dimension", dimension, dimension)])
        caption = f"{topic.title}: mean kernel-like steps against the tube dimension."
        charts.insert(
            0, Chart(f"{topic.title} kernel steps", caption, shown, "tube dimension", "kernel-like steps")
        )
    return charts
