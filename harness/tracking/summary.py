"""Presents a comparison as tables and sentences."""

import math

from harness.reports.tables.table import BLANK, Entry, Table, number
from harness.tracking.changes import CellKey, Change, Comparison, Ratio, cells_by_text
from harness.tracking.paired.decision import MAX_PAIRS, MIN_PAIRS, RULES_IN_WORDS

# Every table starts with these columns, which name the cell.
_CELL_HEADINGS = ["problem", "method"]
# A sentence names at most so many cells, and counts the rest.
_MAX_NAMED_CELLS = 4
# A ratio or a bound below this is shown with three decimals.
_LARGEST_WITH_DECIMALS = 100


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
    sentences += _sentences_on_undecided(found)
    for commit, cells in cells_by_text(found.first_bad_commits).items():
        sentences.append(f"First bad for {name_cells(cells)}: {commit}.")
    return [*sentences, _overall_result(found)]


def name_cells(cells: list[CellKey]) -> str:
    """Return the cells as a phrase, such as "auto on random; auto on antenna"."""
    return _first_few([_cell_name(cell) for cell in cells])


def _overall_result(found: Comparison) -> str:
    """Return how many cells have regressed, and for how many the paired gate has decided the time."""
    if not found.compared:
        return "No cell has an earlier measurement to be compared with."
    if found.worse:
        result = f"{len(found.regressed())} of {found.compared} compared cells regressed."
    elif found.undecided():
        result = "No regression was confirmed."
    else:
        result = f"None of {found.compared} compared cells regressed."
    if not found.ratios:
        return result

    undecided = len(found.too_noisy())
    likely_slower = sum(ratio.is_likely_slower for ratio in found.ratios.values())
    result += f" The time was decided for {len(found.ratios) - undecided} of {len(found.ratios)} cells"
    if likely_slower:
        result += f", and is likely slower for {likely_slower} of the rest"
    return f"{result}."


def _sentences_on_undecided(found: Comparison) -> list[str]:
    """Return which times are undecided, which of them are likely slower, and what would decide them."""
    likely_slower = []
    short_of_pairs = []
    out_of_pairs = []
    for cell in sorted(found.too_noisy(), key=lambda cell: found.ratios[cell].value, reverse=True):
        ratio = found.ratios[cell]
        if ratio.is_likely_slower:
            likely_slower.append(f"{_cell_name(cell)} ({_evidence(ratio)})")
        elif ratio.pairs < MAX_PAIRS:
            short_of_pairs.append(cell)
        else:
            out_of_pairs.append(cell)

    sentences = []
    if likely_slower:
        sentences.append(f"Likely slower, though undecided: {_first_few(likely_slower)}.")
    if short_of_pairs:
        sentences.append(f"Too noisy to decide within the budget: {name_cells(short_of_pairs)}.")
    if found.budget_needed:
        seconds = _rounded_up(found.budget_needed)
        sentences.append(
            f"To decide more cells, try --budget {seconds}. "
            f"That should be enough unless a cell is still too noisy after {MAX_PAIRS} pairs."
        )
    if out_of_pairs:
        sentences.append(
            f"Too noisy to decide with {MAX_PAIRS} pairs, the most that any budget gives a cell: "
            f"{name_cells(out_of_pairs)}."
        )
    return sentences


def _evidence(ratio: Ratio) -> str:
    """Return why an undecided cell is called likely slower."""
    if ratio.pairs < MIN_PAIRS:
        pairs = "one pair" if ratio.pairs == 1 else f"{ratio.pairs} pairs"
        return f"{ratio.value:.2f} times as long, from only {pairs}"
    interval = f"{ratio.low:.2f} to {ratio.high:.2f}"
    return f"{ratio.value:.2f} times as long, with an ordinary 95% interval of {interval}"


def _rounded_up(seconds: float) -> int:
    """Return the seconds rounded up to a multiple of 10, and from 1,000 on to two significant figures."""
    step = 10
    while seconds > 100 * step:
        step *= 10
    return step * math.ceil(seconds / step)


def _first_few(phrases: list[str]) -> str:
    """Return the first few phrases as one, with a count of the rest."""
    shown = phrases[:_MAX_NAMED_CELLS]
    if len(phrases) > _MAX_NAMED_CELLS:
        shown.append(f"and {len(phrases) - _MAX_NAMED_CELLS} more")
    return "; ".join(shown)


def _cell_name(cell: CellKey) -> str:
    problem, seed = cell[:2]
    name = f"{_method_name(cell)} on {problem}"
    return f"{name}, seed {seed}" if seed else name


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
        row.append(_ratio_entry(ratio.value))
        if ratio.pairs >= MIN_PAIRS:
            row += [_ratio_entry(ratio.verdict_low), _ratio_entry(ratio.verdict_high)]
        else:
            row += [BLANK, BLANK]
        verdict = "likely slower" if ratio.is_likely_slower else ratio.verdict
        row += [number(ratio.pairs, digits=0), Entry(ratio.clock), Entry(verdict)]
        rows.append(row)
    headings = ["ratio", "low", "high", "pairs", "clock", "verdict"]
    return _table("Times measured in turns", headings, rows, [RULES_IN_WORDS])


def _ratio_entry(value: float) -> Entry:
    return Entry(f"{value:.3f}", value) if value < _LARGEST_WITH_DECIMALS else number(value)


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
        "no stored times": found.unjudged,
    }
    rows = []
    for reason, cells in cells_by_reason.items():
        rows += [[*_cell_entries(cell), Entry(reason)] for cell in cells]
    return _table("Cells that were not compared", ["why"], rows, notes=[])
