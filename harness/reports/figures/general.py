"""The charts that any run can have: the performance profile and the convergence.

Each function returns an empty list if the cells do not allow its chart.
"""

import numpy as np
import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.columns import INSTANCE
from harness.reports.cells.labels import labelled
from harness.reports.cells.times import Times
from harness.reports.figures import selection
from harness.reports.figures.chart import Chart, points
from harness.reports.statistics import performance_profile, performance_ratios
from harness.reports.tables.entries import steps_caption
from harness.reports.words import and_list, titled

# When entrants are ranked for a profile, a failure or any larger ratio counts as this ratio.
_RATIO_OF_A_FAILURE = 1e6
# A profile goes on to this multiple of its largest finite ratio.
_PROFILE_OVERHANG = 1.5
# A convergence chart is given this many curves.
_MOST_TRACES = 6
# A trace needs this many positive values of its stopping measure to count as falling gradually.
_FEWEST_TRACE_POINTS = 3
# Beyond this many iterations, the axis of iterations is logarithmic.
_MOST_ON_A_LINEAR_AXIS = 300


def profile(data: Data, name: str, title: str = "") -> list[Chart]:
    """Return Dolan and Moré's performance profile, or one for each varied tolerance and number of threads.

    It is on the instances that every entrant ran, and needs two entrants, two such instances and one time.
    `statistics.py` has the formulas.
    """
    charts = []
    for conditions, part in data.by_conditions():
        lead = titled(title, f"At {conditions}. " if conditions else "")
        charts += _profile(part.renamed(), name, lead)
    return charts


def _profile(data: Data, name: str, lead: str) -> list[Chart]:
    times = Times(data)
    ran_all = times.seconds.notna().all(axis=1)
    seconds = times.seconds.where(times.solved, np.inf)[ran_all]
    instance_count, entrant_count = seconds.shape
    if instance_count < 2 or entrant_count < 2 or not np.isfinite(seconds).any(axis=None):
        return []
    ratios = performance_ratios(seconds)
    mean_logs = ratios.clip(upper=_RATIO_OF_A_FAILURE).apply(np.log).mean()
    shown, left_out = selection.chosen(data, times.entrants.loc[mean_logs.sort_values(kind="stable").index])
    ratios = ratios[[entrant for entrant in ratios.columns if entrant in shown]]
    largest_tau = _PROFILE_OVERHANG * float(ratios[np.isfinite(ratios)].max().max())

    curves = []
    for entrant in ratios.columns:
        tau, share = performance_profile(ratios[entrant].to_numpy(), largest_tau)
        curves.append(points(entrant, tau, share, times.entrants["bare_method"][entrant]))
    caption = (
        f"{lead}Performance profile: the share of the {instance_count} instances that each method solves "
        f"within a given multiple of the best time. {left_out}"
    )
    chart = Chart(
        name=f"{name} profile",
        caption=caption.strip(),
        points=pd.concat(curves),
        xlabel="time / best time",
        ylabel="share of instances solved",
        log="x",
        kind="steps",
        extras={"ylim": (-0.03, 1.03)},
    )
    return [chart]


def convergence(data: Data, name: str) -> list[Chart]:
    """Return the stopping measure against the iteration, on the first instance.

    It has each series whose measure falls gradually, at its first size. Other people's solvers do not report
    that measure.
    """
    first_instance = data.cells[INSTANCE].iloc[0]
    on_first = data.where((data.cells[INSTANCE] == first_instance).all(axis=1))
    other_solvers = data.other_solvers()
    curves: dict[str, pd.DataFrame] = {}
    for cell, trace in on_first.details("trace"):
        curve = points(cell.entrant, trace["iteration"], trace["termcrit"], cell.bare_method)
        curve = curve[curve["y"] > 0]
        if len(curve) >= _FEWEST_TRACE_POINTS and cell.method not in other_solvers:
            curves.setdefault(cell.series, curve)
    if not curves:
        return []

    cells = labelled(on_first.cells)
    traced = cells[cells["series"].isin(list(curves))].drop_duplicates("series").set_index("series")
    shown, left_out = selection.chosen(data, traced.sort_values("seconds", kind="stable"), _MOST_TRACES)
    drawn = pd.concat([curve for series, curve in curves.items() if series in shown])
    sentences = [f"Convergence on {cells['problem_name'].iloc[0]}, seed {first_instance['seed']}."]
    if (drawn["method"] == "auto").any():
        sentences.append("The measure of auto is its own error, on its pool.")
    sentences += [*steps_caption(traced.loc[shown]), left_out]
    untraced = cells["method_name"][~cells["bare_method"].isin(traced["bare_method"])]
    if not untraced.empty:
        sentences.append(f"There is no such curve for {and_list(untraced)}.")
    chart = Chart(
        name=f"{name} convergence",
        caption=" ".join(filter(None, sentences)),
        points=drawn,
        xlabel="iteration",
        ylabel="stopping measure",
        log="xy" if drawn["x"].max() > _MOST_ON_A_LINEAR_AXIS else "y",
        kind="plain",
        counts="x",
    )
    return [chart]
