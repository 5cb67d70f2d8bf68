"""Rewrite a general LP so that every program reads it in the same way.

No change moves the optimal point or rounds a number. Each adds a notice to the LP that it returns.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index, Mask
from lpbase.errors import InputError
from problems.model import Model, count_huge_bounds

# The longest name that GLPK and CPLEX read.
_LONGEST_NAME = 255
# Some readers take these words for the start of a section wherever they stand.
_KEYWORD = re.compile(
    r"name|objsense|objname|rows|columns|rhs|ranges|bounds?|end(ata)?|marker|sos|sets|[qc]section|qc?matrix"
    r"|quadobj|indicators|(min|max)(imize|imise|imum)?|subject|such|st\.?|s\.t\.|free|gen(erals?)?"
    r"|int(egers?)?|bin(ary|aries)?|semis?",
    re.IGNORECASE,
)


def for_text(model: Model, valid_name: re.Pattern[str], keeps_range: Mask | bool = False) -> Model:
    """Return the LP for a text format, which takes names that match `valid_name`.

    Its rows are those of `with_simple_rows`. It has no constant. Its earlier notices are dropped, so call
    this first.
    """
    _refuse_huge_bounds(model)
    model = with_simple_rows(replace(model, notices=[]), keeps_range)
    if model.R.shape[0] == 0:  # GLPK refuses an LP without rows.
        empty_row = sp.csr_array((1, len(model.cost)))
        model = replace(model, R=empty_row, row_lower=np.array([-np.inf]), row_upper=np.zeros(1))
        model.notices.append("the LP has no rows, so the row 0 <= 0 was added")
    return _with_valid_names(_without_constant(model), valid_name)


def as_minimisation(model: Model) -> Model:
    """Return the LP with its objective negated if it is to be maximised."""
    if not model.maximise:
        return model
    notice = "the format minimises, so the objective is negated: the file's optimum is minus the LP's"
    return replace(
        model,
        cost=0.0 - model.cost,  # which, unlike negation, makes no -0.0
        constant=0.0 - model.constant,
        maximise=False,
        notices=[*model.notices, notice],
    )


def with_simple_rows(model: Model, keeps_range: Mask | bool = False) -> Model:
    """Return the LP with each row an equation or a one-sided inequality, but for the ranges that are kept.

    A row without bounds is left out. A *range*, which is a row with two different bounds, becomes two rows,
    unless `keeps_range` marks it as one that the format can hold exactly.
    """
    has_lower = np.isfinite(model.row_lower)
    has_upper = np.isfinite(model.row_upper)
    is_free = ~has_lower & ~has_upper
    is_split = has_lower & has_upper & (model.row_lower != model.row_upper) & ~np.asarray(keeps_range)
    if not is_free.any() and not is_split.any():
        return model

    copies = np.select([is_free, is_split], [0, 2], default=1)
    source = np.repeat(np.arange(len(copies)), copies)
    lower = model.row_lower[source]
    upper = model.row_upper[source]
    of_split = np.flatnonzero(is_split[source])
    lower[of_split[0::2]] = -np.inf
    upper[of_split[1::2]] = np.inf

    notices = list(model.notices)
    if is_free.any():
        notices.append(f"each row without a bound was left out, {is_free.sum()} in all")
    if is_split.any():
        notices.append(f"a row with two bounds was written as two rows, for {is_split.sum()} in all")
    R = sp.csr_array(model.R) if sp.issparse(model.R) else model.R
    return replace(model, R=R[source], row_lower=lower, row_upper=upper, notices=notices)


def nonzeros_by_row(matrix: AnyMatrix) -> Iterator[tuple[Index, Array]]:
    """Yield the columns and the values of the nonzero entries in each row."""
    if not sp.issparse(matrix):
        for row in matrix:
            columns = np.flatnonzero(row)
            yield columns, row[columns]
        return
    compressed = sp.csr_array(matrix, copy=True)
    compressed.sum_duplicates()
    compressed.eliminate_zeros()
    for start, end in zip(compressed.indptr[:-1], compressed.indptr[1:], strict=True):
        yield compressed.indices[start:end], compressed.data[start:end]


def _refuse_huge_bounds(model: Model) -> None:
    """Refuse an LP with a finite bound that would be read back as infinite."""
    if count_huge_bounds(model):
        raise InputError(
            "a bound or right-hand side is 1e20 or more, which is read from a file as infinite; "
            "make it infinite, or rescale the LP"
        )


def _without_constant(model: Model) -> Model:
    """Return the LP with its constant as the cost of one more variable, which is fixed at 1.

    In an MPS file, GLPK and HiGHS read a constant with opposite signs. In an LP file, GLPK refuses one.
    """
    if model.constant == 0:
        return model
    return replace(
        model,
        cost=np.append(model.cost, model.constant),
        R=sp.hstack([sp.csc_array(model.R), sp.csc_array((model.R.shape[0], 1))], format="csc"),
        lower=np.append(model.lower, 1.0),
        upper=np.append(model.upper, 1.0),
        names=[*_names(model), "constant"],
        constant=0.0,
        notices=[*model.notices, "the objective's constant is the cost of a last variable, fixed at 1"],
    )


def _names(model: Model) -> list[str]:
    """Return the variables' names. If the LP gives none, they are y0, y1 and so on."""
    return model.names if model.names else [f"y{j}" for j in range(len(model.cost))]


def _with_valid_names(model: Model, valid_name: re.Pattern[str]) -> Model:
    """Return the LP with v0, v1 and so on, by their positions, in place of names that cannot be written."""
    given = _names(model)
    reserved = set(given)
    names: dict[str, None] = {}  # an ordered set
    for position, name in enumerate(given):
        is_valid = valid_name.fullmatch(name) and len(name) <= _LONGEST_NAME and not _KEYWORD.fullmatch(name)
        if not is_valid or name in names:
            name = f"v{position}"
            while name in reserved:
                name += "_"
        names[name] = None

    changed = [(old, new) for old, new in zip(given, names, strict=True) if old != new]
    notices = list(model.notices)
    if changed:
        old, new = changed[0]
        notices.append(
            f"names that the format cannot hold were changed, {len(changed)} in all: {old!r} is {new}"
        )
    return replace(model, names=list(names), notices=notices)
