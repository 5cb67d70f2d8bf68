"""Read the lines of an MPS file into `Records`, and check each record as it is read.

MPS reserves no names: a row may be named "$cost", and a column "RHS". So the parser uses the names that it
has already seen, and the number of fields, to tell comments and headers from records.
"""

import re
from collections.abc import Iterator

from lpbase.errors import InputError
from problems.files.mps.fields import MARKER_LAYOUT, fixed_fields, parse_number
from problems.files.mps.records import Bound, LineError, Records

_SENSE_SECTIONS = {"OBJSENSE", "OBJSENS"}
# A section of the preamble gives one value, on its header's line or on the next.
_PREAMBLE_SECTIONS = {"NAME", "OBJNAME", *_SENSE_SECTIONS}
_MAIN_SECTIONS = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
# A file with one of these sections is refused. Each has its description for the message.
_NONLINEAR_SECTIONS = {
    "QSECTION": "quadratic",
    "QMATRIX": "quadratic",
    "QUADOBJ": "quadratic",
    "QCMATRIX": "quadratic",
    "CSECTION": "quadratic",
    "SOS": "special ordered set",
    "SETS": "special ordered set",
    "INDICATORS": "indicator",
    "GENCONS": "general constraint",
    "PWLOBJ": "piecewise linear",
}

_ROW_KINDS = ("N", "E", "L", "G")
_BOUNDS_WITH_VALUE = ("LO", "LI", "UP", "UI", "FX")
_BOUNDS_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
_SEMI_CONTINUOUS_BOUNDS = ("SC", "SI")

# A word that starts with one of these may open a comment.
_COMMENT_MARKS = ("*", "$", "#", "!", "//", "\\", ";")
# This is a quick test of whether a line may end in a comment.
_COMMENT_AFTER_BLANK = re.compile(r"\s[*$#!/\\;]")

# The text is read in chunks of whole lines that have about this many characters.
_CHUNK = 1 << 16
# A message quotes at most this many characters of a word that is not understood.
_QUOTED = 40


def parse(text: str) -> Records:
    """Return the records of an MPS file.

    Free format is tried first, and then fixed format, which is needed for names with spaces. If both fail,
    the error is that of the format which read further.
    """
    try:
        return _Parser(fixed=False).parse(text)
    except LineError as free_error:
        try:
            return _Parser(fixed=True).parse(text)
        except LineError as fixed_error:
            if fixed_error.number > free_error.number:
                raise fixed_error from None
            raise free_error from None


def _chunks(text: str) -> Iterator[str]:
    """Yield the text in pieces that each end with a newline, without the blanks at its very end."""
    start = 0
    while start < len(text):
        newline = text.find("\n", start + _CHUNK)
        if newline in (-1, len(text) - 1):
            yield text[start:].rstrip() + "\n"
            return
        yield text[start : newline + 1]
        start = newline + 1


class _Parser:
    """One pass over a file, in free or in fixed format."""

    def __init__(self, fixed: bool) -> None:
        self._fixed = fixed
        self._records = Records()
        self._line = 0  # the number of the line that was read last
        self._section = ""  # empty before the first header
        self._in_integer_block = False  # whether the last marker was INTORG
        self._first_set: dict[str, str] = {}  # the name of the first set under RHS and under RANGES

    def parse(self, text: str) -> Records:
        """Return the records of the text, or raise a LineError."""
        for chunk in _chunks(text):
            if not self._read_plain_entries(chunk):
                self._read_line_by_line(chunk)
        if self._section != "ENDATA":
            raise LineError(self._line, "the file ends without ENDATA; it may be cut off")
        if not self._records.columns:
            raise LineError(self._line, "the model has no columns")
        return self._records

    def _read_plain_entries(self, chunk: str) -> bool:
        """Read the chunk at once if it holds only plain entries of COLUMNS, and return whether it did."""
        if self._section != "COLUMNS" or self._fixed:
            return False
        records = self._records
        first_new_column = len(records.columns)
        if not records.entries.add_plain_lines(chunk, self._line + 1, records.rows, records.columns):
            return False
        self._line += chunk.count("\n")
        if self._in_integer_block:
            records.integer_columns.update(range(first_new_column, len(records.columns)))
        return True

    def _read_line_by_line(self, chunk: str) -> None:
        """Read each line of the chunk, and give any fault the number of its line."""
        for line in chunk.split("\n")[:-1]:
            self._line += 1
            try:
                self._read_line(line)
            except LineError:
                raise
            except InputError as error:
                raise LineError(self._line, error) from None

    def _read_line(self, line: str) -> None:
        """Read one line, which may be blank, a comment, a header or a record."""
        words = line.split()
        if not words:
            return
        if words[0].startswith(_COMMENT_MARKS) and not self._is_record_after_all(line, words):
            return
        if _COMMENT_AFTER_BLANK.search(line):
            words = self._without_comment(words)

        if self._is_header(words, indented=line[0].isspace()):
            self._enter_section(words)
        elif self._section == "ENDATA":
            self._add_notice("after ENDATA", "the text after ENDATA was ignored")
        elif self._section in _PREAMBLE_SECTIONS or not self._section:
            self._read_preamble_value(words)
        elif self._fixed:
            fields, has_more_text = fixed_fields(line)
            if has_more_text:
                self._add_notice("column 73", "the text from column 73 on was ignored")
            self._read_record(self._without_comment(fields))
        else:
            self._read_record(words)

    def _add_notice(self, topic: str, text: str) -> None:
        self._records.add_notice(topic, f"line {self._line}: {text}")

    # Comments and headers

    def _is_declared(self, name: str) -> bool:
        return name in self._records.rows or name in self._records.columns

    def _is_record_after_all(self, line: str, words: list[str]) -> bool:
        """Return whether a line that starts like a comment is indented and goes on with a declared name."""
        return line[0].isspace() and len(words) > 1 and self._is_declared(words[1])

    def _without_comment(self, words: list[str]) -> list[str]:
        """Return the words before the first one that starts like a comment and is not a name."""
        # The word after a row's type is the row's name, although it is not declared yet.
        declares_row = self._section == "ROWS" and len(words[0]) == 1
        first = 2 if declares_row else 1
        for index in range(first, len(words)):
            if words[index].startswith(_COMMENT_MARKS) and not self._is_declared(words[index]):
                return words[:index]
        return words

    def _is_header(self, words: list[str], indented: bool) -> bool:
        """Return whether the line opens a section, and is not a record that starts with the same word."""
        rows = self._records.rows
        # A column may be named like a keyword, but its records have three fields or more.
        if len(words) > 2 and rows:
            return False
        keyword = words[0].upper()
        if keyword == "NAME":
            return not rows
        if keyword in _PREAMBLE_SECTIONS:
            return True
        if keyword in _MAIN_SECTIONS or keyword in _NONLINEAR_SECTIONS:
            may_be_record = len(words) > 1 and (indented or words[0] in rows)
            return not may_be_record
        return False

    def _enter_section(self, words: list[str]) -> None:
        """Act on a header. After ENDATA, a header is ignored unless it makes the model nonlinear."""
        keyword = words[0].upper()
        if keyword in _NONLINEAR_SECTIONS:
            kind = _NONLINEAR_SECTIONS[keyword]
            raise InputError(f"{keyword} is a {kind} section; only linear programs are solved")
        if self._section == "ENDATA":
            return
        if self._lacks_value():
            raise InputError(f"{self._section} has no value before {keyword}")
        self._section = keyword
        if keyword in _PREAMBLE_SECTIONS and len(words) > 1:
            self._read_preamble_value(words[1:])

    def _lacks_value(self) -> bool:
        """Return whether the section is OBJSENSE or OBJNAME, and has not given its value."""
        if self._section == "OBJNAME":
            return not self._records.objective_name
        return self._section in _SENSE_SECTIONS and not self._records.sense

    def _read_preamble_value(self, words: list[str]) -> None:
        """Read the value of NAME, OBJSENSE or OBJNAME. The model's name is not kept."""
        word = words[0]
        records = self._records
        if not self._section:
            raise InputError(f"expected NAME or ROWS, not {word[:_QUOTED]!r}")
        if self._section == "OBJNAME":
            self._check_only_value(records.objective_name, word)
            records.objective_name = word
        elif self._section in _SENSE_SECTIONS:
            if len(words) > 1:
                raise InputError(f"{self._section} takes one value, but {words[1][:_QUOTED]!r} follows it")
            if not re.fullmatch("(MAX|MIN)(IMI[SZ]E|IMUM)?", word.upper()):
                raise InputError(f"the sense must be MAX or MIN, not {word!r}")
            sense = word.upper()[:3]
            self._check_only_value(records.sense, sense)
            records.sense = sense
        elif word.upper() in ("MAX", "MAXIMIZE"):
            self._add_notice("name", "MAX after NAME was taken as a name; give the sense under OBJSENSE")

    def _check_only_value(self, earlier: str, value: str) -> None:
        """Refuse a value of the preamble that contradicts an earlier one."""
        if earlier and earlier != value:
            raise InputError(f"{self._section} gives both {earlier!r} and {value!r}")

    # Records

    def _read_record(self, words: list[str]) -> None:
        """Read a record of the current section."""
        if len(words) == 1:
            raise InputError(f"{words[0][:_QUOTED]!r} is neither a section nor a whole record")
        if self._section == "COLUMNS":
            self._read_entries(words)
        elif self._section == "ROWS":
            self._read_row(words)
        elif self._section == "BOUNDS":
            self._read_bound(words)
        elif self._section == "RHS":
            self._read_row_values(words, self._records.rhs)
        else:
            self._read_row_values(words, self._records.ranges)

    def _read_row(self, words: list[str]) -> None:
        """Read a record of ROWS: a type and a name."""
        kind = words[0].upper()
        if len(words) != 2 or kind not in _ROW_KINDS:
            raise InputError("a row is a type (N, E, L or G) and a name")
        name = words[1]
        records = self._records
        if name in records.rows:
            raise InputError(f"row {name!r} is declared twice")
        records.rows[name] = len(records.row_kinds)
        records.row_kinds.append(kind)

    def _read_entries(self, words: list[str]) -> None:
        """Read a record of COLUMNS: a marker, or a column's name and then pairs of a row and a value."""
        if words[1].upper() == "'MARKER'":
            if len(words) != 3:
                raise InputError(MARKER_LAYOUT)
            self._read_marker(words[2])
            return
        if len(words) % 2 == 0:
            raise InputError("expected a column's name, then pairs of a row and a value")

        records = self._records
        name = words[0]
        if self._in_integer_block and name not in records.columns:
            records.integer_columns.add(len(records.columns))
        column = records.columns.setdefault(name, len(records.columns))
        for row, value in self._row_value_pairs(words[1:], finite=True):
            records.entries.add(records.rows[row], column, value, self._line)

    def _read_marker(self, word: str) -> None:
        """Read the keyword of a marker, which opens or closes a block of integer columns."""
        marker = word.strip("'").upper()
        if marker not in ("INTORG", "INTEND"):
            raise InputError(f"the marker {word} is not INTORG or INTEND; only LPs are solved")
        self._in_integer_block = marker == "INTORG"

    def _read_row_values(self, words: list[str], values: dict[str, float]) -> None:
        """Read a record of RHS or RANGES into `values`: perhaps a set's name, then rows and their values."""
        has_set_name = len(words) % 2 == 1
        # Every set is checked, since a record that has lost a field looks like one of another set.
        pairs = self._row_value_pairs(words[1:] if has_set_name else words, finite=False)
        if has_set_name:
            set_name = words[0]
            first_set = self._first_set.setdefault(self._section, set_name)
            if set_name != first_set:
                self._add_notice(
                    self._section, f"only the first {self._section} set, {first_set!r}, was used"
                )
                return
        for row, value in pairs:
            if row in values:
                self._records.check_duplicate(f"row {row!r}", values[row], value, self._line)
            values[row] = value

    def _row_value_pairs(self, words: list[str], finite: bool) -> list[tuple[str, float]]:
        """Return the words as pairs of a declared row's name and a number."""
        for row in words[::2]:
            if row not in self._records.rows:
                raise InputError(f"row {row!r} is not declared under ROWS")
        return [(words[i], parse_number(words[i + 1], finite)) for i in range(0, len(words), 2)]

    def _read_bound(self, words: list[str]) -> None:
        """Read a record of BOUNDS: a type, perhaps a set's name, a column, and a value if it needs one."""
        kind = words[0].upper()
        if kind in _SEMI_CONTINUOUS_BOUNDS:
            raise InputError("the bound is semi-continuous; only linear programs are solved")
        needs_value = kind in _BOUNDS_WITH_VALUE
        if not needs_value and kind not in _BOUNDS_WITHOUT_VALUE:
            raise InputError(f"{words[0]!r} is not a type of bound")

        fields = words[1:]
        if len(fields) > 3 or (needs_value and len(fields) < 2):
            raise InputError("a bound is a type, a set's name, a column and a value")
        set_name = fields.pop(0) if self._starts_with_set_name(fields, needs_value) else ""

        columns = self._records.columns
        if fields[0] not in columns:
            raise InputError(f"column {fields[0]!r} is not declared under COLUMNS, or the value is missing")
        # A value that the type does not need must still be a number, or it may be a second column.
        numbers = [parse_number(field, finite=False) for field in fields[1:]]
        value = numbers[0] if needs_value else None
        self._records.bounds.append(Bound(kind, set_name, columns[fields[0]], value, self._line))

    def _starts_with_set_name(self, fields: list[str], needs_value: bool) -> bool:
        """Return whether the fields after a bound's type start with a set's name, which is optional."""
        if len(fields) == 2 and not needs_value:
            # Such a type may still be given a value, so this is a set and a column, or a column and a value.
            columns = self._records.columns
            is_column_and_value = fields[0] in columns and fields[1] not in columns
            return not is_column_and_value
        return len(fields) == 3
