"""Labels that are made of specs, as text, Markdown and CSV tables show them."""

from pathlib import PurePosixPath

import pandas as pd

from harness.reports.cells.columns import ENTRANT
from lpbase import specs


def labelled(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the cells with the columns `problem_name`, `method_name`, `series` and `entrant`.

    Cells that have readable names are returned as they are.
    """
    has_readable_names = "problem_stem" in cells
    if has_readable_names:
        return cells
    return labelled_by_spec(cells)


def labelled_by_spec(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the cells with labels that are made of their specs, whatever labels they had."""
    rules = cells["rule"][cells["rule"] != ""]
    shows_rule = rules.nunique() > 1
    keys = list(zip(*(cells[column].tolist() for column in ENTRANT), strict=True))
    series = {}
    entrants = {}
    for key in set(keys):
        method, rule, size, run = key
        if shows_rule:
            series[key] = with_run(f"{method} {rule}".strip(), run)
            entrants[key] = with_run(_with_rule_and_size(method, rule, size), run)
        else:
            series[key] = with_run(method, run)
            entrants[key] = with_run(f"{method} {size}".strip(), run)
    method_names = {method: specs.bare_method(method) for method in cells["method"].unique()}
    return cells.assign(
        problem_name=_problem_labels(cells),
        method_name=cells["method"].map(method_names),
        series=[series[key] for key in keys],
        entrant=[entrants[key] for key in keys],
    )


def with_run(label: str, run: str) -> str:
    """Return the label followed by the name of its run in brackets, if it has one."""
    return f"{label} [{run}]" if run else label


def _with_rule_and_size(method: str, rule: str, size: str) -> str:
    """Return the method, rule and size in a row, leaving out what is empty."""
    first_rule, plus, other_rules = rule.partition("+")
    if first_rule == f"most-active:count={size}":
        # The size stands for that rule, as in Table 4.1: "rmpc 1m+grid:count=2m".
        return f"{method} {size}{plus}{other_rules}"
    method_and_rule = f"{method} {rule}".strip()
    return f"{method_and_rule} {size}".strip()


def _problem_labels(cells: pd.DataFrame) -> "pd.Series[str]":
    """Return each cell's problem. Files lose their folders, unless two problems would then look alike."""
    labels = {problem: problem for problem in cells["problem"].unique()}
    for path in cells["problem"][cells["family"] == "file"].unique():
        labels[path] = PurePosixPath(path).name
    if len(set(labels.values())) < len(labels):
        return cells["problem"]
    return cells["problem"].map(labels)
