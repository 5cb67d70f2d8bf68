"""Load the named arrays of NumPy's .npz files and MATLAB's .mat files.

Only the arrays whose names `dialects` knows are loaded, and their size is checked first. Nothing is ever
unpickled.
"""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix
from lpbase.errors import InputError, one_line
from lpbase.limits import check_memory
from problems.files import dialects
from problems.model import Model
from problems.problem import Problem

# These are the arrays in which scipy.sparse.save_npz stores a matrix.
_SPARSE_PARTS = ("data", "indices", "indptr", "row", "col", "shape", "format")
# These matrices may be stored so. The name of a part starts with its matrix's, as in "A_ub_data". The parts
# of A may also stand alone.
_SPARSE_MATRICES = ("A", "A_ub", "A_eq")
# Excel and OpenDocument workbooks are zip archives too, and have members whose names start like this.
_WORKBOOK_MEMBERS = ("xl/", "mimetype")
# SciPy reports this major version for a MATLAB 7.3 file.
_MATLAB_7_3 = 2


def read_npz(file: IO[bytes]) -> Model | Problem:
    """Return the LP in an .npz file, in which a matrix may be dense or stored as its sparse parts."""
    with _reporting_damage(".npz"), zipfile.ZipFile(file) as archive:
        check_memory("the archive", sum(member.file_size for member in archive.infolist()))
        if any(name.startswith(_WORKBOOK_MEMBERS) for name in archive.namelist()):
            raise InputError("this is a workbook; export an MPS or LP file")

        names = [name.removesuffix(".npy") for name in archive.namelist()]
        loaded = {name: _load_array(archive, name) for name in names if dialects.is_known(name)}

        for matrix in _SPARSE_MATRICES:
            part_names = _sparse_part_names(matrix, names)
            if "data" in part_names and "shape" in part_names:
                parts = {part: _load_array(archive, name) for part, name in part_names.items()}
                loaded[matrix] = _sparse_matrix(parts)
                names = [name for name in names if name not in part_names.values()]
    return dialects.interpret(loaded, names)


def read_mat(file: IO[bytes]) -> Model | Problem:
    """Return the LP in a MATLAB file of version 7 or earlier."""
    with _reporting_damage("MATLAB"):
        major_version, _ = scipy.io.matlab.matfile_version(file)
        if major_version == _MATLAB_7_3:
            raise InputError("MATLAB 7.3 files are not read; save with -v7")

        contents = scipy.io.whosmat(file)
        known = [(name, shape, kind) for name, shape, kind in contents if dialects.is_known(name)]
        check_memory("the file", sum(8 * math.prod(shape) for _, shape, kind in known if kind != "sparse"))
        variables = scipy.io.loadmat(file, variable_names=[name for name, _, _ in known])
        for value in variables.values():
            if sp.issparse(value):
                sp.csc_array(value).check_format()

    names = [name for name, _, _ in contents]
    loaded = {name: variables[name] for name in names if name in variables}
    return dialects.interpret(loaded, names)


@contextmanager
def _reporting_damage(kind: str) -> Iterator[None]:
    """Turn any exception into an InputError, since NumPy and SciPy raise a dozen kinds on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the {kind} file is cut off, damaged or of another kind ({one_line(error)})"
        ) from None


def _load_array(archive: zipfile.ZipFile, name: str) -> Any:
    """Return one array of an .npz file, and refuse it if it is pickled."""
    try:
        with archive.open(f"{name}.npy") as file:
            return np.lib.format.read_array(file, allow_pickle=False)
    except ValueError as error:
        if "pickle" not in str(error):
            raise
        raise InputError(
            f"{name} is a pickled object, which is never loaded; store a sparse A as its data, indices, "
            "indptr, shape and format"
        ) from None


def _sparse_part_names(matrix: str, names: list[str]) -> dict[str, str]:
    """Return the file's name for each part of this sparse matrix that it holds."""
    part_names = {}
    for name in names:
        part = name.lower().removeprefix(f"{matrix.lower()}_")
        has_prefix = part != name.lower()
        if part in _SPARSE_PARTS and (has_prefix or matrix == "A"):
            part_names[part] = name
    return part_names


def _sparse_matrix(parts: dict[str, Any]) -> AnyMatrix:
    """Return the sparse matrix that has these parts, after checking its indices."""
    shape = tuple(int(length) for length in parts["shape"])
    check_memory("A", 8 * sum(shape))
    if "row" in parts:
        return sp.coo_array((parts["data"], (parts["row"], parts["col"])), shape=shape)

    if "format" in parts:
        layout = str(parts["format"].astype(str))
    elif shape[0] != shape[1]:
        layout = "csr" if len(parts["indptr"]) == shape[0] + 1 else "csc"
    else:
        raise InputError("a square sparse A needs its format, 'csr' or 'csc'")
    if layout not in ("csr", "csc"):
        raise InputError(f"A is stored as {layout}; use csr, csc or coo")

    build = sp.csr_array if layout == "csr" else sp.csc_array
    matrix = build((parts["data"], parts["indices"], parts["indptr"]), shape=shape)
    matrix.check_format()
    return matrix
