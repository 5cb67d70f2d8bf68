"""What every table of cells must state: its notes, its set-up, and each problem's shape and outcome."""

import math

import pandas as pd

from harness.reports import setup
from harness.reports.cells import Data
from harness.reports.cells.columns import ENTRANT, FAILURES, MEASURED
from harness.reports.cells.labels import labelled
from harness.reports.cells.names import Names, is_all_or_reduced
from harness.reports.quantities import is_own
from harness.reports.tables.table import Entry, Table, number
from harness.store.schema import as_written

# A note lists up to this many problems by name, and gives only their number if there are more.
_MOST_NAMED = 4


def captioned(
    table: Table,
    data: Data,
    *,
    explains_failures: bool = True,
    shows_medians: bool = True,
    states_forms: bool = True,
    adds_problem_columns: bool = True,
) -> Table:
    """Complete a table in place with what must be said of its cells, and return it.

    Parameters
    ----------
    table
        The table, with the notes that are its own.
    data
        The cells that it shows.
    explains_failures
        Whether to add a note that explains words such as "time-out".
    shows_medians
        Whether its entries are medians over the seeds, where there are several.
    states_forms
        Whether its set-up says what each method was given, which takes many lines for many methods.
    adds_problem_columns
        Whether a first column with the heading "problem" is taken for the problems' names, so that columns
        for their m, n and status may be added.
    """
    cells = labelled(data.cells)
    seeds = cells.groupby("problem")["seed"].nunique()
    has_several_seeds = bool(seeds.max() > 1)
    lists_problems = adds_problem_columns and table.headings[0] == "problem"

    if has_several_seeds and shows_medians:
        table.notes.append(f"Times and iterations are medians over {setup.count_range(seeds)} seeds.")
    table.notes += _working_set_note(data, table)
    if explains_failures:
        table.notes += _failure_note(cells, has_several_seeds)
    _show_missing_optima(table, cells, lists_problems)
    table.notes += _notices(cells)

    has_shape_column = "m" in table.headings or "n" in table.headings
    if data.names and lists_problems and not has_shape_column:
        _add_shape_columns(table, cells)
    table.groups += [f"{method}," for method in cells["method_name"].unique()]

    table.set_up = setup.in_brief(data)
    if not states_forms:
        table.set_up = table.set_up._replace(forms=[])
    table.warnings += data.warnings
    seeds_per_entrant = cells.groupby(["problem", *ENTRANT])["seed"].size()
    fewest_seeds = seeds_per_entrant.groupby("problem").min()
    if (fewest_seeds < seeds).any():
        table.warnings.append("not every entrant has all the seeds of a problem")
    return table


def has_medians(quantities: list[str]) -> bool:
    """Return whether any of these quantities is a median over the seeds."""
    return any(MEASURED.get(name) == "median" or is_own(name) for name in quantities)


def _listed(problem_names: "pd.Series[str]") -> str:
    """Return the distinct names with commas, or only their number if they are many."""
    names = list(problem_names.unique())
    return ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} problems"


def _working_set_note(data: Data, table: Table) -> list[str]:
    """Return a note with what the entrants' labels leave out about their working sets, if anything."""
    with_working_set = data.cells[data.cells["rule"] != ""]
    rules = with_working_set["rule"].unique()
    if data.names is None:
        if len(rules) == 1:
            return [f"Rule: {rules[0]}."]
        has_own_count = data.cells["rule"].str.startswith("most-active:count=")
        labels = labelled(data.cells)["entrant"][has_own_count]
        row_names = [entry.text for row in table.rows for entry in row[: table.keys]]
        if labels.isin([*table.headings, *row_names]).any():
            return ["A size straight after a method counts its most active constraints."]
        return []

    if len(rules) == 1:
        sizes = with_working_set["size"].unique()
        common_size = sizes[0] if len(sizes) == 1 else ""
        return [f"Working set: {data.names.rule(rules[0], common_size)}."]
    if is_all_or_reduced(data.cells):
        return [_meaning_of_reduced(with_working_set, data.names)]
    return []


def _meaning_of_reduced(cells: pd.DataFrame, names: Names) -> str:
    """Return a note that says which working set the label "reduced" stands for, and on which problems."""
    reduced = cells[cells["size"] != "n"]
    working_sets = reduced.groupby(["rule", "size"], sort=False)
    phrases = []
    for (rule, size), own in working_sets:
        phrase = names.rule(str(rule), str(size))
        if working_sets.ngroups > 1:
            phrase += f" on {_listed(own['problem_name'])}"
        phrases.append(phrase)
    return f"Reduced: {'; '.join(phrases)}."


def _failure_note(cells: pd.DataFrame, has_several_seeds: bool) -> list[str]:
    """Return a note that explains the word for each kind of failure in these cells, if there is any."""
    failures = [FAILURES[kind] for kind in cells["failure"].dropna().unique()]
    if not failures:
        return []
    legend = [f"{failure.word}: {failure.meaning}" for failure in failures]
    if has_several_seeds:
        legend.append("k/N: on k of N seeds")
    return [f"Failures ({'; '.join(legend)}) get no time."]


def _show_missing_optima(table: Table, cells: pd.DataFrame, lists_problems: bool) -> None:
    """Keep an infeasible or unbounded problem from looking like the rest, by a column or else by a note."""
    without_optimum = cells[cells["solved"] & (cells["status"] != "optimal")]
    if without_optimum.empty:
        return
    if lists_problems:
        solved = cells[cells["solved"]]
        statuses = solved.groupby("problem_name")["status"].unique().map(" or ".join)
        table.headings.append("status")
        for row in table.rows:
            row.append(Entry(statuses.get(row[0].text, "")))
    else:
        for status, problem_names in without_optimum.groupby("status")["problem_name"]:
            table.notes.append(f"Proved {status}: {_listed(problem_names)}.")


def _notices(cells: pd.DataFrame) -> list[str]:
    """Return a note for each stored notice, such as that a problem was changed when it was read."""
    with_notice = cells[cells["notices"] != ""]
    problems_by_text: dict[str, list[str]] = {}
    for problem, stored in with_notice.groupby("problem_name", sort=False)["notices"].unique().items():
        # The methods share a problem's notices, and may add their own. The store joins them with semicolons.
        parts = [part for notices in stored for part in as_written(notices).split("; ")]
        problems_by_text.setdefault("; ".join(dict.fromkeys(parts)), []).append(str(problem))
    return [f"On {_listed(pd.Series(problems))}: {text}." for text, problems in problems_by_text.items()]


def _add_shape_columns(table: Table, cells: pd.DataFrame) -> None:
    """Move m and n out of the problems' names and into two key columns of their own."""
    by_problem = cells.groupby("problem_name")
    stems = by_problem["problem_stem"].first().to_dict()
    m = by_problem["m"].median().to_dict()
    n = by_problem["n"].median().to_dict()
    table.headings[1:1] = ["m", "n"]
    table.keys += 2
    for row in table.rows:
        name = row[0].text  # It may be no problem, as in a last row of means.
        row[0] = Entry(stems.get(name, name))
        shape = [number(m.get(name, math.nan), 0), number(n.get(name, math.nan), 0)]
        if shape[0].text and not shape[1].text:  # only a semi-infinite LP has an m and no n
            shape[1] = Entry("infinite")
        row[1:1] = shape
