"""Build the model from the records of an MPS file, by the format's rules and defaults."""

import re

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array
from lpbase.errors import InputError
from problems.files.conventions import apply_conventions
from problems.files.mps.entries import EntryArrays
from problems.files.mps.parser import parse
from problems.files.mps.records import Bound, Records
from problems.model import Model

# This matches a comment line that says to maximise, such as "* Maximize" or "*<meta origsense='MAX'>".
_MAXIMISE_COMMENT = re.compile(
    r"(?i)\n\*([^\w\n]*|.*\b(obj|orig)?(sense|objective)\b.*)\bmax(imi[sz](e|ed|ation))?\b"
)
# This many characters are searched for such a comment on the very first line.
_FIRST_LINE_SAMPLE = 999

# These are the ends of a variable's range that each type of bound sets.
_ENDS = {
    "LO": ("lower",),
    "LI": ("lower",),
    "MI": ("lower",),
    "UP": ("upper",),
    "UI": ("upper",),
    "PL": ("upper",),
    "FX": ("lower", "upper"),
    "FR": ("lower", "upper"),
    "BV": ("lower", "upper"),
}
# The type BV sets the ends to these values.
_BINARY = {"lower": 0.0, "upper": 1.0}
# The other types that take no value (MI, PL and FR) set their ends to these.
_UNBOUNDED = {"lower": -np.inf, "upper": np.inf}
# These types also declare their variable to be an integer.
_INTEGER_BOUNDS = ("BV", "LI", "UI")


def read(text: str) -> Model:
    """Return the model that the text of an MPS file states."""
    records = parse(text)
    objective = _objective_name(records)
    matrix = _matrix(records)
    row_lower, row_upper = _row_bounds(records)
    bounds = _bounds_that_apply(records)
    lower, upper = _column_bounds(records, bounds)
    constant = _objective_constant(records, objective)
    _notice_sense_in_comment(records, text)

    cost = np.zeros(len(records.columns))
    if objective:
        cost = matrix[[records.rows[objective]]].toarray()[0]
    constraints = np.flatnonzero(np.array(records.row_kinds) != "N")
    R = matrix[constraints]
    R.eliminate_zeros()

    model = Model(
        cost=cost,
        R=R,
        row_lower=row_lower[constraints],
        row_upper=row_upper[constraints],
        lower=lower,
        upper=upper,
        names=list(records.columns),
        maximise=records.sense == "MAX",
        constant=constant,
        notices=list(records.notices.values()),
    )
    integer_by_bound = {bound.column for bound in bounds if bound.kind in _INTEGER_BOUNDS}
    apply_conventions(model, len(records.integer_columns | integer_by_bound))
    return model


def _objective_name(records: Records) -> str:
    """Return the N row that OBJNAME names, or else the first N row, or "" if there is none."""
    n_rows = [name for name, kind in zip(records.rows, records.row_kinds, strict=True) if kind == "N"]
    objective = records.objective_name
    if objective and objective not in n_rows:
        raise InputError(f"OBJNAME names {objective!r}, which is not an N row")
    if not objective and n_rows:
        objective = n_rows[0]
    if len(n_rows) > 1:
        records.add_notice("N rows", f"of {len(n_rows)} N rows, {objective!r} was taken as the objective")
    return objective


def _objective_constant(records: Records, objective: str) -> float:
    """Return the objective's constant term, which is minus its right-hand side."""
    rhs = records.rhs.get(objective, 0.0)
    if rhs == 0:
        return 0.0
    if not np.isfinite(rhs):
        raise InputError("the objective's constant is not finite")
    records.add_notice("constant", "the objective's RHS entry was taken as minus its constant")
    return -rhs


def _notice_sense_in_comment(records: Records, text: str) -> None:
    """Add a notice if the file has no OBJSENSE, but one of its comments says to maximise."""
    if records.sense:
        return
    # The pattern starts with a newline, which the first line lacks. Adding one to all the text would copy it.
    on_first_line = _MAXIMISE_COMMENT.match("\n" + text[:_FIRST_LINE_SAMPLE])
    if not (on_first_line or _MAXIMISE_COMMENT.search(text)):
        return
    if "origsense" in text:
        advice = "lp_solve has changed its signs, so the maximum is minus the result"
    else:
        advice = "add OBJSENSE MAX"
    records.add_notice("sense", f"only a comment speaks of maximising, so the model was minimised; {advice}")


def _matrix(records: Records) -> AnyMatrix:
    """Return the matrix of all the rows, the N rows among them, in compressed rows."""
    entries = records.entries.take_all()
    shape = (len(records.rows), len(records.columns))
    matrix = sp.csr_array((entries.value, (entries.row, entries.column)), shape=shape)
    if matrix.nnz == len(entries.value):
        return matrix
    # SciPy has added up some entries that share a place.
    entries = _without_duplicates(records, entries)
    return sp.csr_array((entries.value, (entries.row, entries.column)), shape=shape)


def _without_duplicates(records: Records, entries: EntryArrays) -> EntryArrays:
    """Return the first entry in each place of the matrix. A later one with another value is refused."""
    order = np.lexsort((entries.line, entries.row, entries.column))
    row, column, value, line = (values[order] for values in entries)
    is_repeat = np.append(False, (row[1:] == row[:-1]) & (column[1:] == column[:-1]))

    # Report the earliest repeat that conflicts with the entry before it, or else the earliest of all.
    repeats = np.flatnonzero(is_repeat)
    conflicts = repeats[value[repeats] != value[repeats - 1]]
    candidates = conflicts if len(conflicts) else repeats
    k = candidates[np.argmin(line[candidates])]
    row_name = list(records.rows)[row[k]]
    records.check_duplicate(f"row {row_name!r}", value[k - 1], value[k], line[k])

    kept = ~is_repeat
    return EntryArrays(row[kept], column[kept], value[kept], line[kept])


def _row_bounds(records: Records) -> tuple[Array, Array]:
    """Return the lower and the upper bound of each row. Those of an N row mean nothing.

    One bound is the right-hand side, which is 0 by default. The other lies abs(range) away from it:

        type   the other bound is                   the default range is
        L      below                                infinite
        G      above                                infinite
        E      below if the range is negative       0
    """
    kinds = np.array(records.row_kinds)
    rhs = np.zeros(len(kinds))
    rhs[[records.rows[name] for name in records.rhs]] = list(records.rhs.values())
    ranges = np.where(kinds == "E", 0.0, np.inf)
    ranges[[records.rows[name] for name in records.ranges]] = list(records.ranges.values())

    other_is_below = (kinds == "L") | ((kinds == "E") & (ranges < 0))
    offset = np.where(other_is_below, -np.abs(ranges), np.abs(ranges))
    with np.errstate(invalid="ignore", over="ignore"):  # the right-hand side may be huge or infinite too
        other = np.where(np.isinf(offset), offset, rhs + offset)
    return np.where(other_is_below, other, rhs), np.where(other_is_below, rhs, other)


def _bounds_that_apply(records: Records) -> list[Bound]:
    """Return the records of BOUNDS that count.

    If two sets both give the same end of some variable's range, the sets are alternatives, and only the first
    counts. Otherwise they all do. A record that names no set always counts.
    """
    named = [bound for bound in records.bounds if bound.set_name]
    if len({bound.set_name for bound in named}) < 2:
        return records.bounds

    first_set = named[0].set_name
    set_that_gave: dict[tuple[int, str], str] = {}
    for bound in named:
        for end in _ENDS[bound.kind]:
            earlier_set = set_that_gave.setdefault((bound.column, end), bound.set_name)
            if earlier_set != bound.set_name:
                notice = f"line {bound.line}: only the first BOUNDS set, {first_set!r}, was used"
                records.add_notice("BOUNDS", notice)
                return [kept for kept in records.bounds if kept.set_name in ("", first_set)]
    return records.bounds


def _column_bounds(records: Records, bounds: list[Bound]) -> tuple[Array, Array]:
    """Return the lower and the upper bound of each variable, which are 0 and infinity by default.

    The records apply in order, but two that give different numbers for one bound are refused.
    """
    names = list(records.columns)
    values = {"lower": [0.0] * len(names), "upper": [np.inf] * len(names)}
    stated: dict[tuple[int, str], float] = {}
    for kind, _, column, value, line in bounds:
        for end in _ENDS[kind]:
            if value is None:
                values[end][column] = _BINARY[end] if kind == "BV" else _UNBOUNDED[end]
                continue
            if (column, end) in stated:
                records.check_duplicate(f"the bound of {names[column]!r}", stated[column, end], value, line)
            stated[column, end] = value
            values[end][column] = value

    integers_without_bounds = records.integer_columns - {bound.column for bound in bounds}
    for column in integers_without_bounds:
        values["upper"][column] = 1.0
    if integers_without_bounds:
        records.add_notice("binary", "integer variables without bounds were taken to lie in [0, 1]")
    return np.array(values["lower"]), np.array(values["upper"])
