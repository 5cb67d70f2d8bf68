"""The parts that layouts share: a quantity as a list of entries, and rows that are made from such lists.

`results` is always a frame from `reduce_seeds`, with one row for each entrant on each problem.
"""

from collections.abc import Iterable, Sequence

import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.methods import Step, described
from harness.reports.cells.reduction import reduce_seeds
from harness.reports.cells.times import with_speed_ups
from harness.reports.quantities import ITERATION_COUNTS, is_own, quantity
from harness.reports.statistics import noise_margin
from harness.reports.tables.table import BLANK, Entry, number
from harness.reports.words import and_list


def entries(
    results: pd.DataFrame, name: str, *, shows_failures: bool = True, marks_best: bool = True
) -> list[Entry]:
    """Return the entry of one quantity for each result.

    Parameters
    ----------
    results
        The results, which may be for several problems.
    name
        The name of the quantity.
    shows_failures
        Whether a failed result shows its word, such as "time-out". Otherwise it is blank.
    marks_best
        Whether the best on each problem is marked, if this quantity has a best.
    """
    shown = quantity(name)
    values = results[name].astype(float) / shown.unit
    if name == "spread":
        values = values.round()
    is_own_count = is_own(name) and (values.dropna() % 0.5 == 0).all()  # A median of counts may end in .5.
    digits = 0 if is_own_count else shown.digits
    steps = _step_marks(results, name)
    if marks_best and shown.has_best:
        costs = 1 / values if name == "speedup" else values
        if name in ITERATION_COUNTS:
            costs = costs.where(results["bare_method"].map(lambda method: described(method).step.compares))
        best = _is_best(results, costs, steps, shown.is_timed).tolist()
    else:
        best = [False] * len(results)

    found = []
    # Plain lists are much faster to walk through than pandas columns.
    columns = (values.tolist(), best, results["failure_mark"].tolist(), steps.tolist())
    for value, is_best, failure, step in zip(*columns, strict=True):
        entry = number(value, digits, is_best)
        if failure and shows_failures:
            entry = Entry(failure)
        elif step and entry.value is not None:
            entry = entry._replace(mark=step)
        found.append(entry)
    return found


def _step_marks(results: pd.DataFrame, name: str) -> "pd.Series[str]":
    """Return the mark of each result's kind of iteration, if the quantity counts several kinds."""
    if name not in ITERATION_COUNTS or len(_steps_in(results, name)) < 2:
        return pd.Series("", results.index)
    return results["bare_method"].map(lambda method: described(method).step.mark)


def _steps_in(cells: pd.DataFrame, name: str) -> list[Step]:
    """Return the kinds of iteration among the cells or results that have a value of this quantity."""
    methods = cells["bare_method"][cells[name].notna()].unique()
    return list(dict.fromkeys(described(method).step for method in methods))


def _is_best(
    results: pd.DataFrame, costs: "pd.Series[float]", steps: "pd.Series[str]", is_timed: bool
) -> "pd.Series[bool]":
    """Return whether each cost is the least among its rivals or, if it is timed, within noise of the least.

    Rivals share a problem, a tolerance, a number of threads and, for a count of iterations, their kind. The
    noise margin comes from their median spread. An entrant that has no rival is not the best. One that has
    failed is a rival, but one that solved the problem without reporting the quantity is none.
    """
    rivalry = [results["problem_name"], results["conditions"], steps]
    rivals = costs.groupby(rivalry)
    threshold = rivals.transform("min")
    if is_timed:
        typical_spread = results["spread"].groupby(rivalry).transform("median")
        threshold = threshold * (1 + noise_margin(typical_spread))
    competes = costs.notna() | (results["failure_mark"] != "")
    return (costs <= threshold) & (competes.groupby(rivalry).transform("sum") > 1)


def results_with_notes(data: Data, names: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """Return the results for a table of these quantities, and the notes that those quantities need."""
    notes = []
    for name in names:
        quantity(name)  # which refuses an unknown one
    if "speedup" in names:
        data, baseline = with_speed_ups(data)
        notes.append(_speed_up_note(data.cells, baseline))
    results = reduce_seeds(data.cells)
    counts = [name for name in names if name in ITERATION_COUNTS]
    if counts:
        notes += step_note(results, counts[0])
    if "iterations" in names:
        notes += _unreported_note(results)
    own = [quantity(name).heading for name in names if is_own(name)]
    if own:
        notes.append(f"{and_list(own)}: as the method reported at its end, and blank if it did not.")
    return results, notes


def _unreported_note(results: pd.DataFrame) -> list[str]:
    """Return a note that names the methods that solved a problem without reporting their iterations."""
    silent = results["method_name"][results["iterations"].isna() & (results["failure_mark"] == "")]
    if silent.empty:
        return []
    return [f"{and_list(silent)} reported no iterations."]


def _speed_up_note(cells: pd.DataFrame, baseline: str) -> str:
    time = "mean time over the seeds" if cells["seed"].nunique() > 1 else "time"
    note = f"Speed-up: the {time} of {baseline}, divided by the method's."
    if (cells["solved"] & cells["baseline_seconds"].isna()).any():
        note += f" It is blank where {baseline} has no time."
    return note


def step_note(results: pd.DataFrame, name: str = "iterations") -> list[str]:
    """Return a note that explains the marks on counts of iterations, if they have any."""
    steps = _steps_in(results, name)
    if len(steps) < 2:
        return []
    legend = "; ".join(f"{step.mark or 'unmarked'}: {step.meaning}" for step in steps)
    return [f"The iterations are of different kinds ({legend})."]


def steps_caption(cells: pd.DataFrame) -> list[str]:
    """Return a sentence for a figure of iterations, on whose are of another kind, if there are several."""
    names_by_step: dict[Step, list[str]] = {}
    for name, method in zip(cells["method_name"], cells["bare_method"], strict=True):
        names_by_step.setdefault(described(method).step, []).append(name)
    if len(names_by_step) < 2:
        return []
    phrases = [f"{step.meaning} for {and_list(names)}" for step, names in names_by_step.items() if step.mark]
    return [f"The iterations are of different kinds: they are {'; '.join(phrases)}."]


def words(texts: "pd.Series[str]") -> list[Entry]:
    """Return an entry for each text."""
    return [Entry(text) for text in texts.tolist()]


def numbers(values: "pd.Series[float]") -> list[Entry]:
    """Return an entry for each number, with three significant figures."""
    return [number(value) for value in values.tolist()]


def rows_of(columns: Iterable[list[Entry]]) -> list[list[Entry]]:
    """Return the rows of a table that is given by its columns."""
    return [list(row) for row in zip(*columns, strict=True)]


def pivot(
    down: "pd.Series[str]", across: "pd.Series[str]", values: list[Entry]
) -> tuple[list[str], list[list[Entry]]]:
    """Put each entry in the row that `down` names for it, and in the column that `across` names.

    Returns the headings of those columns, and the rows. Each row starts with its name, for which there is
    no heading. A place without an entry is blank.
    """
    places = zip(down.tolist(), across.tolist(), strict=True)
    entry_at = dict(zip(places, values, strict=True))
    headings = list(across.unique())
    rows = []
    for name in down.unique():
        rows.append([Entry(name), *(entry_at.get((name, heading), BLANK) for heading in headings)])
    return headings, rows


def spread_note(results: pd.DataFrame, metric: str = "seconds") -> list[str]:
    """Return a note on how much the repeats vary, if the metric is a time and there are repeats."""
    spread = results["spread"].dropna()
    if not quantity(metric).is_timed or spread.empty:
        return []
    have_repeats = "Repeats" if len(spread) == results["seconds"].count() else "Where there are repeats, they"
    return [f"{have_repeats} vary by ±{spread.median():.0f}% typically, and ±{spread.max():.0f}% at most."]
