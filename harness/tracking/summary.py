"""Presents a comparison as tables and sentences."""

import math

from harness.reports.tables.table import Entry, Table, number
from harness.tracking.changes import CellKey, Change, Comparison, cells_by_text

# Every table starts with these columns, which name the cell.
_CELL_HEADINGS = ["problem", "method"]
# A sentence names at most so many cells, and counts the rest.
_MAX_NAMED_CELLS = 4


def tables(found: Comparison) -> list[Table]:
    """Return the tables of a comparison, leaving out any that would be empty."""
    candidates = [
        _ratios_table(found),
        _changes_table("Regressions", found.worse, found),
        _changes_table("Improvements", found.better, found),
        _not_compared_table(found),
    ]
    return [table for table in candidates if table.rows]


def conclusion(found: Comparison) -> list[str]:
    """Return the sentences that follow the tables. The last one gives the overall result."""
    sentences = [f"Warning: {warning}." for warning in dict.fromkeys(found.warnings)]
    if not math.isnan(found.calibration_ratio):
        sentences.append(f"The calibration took {found.calibration_ratio:.2f} times as long as before.")
    if found.too_noisy():
        sentences.append(f"Too noisy to decide within the budget: {name_cells(found.too_noisy())}.")
    for commit, cells in cells_by_text(found.first_bad_commits).items():
        sentences.append(f"First bad for {name_cells(cells)}: {commit}.")

    if not found.compared:
        sentences.append("No cell has an earlier measurement to be compared with.")
    elif found.worse:
        sentences.append(f"{len(found.regressed())} of {found.compared} compared cells regressed.")
    else:
        sentences.append(f"None of {found.compared} compared cells regressed.")
    return sentences


def name_cells(cells: list[CellKey]) -> str:
    """Return the cells as a phrase, such as "auto on random; auto on antenna"."""
    names = [f"{_method_name(cell)} on {cell[0]}" for cell in cells[:_MAX_NAMED_CELLS]]
    if len(cells) > _MAX_NAMED_CELLS:
        names.append(f"and {len(cells) - _MAX_NAMED_CELLS} more")
    return "; ".join(names)


def _method_name(cell: CellKey) -> str:
    """Return a cell's method, followed by its rule and size if it has them."""
    _, _, method, rule, size = cell
    return f"{method} {rule} {size}".strip()


def _cell_entries(cell: CellKey) -> list[Entry]:
    """Return the entries that stand under `_CELL_HEADINGS`."""
    problem, seed = cell[:2]
    return [Entry(f"{problem}, seed {seed}"), Entry(_method_name(cell))]


def _table(title: str, headings: list[str], rows: list[list[Entry]], notes: list[str]) -> Table:
    """Return a table whose rows start with the name of a cell. `headings` are those of the other columns."""
    return Table(title, _CELL_HEADINGS + headings, rows, len(_CELL_HEADINGS), notes)


def _ratios_table(found: Comparison) -> Table:
    rows = []
    for cell, ratio in found.ratios.items():
        row = _cell_entries(cell)
        row += [Entry(f"{value:.3f}", value) for value in (ratio.value, ratio.low, ratio.high)]
        row += [number(ratio.pairs, digits=0), Entry(ratio.clock), Entry(ratio.verdict)]
        rows.append(row)
    headings = ["ratio", "low", "high", "pairs", "clock", "verdict"]
    note = "The new time over the old, with its 95% interval over fresh pairs of processes."
    return _table("Times measured in turns", headings, rows, [note])


def _changes_table(title: str, changes: list[Change], found: Comparison) -> Table:
    """Return a table of changes, in which each ratio is the quotient of two other entries of its row."""
    headings = ["what", "old", "new", "ratio"]
    notes = ["Times are in seconds, and memory in MiB. The ratio is new / old."]
    if any(change.what == "time" and change.cell in found.ratios for change in changes):
        notes.append("For a time measured in turns, new is the old median times the estimated ratio.")
    has_calibrations = any(not math.isnan(change.calibration_ratio) for change in changes)
    if has_calibrations:
        headings += ["calibration", "calibrated"]
        notes.append(
            "Calibration is how many times as long a fixed piece of work took in the new run. "
            "The verdict rests on calibrated = ratio / calibration."
        )

    rows = []
    for change in changes:
        row = _cell_entries(change.cell)
        row += [Entry(change.what), change.before, change.after, number(change.ratio)]
        if has_calibrations:
            row += [number(change.calibration_ratio), number(change.ratio / change.calibration_ratio)]
        rows.append(row)
    return _table(title, headings, rows, notes)


def _not_compared_table(found: Comparison) -> Table:
    cells_by_reason = {
        "added": found.added,
        "missing": found.missing,
        "file changed (checksum)": found.replaced,
    }
    rows = []
    for reason, cells in cells_by_reason.items():
        rows += [[*_cell_entries(cell), Entry(reason)] for cell in cells]
    return _table("Cells that were not compared", ["why"], rows, notes=[])
