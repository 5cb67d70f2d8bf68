"""From a path to a Problem."""

import bz2
import gzip
import hashlib
import re
import zlib
from pathlib import Path

from lpbase import limits
from lpbase.errors import InputError
from lpbase.text import decode
from problems.convert.forms import standard_form
from problems.files import arrays, lp_format, mps
from problems.problem import Problem

_FORMATS = (".mps", ".lp", ".npz", ".mat")
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_INSTEAD = "load it in Python and call harness.linprog, or export an MPS or LP file"
_COMPRESSED = (".gz", ".bz2")


def _suffix(path: Path) -> str:
    name = Path(path.name.lower())
    return Path(name.stem).suffix if name.suffix in _COMPRESSED else name.suffix


def has_known_suffix(path: Path) -> bool:
    return _suffix(path) in _FORMATS or path.suffix.lower() in _COMPRESSED


def files_in(folder: Path) -> list[Path]:
    """The LP files directly in `folder`."""
    found = [p for p in sorted(folder.iterdir()) if p.is_file() and has_known_suffix(p) and p.name[0] != "."]
    if not found:
        raise InputError(f"{folder} holds no {', '.join(_FORMATS)} file")
    return found


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read(path: Path) -> Problem:
    """Read MPS, CPLEX LP, .npz or .mat. Every fault is an InputError that starts with the path."""
    try:
        with path.open("rb") as file:
            magic = file.read(6)
        if not magic:
            raise InputError("the file is empty")
        if _suffix(path) in _WORKBOOKS or magic.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"this is a workbook, which does not say what is to be optimised; {_INSTEAD}")
        if _suffix(path) == ".npz" or magic.startswith(b"PK\x03\x04"):
            return arrays.read_npz(path)
        if _suffix(path) == ".mat" or magic == b"MATLAB":
            return arrays.read_mat(path)
        return _read_text(path, magic)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _is_a_matrix(text: str) -> bool:
    """Perhaps under a line of headings."""
    lines = [line for line in text[:100_000].split("\n")[1:6] if line.strip()]
    return bool(lines) and all(re.fullmatch(r"[\d\s,;.eE+-]+", line) for line in lines)


def _read_text(path: Path, magic: bytes) -> Problem:
    text, notice = decode(_decompress(path, magic))
    if not text.strip():
        raise InputError("the file is empty")
    if "\0" in text:
        raise InputError("this is not a text file in MPS or LP format")
    suffix = _suffix(path)
    if _is_a_matrix(text) or (suffix in (".csv", ".tsv") and not re.search(r"(?im)^\s*(ROWS|END)\b", text)):
        raise InputError(
            f"this is a table of numbers, which does not say what is to be optimised; {_INSTEAD}"
        )
    is_mps = suffix == ".mps" or (suffix != ".lp" and re.search(r"(?im)^[ \t]*ROWS\b", text))
    model = mps.read(text) if is_mps else lp_format.read(text)
    if notice:
        model.notices.append(notice)
    return standard_form(model)


def _decompress(path: Path, magic: bytes) -> bytes:
    too_large = InputError(f"the text passes the limit of {limits.MAX_FILE_BYTES / 2**30:g} GiB")
    if path.stat().st_size > limits.MAX_FILE_BYTES:
        raise too_large
    if not magic.startswith((b"\x1f\x8b", b"BZh")):
        return path.read_bytes()
    data = bytearray()
    try:
        with bz2.open(path) if magic.startswith(b"BZh") else gzip.open(path) as file:
            while chunk := file.read(1 << 24):
                data += chunk
                if len(data) > limits.MAX_FILE_BYTES:
                    raise too_large
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"the compressed file is cut off or damaged ({error})") from None
    return bytes(data)
