"""The records of an MPS file, each checked as it is read."""

import math
import re
from typing import NamedTuple

from lpbase.errors import InputError
from problems.files.mps.entries import Entries

_SECTIONS = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_PREAMBLE = {"NAME", "OBJSENSE", "OBJSENS", "OBJNAME"}
_NOT_LINEAR = dict.fromkeys(["QSECTION", "QMATRIX", "QUADOBJ", "QCMATRIX", "CSECTION"], "quadratic") | {
    "SOS": "special ordered set",
    "SETS": "special ordered set",
    "INDICATORS": "indicator",
    "GENCONS": "general constraint",
    "PWLOBJ": "piecewise linear",
}
_FIXED_FIELDS = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)]
_FIXED_GAPS = [(0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49), (61, 64)]
_COMMENT = ("*", "$", "#", "!", "//", "\\", ";")
_HAS_COMMENT = re.compile(r"\s[*$#!/\\;]").search
_PLAIN_BOUNDS, _VALUED_BOUNDS = ("FR", "MI", "PL", "BV"), ("LO", "LI", "UP", "UI", "FX")
_CHUNK = 1 << 16  # characters that are tried at once


class LineError(InputError):
    def __init__(self, number: int, cause: object) -> None:
        super().__init__(f"line {number}: {cause}")
        self.number = number


def _number(text: str, finite: bool = True) -> float:
    try:
        value = float(text.replace("D", "e").replace("d", "e"))  # Fortran's exponents
    except ValueError:
        value = math.nan
    if math.isnan(value) or "_" in text or (finite and math.isinf(value)):
        hint = "; write decimals with a point" if "," in text else ""
        raise InputError(f"{text!r} is not a finite number{hint}")
    return value


class Bound(NamedTuple):
    kind: str
    set: str
    column: int
    value: float
    line: int


class Records:
    def __init__(self, text: str, fixed: bool) -> None:
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []  # of the rows
        self.columns: dict[str, int] = {}
        self.integers: set[int] = set()
        self.entries, self.bounds = Entries(), list[Bound]()
        self.sides: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self.notices: dict[str, str] = {}
        self.sense = self.objective = self.section = ""
        self._first_set: dict[str, str] = {}
        self._integer, self._fixed, self._line, start = False, fixed, 0, 0
        while start < len(text):
            end = text.find("\n", start + _CHUNK) + 1 or len(text)
            self._read_lines(text[start:end] if end < len(text) else text[start:].rstrip() + "\n")
            start = end
        if self.section != "ENDATA":
            raise LineError(self._line, "the file ends without ENDATA; it may be cut off")
        if not self.columns:
            raise LineError(self._line, "the model has no columns")

    def _read_lines(self, text: str) -> None:
        known, may_be_plain = len(self.columns), self.section == "COLUMNS" and not self._fixed
        if may_be_plain and self.entries.add_lines(text, self._line + 1, self.rows, self.columns):
            self._line += text.count("\n")
            self.integers.update(range(known, len(self.columns)) if self._integer else ())
            return
        for line in text.split("\n")[:-1]:
            self._line += 1
            try:
                self._read(line)
            except LineError:
                raise
            except InputError as error:
                raise LineError(self._line, error) from None

    def _notice(self, kind: str, text: str) -> None:
        self.notices.setdefault(kind, f"line {self._line}: {text}")

    def _read(self, line: str) -> None:
        words = line.split()
        if not words or line[0] == "*":
            return
        if words[0].startswith(_COMMENT) and not (line[0].isspace() and self._knows(words[1:2])):
            return
        if _HAS_COMMENT(line):
            words = self._without_comment(words)
        if self._is_header(words, line[0].isspace()):
            self._enter(words)
        elif self.section == "ENDATA":
            self._notice("tail", "the text after ENDATA was ignored")
        elif self.section in _PREAMBLE or not self.section:
            self._preamble(words)
        else:
            self._record(self._without_comment(_fixed_fields(line)) if self._fixed else words)

    def _knows(self, words: list[str]) -> bool:
        return any(word in self.rows or word in self.columns for word in words)

    def _without_comment(self, words: list[str]) -> list[str]:
        for i in range(2 if self.section == "ROWS" and len(words[0]) == 1 else 1, len(words)):
            if words[i].startswith(_COMMENT) and not self._knows(words[i : i + 1]):
                return words[:i]
        return words

    def _is_header(self, words: list[str], indented: bool) -> bool:
        # A column may be named like a keyword, but its records have three fields or more.
        if len(words) > 2 and self.rows:
            return False
        key = words[0].upper()
        if key in _PREAMBLE:
            return not self.rows or key != "NAME"
        if key in _SECTIONS or key in _NOT_LINEAR:
            return len(words) == 1 or not (indented or words[0] in self.rows)
        return False

    def _enter(self, words: list[str]) -> None:
        key = words[0].upper()
        if key in _NOT_LINEAR:
            raise InputError(f"{key} is a {_NOT_LINEAR[key]} section; only linear programs are solved")
        if self.section != "ENDATA":
            self.section = key
            if key in _PREAMBLE and len(words) > 1:
                self._preamble(words[1:])

    def _preamble(self, words: list[str]) -> None:
        if self.section == "OBJNAME":
            self.objective = words[0]
        elif self.section.startswith("OBJSENS"):
            if not re.fullmatch("(MAX|MIN)(IMI[SZ]E|IMUM)?", words[0].upper()):
                raise InputError(f"the sense must be MAX or MIN, not {words[0]!r}")
            self.sense = words[0].upper()[:3]
        elif self.section == "NAME" and words[0].upper() in ("MAX", "MAXIMIZE"):
            self._notice("name", "MAX after NAME was taken as a name; give the sense under OBJSENSE")
        elif not self.section:
            raise InputError(f"expected NAME or ROWS, not {words[0][:40]!r}")

    def _record(self, words: list[str]) -> None:
        if len(words) == 1:
            raise InputError(f"{words[0][:40]!r} is neither a section nor a whole record")
        if self.section == "COLUMNS":
            self._entries(words)
        elif self.section == "ROWS":
            self._row(words)
        elif self.section == "BOUNDS":
            self._bound(words)
        elif len(words) % 2 == 0 or self._in_first_set(words[0]):
            for row, value in self._pairs(words[len(words) % 2 :], finite=False):
                self._set(self.sides[self.section], row, value)

    def _row(self, words: list[str]) -> None:
        if len(words) != 2 or words[0].upper() not in ("N", "E", "L", "G"):
            raise InputError("a row is a type (N, E, L or G) and a name")
        if words[1] in self.rows:
            raise InputError(f"row {words[1]!r} is declared twice")
        self.rows[words[1]] = len(self.kinds)
        self.kinds.append(words[0].upper())

    def _entries(self, words: list[str]) -> None:
        if words[1].upper() == "'MARKER'":
            marker = words[-1].strip("'").upper()
            if marker not in ("INTORG", "INTEND"):
                raise InputError(f"the marker {words[-1]} is not INTORG or INTEND; only LPs are solved")
            self._integer = marker == "INTORG"
            return
        if len(words) % 2 == 0:
            raise InputError("expected a column's name, then pairs of a row and a value")
        if self._integer and words[0] not in self.columns:
            self.integers.add(len(self.columns))
        column = self.columns.setdefault(words[0], len(self.columns))
        for row, value in self._pairs(words[1:], finite=True):
            self.entries.add(self.rows[row], column, value, self._line)

    def _pairs(self, words: list[str], finite: bool) -> list[tuple[str, float]]:
        for row in words[::2]:
            if row not in self.rows:
                raise InputError(f"row {row!r} is not declared under ROWS")
        return [(words[i], _number(words[i + 1], finite)) for i in range(0, len(words), 2)]

    def _set(self, values: dict[str, float], row: str, value: float) -> None:
        if row in values:
            self.repeated(f"row {row!r}", values[row], value, self._line)
        values[row] = value

    def repeated(self, what: str, first: float, second: float, line: int) -> None:
        if first != second:
            raise LineError(line, f"a duplicate entry gives {what} both {first:g} and {second:g}")
        self.notices.setdefault(
            "twice", f"line {line}: a duplicate entry for {what} was counted once, not added"
        )

    def _in_first_set(self, name: str) -> bool:
        first = self._first_set.setdefault(self.section, name)
        if name != first:
            self._notice(self.section, f"only the first {self.section} set, {first!r}, was used")
        return name == first

    def _bound(self, words: list[str]) -> None:
        kind, name, rest = words[0].upper(), "", words[1:]
        if kind in ("SC", "SI"):
            raise InputError("the bound is semi-continuous; only linear programs are solved")
        if kind not in _PLAIN_BOUNDS and kind not in _VALUED_BOUNDS:
            raise InputError(f"{words[0]!r} is not a type of bound")
        # The set's name is optional, and so is a value after a type that needs none.
        unnamed = len(rest) == 2 and rest[0] in self.columns and rest[1] not in self.columns
        if len(rest) == 3 or (len(rest) == 2 and kind in _PLAIN_BOUNDS and not unnamed):
            name = rest.pop(0)
        elif len(rest) > 3 or (len(rest) < 2 and kind in _VALUED_BOUNDS):
            raise InputError("a bound is a type, a set's name, a column and a value")
        if rest[0] not in self.columns:
            raise InputError(f"column {rest[0]!r} is not declared under COLUMNS, or the value is missing")
        value = _number(rest[1], finite=False) if kind in _VALUED_BOUNDS else math.nan
        self.bounds.append(Bound(kind, name, self.columns[rest[0]], value, self._line))


def _fixed_fields(line: str) -> list[str]:
    if "'MARKER'" in line.upper():
        return ["marker", *line.split()[-2:]]
    if comment := re.search(r"\s[*$]", line[13:]):
        line = line[: 13 + comment.start()]
    if any(line[start:end].strip() for start, end in _FIXED_GAPS):
        raise InputError("the fields are not in the columns of fixed format")
    return [word for start, end in _FIXED_FIELDS if (word := line[start:end].strip())]
