"""Mean times and speed-ups. Every table and finding takes them from here, so each has one value.

An entrant is a method with its rule and size. Where a failure must be counted, as in a summary, `Times`
charges it. The quantity `speedup` is the same ratio, but is left without a number if either side failed.
`statistics.py` has the formulas, and `baseline.py` says what the speed-ups are measured against.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from harness.reports.cells.baseline import baseline_of
from harness.reports.cells.columns import ENTRANT, INSTANCE
from harness.reports.cells.data import Data
from harness.reports.cells.labels import labelled
from harness.reports.statistics import SHIFT, SpeedUp, shifted_geometric_mean, speed_up, typical_margin
from lpbase.arrays import Array


class Times:
    """The time of each entrant on each instance, with every failure charged alike.

    Attributes
    ----------
    entrants : DataFrame
        By the label of each entrant, the columns of its first cell. `solved` and `tried` count its cells.
    baseline : Baseline
        What speed-ups are measured against.
    baseline_always_applies : bool
        Whether it is applicable to every instance. A speed-up leaves out those to which it is not.
    charge : float
        The seconds that a failure counts as. It is the longest time limit among these cells, so that no
        failure on an instance looks better than an answer on it.
    seconds : DataFrame
        A row for each instance and a column for each entrant. An instance that was not run has NaN.
    solved : DataFrame
        Likewise, whether the entrant solved the instance.
    margin : float
        The fraction by which two means may differ by chance, from the spread of any repeats.
    """

    def __init__(self, data: Data, shift: float = SHIFT) -> None:
        cells = labelled(data.cells)
        self.shift = shift
        self.baseline = baseline_of(data)
        self._baseline_keys = self.baseline.cells[ENTRANT].drop_duplicates().to_numpy().tolist()
        self.margin = typical_margin(cells["spread"])
        by_entrant = cells.groupby("entrant", sort=False)
        self.entrants = by_entrant.first().assign(solved=by_entrant["solved"].sum(), tried=by_entrant.size())

        compared = pd.concat([cells, self.baseline.cells])
        self.charge = float(compared["time_limit"].max())
        self._limits_of_failures = sorted(compared["time_limit"][~compared["solved"]].dropna().unique())
        self._has_failure = not compared["solved"].all()

        self.seconds = self._by_instance_and_entrant(cells, self._charged(cells))
        self.solved = self._by_instance_and_entrant(cells, cells["solved"].astype(float)) == 1
        # A baseline that does not apply is not charged, since that would make up a huge speed-up.
        beside = self.baseline.beside(cells)
        does_not_apply = beside["failure"] == "not_applicable"
        self.baseline_always_applies = not does_not_apply.any()
        self._of_baseline = self._by_instance_and_entrant(cells, self._charged(beside).mask(does_not_apply))

    def counts(self, entrant: str) -> tuple[int, int]:
        """Return the number of instances that an entrant solved, and the number that it ran."""
        return int(self.entrants["solved"][entrant]), int(self.entrants["tried"][entrant])

    def key(self, entrant: str) -> list[str]:
        """Return the method, rule, size and run of an entrant."""
        return [str(self.entrants[column][entrant]) for column in ENTRANT]

    def mean(self, entrant: str) -> float:
        """Return an entrant's mean time on the instances that it ran."""
        return self.mean_of(self.seconds[entrant].to_numpy())

    def mean_of(self, seconds: Array) -> float:
        """Return the mean of those times that are not NaN, or NaN if there are none."""
        known = seconds[~np.isnan(seconds)]
        return shifted_geometric_mean(known, self.shift) if len(known) else np.nan

    def speed_up(self, entrant: str, over: str | None = None) -> SpeedUp:
        """Return an entrant's speed-up over another, or else over the baseline."""
        other = self._of_baseline[entrant] if over is None else self.seconds[over]
        return speed_up(other.to_numpy(), self.seconds[entrant].to_numpy(), self.shift)

    def speed_ups_by_problem(self, entrant: str) -> dict[str, float]:
        """Return an entrant's speed-up over the baseline on each problem that both ran."""
        pairs = pd.DataFrame({"baseline": self._of_baseline[entrant], "own": self.seconds[entrant]}).dropna()
        ratios = {}
        for problem, own in pairs.groupby(level="problem"):
            baseline_mean = self.mean_of(own["baseline"].to_numpy())
            ratios[str(problem)] = baseline_mean / self.mean_of(own["own"].to_numpy())
        return ratios

    def virtual_best(self, entrants: list[str]) -> tuple[Array, SpeedUp]:
        """Return the least time on each instance, and its speed-up, of entrants with the same conditions."""
        best = self.seconds[entrants].min(axis=1).to_numpy()
        # The baseline's time is repeated for each of the entrants that ran the instance.
        baseline = self._of_baseline[entrants].min(axis=1).to_numpy()
        return best, speed_up(baseline, best, self.shift)

    def is_baseline(self, entrant: str) -> bool:
        """Return whether the entrant is what its own speed-up is measured against."""
        return self.key(entrant) in self._baseline_keys

    def charge_note(self) -> list[str]:
        """Return a sentence on how failures are counted, if there are any."""
        if not self._has_failure:
            return []
        shorter = [f"{limit:g}" for limit in self._limits_of_failures if limit < self.charge]
        if shorter:
            had = " or ".join(shorter)
            return [
                f"Each failure counts as {self.charge:g} s, the longest time limit, though some had {had} s."
            ]
        return [f"Each failure counts as the time limit, {self.charge:g} s."]

    def _charged(self, cells: pd.DataFrame) -> "pd.Series[float]":
        has_failed = cells["solved"].astype(float) == 0  # NaN, for a cell that was not run, is no failure
        return cells["seconds"].mask(has_failed, self.charge)

    def _by_instance_and_entrant(self, cells: pd.DataFrame, values: "pd.Series[float]") -> pd.DataFrame:
        table = cells[[*INSTANCE, "entrant"]].assign(value=values)
        return table.pivot(index=INSTANCE, columns="entrant", values="value")[list(self.entrants.index)]


def with_speed_ups(data: Data) -> tuple[Data, str]:
    """Return the data with the columns `baseline_seconds` and `speedup`, and the baseline's label.

    Both are NaN where the baseline has no time. `reduction.reduce_seeds` combines them over seeds.
    """
    baseline = baseline_of(data, seeks_hidden=True)
    baseline_seconds = baseline.beside(data.cells)["seconds"]
    cells = data.cells.assign(
        baseline_seconds=baseline_seconds, speedup=baseline_seconds / data.cells["seconds"]
    )
    return replace(data, cells=cells), baseline.label
