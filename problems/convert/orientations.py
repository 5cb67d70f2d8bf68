"""The two ways to write a general LP in the standard form: its variables become y, or x."""

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Mask
from lpbase.limits import MAX_ORDER
from problems.model import Model
from problems.problem import Origin, Problem
from problems.units import balance

_FAR, _STAND_IN = 1e3, 1e6  # a bound this many times the least side, or this large, may stand for infinity
_SMALL, _FILLED = 2000, 0.4  # entries, and the share of them that is not 0


def stored_well(R: AnyMatrix) -> AnyMatrix:
    """Dense if it is large and mostly filled, whatever it came as."""
    entries = R.shape[0] * R.shape[1]
    is_filled = sp.issparse(R) and entries > _SMALL and R.nnz > _FILLED * entries
    return R.toarray(order="C") if is_filled and min(R.shape) <= MAX_ORDER else R


def _picker(chosen: Mask) -> AnyMatrix:
    """The columns of the identity that `chosen` marks."""
    return sp.eye_array(len(chosen), format="csc")[:, chosen]


def _left(side: Array, R: AnyMatrix, shift: Array) -> Array:
    """side - R shift, with 0 for mere rounding, which a solver would take for data."""
    moved = np.flatnonzero(shift)
    left, terms = side - R[:, moved] @ shift[moved], abs(R[:, moved]) @ np.abs(shift[moved])
    return np.where(np.abs(left) <= 1e-15 * terms, 0.0, left)


def _constraints(R: AnyMatrix, has_high: Mask, has_low: Mask) -> AnyMatrix:
    """Of R with the identity below it: the rows that have an upper side, then minus those with a lower."""
    rows, count = R.shape
    if sp.issparse(R):
        G = sp.vstack([R, sp.eye_array(count)], format="csr")
        return sp.vstack([G[has_high], -G[has_low]], format="csr")
    G, start = np.empty((has_high.sum() + has_low.sum(), count)), 0
    for chosen in (has_high, has_low):
        for part, own in ((R, chosen[:rows]), (np.eye(count), chosen[rows:])):
            np.compress(own, part, axis=0, out=G[start : (start := start + own.sum())])
    G[has_high.sum() :] *= -1
    return G


def variables_as_y(
    model: Model, moving: Mask, below: Array | None = None, above: Array | None = None
) -> Problem:
    """Each finite side of a row or a bound is a constraint; a fixed variable is substituted.

    `below` and `above` are the prices at which each row may pass its sides.
    """
    shift = np.where(moving, 0.0, model.lower)
    lift = _picker(moving)
    low = np.concatenate([_left(model.row_lower, model.R, shift), model.lower[moving]])
    high = np.concatenate([_left(model.row_upper, model.R, shift), model.upper[moving]])
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    A = _constraints(
        stored_well(model.R if moving.all() else model.R[:, np.flatnonzero(moving)]), has_high, has_low
    ).T
    sign = 1.0 if model.maximise else -1.0
    prices = sp.hstack([-_picker(has_high), _picker(has_low)], format="csr")[: len(model.row_lower)]
    origin = Origin(False, model, sign, model.constant + float(model.cost @ shift), shift, lift, prices)
    c = np.concatenate([high[has_high], -low[has_low]])
    upper = None
    if below is not None and above is not None:
        hard = np.full(lift.shape[1], np.inf)
        upper = np.concatenate([np.append(above, hard)[has_high], np.append(below, hard)[has_low]])
    return Problem(A, sign * model.cost[moving], c, upper=upper, origin=origin, notices=model.notices)


def variables_as_x(model: Model, rows: Mask, moving: Mask) -> Problem:
    """Each row gets a slack. A variable is measured from a bound, or both ways from 0 if none is near."""
    slack = model.row_lower[rows] != model.row_upper[rows]
    R = sp.hstack([sp.csr_array(model.R)[rows], -_picker(slack)], format="csc")
    lower = np.concatenate([model.lower, model.row_lower[rows][slack]])
    upper = np.concatenate([model.upper, model.row_upper[rows][slack]])
    moving = np.concatenate([moving, np.ones(slack.sum(), bool)])
    # The lower bound, unless the upper is far nearer to 0.
    shift = np.where((np.abs(lower) / _FAR <= np.abs(upper)) | (lower > upper), lower, upper)
    users = len(model.cost)
    shift[:users][_is_far(model, shift[:users])] = 0.0
    up, down = moving & (shift != upper), shift != lower
    lift = sp.hstack([_picker(up), -_picker(down)], format="csr")
    A, b = R @ lift, _left(np.where(slack, 0.0, model.row_lower[rows]), R, shift)
    width = np.concatenate([(upper - shift)[up], (shift - lower)[down]])
    if 0 in A.shape:  # nothing to solve for: a variable fixed at 1 keeps the form well posed
        A, b, width = sp.block_diag([A, [[1.0]]], format="csc"), np.append(b, 1.0), np.append(width, np.inf)
    bounded = width < _implied_bounds(A, b)
    k = int(bounded.sum())
    A = sp.block_array([[A, None], [_picker(bounded).T, sp.eye_array(k)]], format="csc")  # x + z = width
    lift, shift = lift[:users], shift[:users]
    lift.resize((users, A.shape[1]))
    sign = -1.0 if model.maximise else 1.0
    prices = _picker(rows)
    prices.resize((len(rows), A.shape[0]))
    origin = Origin(True, model, sign, model.constant + float(model.cost @ shift), shift, lift, prices)
    b = np.concatenate([b, width[bounded]])
    A = A if k else stored_well(A.T).T  # the rows of bounds are found only in a sparse A
    return Problem(A, b, sign * (lift.T @ model.cost), origin=origin, notices=model.notices)


def _is_far(model: Model, bound: Array) -> Mask:
    """Whether measuring each variable from this bound could cost it its digits, where 0 would do instead."""
    optional = (model.lower < 0) & (model.upper > 0)
    far = optional & (np.abs(bound) >= _STAND_IN)
    if (far == optional).all():
        return far
    units = balance(model.R, model.cost)
    length, block = units.of_rows(model.R)
    length[length == 0] = np.inf
    with np.errstate(invalid="ignore"):
        sizes = [model.row_lower / length, model.row_upper / length]
    sizes += [model.lower / units.size, model.upper / units.size]
    least = units.least(
        np.abs(np.concatenate(sizes)), np.concatenate([block, block, units.block, units.block])
    )
    return far | (optional & (np.abs(bound) / units.size > _FAR * least[units.block]))


def _implied_bounds(A: AnyMatrix, b: Array) -> Array:
    """The bounds on x >= 0 that rows of one sign imply, as those of set partitioning do."""
    entries = sp.coo_array(A)
    entries.eliminate_zeros()
    (row, column), value = entries.coords, entries.data
    mixed = (np.bincount(row, value > 0, len(b)) > 0) & (np.bincount(row, value < 0, len(b)) > 0)
    implied = np.full(A.shape[1], np.inf)
    np.minimum.at(implied, column, np.where(mixed[row], np.inf, b[row] / value))
    return implied
