"""Our methods against the best peer, and against the growth of n."""

from contextlib import suppress

import numpy as np
import pandas as pd

from harness.reports.cells import noise, reduce_seeds
from harness.reports.figures.chart import Chart, stacked
from harness.reports.figures.study import against
from harness.reports.tables.caption import captioned
from harness.reports.tables.layouts import entries, methods_as_columns, spread_note
from harness.reports.tables.table import BLANK, Entry, Table, number
from harness.reports.views.general import common_charts
from harness.reports.views.section import Section, Topic
from lpbase.errors import InputError


def _geometric_mean(values: "pd.Series[float]") -> float:
    """NaN unless every problem has a value: leaving out a failure would flatter."""
    return float(np.exp(np.log(values.to_numpy(float)).mean()))


def _against_best_peer(topic: Topic) -> pd.DataFrame | None:
    """The subject, or else the first entrant that is no peer, beside the fastest verified peer."""
    table = reduce_seeds(topic.data.cells)
    is_peer = table["method"].isin(topic.peers or topic.data.peers())
    is_subject = table["method"] == topic.subject
    if is_peer.all() or not is_peer.any():
        return None
    entrant = table["entrant"][is_subject if is_subject.any() else ~is_peer].iloc[0]
    best = table[is_peer].dropna(subset="seconds").sort_values("seconds").drop_duplicates("name")
    ours: pd.DataFrame = table[table["entrant"] == entrant].merge(
        best, "left", "name", suffixes=("", "_peer")
    )
    return ours.assign(ratio=ours["seconds_peer"] / ours["seconds"])


def speed(topic: Topic) -> Section:
    section = Section(topic.title, [methods_as_columns(topic.data, f"{topic.title}: time (s)")])
    section.charts = lambda: common_charts(topic)
    if (ours := _against_best_peer(topic)) is None:
        return section
    entrant, ratio = ours["entrant"].iloc[0], ours["ratio"]
    columns = [
        [Entry(name) for name in ours["name"]],
        entries(ours, "seconds"),
        entries(ours, "passes", marks=False),
        [Entry(name) for name in ours["entrant_peer"].fillna("none solved it")],
        [number(value) for value in ours["seconds_peer"]],
        [number(value) for value in ratio],
    ]
    passes, gain = _geometric_mean(ours["passes"]), _geometric_mean(ratio)
    rows = [list(row) for row in zip(*columns, strict=True)]
    rows.append([Entry("geometric mean"), BLANK, number(passes), BLANK, BLANK, number(gain)])
    headings = ["problem", f"{entrant} (s)", "passes", "best peer", "its time (s)", "speed-up"]
    notes = ["A pass is the time of NumPy's A.T @ y on one thread.", *spread_note(ours)]
    about = f"{entrant} against the fastest verified peer."
    involved = topic.data.where(topic.data.cells["method"].isin([*ours["method"], *ours["method_peer"]]))
    section.tables.insert(
        0, captioned(Table(topic.title, headings, rows, 1, notes, about=about), involved, marks=False)
    )
    margin = 1 + noise(ours["spread"])
    finding = f"{entrant} is faster than the best peer on {(ratio > margin).sum()} of {len(ours)} problems"
    if level := ratio.between(1 / margin, margin).sum():
        finding += f", and level with it on {level}"
    means = f"; in geometric mean its speed-up is {gain:.3g}, at {passes:.3g} passes" if gain == gain else ""
    section.findings.append(f"{finding}{means}.")
    return section


def grid(topic: Topic) -> Section:
    """As `speed`, with one picture of the speed-ups over m and n, and a panel for each family."""
    section = speed(topic)
    section.charts = lambda: _speed_ups(topic)
    return section


def _speed_ups(topic: Topic) -> list[Chart]:
    if (ours := _against_best_peer(topic)) is None:
        return []
    panels = []
    for family, part in ours.groupby("family", sort=False):
        # Of several problems of one shape, the worst is shown, and a failure is worst of all.
        worst = part.sort_values("ratio", na_position="first").drop_duplicates(["m", "n"])
        points = pd.DataFrame({"x": worst["n"], "y": worst["m"], "speed-up": worst["ratio"]})
        panels.append(Chart("", "", points, "n", "m", kind="ratios", extras={"title": str(family)}))
    caption = (
        f"The time of the fastest verified peer over that of {ours['entrant'].iloc[0]}. Below 1, in red, the "
        "peer is faster. A dash marks that either side has no verified answer."
    )
    return [stacked(f"{topic.title}: speed-up", caption, panels)]


def scaling(topic: Topic) -> Section:
    """Each problem is set against the one before it with the same family, m and entrant."""
    table = reduce_seeds(topic.data.cells)
    before = table.groupby(["family", "m", "entrant"], sort=False)[["n", "seconds"]].shift()
    rows_ratio = (table["n"] / before["n"]).where(table["n"] > before["n"])
    time_ratio = (table["seconds"] / before["seconds"]).where(rows_ratio.notna())
    derived = [rows_ratio, time_ratio, table["peak_bytes"] / (8 * table["n"])]
    columns = [
        *([Entry(text) for text in table[key]] for key in ("name", "entrant")),
        *(entries(table, name, name == "seconds") for name in ("seconds", "passes", "peak_bytes")),
        *([number(value) for value in values] for values in derived),
    ]
    headings = ["problem", "method", "time (s)", "passes", "peak (MiB)", "n ratio", "time ratio", "peak / 8n"]
    notes = [
        "Ratios are to the next smaller problem; peak / 8n counts vectors of length n.",
        *spread_note(table),
    ]
    shown = Table(topic.title, headings, [list(row) for row in zip(*columns, strict=True)], 2, notes)
    worst = (time_ratio / rows_ratio).max()
    findings = [f"Time grows at most {worst:.2f} times as fast as n."] if worst == worst else []
    return Section(topic.title, [captioned(shown, topic.data)], findings, lambda: _growth(topic))


def _growth(topic: Topic) -> list[Chart]:
    if "n" not in topic.varied and topic.data.cells["n"].nunique() > 1:
        with suppress(InputError):  # too many panels
            return [against(topic.data, "n", "seconds", topic.title)]
    return []
