"""`save`, which writes a problem to a new file in the format that its name asks for."""

import bz2
import gzip
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from lpbase import limits
from lpbase.convex import ConvexProgram
from lpbase.errors import InputError
from problems.convert.forms import standard_form
from problems.convert.presolve.steps import PresolvedOrigin
from problems.convert.soft import SoftOrigin
from problems.files.reading import COMPRESSION_SUFFIXES, FORMAT_SUFFIXES, format_suffix
from problems.files.writing import arrays, lp_format, mps
from problems.model import Model, count_huge_bounds
from problems.problem import Problem, standard_model
from problems.semi_infinite.problem import SemiInfinite

# A writer puts an LP into an open file, and returns a notice for each change that its format needed.
Writer = Callable[[Any, IO[bytes]], list[str]]

_WRITERS: dict[str, Writer] = {
    ".mps": mps.write,
    ".lp": lp_format.write,
    ".npz": arrays.write_npz,
    ".mat": arrays.write_mat,
}
# The formats that hold text. They state a general LP, and have no place for the standard form as such.
_TEXT_FORMATS = (".mps", ".lp")
# gzip's level of compression. Python's default of 9 is several times slower.
_GZIP_LEVEL = 6


def save(problem: Problem, path: str | os.PathLike[str]) -> list[str]:
    """Write an LP to a new file, at full precision.

    `load` reads the file back as the same LP, entry for entry. A problem that was read from a file or made by
    `from_linprog` is saved as it was written, and not as it was converted. docs/problems.md describes what
    each format holds.

    Parameters
    ----------
    problem : Problem
        The LP.
    path : str or path-like
        The name of the file, which must not exist. It ends in .mps, .lp, .npz or .mat, and then optionally
        in .gz or .bz2 for compression.

    Returns
    -------
    list of str
        A notice for each change that the format needed. For example, an MPS file always minimises, so an
        objective that is to be maximised is negated.

    Raises
    ------
    ValueError
        If the file exists or its name asks for no known format, if the problem is not an LP, or if the
        format cannot hold it. No file is left behind.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> import problems
    >>> problem = problems.load("random:m=3,n=50")
    >>> problems.save(problem, "random.lp.gz")
    []
    >>> bool((problems.load("random.lp.gz").A == problem.A).all())
    True
    """
    if isinstance(problem, ConvexProgram):
        raise InputError(f"a {problem.kind.name.lower()} program is not an LP, so no LP file can hold it")
    if isinstance(problem, SemiInfinite):
        raise InputError(
            "no file can hold a semi-infinite LP; put it on a mesh, by mesh=N in a spec or by on_mesh"
        )
    if not isinstance(problem, Problem):
        raise InputError(f"give a problems.Problem, not {type(problem).__name__}")
    lp, notices = _lp_to_write(problem)
    if count_huge_bounds(standard_model(lp) if isinstance(lp, Problem) else lp):  # a text file refuses them
        notices.append("the file has a finite bound of 1e20 or more, which `load` takes as infinite")
    return notices + write(lp, Path(path))


def write(lp: Problem | Model, path: Path) -> list[str]:
    """Write a general LP, or the arrays A, b and c of a problem, and return the format's notices."""
    check_new_file(path)
    suffix = format_suffix(path)
    if isinstance(lp, Problem) and suffix in _TEXT_FORMATS:
        lp = standard_model(lp)
    with _new_file(path) as file:
        notices = _WRITERS[suffix](lp, file)
        byte_count = file.tell()  # before any compression
    is_read_whole = suffix in _TEXT_FORMATS or path.suffix.lower() in COMPRESSION_SUFFIXES
    if is_read_whole and byte_count > limits.MAX_FILE_BYTES:
        notices.append("the file is too large for lp-harness to read back; a plain .npz file is not")
    return notices


def check_new_file(path: Path) -> None:
    """Raise InputError unless the name asks for a known format, and nothing has that name yet."""
    if format_suffix(path) not in FORMAT_SUFFIXES:
        formats = ", ".join(FORMAT_SUFFIXES)
        compressions = " or ".join(COMPRESSION_SUFFIXES)
        raise InputError(f"{path}: the name must end in {formats}, which {compressions} may follow")
    if os.path.lexists(path):
        raise InputError(f"{path} exists already, and is never overwritten")


def _lp_to_write(problem: Problem) -> tuple[Problem | Model, list[str]]:
    """Return the LP as it was written if the problem still is its conversion, and otherwise the problem."""
    if problem.origin is None:
        return problem, []
    is_soft_form = isinstance(problem.origin, SoftOrigin | PresolvedOrigin)
    if is_soft_form or _have_same_arrays(problem, standard_form(problem.origin.model)):
        return problem.origin.model, []
    # A variant such as shuffle=true changes only the standard form.
    notice = "the file holds the standard form, since that was changed after the LP was converted"
    return problem, [notice]


def _have_same_arrays(one: Problem, other: Problem) -> bool:
    if not (np.array_equal(one.b, other.b) and np.array_equal(one.c, other.c)):
        return False
    return bool((one.A != other.A).sum() == 0)


@contextmanager
def _new_file(path: Path) -> Iterator[Any]:
    """Create a file that compresses if its name says so. If the block fails, the file is removed again."""
    file = path.open("xb")
    try:
        with file:
            if path.suffix.lower() == ".gz":
                # Without a name and a time in its header, the same LP always gives the same bytes.
                with gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0) as compressing:
                    yield compressing
            elif path.suffix.lower() == ".bz2":
                with bz2.open(file, "wb") as compressing_slowly:
                    yield compressing_slowly
            else:
                yield file
    except BaseException:
        path.unlink()
        raise
