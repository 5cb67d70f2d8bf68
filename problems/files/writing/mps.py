"""Write free MPS. `problems.files.mps` describes the format.

Fixed MPS has 12 characters for a number, which cannot hold a double. The file always minimises, because GLPK
refuses the section OBJSENSE.
"""

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from lpbase.arrays import Mask
from problems.files.writing import portable
from problems.model import Model

# A name is printable ASCII without blanks. Its first character must not be one that starts a comment.
_VALID_NAME = re.compile(r"(?![*$#!/\\;'])[!-~]+")
# A long column is written this many entries at a time.
_CHUNK = 4096


def write(model: Model, file: IO[bytes]) -> list[str]:
    """Write the LP, and return a notice for each change that the format needed."""
    model = portable.as_minimisation(portable.for_text(model, _VALID_NAME, _has_exact_range(model)))
    for notice in model.notices:
        file.write(f"* {notice}\n".encode("ascii", "backslashreplace"))
    for section in (_rows, _columns, _right_hand_sides, _ranges, _bounds):
        file.writelines(text.encode() for text in section(model))
    file.write(b"ENDATA\n")
    return model.notices


def _has_exact_range(model: Model) -> Mask:
    """Return which rows keep their upper bound when a reader adds their range to their lower one."""
    with np.errstate(invalid="ignore"):
        width = model.row_upper - model.row_lower
        return np.asarray((width > 0) & (model.row_lower + width == model.row_upper))


def _rows(model: Model) -> Iterator[str]:
    """Yield the lines up to COLUMNS. A range is a G row."""
    yield "NAME lp-harness\nROWS\n N  objective\n"
    is_equation = model.row_lower == model.row_upper
    kinds = np.select([is_equation, np.isfinite(model.row_lower)], ["E", "G"], default="L")
    for i, kind in enumerate(kinds.tolist()):
        yield f" {kind}  r{i}\n"


def _columns(model: Model) -> Iterator[str]:
    yield "COLUMNS\n"
    columns = portable.nonzeros_by_row(model.R.T)
    for name, cost, (rows, values) in zip(model.names, model.cost.tolist(), columns, strict=True):
        yield f" {name} objective {cost!r}\n"  # even if it is 0, since a column may have no other entry
        for start in range(0, len(rows), _CHUNK):
            part = slice(start, start + _CHUNK)
            entries = zip(rows[part].tolist(), values[part].tolist(), strict=True)
            yield "".join([f" {name} r{i} {value!r}\n" for i, value in entries])


def _right_hand_sides(model: Model) -> Iterator[str]:
    yield "RHS\n"
    sides = np.where(np.isfinite(model.row_lower), model.row_lower, model.row_upper)
    for i, side in enumerate(sides.tolist()):
        if side != 0:
            yield f" rhs r{i} {side!r}\n"


def _ranges(model: Model) -> Iterator[str]:
    widths = model.row_upper - model.row_lower
    ranged = np.flatnonzero((widths > 0) & (widths < np.inf))
    if len(ranged):
        yield "RANGES\n"
    for i, width in zip(ranged.tolist(), widths[ranged].tolist(), strict=True):
        yield f" range r{i} {width!r}\n"


def _bounds(model: Model) -> Iterator[str]:
    """Yield the bounds that differ from the defaults, 0 and infinity."""
    yield "BOUNDS\n"
    for name, lower, upper in zip(model.names, model.lower.tolist(), model.upper.tolist(), strict=True):
        if lower == upper:
            yield f" FX bound {name} {lower!r}\n"
            continue
        if lower == -np.inf:
            yield f" {'FR' if upper == np.inf else 'MI'} bound {name}\n"
        elif lower != 0 or upper < 0:  # Some readers drop the default of 0 under a negative upper bound.
            yield f" LO bound {name} {lower!r}\n"
        if upper < np.inf:
            yield f" UP bound {name} {upper!r}\n"
