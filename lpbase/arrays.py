"""Array types, and the checks that turn a user's A, b and c into arrays of doubles.

Each function takes the `name` that the user knows the array by, and puts it in the InputError that it raises.
An array that is already in the wanted form is returned without a copy.
"""

from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from lpbase.blocks import ColumnBlocks
from lpbase.errors import InputError
from lpbase.limits import check_order

Array: TypeAlias = NDArray[np.float64]
Index: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
AnyMatrix: TypeAlias = Any  # an Array or a SciPy sparse array; within `linprog`, also one of `blocks`

# NumPy's codes for the types that are real numbers: booleans, signed and unsigned integers, and floats.
_REAL_KINDS = "biuf"
# NumPy's codes for Python objects and strings, whose entries are checked one by one.
_OBJECT_KINDS = "OU"
# An error message quotes at most this many characters of a bad entry.
_QUOTED_LENGTH = 40


def real(name: str, value: Any) -> Array:
    """Return `value` as an array of doubles, of whatever shape it has."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind in _OBJECT_KINDS:
        _check_each_entry_is_real(name, value, array)
    elif array.dtype.kind not in _REAL_KINDS:
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    return array.astype(np.float64, copy=False)


def _check_each_entry_is_real(name: str, value: Any, array: NDArray[Any]) -> None:
    """Check an array of objects, such as NumPy makes from a DataFrame whose columns differ in type."""
    for position, entry in np.ndenumerate(array):
        if not isinstance(entry, Real | Decimal | np.bool_):
            place = f"column {value.columns[position[-1]]!r}" if hasattr(value, "columns") else "it"
            quoted = str(entry)[:_QUOTED_LENGTH]
            raise InputError(f"{name} must hold real numbers, but {place} has {quoted!r}")


def as_vector(name: str, value: Any, length: int, counted: str, may_be_infinite: bool = False) -> Array:
    """Return `value` as a flat, contiguous, writable vector of finite doubles.

    Parameters
    ----------
    name : str
        What an error message calls the vector.
    value : array_like
        The vector: flat, or one row or column of a dense or sparse matrix.
    length : int
        The number of entries that it must have.
    counted : str
        Where `length` comes from, such as "A has 3 rows". It ends the message about a wrong length.
    may_be_infinite : bool
        Whether an entry may be +inf, as an upper limit may.
    """
    array = real(name, value.toarray() if sp.issparse(value) else value)
    if array.ndim > 1 and sum(extent != 1 for extent in array.shape) > 1:
        raise InputError(f"{name} must be a vector, not of shape {array.shape}")
    if array.size != length:
        raise InputError(f"{name} has {array.size} entries, but {counted}")
    vector = array.ravel()
    if not vector.flags.carray:
        vector = vector.copy()

    if np.isfinite(vector).all():
        return vector
    if may_be_infinite and not vector.max(initial=0.0) < np.inf:
        check_finite(name, np.where(vector == np.inf, 0.0, vector))
    else:
        check_finite(name, vector)
    return vector


def as_matrix(name: str, value: Any) -> AnyMatrix:
    """Return `value` as a matrix of doubles, without checking that they are finite.

    A dense matrix comes back contiguous, in either order. A sparse one comes back in CSC format, with sorted
    indices and no duplicate entries.
    """
    if sp.issparse(value):
        return _as_sparse_matrix(name, value)
    array = real(name, value)
    if array.ndim != 2:
        raise InputError(f"{name} must be a matrix, not of shape {array.shape}")
    is_contiguous = array.flags.c_contiguous or array.flags.f_contiguous
    if is_contiguous and array.flags.aligned:
        return array
    return np.array(array, order="F")


def _as_sparse_matrix(name: str, value: Any) -> AnyMatrix:
    if value.ndim != 2:
        raise InputError(f"{name} must be a matrix, not of shape {value.shape}")
    matrix = sp.csc_array(value)
    matrix.data = real(name, matrix.data)
    if not matrix.has_canonical_format:
        matrix = matrix.copy()  # it may share its arrays with the caller's, and the next line works in place
        matrix.sum_duplicates()
    return matrix


def check_finite(name: str, value: AnyMatrix) -> None:
    """Raise an InputError that names the first entry that is NaN or infinite, if there is one."""
    entries = value.data if sp.issparse(value) else value
    # NaN spreads through min and max, and they need no temporary the size of A.
    if entries.size == 0 or (-np.inf < entries.min() and entries.max() < np.inf):
        return
    first = int(np.argmin(np.isfinite(entries)))
    if sp.issparse(value):
        position = [axis[first] for axis in value.tocoo().coords]
    else:
        position = list(np.unravel_index(first, value.shape))
    subscript = ", ".join(str(i) for i in position)
    raise InputError(f"{name}[{subscript}] is {entries.flat[first]}; every entry must be finite")


def as_lp(A: Any, b: Any, c: Any) -> tuple[AnyMatrix, Array, Array]:
    """Return the checked A, b and c of the LP max b'y subject to A'y <= c, where c may hold +inf.

    The caller must still check that A is finite. That costs a pass over A, which the caller may be able to
    combine with a pass of its own.
    """
    matrix = A if isinstance(A, ColumnBlocks) else as_matrix("A", A)
    m, n = matrix.shape
    if m == 0 or n == 0:
        raise InputError(f"A is empty ({m} x {n})")
    shape = f"A is {m} x {n} (b has an entry for each row of A, and c for each column)"
    b = as_vector("b", b, m, shape)
    c = as_vector("c", c, n, shape, may_be_infinite=True)
    if not sp.issparse(matrix):
        check_order(m)
    return matrix, b, c
