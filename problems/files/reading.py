"""Read the LP in a file, whichever format it has.

Formats are told apart by the name's suffix and by the file's content, so a file needs no particular name.
"""

import bz2
import gzip
import hashlib
import io
import re
import zlib
from pathlib import Path
from typing import IO

from lpbase import limits
from lpbase.errors import InputError
from lpbase.text import decode
from problems.convert.forms import standard_form
from problems.files import arrays, lp_format, mps
from problems.model import Model
from problems.problem import Problem

FORMAT_SUFFIXES = (".mps", ".lp", ".npz", ".mat")
COMPRESSION_SUFFIXES = (".gz", ".bz2")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_TABLE_SUFFIXES = (".csv", ".tsv")

# These are the first bytes of each kind of binary file.
_GZIP_MAGIC = b"\x1f\x8b"
_BZIP2_MAGIC = b"BZh"
_ZIP_MAGIC = b"PK\x03\x04"
_MATLAB_MAGIC = b"MATLAB"
_XLS_MAGIC = b"\xd0\xcf\x11\xe0"

# This many bytes are decompressed between two checks of the size limit.
_DECOMPRESSION_CHUNK = 1 << 24
# This many characters are searched for the first lines of a table.
_TABLE_SAMPLE = 100_000

_ADVICE_FOR_TABLES = "load it in Python and call harness.linprog, or export an MPS or LP file"


def read(path: Path) -> Problem:
    """Return the LP of an MPS, CPLEX LP, .npz or .mat file, in the standard form.

    Every fault is raised as an InputError whose message starts with the path.
    """
    try:
        lp = _read_as_written(path)
        if isinstance(lp, Model):
            return standard_form(lp)
        return lp
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def has_known_suffix(path: Path) -> bool:
    """Return whether the name is that of an LP file, or of any compressed file."""
    return format_suffix(path) in FORMAT_SUFFIXES or path.suffix.lower() in COMPRESSION_SUFFIXES


def files_in(folder: Path) -> list[Path]:
    """Return the LP files directly in `folder`, sorted by name and without the hidden ones."""
    visible = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".")]
    found = [path for path in visible if path.is_file() and has_known_suffix(path)]
    if not found:
        raise InputError(f"{folder} holds no {', '.join(FORMAT_SUFFIXES)} file")
    return found


def checksum(path: Path) -> str:
    """Return the SHA-256 digest of the file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def format_suffix(path: Path) -> str:
    """Return the suffix that names the format, in lower case: ".mps" for "AFIRO.MPS.gz"."""
    name = Path(path.name.lower())
    if name.suffix in COMPRESSION_SUFFIXES:
        return Path(name.stem).suffix
    return name.suffix


def _read_as_written(path: Path) -> Model | Problem:
    """Return the file's general LP, or a Problem if it holds the arrays of the standard form."""
    with path.open("rb") as file:
        magic = file.read(len(_MATLAB_MAGIC))  # the longest of them
    if not magic:
        raise InputError("the file is empty")

    suffix = format_suffix(path)
    if suffix in _WORKBOOK_SUFFIXES or magic.startswith(_XLS_MAGIC):
        raise InputError(
            f"this is a workbook, which does not say what is to be optimised; {_ADVICE_FOR_TABLES}"
        )
    if suffix == ".npz" or magic.startswith(_ZIP_MAGIC):
        with _opened(path, magic) as file:
            return arrays.read_npz(file)
    if suffix == ".mat" or magic == _MATLAB_MAGIC:
        with _opened(path, magic) as file:
            return arrays.read_mat(file)
    return _read_text(path, magic)


def _opened(path: Path, magic: bytes) -> IO[bytes]:
    """Return a file of arrays for reading. A compressed one is held in memory, since its reader seeks."""
    if magic.startswith((_GZIP_MAGIC, _BZIP2_MAGIC)):
        return io.BytesIO(_decompressed(path, magic))
    return path.open("rb")


def _read_text(path: Path, magic: bytes) -> Model:
    """Return the model of an MPS or LP file, which may be compressed."""
    text, encoding_notice = decode(_decompressed(path, magic))
    if not text.strip():
        raise InputError("the file is empty")
    if "\0" in text:
        raise InputError("this is not a text file in MPS or LP format")

    suffix = format_suffix(path)
    if _is_table(text, suffix):
        raise InputError(
            f"this is a table of numbers, which does not say what is to be optimised; {_ADVICE_FOR_TABLES}"
        )
    model = mps.read(text) if _is_mps(text, suffix) else lp_format.read(text)
    if encoding_notice:
        model.notices.append(encoding_notice)
    return model


def _is_table(text: str, suffix: str) -> bool:
    """Return whether the text is a table of numbers, by its first lines or by its suffix."""
    first_lines = text[:_TABLE_SAMPLE].split("\n")[1:6]  # the very first may hold headings
    filled_lines = [line for line in first_lines if line.strip()]
    if filled_lines and all(re.fullmatch(r"[\d\s,;.eE+-]+", line) for line in filled_lines):
        return True
    # A file that is named as a table may still be a model: MPS has a line ROWS, and LP format a line END.
    return suffix in _TABLE_SUFFIXES and not re.search(r"(?im)^[ \t]*(ROWS|END)\b", text)


def _is_mps(text: str, suffix: str) -> bool:
    """Return whether the text is in MPS format rather than LP format. A suffix that names one decides."""
    if suffix in (".mps", ".lp"):
        return suffix == ".mps"
    return re.search(r"(?im)^[ \t]*ROWS\b", text) is not None


def _decompressed(path: Path, magic: bytes) -> bytes:
    """Return the file's bytes, decompressed if it is a gzip or bzip2 file."""
    _check_size(path.stat().st_size)
    if not magic.startswith((_GZIP_MAGIC, _BZIP2_MAGIC)):
        return path.read_bytes()

    data = bytearray()
    try:
        with bz2.open(path) if magic.startswith(_BZIP2_MAGIC) else gzip.open(path) as file:
            while chunk := file.read(_DECOMPRESSION_CHUNK):
                data += chunk
                _check_size(len(data))
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"the compressed file is cut off or damaged ({error})") from None
    return bytes(data)


def _check_size(byte_count: int) -> None:
    if byte_count > limits.MAX_FILE_BYTES:
        raise InputError(f"the text passes the limit of {limits.MAX_FILE_BYTES / 2**30:g} GiB")
