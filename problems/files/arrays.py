"""Files of named arrays. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from lpbase.errors import InputError, one_line
from lpbase.limits import check_memory
from problems.files import dialects
from problems.problem import Problem

_SPARSE_PARTS = ("data", "indices", "indptr", "row", "col", "shape", "format")


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    # The two libraries raise a dozen kinds of exception on a damaged file.
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the {kind} file is cut off, damaged or of another kind ({one_line(error)})"
        ) from None


def read_npz(path: Path) -> Problem:
    with _damage(".npz"), zipfile.ZipFile(path) as archive:
        check_memory("the archive", sum(member.file_size for member in archive.infolist()))
        if any(name.startswith(("xl/", "mimetype")) for name in archive.namelist()):
            raise InputError("this is a workbook; export an MPS or LP file")
        names = [name.removesuffix(".npy") for name in archive.namelist()]
        parts = {name.lower().removeprefix("a_"): name for name in names}
        parts = {part: name for part, name in parts.items() if part in _SPARSE_PARTS}
        found = {name: _member(archive, name) for name in names if dialects.is_wanted(name)}
        if "data" in parts and "shape" in parts:
            found["A"] = _assemble({part: _member(archive, name) for part, name in parts.items()})
            names = [name for name in names if name not in parts.values()]
    return dialects.problem_of(found, names)


def _member(archive: zipfile.ZipFile, name: str) -> Any:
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


def _assemble(parts: dict[str, Any]) -> Any:
    """A sparse matrix from the arrays that scipy.sparse.save_npz writes."""
    shape = tuple(int(side) for side in parts["shape"])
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


def read_mat(path: Path) -> Problem:
    with _damage("MATLAB"), path.open("rb") as file:
        if scipy.io.matlab.matfile_version(file)[0] == 2:
            raise InputError("MATLAB 7.3 files are not read; save with -v7")
        listed = scipy.io.whosmat(file)
        wanted = [entry for entry in listed if dialects.is_wanted(entry[0])]
        check_memory("the file", sum(8 * math.prod(shape) for _, shape, kind in wanted if kind != "sparse"))
        found = scipy.io.loadmat(file, variable_names=[entry[0] for entry in wanted])
        for value in filter(sp.issparse, found.values()):
            sp.csc_array(value).check_format()
    names = [entry[0] for entry in listed]
    return dialects.problem_of({name: found[name] for name in names if name in found}, names)
