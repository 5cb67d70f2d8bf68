"""Sentences on which clock each method got, and on the versions of programs that are not our packages."""

import pandas as pd

from harness.reports.words import and_list, or_list
from harness.store.schema import as_written
from lpbase.clocks import Clock

# How a method was timed, for each clock other than the usual one.
_TIMED = {
    Clock.SOLVER: "by the solver's own clock",
    Clock.INTERFACE: "around CVXPY's call of the solver, which includes handing it the model",
    Clock.PROCESS: "as a whole process, which includes reading the file",
}


def in_brief(cells: pd.DataFrame) -> list[str]:
    """Return a sentence for each unusual clock, which names its methods. The cells must be labelled."""
    if not cells["clock"].isin(list(_TIMED)).any():
        return []
    timed_cells = cells[cells["solved"]]  # A failure has no time, and may not have reached its clock.
    has_one_clock = timed_cells.groupby("method_name")["clock"].transform("nunique") == 1
    names = timed_cells["method_name"].where(has_one_clock, timed_cells["series"])
    sentences = []
    for clock, timed in _TIMED.items():
        methods = names[timed_cells["clock"] == clock].unique()
        if len(methods):
            verb = "was" if len(methods) == 1 else "were"
            sentences.append(f"{and_list(methods)} {verb} timed {timed}.")
    return sentences


def in_full(cells: pd.DataFrame) -> list[str]:
    """Return sentences on the programs' versions, and on every method's clock."""
    with_software = cells[cells["software"] != ""]
    versions = with_software.groupby("method_name", sort=False)["software"].unique()
    sentences = []
    for method, own in versions.items():
        sentences.append(f"The software of {method} was {as_written(or_list(own))}.")
    unusual = in_brief(cells)
    if not unusual:
        return [*sentences, "Times are by the wall clock."]
    if (cells["clock"].isin([Clock.CALL, ""]) & cells["solved"]).any():
        unusual.append("The other methods were timed by the wall clock, around their call.")
    return sentences + unusual
