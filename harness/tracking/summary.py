"""A comparison as tables and sentences."""

from harness.reports.tables.table import Entry, Table, number
from harness.tracking.changes import CellKey, Comparison

_KEYS = ["problem", "method"]


def _names(cell: CellKey) -> list[Entry]:
    return [Entry(f"{cell[0]}, seed {cell[1]}"), Entry(" ".join(cell[2:]).strip())]


def _ratios(found: Comparison) -> Table:
    rows = [
        [
            *_names(cell),
            *(Entry(f"{v:.3f}", v) for v in r[:3]),
            number(r.pairs, 0),
            Entry(r.clock),
            Entry(r.verdict),
        ]
        for cell, r in found.ratios.items()
    ]
    headings = [*_KEYS, "ratio", "low", "high", "pairs", "clock", "verdict"]
    note = "The new time over the old, with its 95% interval over fresh pairs of processes."
    return Table("Times measured in turns", headings, rows, 2, [note])


def tables(found: Comparison) -> list[Table]:
    shown = [_ratios(found)]
    for title, changes in (("Regressions", found.worse), ("Improvements", found.better)):
        rows = [[*_names(c.cell), Entry(c.what), c.before, c.after, number(c.ratio)] for c in changes]
        notes = ["Times are in seconds, and memory in MiB."]
        if any(c.what == "time" and c.cell not in found.ratios for c in changes):
            notes.append("A ratio of stored times allows for the calibration.")
        shown.append(Table(title, [*_KEYS, "what", "old", "new", "ratio"], rows, 2, notes))
    groups = (("added", found.added), ("missing", found.missing), ("file changed (checksum)", found.replaced))
    rows = [[*_names(cell), Entry(why)] for why, cells in groups for cell in cells]
    shown.append(Table("Cells that were not compared", [*_KEYS, "why"], rows, 2))
    return [table for table in shown if table.rows]


def listed(cells: list[CellKey]) -> str:
    names = [f"{_names(cell)[1].text} on {cell[0]}" for cell in cells]
    return "; ".join(names[:4]) + (f"; and {len(names) - 4} more" if len(names) > 4 else "")


def conclusion(found: Comparison) -> list[str]:
    lines = [f"Warning: {warning}." for warning in dict.fromkeys(found.warnings)]
    if found.machine == found.machine:
        lines.append(f"The calibration took {found.machine:.2f} times as long as before.")
    if noisy := [cell for cell, ratio in found.ratios.items() if ratio.verdict == "too noisy"]:
        lines.append(f"Too noisy to decide within the budget: {listed(noisy)}.")
    for culprit in dict.fromkeys(found.culprits.values()):
        cells = [cell for cell, own in found.culprits.items() if own == culprit]
        lines.append(f"First bad for {listed(cells)}: {culprit}.")
    if not found.compared:
        return [*lines, "No cell has an earlier measurement to be compared with."]
    return [*lines, f"{len(found.regressed()) or 'None'} of {found.compared} compared cells regressed."]
