"""A stored CSV as we write it, even if a spreadsheet has saved it again."""

import csv
import io
import json
from contextlib import suppress
from pathlib import Path

from harness.store.schema import COLUMNS, HEADER, KEY
from lpbase.errors import InputError
from lpbase.text import decode

_HEADING = (",".join(COLUMNS) + "\n").encode()
_NEEDED = (*KEY, "status", "verified", "seconds")


def _is_finished(folder: Path) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        return bool(json.loads((folder / HEADER).read_bytes()).get("finished"))
    return False


def is_plain(path: Path) -> bool:
    """Whether rows can be appended to it as it is."""
    data = path.read_bytes() if path.exists() else b""
    return not data or (data.startswith(_HEADING) and data.endswith(b"\n"))


def plain(path: Path) -> bytes:
    """UTF-8 with commas, all our columns, and whole rows: only an unfinished run can end in half a row."""
    data = path.read_bytes() if path.exists() else b""
    if not data or _HEADING.startswith(data):
        return _HEADING
    if data.startswith(_HEADING) and data.endswith(b"\n") and data.isascii() and b",TRUE," not in data:
        return data
    text = decode(data)[0]
    if not _is_finished(path.parent):
        text = text[: text.rfind("\n") + 1]
    try:
        return _rewritten(text.removeprefix("sep=;\n")).encode()
    except (InputError, csv.Error) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _rewritten(text: str) -> str:
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    lines = [fields for fields in csv.reader(io.StringIO(text), delimiter=delimiter) if any(fields)]
    names = [name.strip() for name in lines[0]] if lines else []
    if lacking := [name for name in _NEEDED if name not in names]:
        raise InputError(f"it has no column {lacking[0]!r}")
    others = [name for name in names if name and name not in COLUMNS]  # the user's own
    written = io.StringIO()
    writer = csv.DictWriter(written, [*COLUMNS, *others], lineterminator="\n", extrasaction="ignore")
    writer.writeheader()
    for number, fields in enumerate(lines[1:], 1):
        if len(fields) <= max(map(names.index, _NEEDED)) or any(fields[len(names) :]):
            raise InputError(f"row {number} has {len(fields)} fields, and the heading {len(names)}")
        row = dict(zip(names, fields, strict=False))
        row["verified"] = row["verified"].capitalize()
        if delimiter != ",":  # as where the decimal mark is a comma
            row |= {
                key: value.replace(",", ".") for key, value in row.items() if COLUMNS.get(key) in (int, float)
            }
        writer.writerow(row)
    return written.getvalue()
