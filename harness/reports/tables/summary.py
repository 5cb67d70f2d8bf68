"""The summary layout: solved counts, shifted geometric means and speed-ups."""

import numpy as np
import pandas as pd

from harness.reports.cells import INSTANCE, Data, labelled, noise
from harness.reports.tables.caption import captioned
from harness.reports.tables.table import BLANK, Entry, Table, number
from lpbase.arrays import Array
from lpbase.errors import InputError, unknown

SHIFT = 0.01  # seconds: differences between far shorter solves count for little
_RESAMPLES = 2000


def charged_times(cells: pd.DataFrame) -> pd.DataFrame:
    """Instances by entrants. A failure costs its time limit; what was not run is NaN."""
    cells = labelled(cells)
    cells = cells.assign(cost=cells["seconds"].where(cells["solved"], cells["time_limit"]))
    return cells.pivot(index=INSTANCE, columns="entrant", values="cost")[list(cells["entrant"].unique())]


def shifted_mean(times: Array, shift: float) -> float:
    return float(np.exp(np.log(times + shift).mean()) - shift)


def speed_up(baseline: Array, times: Array, shift: float) -> tuple[float, float, float]:
    """The ratio of the two means on shared instances, and its 95% bootstrap interval over instances."""
    shared = ~np.isnan(baseline + times)
    if not shared.any():
        return np.nan, np.nan, np.nan
    ratio = shifted_mean(baseline[shared], shift) / shifted_mean(times[shared], shift)
    logs, count = np.log(np.array([baseline[shared], times[shared]]) + shift), int(shared.sum())
    if count < 3:
        return ratio, np.nan, np.nan
    rng = np.random.default_rng(0)
    if count > 200:  # the resampled means are then normal, and far cheaper drawn as such
        means = rng.multivariate_normal(logs.mean(axis=1), np.cov(logs) / count, _RESAMPLES).T
    else:
        means = logs[:, rng.integers(count, size=(_RESAMPLES, count))].mean(axis=2)
    low, high = np.quantile((np.exp(means[0]) - shift) / (np.exp(means[1]) - shift), [0.025, 0.975])
    return ratio, float(low), float(high)


def _baseline(cells: pd.DataFrame, wanted: str | None) -> str:
    names = list(cells["entrant"].unique())
    if wanted is None:
        return str(next(iter(cells["entrant"][cells["method"].str.startswith("highs")]), names[0]))
    if wanted in names:
        return wanted
    by_spec = labelled(cells.drop(columns="stem", errors="ignore"))["entrant"]
    found = cells["entrant"][(cells["method"] == wanted) | (by_spec == wanted)].unique()
    if len(found) > 1:
        raise InputError(f"the baseline {wanted!r} could be {' or '.join(map(repr, found))}")
    if not len(found):
        raise unknown("baseline", wanted, names)
    return str(found[0])


def summary(data: Data, title: str = "", baseline: str | None = None, shift: float = SHIFT) -> Table:
    cells, times = labelled(data.cells), charged_times(data.cells)
    baseline = _baseline(cells, baseline)
    solved = cells.groupby("entrant")["solved"].agg(["sum", "size"])
    columns = {name: times[name].to_numpy() for name in times.columns}
    means = {name: shifted_mean(values[~np.isnan(values)], shift) for name, values in columns.items()}
    ragged = bool(times.isna().any(axis=None))
    rows, margin = [], float(noise(cells["spread"].median()))
    for name, values in columns.items():
        ratio, low, high = speed_up(columns[baseline], values, shift)
        done, tried = solved["sum"][name], solved["size"][name]
        best = (
            not ragged and len(means) > 1 and done > 0 and means[name] <= min(means.values()) * (1 + margin)
        )
        interval = f"{number(low).text} to {number(high).text}" if low == low and name != baseline else ""
        figures = [number(means[name], best=best), number(ratio), Entry(interval)] if done else [BLANK] * 3
        rows.append([Entry(str(name)), number(done, 0), number(tried, 0), *figures])
    notes = [
        f"Mean: geometric, shifted by {shift:g} s, with each failure charged at the time limit.",
        f"Speed-up: the ratio of means against {baseline}; its interval is a bootstrap over instances.",
    ]
    table = Table(
        title or "Summary", ["method", "solved", "of", "mean (s)", "speed-up", "95% interval"], rows, 1, notes
    )
    if ragged:
        table.warnings.append(
            "entrants ran different instances, so only the speed-ups, on shared ones, compare"
        )
    return captioned(table, data, marks=False)
