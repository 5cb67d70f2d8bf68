"""The fields of an MPS record: numbers, and the layout of fixed format."""

import math
import re

from lpbase.errors import InputError

# These are the start and end of each field of fixed format, as indices of a slice.
_FIXED_FIELDS = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)]
# From this index on, a punched card had its sequence number, which is no part of the record.
_SEQUENCE_START = 72
# These are the gaps around the fields, which must be blank.
_FIXED_GAPS = [(0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49), (61, _SEQUENCE_START)]
# A comment in fixed format is looked for from this index on, which is the blank before the third field.
_FIXED_COMMENT_START = 13
# This matches a marker: a name that is one word or fits a field, then two keywords in any columns.
_FIXED_MARKER = re.compile(r"(?i)(?:(?:\S+|.{1,8})\s+)?'MARKER'\s+(\S+)")

MARKER_LAYOUT = "a marker is a name, 'MARKER' and then 'INTORG' or 'INTEND', on a line of its own"


def parse_number(text: str, finite: bool) -> float:
    """Return the value of a field. NaN is always refused, and so is infinity if it must be `finite`."""
    try:
        value = float(text.replace("D", "e").replace("d", "e"))  # Fortran writes exponents with a D
    except ValueError:
        value = math.nan
    is_number = not math.isnan(value) and "_" not in text  # Python alone would read 1_0 as 10
    if not is_number or (finite and math.isinf(value)):
        hint = "; write decimals with a point" if "," in text else ""
        raise InputError(f"{text!r} is not a finite number{hint}")
    return value


def fixed_fields(line: str) -> tuple[list[str], bool]:
    """Return the filled fields of a record in fixed format, and whether it has text from column 73 on."""
    if "'MARKER'" in line.upper():
        marker = _FIXED_MARKER.fullmatch(line.strip())
        if not marker:
            raise InputError(MARKER_LAYOUT)
        return ["marker", "'MARKER'", marker[1]], False  # the marker's own name is never used

    comment = re.search(r"\s[*$]", line[_FIXED_COMMENT_START:])
    if comment:
        line = line[: _FIXED_COMMENT_START + comment.start()]
    fields = [line[start:end].strip() for start, end in _FIXED_FIELDS]
    if not any(fields) or any(line[start:end].strip() for start, end in _FIXED_GAPS):
        raise InputError("the fields are not in the columns of fixed format")
    return [field for field in fields if field], bool(line[_SEQUENCE_START:].strip())
