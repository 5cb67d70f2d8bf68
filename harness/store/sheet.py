"""Reads a stored CSV file as the harness writes it, even if a spreadsheet has saved it again.

Our own format is UTF-8, with commas between fields, a decimal point, every column of the schema under its
name in lower case, `True` and `False`, and a newline after each row. A spreadsheet may change any of these,
and a file of an earlier release lacks the later columns.
"""

import csv
import io
import json
import re
from contextlib import suppress
from pathlib import Path

from harness.store.schema import COLUMNS, HEADER, KEY, NUMBER_COLUMNS
from lpbase.errors import InputError
from lpbase.text import decode

# This is the first line of a file in our own format.
_HEADING = (",".join(COLUMNS) + "\n").encode()
# A file without one of these columns is refused. Any other column that it lacks is left empty.
_REQUIRED_COLUMNS = (*KEY, "status", "verified", "seconds")
# The delimiter of a file is whichever of these its first line has most of.
_DELIMITERS = ",;\t"
# Excel takes a first line such as `sep=;` as naming the delimiter. Saving may quote it or pad it with fields.
_DELIMITER_LINE = re.compile(r'"?sep=(?P<delimiter>[^"\n])"?[,;\t ]*\n', re.IGNORECASE)


def can_append_to(path: Path) -> bool:
    """Return whether rows in our own format can be appended to the file as it is."""
    data = _content(path)
    return not data or _has_our_heading_and_whole_rows(data)


def read_in_own_format(path: Path) -> bytes:
    """Return the content of a CSV file of measurements, converted to our own format.

    A missing or empty file gives the heading alone. Raises InputError if the file is damaged.
    """
    data = _content(path)
    if _HEADING.startswith(data):  # the file ends before its first row
        return _HEADING
    if _has_our_heading_and_whole_rows(data) and data.isascii() and b",TRUE," not in data:
        return data

    text, _ = decode(data)
    if not _is_finished(path.parent):
        # Only an unfinished run can end in half a row. In a finished one, just the newline is missing.
        text = text[: text.rfind("\n") + 1]
    try:
        return _converted(text).encode()
    except (InputError, csv.Error) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.exists() else b""


def _has_our_heading_and_whole_rows(data: bytes) -> bool:
    return data.startswith(_HEADING) and data.endswith(b"\n")


def _is_finished(folder: Path) -> bool:
    """Return whether the folder has a readable header which says that its run has finished."""
    with suppress(OSError, ValueError, AttributeError):
        header = json.loads((folder / HEADER).read_bytes())
        return bool(header.get("finished"))
    return False


def _converted(text: str) -> str:
    """Return CSV text in our own format. Columns that the user has added are kept, after ours."""
    delimiter, text = _delimiter_and_table(text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines = [fields for fields in reader if any(fields)]
    names = _column_names(lines[0]) if lines else []
    for name in _REQUIRED_COLUMNS:
        if name not in names:
            raise InputError(f"it has no column {name!r}")
    last_required = max(names.index(name) for name in _REQUIRED_COLUMNS)
    added_by_user = [name for name in names if name and name not in COLUMNS]

    output = io.StringIO()
    writer = csv.DictWriter(output, [*COLUMNS, *added_by_user], lineterminator="\n", extrasaction="ignore")
    writer.writeheader()
    for number, fields in enumerate(lines[1:], start=1):
        is_too_short = len(fields) <= last_required
        is_too_long = any(fields[len(names) :])
        if is_too_short or is_too_long:
            raise InputError(f"row {number} has {len(fields)} fields, and the heading {len(names)}")
        row = dict(zip(names, fields, strict=False))
        if row["verified"].lower() in ("true", "false"):
            row["verified"] = row["verified"].capitalize()
        if delimiter != ",":  # another delimiter is used where the decimal mark is a comma
            _replace_decimal_commas(row)
        writer.writerow(row)
    return output.getvalue()


def _delimiter_and_table(text: str) -> tuple[str, str]:
    """Return the delimiter of CSV text, and the text without any first line that names the delimiter."""
    named = _DELIMITER_LINE.match(text)
    table = text[named.end() :] if named else text
    heading = table.partition("\n")[0]
    if named and named["delimiter"] in heading:
        return named["delimiter"], table
    return max(_DELIMITERS, key=heading.count), table


def _column_names(heading: list[str]) -> list[str]:
    """Return the names in a heading, with ours in lower case however they were written.

    A user's own column `Seconds` beside our `seconds` keeps its name.
    """
    names = [name.strip() for name in heading]
    for position, name in enumerate(names):
        if name.lower() in COLUMNS and name.lower() not in names:
            names[position] = name.lower()
    return names


def _replace_decimal_commas(row: dict[str, str]) -> None:
    for name in NUMBER_COLUMNS:
        if name in row:
            row[name] = row[name].replace(",", ".")
