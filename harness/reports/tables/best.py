"""A sweep on one screen: a row for each method, with its best rule and size.

A method's *best* entrant has the least mean time among those that solved every instance. It is picked after
the measurements, from many, so its speed-up is optimistic. The table therefore also has the median speed-up
over all the method's entrants, in which one that failed anywhere ranks last.
"""

import math
from statistics import median, median_low
from typing import NamedTuple

import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.names import Names, has_own_size
from harness.reports.cells.times import Times
from harness.reports.tables.caption import captioned
from harness.reports.tables.table import BLANK, Entry, Table, number
from harness.reports.words import and_list, counted, short_list

# This marks a method that was given a starting point.
_HELPED = "†"
_FAILS = Entry("fails")


class _Method(NamedTuple):
    """The outcome of one method over all its rules and sizes."""

    entrants: pd.DataFrame  # Its rows of `Times.entrants`.
    speed_ups: dict[str, float]  # Those of its entrants that solved every instance, by label.

    @property
    def best(self) -> str | None:
        """The label of its best entrant, if it has one."""
        return max(self.speed_ups, key=self.speed_ups.__getitem__, default=None)

    @property
    def best_speed_up(self) -> float:
        """The speed-up of its best entrant, or 0 if it has none."""
        return max(self.speed_ups.values(), default=0.0)


def best_by_method(data: Data, title: str, name: str) -> Table:
    """Return a table with a row for each method, the fastest first. Every format shows its name in full."""
    names = data.own_names()
    data, inapplicable = _without_inapplicable(data)
    times = Times(data)
    methods = [_outcome(times, own) for _, own in times.entrants.groupby(["method", "run"], sort=False)]
    methods.sort(key=lambda method: method.best_speed_up, reverse=True)
    helped = set(data.cells["method"][data.cells["form"].str.startswith("given")])
    rows = [_row(method, names, helped, shows_spec=data.names is None) for method in methods]

    spec_heading = [] if data.names else ["spec"]
    headings = ["method", *spec_heading, "solved", "best rule, size", "speed-up", "median"]
    baseline = times.baseline.in_sentence(names)
    problems = short_list(names.applied(data.cells)["problem_name"])
    notes = [
        "Solved: verified answers, over all rules, sizes and instances.",
        f"Speed-up: the mean time of {baseline} divided by that of the best rule and size.",
        f"Means are geometric, shifted by {times.shift:g} s.",
        "A best of many is optimistic; the median is over all rules and sizes.",
    ]
    if times.baseline.has_failure:
        notes += times.charge_note()
    if any(size.endswith("m") for size in times.entrants["size"]):
        notes.append("A size of 2m means two constraints for each variable.")
    if any(_FAILS in row for row in rows):
        notes.append("Fails: it left an instance unsolved.")
    if helped:
        notes.append(f"{_HELPED}: given a feasible starting point.")
    if data.names is None:  # Otherwise the set-up paragraph says this.
        named = [spec for spec in times.entrants["method"].unique() if names.alias(spec)]
        notes += [f"{names.in_sentence(spec)} is {spec}." for spec in named]
    if inapplicable:
        notes.append(f"Not applicable: {and_list(map(names.in_sentence, inapplicable))}.")
    if len(times.seconds) > data.cells["problem"].nunique():
        problems += f" ({counted(len(times.seconds), 'instance')})"
    about = f"Each method at its best, against {baseline}, on {problems}."
    table = Table(title, headings, rows, notes=notes, about=about, name=name)
    return captioned(table, data, explains_failures=False, shows_medians=False, states_forms=False)


def _without_inapplicable(data: Data) -> tuple[Data, list[str]]:
    """Return the data without the methods that apply to none of its problems, and the specs of those."""
    cells = data.cells
    never_applies = (cells["failure"] == "not_applicable").groupby(cells["method"]).transform("all")
    if never_applies.all():
        return data, []
    return data.where(~never_applies), list(cells["method"][never_applies].unique())


def _outcome(times: Times, entrants: pd.DataFrame) -> _Method:
    """Return the outcome of the method that has these entrants."""
    solved_all = entrants.index[entrants["solved"] == entrants["tried"].max()]
    speed_ups = {entrant: times.speed_up(entrant).ratio for entrant in solved_all}
    return _Method(
        entrants, {entrant: ratio for entrant, ratio in speed_ups.items() if not math.isnan(ratio)}
    )


def _row(method: _Method, names: Names, helped: set[str], shows_spec: bool) -> list[Entry]:
    entrants = method.entrants
    spec, run, bare_name = entrants[["method", "run", "bare_method"]].iloc[0]
    row = [Entry(names.in_sentence(spec, run=run), mark=_HELPED if spec in helped else "")]
    if shows_spec:
        row.append(Entry(bare_name))
    row.append(Entry(f"{entrants['solved'].sum()}/{entrants['tried'].sum()}"))
    if method.best is None:
        has_failures = (entrants["solved"] < entrants["tried"]).any()
        return [*row, BLANK, _FAILS if has_failures else BLANK, BLANK]

    rule, size = entrants.loc[method.best, ["rule", "size"]]
    working_set = str(rule) if has_own_size(str(rule), str(size)) else f"{rule} {size}".strip()
    row += [Entry(working_set), number(method.best_speed_up)]
    if len(entrants) == 1:
        return [*row, BLANK]
    speed_ups = [method.speed_ups.get(entrant, 0.0) for entrant in entrants.index]
    half_fail = median_low(speed_ups) == 0
    return [*row, _FAILS if half_fail else number(median(speed_ups))]
