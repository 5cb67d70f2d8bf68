"""Turns a near proof that there is no optimum into one that holds to rounding, or finds that it is none."""

from collections.abc import Iterator

import numpy as np
import scipy.linalg

from lpbase.arrays import Array
from solvers.linalg.bounds import Bounded

_EXACT = 4e-15  # of a sum's terms
_CLEAR = 1e-12  # a proof's margin must be this share of its terms
_NOISE = (0.0, 1e-6, 1e-9, 1e-12, 1e-4)  # shares of the largest entry, below which entries are tried as 0
_PROJECTIONS = 8
_MOST_ENTRIES = 1 << 24  # of the dense matrix of a projection


def _cleaned(vector: Array, sizes: Array) -> Iterator[Array]:
    tried = {0}
    for share in _NOISE:
        kept = sizes > share * sizes.max()
        if (count := int(kept.sum())) not in tried:
            tried.add(count)
            yield np.where(kept, vector / np.abs(vector[kept]).max(), 0.0)


def _factors(terms: Array) -> Array:
    """The factors nearest to 1 for the columns of `terms` that make each row add up to 0."""
    sizes = np.abs(terms).sum(axis=1)
    G = terms[sizes > 0] / sizes[sizes > 0, None]
    factors = (
        1 - scipy.linalg.lstsq(G, G.sum(axis=1), cond=1e-13, lapack_driver="gelsy", check_finite=False)[0]
    )
    return np.where(factors > 1e-6, factors, 0.0)


def _weights(terms: Array) -> Array:
    """Turn an entry's terms in these sums into its mean share of them."""
    return np.divide(1 / (np.count_nonzero(terms) or 1), terms, out=np.zeros(len(terms)), where=terms > 0)


def _is_seen(gains: Array, shares: Array) -> bool:
    """Whether the margin stands without the entries that are lost in the rounding of the sums that cancel."""
    return bool(gains[(shares == 0) | (shares > _EXACT) | (gains < 0)].sum() > 0)


def exact_certificate(lp: Bounded, x: Array | None) -> Array | None:
    """From x, one >= 0 with Ax = 0 and c'x < 0."""
    if x is None or not np.isfinite(x).all():
        return None
    x = np.where(lp.hard(), np.maximum(x, 0), 0.0)
    if (empty := (lp.A.norms == 0) & (lp.c < 0) & (x > 0)).any():
        return np.where(empty, 1.0, 0.0)
    for proof in _cleaned(x, x * lp.A.norms):
        for _ in range(_PROJECTIONS):
            used = np.flatnonzero(proof)
            A, weights, c = lp.A.columns(used), proof[used], lp.c[used]
            if not -c @ weights > _CLEAR * (np.abs(c) @ weights):
                break
            if (np.abs(A.times(weights)) <= _EXACT * (terms := A.term_sums(weights))).all():
                if _is_seen(-c * weights, weights * lp.A.terms_at(used, _weights(terms))):
                    return proof
                break
            if A.m * A.n > _MOST_ENTRIES:
                break
            proof[used] *= _factors(A.dense() * weights)
    return None


def exact_ray(lp: Bounded, d: Array | None) -> Array | None:
    """From d, one with A'd <= 0 along which the objective rises."""
    if d is None or not np.isfinite(d).all():
        return None
    hard = lp.hard()
    for ray in _cleaned(d, np.abs(d)):
        held = np.empty(0, np.intp)
        for _ in range(_PROJECTIONS):
            rate = lp.A.sweep(ray)
            rising = np.flatnonzero(rate > 0)
            rising = rising[rate[rising] > _EXACT * lp.A.terms_at(rising, ray)]
            soft, blocking = rising[~hard[rising]], rising[hard[rising]]
            penalty = 0.0 if lp.u is None else np.where(lp.c[soft] < np.inf, lp.u[soft], 0.0) @ rate[soft]
            if not lp.b @ ray - penalty > _CLEAR * (np.abs(lp.b) @ np.abs(ray)):
                break
            if not len(blocking):
                terms = lp.A.terms_at(np.arange(lp.A.n), ray)
                level = np.where(hard & (rate >= -_EXACT * terms), terms, 0.0)
                if _is_seen(lp.b * ray, np.abs(ray) * lp.A.term_sums(_weights(level))):
                    return ray
                break
            worst = np.argsort(-rate[blocking] / lp.A.norms[blocking])[
                : _MOST_ENTRIES // _PROJECTIONS // lp.A.m
            ]
            held = np.union1d(held, blocking[worst])
            ray *= _factors(lp.A.columns(held).dense().T * ray)
    return None
