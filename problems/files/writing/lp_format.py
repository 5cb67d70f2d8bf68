"""Write CPLEX LP format, in the part of it that GLPK and HiGHS both read."""

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from problems.files.writing import portable
from problems.model import Model
from problems.units import magnitudes

# A name must not start as a number could: like the exponent "e5", or like "inf" or "nan".
_VALID_NAME = re.compile(r"(?i)(?!e\d|e$|inf|nan)[a-z_][a-z0-9_.]*", re.ASCII)
# CPLEX limits the length of a line. At this many terms a line, short names stay well within it.
_TERMS_PER_LINE = 4
# GLPK drops entries below this from an MPS file, but keeps them in an LP file.
_TINY = 1e-12


def write(model: Model, file: IO[bytes]) -> list[str]:
    """Write the LP, and return a notice for each change that the format needed."""
    model = portable.for_text(model, _VALID_NAME)
    for section in (_objective, _constraints, _bounds):
        file.writelines(text.encode() for text in section(model))
    file.write(b"End\n")
    return model.notices + _notices_of_tiny_entries(model)


def _notices_of_tiny_entries(model: Model) -> list[str]:
    """Return a warning if the matrix has entries such as cos(pi / 2), which make GLPK miss the optimum."""
    has_tiny_entries = any((part > 0).sum() > (part >= _TINY).sum() for part in magnitudes(model.R))
    if not has_tiny_entries:
        return []
    advice = "give glpsol --noscale --nopresol, or an MPS file"
    return [f"entries below {_TINY:g} can mislead GLPK's scaling; {advice}"]


def _objective(model: Model) -> Iterator[str]:
    """Yield the objective with a term for every variable, since readers number them as they first appear."""
    yield "Maximize\n" if model.maximise else "Minimize\n"
    yield f" objective: {_sum(model.cost.tolist(), model.names)}\n"


def _constraints(model: Model) -> Iterator[str]:
    yield "Subject To\n"
    rows = portable.nonzeros_by_row(model.R)
    bounds = zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    for i, ((columns, values), (lower, upper)) in enumerate(zip(rows, bounds, strict=True)):
        if len(columns):
            left = _sum(values.tolist(), [model.names[j] for j in columns.tolist()])
        else:
            left = f"0 {model.names[0]}"
        if lower == upper:
            yield f" r{i}: {left} = {upper!r}\n"
        elif lower == -np.inf:
            yield f" r{i}: {left} <= {upper!r}\n"
        else:
            yield f" r{i}: {left} >= {lower!r}\n"


def _bounds(model: Model) -> Iterator[str]:
    """Yield the bounds that differ from the defaults, 0 and infinity."""
    yield "Bounds\n"
    for name, lower, upper in zip(model.names, model.lower.tolist(), model.upper.tolist(), strict=True):
        if lower == upper:
            yield f" {name} = {lower!r}\n"
        elif upper < np.inf:
            yield f" {lower!r} <= {name} <= {upper!r}\n"
        elif lower == -np.inf:
            yield f" {name} free\n"
        elif lower != 0:
            yield f" {name} >= {lower!r}\n"


def _sum(values: list[float], names: list[str]) -> str:
    """Return a sum such as "+ 2.0 x - 0.5 y", over as many lines as it needs."""
    terms = [
        f"- {-value!r} {name}" if value < 0 else f"+ {abs(value)!r} {name}"
        for value, name in zip(values, names, strict=True)
    ]
    starts = range(0, len(terms), _TERMS_PER_LINE)
    return "\n   ".join(" ".join(terms[start : start + _TERMS_PER_LINE]) for start in starts)
