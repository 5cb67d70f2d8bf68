"""The figures that any run can have: profiles and convergence."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells import INSTANCE, Data, labelled
from harness.reports.figures.chart import Chart, points

_MOST_SERIES = 10  # more cannot be told apart


def profile(data: Data, name: str) -> list[Chart]:
    """Dolan and Moré's performance profile. A failure never counts as solved, at any ratio."""
    cells = labelled(data.cells)
    cost = cells.assign(cost=cells["seconds"].where(cells["solved"], np.inf))
    times = cost.pivot(index=INSTANCE, columns="entrant", values="cost")[cells["entrant"].unique()].dropna()
    if min(times.shape) < 2 or not np.isfinite(times).any(axis=None):
        return []
    ratios = times.div(times.min(axis=1), axis=0).fillna(np.inf)
    kept = ratios.clip(upper=1e6).apply(np.log).mean().nsmallest(_MOST_SERIES).index
    end = 1.5 * float(ratios[kept][np.isfinite(ratios[kept])].max().max())
    curves, leads = [], dict(zip(cells["entrant"], cells["lead"], strict=True))
    for entrant in (column for column in ratios.columns if column in kept):
        own = np.sort(ratios[entrant].to_numpy())
        tau = np.unique([1.0, *own[np.isfinite(own)], end])
        curves.append(
            points(entrant, tau, np.searchsorted(own, tau, side="right") / len(own), leads[entrant])
        )
    caption = f"{name}: performance profile on the {len(times)} instances that every entrant ran"
    caption += f" (the best {len(kept)} of {times.shape[1]} entrants)." if len(kept) < times.shape[1] else "."
    labels = "time / best time", "share of instances solved"
    return [
        Chart(
            f"{name} profile",
            caption,
            pd.concat(curves),
            *labels,
            "x",
            "steps",
            extras={"ylim": (-0.03, 1.03)},
        )
    ]


def records(data: Data, wanted: str) -> Iterator[tuple[Any, Any]]:
    """Each cell that has `wanted` among its stored details, with that."""
    for run in data.runs:
        found = {key[:5]: record[wanted] for key, record in run.details.items() if wanted in record}
        cells = labelled(data.cells)
        for cell in cells[cells["run"] == data.name_of(run)].itertuples():
            if stored := found.get((cell.problem, cell.seed, cell.method, cell.rule, cell.size)):  # type: ignore[arg-type]
                yield cell, stored


def convergence(data: Data, name: str) -> list[Chart]:
    """On the first instance, for the first few entrants whose stopping measure falls gradually."""
    first = data.cells[INSTANCE].iloc[0]
    curves: dict[str, pd.DataFrame] = {}
    for cell, trace in records(data.where((data.cells[INSTANCE] == first).all(axis=1)), "trace"):
        curve = points(cell.entrant, trace["iteration"], trace["termcrit"], cell.lead).query("y > 0")
        if len(curve) > 2 and cell.method not in data.peers():
            curves.setdefault(cell.series, curve)
    if not curves:
        return []
    shown = pd.concat(list(curves.values())[:6])
    log = "xy" if shown["x"].max() > 300 else "y"
    caption = f"Convergence on {labelled(data.cells)['name'].iloc[0]}, seed {first['seed']}."
    if any(series.startswith("auto") for series in curves):
        caption += " The measure of auto is its own error, on its pool."
    return [Chart(f"{name} convergence", caption, shown, "iteration", "stopping measure", log, "plain")]
