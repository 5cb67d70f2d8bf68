"""Write .npz and .mat files, under names that `problems.files.dialects` reads back as the same LP.

The standard form is written as A, b, c and y0. A general LP is written as the arguments of `linprog`: SciPy's
in an .npz file, and MATLAB's in a .mat file.
"""

import io
from dataclasses import replace
from typing import IO, Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from lpbase.errors import InputError
from problems.files.writing import portable
from problems.model import Model
from problems.problem import Problem

# MATLAB's names for those of SciPy's arguments that it has too.
_MATLAB_NAMES = {"c": "f", "A_ub": "Aineq", "b_ub": "bineq", "A_eq": "Aeq", "b_eq": "beq", "z0": "z0"}
# A MATLAB file before version 7.3 holds no array of this many bytes.
_MATLAB_BYTES = 2**31


def write_npz(lp: Problem | Model, file: IO[bytes]) -> list[str]:
    """Write the LP, and return a notice for each change that the format needed."""
    arrays, notices = _arrays(lp)
    stored: dict[str, Any] = {}
    for name, array in arrays.items():
        if sp.issparse(array):
            stored |= _parts(name, array)
        else:
            stored[name] = array
    np.savez(_Unseekable(file), **stored)
    return notices


def write_mat(lp: Problem | Model, file: IO[bytes]) -> list[str]:
    """Write the LP, and return a notice for each change that the format needed."""
    arrays, notices = _arrays(lp)
    if isinstance(lp, Model):
        lower, upper = arrays.pop("bounds").T
        arrays = {_MATLAB_NAMES[name]: array for name, array in arrays.items()} | {"lb": lower, "ub": upper}
    if any(8 * array.size >= _MATLAB_BYTES for array in arrays.values()):
        raise InputError("a .mat file holds no array of 2 GiB or more; use .npz")
    content = io.BytesIO()  # SciPy goes back to fill in lengths, which a compressing file does not allow.
    scipy.io.savemat(content, arrays, oned_as="column")
    file.write(content.getbuffer())
    return notices


def _arrays(lp: Problem | Model) -> tuple[dict[str, Any], list[str]]:
    """Return the arrays by their names in an .npz file, and the notices."""
    if isinstance(lp, Problem):
        arrays = {"A": lp.A, "b": lp.b, "c": lp.c}
        if lp.y0 is not None:
            arrays["y0"] = lp.y0
        return arrays, []
    model = portable.as_minimisation(portable.with_simple_rows(replace(lp, notices=[])))
    return _linprog_arguments(model), model.notices


def _linprog_arguments(model: Model) -> dict[str, Any]:
    """Return SciPy's arguments for a minimisation with simple rows. Its constant, if any, is named z0."""
    arguments: dict[str, Any] = {"c": model.cost, "bounds": np.column_stack([model.lower, model.upper])}
    R = sp.csr_array(model.R) if sp.issparse(model.R) else model.R
    is_equation = model.row_lower == model.row_upper
    if not is_equation.all():
        is_upper_bound = np.isfinite(model.row_upper)
        signs = np.where(is_upper_bound, 1.0, -1.0)[~is_equation]
        arguments["A_ub"] = sp.diags_array(signs) @ R[~is_equation]
        arguments["b_ub"] = np.where(is_upper_bound, model.row_upper, -model.row_lower)[~is_equation]
    if is_equation.any():
        arguments["A_eq"] = R[is_equation]
        arguments["b_eq"] = model.row_upper[is_equation]
    if model.constant:
        arguments["z0"] = np.array(model.constant)
    return arguments


def _parts(name: str, matrix: Any) -> dict[str, Any]:
    """Return the arrays in which `scipy.sparse.save_npz` stores a matrix, with its name before each."""
    columns = sp.csc_array(matrix)
    parts = {
        "data": columns.data,
        "indices": columns.indices,
        "indptr": columns.indptr,
        "shape": np.array(columns.shape),
        "format": np.array("csc"),
    }
    return {f"{name}_{part}": array for part, array in parts.items()}


class _Unseekable(io.RawIOBase):
    """A view of a file that can only be appended to.

    A zip archive is then written without going back. A gzip file says that it can seek, and then fails to.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def write(self, data: Any) -> int:
        return self._file.write(data)
