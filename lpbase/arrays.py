"""Types, shapes and finiteness of A, b and c."""

from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from lpbase.errors import InputError
from lpbase.limits import check_order

Array: TypeAlias = NDArray[np.float64]
Index: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
AnyMatrix: TypeAlias = Any  # an Array or a SciPy sparse array


def real(name: str, value: Any) -> Array:
    """`value` as doubles, without a copy where it is that already."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind in "OU":
        return _from_objects(name, value, array)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    return array.astype(np.float64, copy=False)


def _from_objects(name: str, value: Any, array: NDArray[Any]) -> Array:
    """As of a DataFrame whose columns differ in type."""
    for where, entry in np.ndenumerate(array):
        if not isinstance(entry, Real | np.bool_):
            place = f"column {value.columns[where[-1]]!r}" if hasattr(value, "columns") else "it"
            raise InputError(f"{name} must hold real numbers, but {place} has {str(entry)[:40]!r}")
    return array.astype(np.float64)


def as_vector(name: str, value: Any, length: int, counted: str, limits: bool = False) -> Array:
    """A finite vector, given flat or as one row or column. `counted` says where `length` comes from.

    Upper `limits` may be +inf, which is no limit.
    """
    array = real(name, value.toarray() if sp.issparse(value) else value)
    if sum(side != 1 for side in array.shape) > 1:
        raise InputError(f"{name} must be a vector, not of shape {array.shape}")
    if array.size != length:
        raise InputError(f"{name} has {array.size} entries, but {counted}")
    vector = array.ravel()
    if not vector.flags.carray:
        vector = vector.copy()
    if abs(np.einsum("i->", vector)) < np.inf:  # one quick pass, which warns of nothing
        return vector
    is_open = limits and not vector.max(initial=0.0) < np.inf
    check_finite(name, np.where(vector == np.inf, 0.0, vector) if is_open else vector)
    return vector


def as_matrix(name: str, value: Any) -> AnyMatrix:
    """A contiguous dense matrix in either order, or a canonical CSC one. Finiteness is not checked."""
    if sp.issparse(value):
        if value.ndim != 2:
            raise InputError(f"{name} must be a matrix, not of shape {value.shape}")
        matrix = sp.csc_array(value)
        matrix.data = real(name, matrix.data)
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        return matrix
    array = real(name, value)
    if array.ndim != 2:
        raise InputError(f"{name} must be a matrix, not of shape {array.shape}")
    return array if array.flags.forc and array.flags.aligned else np.array(array, order="F")


def check_finite(name: str, value: AnyMatrix) -> None:
    """Name an entry that is NaN or infinite."""
    entries = value.data if sp.issparse(value) else value
    # NaN spreads through min and max, and they need no temporary the size of A.
    if entries.size == 0 or np.isfinite([entries.min(), entries.max()]).all():
        return
    first = int(np.argmin(np.isfinite(entries)))
    if sp.issparse(value):
        where = [axis[first] for axis in value.tocoo().coords]
    else:
        where = list(np.unravel_index(first, value.shape))
    place = ", ".join(str(i) for i in where)
    raise InputError(f"{name}[{place}] is {entries.flat[first]}; every entry must be finite")


def as_lp(A: Any, b: Any, c: Any) -> tuple[AnyMatrix, Array, Array]:
    """Check all but the finiteness of A, which costs a pass that the caller may fuse with its own."""
    matrix = as_matrix("A", A)
    m, n = matrix.shape
    if m == 0 or n == 0:
        raise InputError(f"A is empty ({m} x {n})")
    shape = f"A is {m} x {n} (b has an entry for each row of A, and c for each column)"
    b, c = as_vector("b", b, m, shape), as_vector("c", c, n, shape, limits=True)
    if not sp.issparse(matrix):
        check_order(m)
    return matrix, b, c
