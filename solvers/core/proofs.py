"""Turn an approximate proof that an LP has no optimum into one that holds to rounding, if that can be done.

There are two kinds of proof. Each has sums that must cancel or stay below 0, and a margin that must be
positive.

    a certificate of infeasibility    x >= 0 with Ax = 0     its margin is -c'x
    a ray                             d with A'd <= 0        its margin is b'd

A method's vector meets these conditions only within a tolerance. It is repaired in three steps:

1. Set its smallest entries to 0, since they may be noise. Several thresholds are tried in turn.
2. While a sum is off by more than rounding, multiply the entries by the factors nearest to 1 that make it
   cancel. Such a projection changes each entry in proportion to its size, and never changes its sign.
3. Accept the vector if its margin is positive by more than rounding, and does not rest on entries that are
   too small to show in the sums.

The terms of a sum are the magnitudes of what it adds up. Rounding is always judged against them.
"""

from collections.abc import Iterator

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import lsmr

from lpbase.arrays import AnyMatrix, Array
from solvers.linalg.bounds import Bounded
from solvers.linalg.deadline import stop_if_late
from solvers.linalg.matrix import Matrix, as_divisors

# The message that goes with a certificate of one constraint.
IMPOSSIBLE_ROW = "a constraint reads 0 <= c < 0"

# A sum counts as 0 if it is at most this share of its terms.
_ROUNDING = 4e-15
# A margin must be above this share of its terms.
_LEAST_MARGIN = 1e-12
# Entries up to each of these shares of the largest are tried as 0, in this order.
_NOISE_THRESHOLDS = (0.0, 1e-6, 1e-9, 1e-12, 1e-4)
# A vector is given up after this many projections.
_MOST_PROJECTIONS = 8
# The dense matrix of a projection may have this many entries.
_MOST_ENTRIES = 1 << 24
# Sparse constraints are made dense for it only up to this many.
_MOST_ENTRIES_IF_SPARSE = 1 << 21
# A projection's least-squares problem takes singular values below this share of the largest as 0.
_RANK_TOLERANCE = 1e-13
# A sparse projection is made to this tolerance, or for this many iterations.
_LSMR_TOLERANCE = 1e-10
_LSMR_ITERATIONS = 300
# A projection sets an entry to 0 if its factor is not above this.
_LEAST_FACTOR = 1e-6


def exact_certificate(lp: Bounded, x: Array | None) -> Array | None:
    """Return a certificate of infeasibility that is made from x and holds to rounding, or None."""
    if x is None or not np.isfinite(x).all():
        return None
    x = np.where(lp.hard(), np.maximum(x, 0), 0.0)
    # A constraint without entries reads 0 <= c_i, which is a proof by itself if c_i < 0.
    impossible = (lp.A.norms == 0) & (lp.c < 0) & (x > 0)
    if impossible.any():
        return np.where(impossible, 1.0, 0.0)
    for candidate in _without_noise(x, sizes=x * lp.A.norms):
        if _repair_certificate(lp, candidate):
            return candidate
    return None


def _repair_certificate(lp: Bounded, x: Array) -> bool:
    """Project x, in place, until Ax = 0 holds to rounding. Return whether it is then a certificate."""
    for _ in range(_MOST_PROJECTIONS):
        support = np.flatnonzero(x)
        A = lp.A.columns(support)
        c = lp.c[support]
        weights = x[support]
        if not -c @ weights > _LEAST_MARGIN * (np.abs(c) @ weights):
            return False

        terms = A.term_sums(weights)
        if (np.abs(A.times(weights)) <= _ROUNDING * terms).all():
            shares = weights * lp.A.terms_at(support, _averaging_weights(terms))
            return _margin_survives_rounding(-c * weights, shares)

        if _needs_sparse_projection(lp, A):
            x[support] *= _sparse_cancelling_factors(A.array() * weights)
        elif A.m * A.n <= _MOST_ENTRIES:
            x[support] *= _cancelling_factors(A.dense() * weights)
        else:
            return False
    return False


def exact_ray(lp: Bounded, d: Array | None) -> Array | None:
    """Return a ray that is made from d and holds to rounding, or None.

    A ray may violate soft constraints, if the objective rises faster than their penalties do.
    """
    if d is None or not np.isfinite(d).all():
        return None
    for candidate in _without_noise(d, sizes=np.abs(d)):
        if _repair_ray(lp, candidate):
            return candidate
    return None


def _repair_ray(lp: Bounded, d: Array) -> bool:
    """Project d, in place, until no hard constraint blocks it. Return whether it is then a ray."""
    hard = lp.hard()
    most_added = lp.A.n if lp.is_private is not None else _MOST_ENTRIES // _MOST_PROJECTIONS // lp.A.m
    parallel = np.empty(0, np.intp)  # The projections make d parallel to these constraints.
    for _ in range(_MOST_PROJECTIONS):
        rate = lp.A.sweep(d)
        rising = np.flatnonzero(rate > 0)
        rising = rising[rate[rising] > _ROUNDING * lp.A.terms_at(rising, d)]

        margin = lp.b @ d
        if lp.u is not None:
            soft = rising[~hard[rising]]
            margin -= np.where(lp.c[soft] < np.inf, lp.u[soft], 0.0) @ rate[soft]
        if not margin > _LEAST_MARGIN * (np.abs(lp.b) @ np.abs(d)):
            return False

        blocking = rising[hard[rising]]
        if not len(blocking):
            terms = lp.A.terms_at(np.arange(lp.A.n), d)
            cancels = hard & (rate >= -_ROUNDING * terms)
            shares = np.abs(d) * lp.A.term_sums(_averaging_weights(np.where(cancels, terms, 0.0)))
            return _margin_survives_rounding(lp.b * d, shares)

        steepest_first = np.argsort(-rate[blocking] / lp.A.norms[blocking])
        parallel = np.union1d(parallel, blocking[steepest_first[:most_added]])
        A = lp.A.columns(parallel)
        if _needs_sparse_projection(lp, A):
            d *= _sparse_cancelling_factors(A.array().T * d)
        else:
            d *= _cancelling_factors(A.dense().T * d)
    return False


def _without_noise(vector: Array, sizes: Array) -> Iterator[Array]:
    """Yield copies of the vector, scaled to a largest entry of 1, with the entries of small size set to 0.

    There is one copy for each threshold, unless it would be all 0 or the same as an earlier one.
    """
    counts_tried = {0}
    for threshold in _NOISE_THRESHOLDS:
        kept = sizes > threshold * sizes.max()
        count = int(kept.sum())
        if count not in counts_tried:
            counts_tried.add(count)
            yield np.where(kept, vector / np.abs(vector[kept]).max(), 0.0)


def _cancelling_factors(summands: Array) -> Array:
    """Return the factors nearest to 1, one for each column, that make every row of `summands` add up to 0."""
    stop_if_late(min(summands.shape))
    terms = np.abs(summands).sum(axis=1)
    G = summands[terms > 0] / terms[terms > 0, None]
    # G (1 - change) = 0, and the least-squares solver returns the change of least norm.
    change = scipy.linalg.lstsq(
        G, G.sum(axis=1), cond=_RANK_TOLERANCE, lapack_driver="gelsy", check_finite=False
    )[0]
    factors = 1 - change
    return np.where(factors > _LEAST_FACTOR, factors, 0.0)


def _needs_sparse_projection(lp: Bounded, A: Matrix) -> bool:
    """Return whether these constraints are sparse, and too many to be made dense."""
    is_sparse = A.entries_per_column() is not None
    return is_sparse and (lp.is_private is not None or A.m * A.n > _MOST_ENTRIES_IF_SPARSE)


def _sparse_cancelling_factors(summands: AnyMatrix) -> Array:
    """Return what `_cancelling_factors` does, to the several digits that an iterative method gives."""
    G = sp.csr_array(summands)
    norms = np.sqrt(G.power(2).sum(axis=1))
    G = sp.diags_array(1 / as_divisors(norms)) @ G
    change = lsmr(G, G.sum(axis=1), atol=_LSMR_TOLERANCE, btol=_LSMR_TOLERANCE, maxiter=_LSMR_ITERATIONS)[0]
    factors = 1 - change
    return np.where(factors > _LEAST_FACTOR, factors, 0.0)


def _averaging_weights(terms: Array) -> Array:
    """Return a weight for each sum, with which an entry's parts in the sums add up to its mean share of them.

    `terms` holds the terms of each sum. A sum without terms is left out of the mean.
    """
    count = max(int(np.count_nonzero(terms)), 1)
    return np.divide(1 / count, terms, out=np.zeros(len(terms)), where=terms > 0)


def _margin_survives_rounding(gains: Array, shares: Array) -> bool:
    """Return whether the margin is positive without the help of entries that rounding hides.

    Entry i of the proof adds gains[i] to the margin, and has the mean share shares[i] of the sums that must
    cancel. If that share is below rounding, the sums would seem to cancel with or without the entry, so its
    gain proves nothing. An entry that takes no part in those sums counts, and so does every loss.
    """
    counts = (shares == 0) | (shares > _ROUNDING) | (gains < 0)
    return bool(gains[counts].sum() > 0)
