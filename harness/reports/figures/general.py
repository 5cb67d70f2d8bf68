"""The charts that any run can have: the performance profile and the convergence.

Each function returns a list with one chart, or an empty list if the cells do not allow it.
"""

import numpy as np
import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.columns import INSTANCE
from harness.reports.cells.labels import labelled
from harness.reports.cells.reduction import times_by_entrant
from harness.reports.figures.chart import MOST_SERIES, Chart, points
from harness.reports.statistics import performance_profile, performance_ratios

# When entrants are ranked for a profile, a failure or any larger ratio counts as this ratio.
_RATIO_OF_A_FAILURE = 1e6
# A profile goes on to this multiple of its largest finite ratio.
_PROFILE_OVERHANG = 1.5
# A convergence chart has at most this many curves.
_MOST_TRACES = 6
# A trace needs this many positive values of its stopping measure to count as falling gradually.
_FEWEST_TRACE_POINTS = 3
# Beyond this many iterations, the axis of iterations is logarithmic.
_MOST_ON_A_LINEAR_AXIS = 300


def profile(data: Data, name: str) -> list[Chart]:
    """Return Dolan and Moré's performance profile, on the instances that every entrant ran.

    It needs two entrants, two such instances and one time. `statistics.py` has the formulas.
    """
    cells = labelled(data.cells)
    times = times_by_entrant(cells, time_of_failure=np.inf).dropna()
    instance_count, entrant_count = times.shape
    if instance_count < 2 or entrant_count < 2 or not np.isfinite(times).any(axis=None):
        return []
    ratios = _of_best_entrants(performance_ratios(times))
    largest_tau = _PROFILE_OVERHANG * float(ratios[np.isfinite(ratios)].max().max())

    method_of = dict(zip(cells["entrant"], cells["method_name"], strict=True))
    curves = []
    for entrant in ratios.columns:
        tau, share = performance_profile(ratios[entrant].to_numpy(), largest_tau)
        curves.append(points(entrant, tau, share, method_of[entrant]))

    caption = f"{name}: performance profile on the {instance_count} instances that every entrant ran"
    if len(curves) < entrant_count:
        caption += f" (the best {len(curves)} of {entrant_count} entrants)"
    chart = Chart(
        name=f"{name} profile",
        caption=f"{caption}.",
        points=pd.concat(curves),
        xlabel="time / best time",
        ylabel="share of instances solved",
        log="x",
        kind="steps",
        extras={"ylim": (-0.03, 1.03)},
    )
    return [chart]


def _of_best_entrants(ratios: pd.DataFrame) -> pd.DataFrame:
    """Return as many columns as a chart can show, in their order: those with the least geometric means."""
    log_ratios = ratios.clip(upper=_RATIO_OF_A_FAILURE).apply(np.log)
    best = log_ratios.mean().nsmallest(MOST_SERIES).index
    return ratios[[entrant for entrant in ratios.columns if entrant in best]]


def convergence(data: Data, name: str) -> list[Chart]:
    """Return the stopping measure against the iteration, on the first instance.

    It shows the first few series whose measure falls gradually, each at its first size, and no peer.
    """
    first_instance = data.cells[INSTANCE].iloc[0]
    is_on_first = (data.cells[INSTANCE] == first_instance).all(axis=1)
    peers = data.peers()
    curves: dict[str, pd.DataFrame] = {}
    for cell, trace in data.where(is_on_first).details("trace"):
        curve = points(cell.entrant, trace["iteration"], trace["termcrit"], cell.method_name)
        curve = curve[curve["y"] > 0]
        if len(curve) >= _FEWEST_TRACE_POINTS and cell.method not in peers:
            curves.setdefault(cell.series, curve)
    if not curves:
        return []

    shown = pd.concat(list(curves.values())[:_MOST_TRACES])
    problem = labelled(data.cells)["problem_name"].iloc[0]
    caption = f"Convergence on {problem}, seed {first_instance['seed']}."
    if any(series.startswith("auto") for series in curves):
        caption += " The measure of auto is its own error, on its pool."
    chart = Chart(
        name=f"{name} convergence",
        caption=caption,
        points=shown,
        xlabel="iteration",
        ylabel="stopping measure",
        log="xy" if shown["x"].max() > _MOST_ON_A_LINEAR_AXIS else "y",
        kind="plain",
    )
    return [chart]
