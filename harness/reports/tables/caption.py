"""What every table must state: its notes, its conditions, and each problem's shape and outcome."""

import pandas as pd

from harness.reports import setup
from harness.reports.cells import FAILURES, Data, labelled
from harness.reports.cells.names import is_all_or_reduced
from harness.reports.tables.table import Entry, Table, number

_MOST_NAMED = 4


def _some(names: "pd.Series[str]") -> str:
    own = list(names.unique())
    return ", ".join(own) if len(own) <= _MOST_NAMED else f"{len(own)} problems"


def _working_set(data: Data) -> list[str]:
    reduced = data.cells[data.cells["rule"] != ""]
    rules, sizes = reduced["rule"].unique(), reduced["size"].unique()
    if len(rules) == 1 and data.names:
        return [f"Working set: {data.names.rule(rules[0], sizes[0] if len(sizes) == 1 else '')}."]
    if len(rules) == 1:
        return [f"Rule: {rules[0]}."]
    if data.names and is_all_or_reduced(data.cells):
        own = reduced[reduced["size"] != "n"].groupby(["rule", "size"], sort=False)["name"]
        where = {(str(rule), str(size)): f" on {_some(names)}" for (rule, size), names in own}
        sets = [data.names.rule(*key) + place * (len(where) > 1) for key, place in where.items()]
        return [f"Reduced: {'; '.join(sets)}."]
    if not data.names and any(rule.startswith("most-active:count=") for rule in rules):
        return ["A size straight after a method counts its most active constraints."]
    return []


def _outcomes(table: Table, cells: pd.DataFrame, by_problem: bool) -> None:
    """A problem without an optimum, and one that was changed in reading, must not look like the rest."""
    odd = cells[cells["solved"] & (cells["status"] != "optimal")]
    if len(odd) and by_problem:
        status = cells[cells["solved"]].groupby("name")["status"].unique().map(" or ".join)
        table.headings.append("status")
        for row in table.rows:
            row.append(Entry(status.get(row[0].text, "")))
    else:
        table.notes += [f"Proved {status}: {_some(own)}." for status, own in odd.groupby("status")["name"]]
    noted = cells[cells["notices"] != ""].groupby("notices", sort=False)["name"]
    table.notes += [f"On {_some(own)}: {str(notice).lstrip(chr(39))}." for notice, own in noted]


def _with_shapes(table: Table, cells: pd.DataFrame) -> None:
    """m and n leave the problems' names, for columns of their own."""
    groups = cells.groupby("name")
    facts = groups[["m", "n"]].median().join(groups["stem"].first()).to_dict("index")
    table.headings[1:1], table.keys = ["m", "n"], table.keys + 2
    for row in table.rows:
        own = facts.get(row[0].text, {"stem": row[0].text, "m": float("nan"), "n": float("nan")})
        row[:1] = [Entry(own["stem"]), number(own["m"], 0), number(own["n"], 0)]


def captioned(table: Table, data: Data, marks: bool = True, shapes: bool = True) -> Table:
    """Without `shapes`, the table's first column is not taken for the problems' names."""
    cells = labelled(data.cells)
    seeds = cells.groupby("problem")["seed"].nunique()
    if seeds.max() > 1:
        table.notes.append(f"Times and iterations are medians over {setup.span(seeds)} seeds.")
    table.notes += _working_set(data)
    if marks and len(failures := cells["failure"].dropna().unique()):
        legend = "; ".join(f"{word}: {meaning}" for word, meaning in (FAILURES[f] for f in failures))
        table.notes.append(
            f"Failures ({legend}{'; k/N: on k of N seeds' if seeds.max() > 1 else ''}) get no time."
        )
    by_problem = shapes and table.headings[0] == "problem"
    _outcomes(table, cells, by_problem)
    if data.names and by_problem and not {"m", "n"} & set(table.headings):
        _with_shapes(table, cells)
    table.groups += [f"{lead}," for lead in cells["lead"].unique()]
    table.conditions = setup.in_brief(data)
    table.warnings += data.warnings
    each = cells.groupby(["problem", "method", "rule", "size", "run"])["seed"].size().groupby("problem").min()
    if (each < seeds).any():
        table.warnings.append("not every entrant has all the seeds of a problem")
    return table
