"""Time and iterations against the size of the working set (Figures 4.1, 4.2 and 4.5)."""

import numpy as np
import pandas as pd

from harness.reports.cells import noise, reduce_seeds
from harness.reports.figures import general as figures
from harness.reports.figures.chart import Chart, points
from harness.reports.tables.caption import captioned
from harness.reports.tables.layouts import entries, pivot, quantity, spread_note
from harness.reports.tables.table import Table, number
from harness.reports.views.section import Section, Topic
from lpbase.size import Size

_MOST_PROBLEMS = 6  # that get figures of their own


def _swept(topic: Topic) -> pd.DataFrame:
    """With each size as a share of n, in increasing order; methods without a working set come last."""
    table = reduce_seeds(topic.data.cells)
    shapes = zip(table["size"], table["m"], table["n"], strict=True)
    table["share"] = [
        Size.parse(s).count(int(m), int(n)) / n if s and n == n else np.nan for s, m, n in shapes
    ]
    table["order"] = table.groupby("name", sort=False).ngroup()
    return table.sort_values(["order", "share"], kind="stable")


def charts(topic: Topic) -> list[Chart]:
    found = []
    for name, part in list(_swept(topic).groupby("name", sort=False))[:_MOST_PROBLEMS]:
        if part["share"].nunique() < 2:
            continue
        for metric, label in (("seconds", "time (s)"), ("iterations", "iterations")):
            # A simplex iteration is no measure for an interior-point one.
            shown = part if metric == "seconds" else part[part["size"] != ""]
            is_curve = shown.groupby("series")["share"].transform("nunique") > 1
            shown = shown[is_curve | (shown["size"] == "")]
            shown = shown[shown["series"].isin(shown["series"][shown[metric].notna()].unique()[:10])]
            if shown["share"].notna().any():
                levels = list(shown["series"][shown["size"] == ""])
                caption = f"{label.capitalize()} against working-set size on {name}."
                caption += " A gap is a failure." * bool(shown[metric].isna().any())
                curves = points(shown["series"], shown["share"], shown[metric], shown["lead"])
                chart = Chart(
                    f"{metric} by size {name}", caption, curves, "size / n", label, "xy", levels=levels
                )
                found.append(chart)
    return found


def _findings(table: pd.DataFrame, peers: set[str]) -> list[str]:
    found = []
    for name, part in table[table["seconds"].notna()].groupby("name", sort=False):
        reduced, rivals = part[part["share"] < 1], part[part["method"].isin(peers)]
        if reduced.empty:
            continue
        best = reduced.sort_values("seconds").iloc[0]
        others = [
            part[(part["series"] == best["series"]) & (part["share"] == 1)],
            rivals.nsmallest(1, "seconds"),
        ]
        ratios = [
            f"{number(t / best.seconds).text} over {e}"
            for o in others
            for e, t in zip(o.entrant, o.seconds, strict=True)
        ]
        speed_ups = f", a speed-up of {' and '.join(ratios)}" if ratios else ""
        level = int((reduced["seconds"] <= best.seconds * (1 + noise(part["spread"].median()))).sum()) - 1
        rank = f"is level with {level} more, and none is faster" if level else "is the fastest working set"
        found.append(f"On {name}, {best.entrant} {rank}: {number(best.seconds).text} s{speed_ups}.")
    return found


def sizes(topic: Topic) -> Section:
    table, tables = _swept(topic), []
    for name, part in table.groupby("name", sort=False):
        own = topic.data.where(topic.data.cells["problem"] == part["problem"].iloc[0])
        for metric in ("seconds", "iterations"):
            shown = part if metric == "seconds" else part[part["size"] != ""]
            if not shown.empty:
                headings, rows = pivot(
                    shown["size"].replace("", "n"), shown["series"], entries(shown, metric)
                )
                shape = f", with m = {part['m'].max():.0f} and n = {part['n'].max():.0f}" * bool(own.names)
                notes = [f"Problem: {name}{shape}.", *spread_note(shown, metric)]
                title = f"{topic.title}: {quantity(metric).heading.replace('iter', 'iterations')}"
                tables.append(captioned(Table(title, ["size", *headings], rows, 1, notes), own))
    findings = _findings(table, topic.data.peers())
    return Section(
        topic.title, tables, findings, lambda: charts(topic) + figures.convergence(topic.data, topic.title)
    )
