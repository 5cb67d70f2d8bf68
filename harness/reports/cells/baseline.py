"""The baseline: the entrant that speed-ups are measured against.

It is the first of these that ran on the instances in question:

1. the entrant that the user names with --baseline;
2. one of the subject's peers: HiGHS if it is among them, or else the first;
3. HiGHS;
4. the first entrant.

"First" means in the order of the run's plan. An entrant that solved nothing is first only if none did.

Where a study varies the tolerance or the threads, each cell is measured against the baseline under its own
conditions, except for one that the user fixes in the baseline's spec, as in `rmpc:threads=1`.
"""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from harness.reports.cells.columns import ENTRANT, INSTANCE
from harness.reports.cells.data import Data
from harness.reports.cells.labels import labelled, labelled_by_spec, with_run
from harness.reports.cells.names import Names, solvers_of
from harness.store.conditions import CONDITIONS, conditions_in, with_conditions, without_conditions
from lpbase import specs
from lpbase.errors import InputError, unknown

# The error for a name that fits several entrants lists this many of them.
_MOST_LISTED = 4


class Baseline(NamedTuple):
    """The cells of a baseline, and what a table calls it."""

    cells: pd.DataFrame
    label: str
    is_arbitrary: bool  # Whether it is the baseline only because it is the first entrant.

    @property
    def has_failure(self) -> bool:
        """Whether it left any of its instances unsolved."""
        return not self.cells["solved"].all()

    def in_sentence(self, names: Names) -> str:
        """Return its name in full."""
        _, rule, size, run = self.cells[ENTRANT].iloc[0]
        return names.in_sentence(_common_spec(self.cells), rule, size, run)

    def beside(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Return the baseline's `seconds`, `solved` and `failure` for each cell, or NaN if it did not run."""
        own = _with_condition_columns(self.cells)
        key = [*INSTANCE, *(name for name in CONDITIONS if own[name].nunique() > 1)]
        return _with_condition_columns(cells)[key].join(
            own.set_index(key)[["seconds", "solved", "failure"]], on=key
        )


def with_baseline(data: Data, wanted: str | None) -> Data:
    """Return the data with the baseline that the user names, which a filter may have left out.

    `wanted` is a label, or a method's spec or bare name, which may be followed by a rule and a size. Raises
    InputError unless it fits exactly one entrant.
    """
    if wanted is None:
        return data
    wanted = specs.with_solver_in_capitals(wanted)
    matches = _named(data.cells, wanted)
    if matches.empty:
        matches = _named(data.unfiltered, wanted)
    if matches.empty:
        raise unknown("baseline", wanted, labelled_by_spec(data.cells)["entrant"].unique())
    distinct = matches[~_entrants_without_conditions(matches).duplicated()]
    if len(distinct) > 1:
        labels = [repr(label) for label in distinct["entrant"]]
        if len(labels) > _MOST_LISTED:
            labels[_MOST_LISTED:] = [f"{len(labels) - _MOST_LISTED} more"]
        raise InputError(f"the baseline {wanted!r} could be {' or '.join(labels)}")
    return replace(data, baseline=list(matches[ENTRANT].drop_duplicates().itertuples(index=False, name=None)))


def _named(cells: pd.DataFrame, wanted: str) -> pd.DataFrame:
    """Return the labelled cells that a name stands for, by the most exact reading that fits any."""
    cells = labelled(cells)
    solver = solvers_of(cells)
    readings = [
        cells["entrant"],
        labelled_by_spec(cells)["entrant"],
        cells["method"],
        solver,
        solver + " " + cells["size"],
        solver + " " + cells["rule"] + " " + cells["size"],
        cells["bare_method"],
    ]
    for reading in readings:
        if (reading == wanted).any():
            return cells[reading == wanted]
    return _named_with_conditions(cells, wanted)


def _named_with_conditions(cells: pd.DataFrame, wanted: str) -> pd.DataFrame:
    """Return the cells of a name such as `rmpc:tol=1e-8`, which may spell or leave out any condition."""
    spec, space, rule_and_size = wanted.partition(" ")
    fixed = conditions_in(spec)
    if not fixed:
        return cells.iloc[:0]
    matches = _named(cells, without_conditions(spec) + space + rule_and_size)
    for name, value in fixed.items():
        stored = pd.to_numeric(_with_condition_columns(matches)[name], errors="coerce")
        matches = matches[stored == pd.to_numeric(value, errors="coerce")]
    return matches


def baseline_of(data: Data, *, seeks_hidden: bool = False) -> Baseline:
    """Return the baseline of these cells.

    With `seeks_hidden`, a peer or HiGHS may be the baseline even if a filter or the experiment leaves it out.
    That is for the quantity `speedup`, beside which the baseline needs no row.
    """
    if data.baseline:
        available = _on_same_instances(data)
        chosen = available[_keys(available, ENTRANT).isin(data.baseline)]
        if not chosen.empty:
            return Baseline(chosen, _label(data, chosen), is_arbitrary=False)

    candidates = _on_same_instances(data) if seeks_hidden else data.cells
    peers = candidates[candidates["method"].isin(data.peers)]
    for group in (_highs(peers), _that_solved_something(peers), _highs(data.cells), _highs(candidates)):
        if not group.empty:
            chosen = _first_entrant(group)
            return Baseline(chosen, _label(data, chosen), is_arbitrary=False)
    chosen = _first_entrant(_that_solved_something(data.cells))
    return Baseline(chosen, _label(data, chosen), is_arbitrary=True)


def _on_same_instances(data: Data) -> pd.DataFrame:
    """Return all the cells of the runs on the instances of these cells, whatever has been filtered out."""
    return data.unfiltered[_keys(data.unfiltered, INSTANCE).isin(_keys(data.cells, INSTANCE))]


def _keys(cells: pd.DataFrame, columns: list[str]) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(cells[columns])


def _with_condition_columns(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the cells with the columns `tol` and `threads` as their specs give them, or else ""."""
    given = {method: conditions_in(method) for method in cells["method"].unique()}
    columns = {
        name: cells["method"].map({method: own.get(name, "") for method, own in given.items()})
        for name in CONDITIONS
    }
    return cells.assign(**columns)


def _common_spec(own: pd.DataFrame) -> str:
    """Return the spec of a baseline's method, with only the conditions that all its cells share."""
    method = str(own["method"].iloc[0])
    columns = _with_condition_columns(own)
    shared = {name: value for name, value in conditions_in(method).items() if columns[name].nunique() == 1}
    return with_conditions(without_conditions(method), shared)


def _that_solved_something(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the cells of the entrants that have a verified answer or, if none has, all the cells."""
    has_answer = cells.groupby(ENTRANT)["solved"].transform("any")
    return cells[has_answer] if has_answer.any() else cells


def _highs(cells: pd.DataFrame) -> pd.DataFrame:
    return cells[cells["method"].str.startswith("highs")]


def _entrants_without_conditions(cells: pd.DataFrame) -> pd.DataFrame:
    return cells[ENTRANT].assign(method=solvers_of(cells))


def _first_entrant(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the cells of the first entrant, under all its conditions."""
    entrants = _entrants_without_conditions(cells)
    return cells[(entrants == entrants.iloc[0]).all(axis=1)]


def _label(data: Data, own: pd.DataFrame) -> str:
    """Return the label that a baseline has in the table, or one of its own if it has no one row there."""
    method, rule, size, run = own[ENTRANT].iloc[0]
    suffix = ""
    if own["conditions"].nunique() > 1:
        method = _common_spec(own)
        suffix = " under the same conditions" if method == without_conditions(method) else ", otherwise alike"
    else:
        cells = labelled(data.cells.drop_duplicates(ENTRANT))
        labels = cells["entrant"][_keys(cells, ENTRANT).isin([(method, rule, size, run)])]
        if not labels.empty:
            return str(labels.iloc[0])
    if data.names:
        return data.names.in_sentence(method, rule, size, run) + suffix
    return with_run(f"{method} {rule} {size}".strip(), run) + suffix
