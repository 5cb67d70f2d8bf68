"""From the records of an MPS file to its model."""

import re

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array
from lpbase.errors import InputError
from problems.files.mps.records import Bound, LineError, Records
from problems.model import Model, with_conventions

_SENSE_COMMENT = re.compile(
    r"(?i)\n\*(\W*|.*\b(obj|orig)?(sense|objective)\b.*)\bmax(imi[sz](e|ed|ation))?\b"
)
_SIDES = {
    "LO": "l",
    "LI": "l",
    "MI": "l",
    "UP": "u",
    "UI": "u",
    "PL": "u",
    "FX": "lu",
    "FR": "lu",
    "BV": "lu",
}
_FREE, _BINARY = {"l": -np.inf, "u": np.inf}, {"l": 0.0, "u": 1.0}


def _records(text: str) -> Records:
    try:
        return Records(text, fixed=False)
    except LineError as free_error:
        try:
            return Records(text, fixed=True)  # names with spaces
        except LineError as fixed_error:
            raise fixed_error if fixed_error.number > free_error.number else free_error from None


def _objective(file: Records) -> str:
    free = [name for name, kind in zip(file.rows, file.kinds, strict=True) if kind == "N"]
    if file.objective and file.objective not in free:
        raise InputError(f"OBJNAME names {file.objective!r}, which is not an N row")
    objective = file.objective or next(iter(free), "")
    if len(free) > 1:
        file.notices["free"] = f"of {len(free)} N rows, {objective!r} was taken as the objective"
    return objective


def _matrix(file: Records) -> AnyMatrix:
    """With the N rows."""
    (row, column, value, line), shape = file.entries.arrays(), (len(file.rows), len(file.columns))
    matrix = sp.csr_array((value, (row, column)), shape=shape)
    if matrix.nnz == len(value):
        return matrix
    order, names = np.lexsort((line, row, column)), list(file.rows)
    row, column, value, line = row[order], column[order], value[order], line[order]
    again = np.flatnonzero((row[1:] == row[:-1]) & (column[1:] == column[:-1])) + 1
    k = again[np.lexsort((line[again], value[again] == value[again - 1]))[0]]  # a conflict, if there is one
    file.repeated(f"row {names[row[k]]!r}", value[k - 1], value[k], line[k])
    return sp.csr_array(
        (np.delete(value, again), (np.delete(row, again), np.delete(column, again))), shape=shape
    )


def _row_sides(file: Records) -> tuple[Array, Array]:
    kinds, (side, width) = np.array(file.kinds), np.zeros((2, len(file.rows)))
    width[kinds != "E"] = np.inf
    for values, section in ((side, "RHS"), (width, "RANGES")):
        values[[file.rows[name] for name in file.sides[section]]] = list(file.sides[section].values())
    below = (kinds == "L") | ((kinds == "E") & (width < 0))
    with np.errstate(invalid="ignore"):
        other = np.where(
            np.isinf(width), np.where(below, -np.inf, np.inf), side + np.abs(width) * (1 - 2 * below)
        )
    return np.where(below, other, side), np.where(below, side, other)


def _meant(file: Records) -> list[Bound]:
    """Sets that compete for a side of a column are alternatives, and the first is meant. Else all are."""
    owners: dict[tuple[int, str], str] = {}
    named = [bound for bound in file.bounds if bound.set]
    for bound in named if any(bound.set != named[0].set for bound in named) else []:
        if any(
            owners.setdefault((bound.column, side), bound.set) != bound.set for side in _SIDES[bound.kind]
        ):
            file.notices["sets"] = f"line {bound.line}: only the first BOUNDS set, {named[0].set!r}, was used"
            return [own for own in file.bounds if own.set in ("", named[0].set)]
    return file.bounds


def _column_bounds(file: Records) -> tuple[Array, Array]:
    count, names = len(file.columns), list(file.columns)
    sides, stated = {"l": [0.0] * count, "u": [np.inf] * count}, dict[tuple[int, str], float]()
    bounds = _meant(file)
    for kind, _, column, value, line in bounds:
        for side in _SIDES[kind]:
            if value != value:
                sides[side][column] = (_BINARY if kind == "BV" else _FREE)[side]
                continue
            if (column, side) in stated:
                file.repeated(f"the bound of {names[column]!r}", stated[column, side], value, line)
            sides[side][column] = stated[column, side] = value
    for column in file.integers - {bound.column for bound in bounds}:
        sides["u"][column] = 1.0
        file.notices["binary"] = "integer variables without bounds were taken to lie in [0, 1]"
    file.integers |= {bound.column for bound in bounds if bound.kind in ("BV", "LI", "UI")}
    return np.array(sides["l"]), np.array(sides["u"])


def read(text: str) -> Model:
    file = _records(text)
    objective, matrix, constraints = _objective(file), _matrix(file), np.array(file.kinds) != "N"
    cost = matrix[[file.rows[objective]]].toarray()[0] if objective else np.zeros(len(file.columns))
    (low, high), bounds = _row_sides(file), _column_bounds(file)
    if constant := -file.sides["RHS"].get(objective, 0.0):
        file.notices["constant"] = "the objective's RHS entry was taken as minus its constant"
    if not np.isfinite(constant):
        raise InputError("the objective's constant is not finite")
    if not file.sense and (_SENSE_COMMENT.match("\n" + text[:999]) or _SENSE_COMMENT.search(text)):
        advice = (
            "lp_solve has changed its signs, so the maximum is minus the result"
            if "origsense" in text
            else "add OBJSENSE MAX"
        )
        file.notices["sense"] = f"only a comment speaks of maximising, so the model was minimised; {advice}"
    R, sides = matrix[np.flatnonzero(constraints)], (low[constraints], high[constraints])
    R.eliminate_zeros()
    model = Model(cost, R, *sides, *bounds, list(file.columns), file.sense == "MAX", constant + 0.0)
    model.notices = list(file.notices.values())
    return with_conventions(model, len(file.integers))
