"""The conditions of a measurement, in sentences for a caption."""

from collections.abc import Iterable

import pandas as pd

from harness.reports.cells import FAILURES, Data
from harness.reports.table import Table


def _either(values: Iterable[object]) -> str:
    return " or ".join(dict.fromkeys(f"{v:g}" if isinstance(v, float) else str(v) for v in values))


def _range(counts: "pd.Series[int]") -> str:
    return f"{counts.min()} to {counts.max()}" if counts.nunique() > 1 else str(counts.max())


def _iteration_limit(data: Data) -> str:
    """That which the plan set, if any of these cells was stopped by it."""
    stopped = data.cells[data.cells["failure"] == "iteration_limit"]
    limits = (
        experiment["max_iterations"]
        for run in data.runs
        for experiment in run.plan.get("experiments", [])
        if experiment.get("max_iterations") and stopped["problem"].isin(experiment["instances"]).any()
    )
    return _either(limits)


def conditions(data: Data) -> str:
    machines = [
        m for r in data.runs for m in (r.header.get("cluster") or {"": r.header["environment"]}).values()
    ]
    threads = _either(t for run in data.runs for t in run.rows["threads"].dropna().unique())
    parts = [
        _either(f"{machine.get('cpu')} ({machine.get('host')})" for machine in machines),
        f"{threads} thread{'' if threads == '1' else 's'}",
        f"tolerance {_either(run.plan.get('tol') for run in data.runs)}",
        f"time limit {_either(sorted(data.cells['time_limit'].dropna().astype(float).unique()))} s",
    ]
    if limit := _iteration_limit(data):
        parts.append(f"iteration limit {limit}")
    if limits := [run.plan["memory_limit"] / 2**30 for run in data.runs if run.plan.get("memory_limit")]:
        parts.append(f"memory limit {_either(float(f'{limit:.3g}') for limit in limits)} GiB")
    return "; ".join(parts) + "."


def captioned(table: Table, data: Data, marks: bool = True) -> Table:
    """Add what every table must state."""
    cells = data.cells
    seeds = cells.groupby("problem")["seed"].nunique()
    notes = [conditions(data)]
    if cells["solved"].any() and (repeats := cells["repeats"][cells["solved"]]).max() > 1:
        notes.append(f"Times are medians of {_range(repeats)} repeats.")
    if seeds.max() > 1:
        notes.append(f"{_range(seeds)} seeds a problem; times and iterations are medians over them.")
    rules = cells["rule"][cells["rule"] != ""].unique()
    if len(rules) == 1:
        notes.append(f"Rule: {rules[0]}.")
    elif any(rule.startswith("most-active:count=") for rule in rules):
        notes.append("A size straight after a method counts its most active constraints.")
    forms = cells[cells["form"] != ""].groupby("method", sort=False)["form"].unique()
    given = forms.map(" or ".join)
    notes += [f"{', '.join(map(str, given.index[given == form]))}: {form}." for form in given.unique()]
    if marks and len(failures := cells["failure"].dropna().unique()):
        legend = "; ".join(f"{word}: {meaning}" for word, meaning in (FAILURES[f] for f in failures))
        notes.append(f"Failures ({legend}{'; k/N: on k of N seeds' if seeds.max() > 1 else ''}) get no time.")
    table.notes += notes
    table.warnings += data.warnings
    each = cells.groupby(["problem", "method", "rule", "size", "run"])["seed"].size().groupby("problem").min()
    if (each < seeds).any():
        table.warnings.append("not every entrant has all the seeds of a problem")
    return table
