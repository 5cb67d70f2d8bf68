"""MPS files. HiGHS misreads many faults in silence, so it is given a checked copy with plain names."""

import math
import re
from dataclasses import dataclass, field

from lpbase.errors import InputError
from problems.files import highs_reader
from problems.files.model import Model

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
_SENSE_COMMENT = re.compile(r"(?im)^\*(\W*|.*\b(obj)?(sense|objective)\b.*)\bmax(imi[sz](e|ed|ation))?\b")
_INF = math.inf
_PLAIN_BOUNDS = {"FR": (-_INF, _INF), "MI": (-_INF, None), "PL": (None, _INF), "BV": (0.0, 1.0)}
_VALUED_BOUNDS = {"LO": "l", "LI": "l", "UP": "u", "UI": "u", "FX": "lu"}


class _LineError(InputError):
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


@dataclass
class _Column:
    integer: bool
    entries: dict[str, float] = field(default_factory=dict)
    bounds: dict[str, float] = field(default_factory=dict)  # "l" and "u"
    stated: dict[str, float] = field(default_factory=dict)  # those of them that a line gave as a number


class _Checked:
    """The records of one file, each checked as it is read."""

    def __init__(self, text: str, fixed: bool) -> None:
        self.rows: dict[str, str] = {}
        self.columns: dict[str, _Column] = {}
        self.sides: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self.notices: dict[str, str] = {}
        self.sense = self.objective = self.section = ""
        self._first_set: dict[str, str] = {}
        self._integer, self._fixed = False, fixed
        for self._line, line in enumerate(text.rstrip().split("\n"), 1):
            try:
                self._read(line)
            except InputError as error:
                raise _LineError(self._line, error) from None
        if self.section != "ENDATA":
            raise _LineError(self._line, "the file ends without ENDATA; it may be cut off")
        if not self.columns:
            raise _LineError(self._line, "the model has no columns")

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
            self._pairs(words[len(words) % 2 :], self.sides[self.section], finite=False)

    def _row(self, words: list[str]) -> None:
        if len(words) != 2 or words[0].upper() not in ("N", "E", "L", "G"):
            raise InputError("a row is a type (N, E, L or G) and a name")
        if words[1] in self.rows:
            raise InputError(f"row {words[1]!r} is declared twice")
        self.rows[words[1]] = words[0].upper()

    def _entries(self, words: list[str]) -> None:
        if words[1].upper() == "'MARKER'":
            marker = words[-1].strip("'").upper()
            if marker not in ("INTORG", "INTEND"):
                raise InputError(f"the marker {words[-1]} is not INTORG or INTEND; only LPs are solved")
            self._integer = marker == "INTORG"
            return
        if len(words) % 2 == 0:
            raise InputError("expected a column's name, then pairs of a row and a value")
        if words[0] not in self.columns:
            self.columns[words[0]] = _Column(self._integer)
        self._pairs(words[1:], self.columns[words[0]].entries, finite=True)

    def _pairs(self, words: list[str], values: dict[str, float], finite: bool) -> None:
        for i in range(0, len(words), 2):
            row = words[i]
            if row not in self.rows:
                raise InputError(f"row {row!r} is not declared under ROWS")
            self._set(values, row, _number(words[i + 1], finite), "row")

    def _set(self, values: dict[str, float], key: str, value: float, kind: str) -> None:
        if key in values:
            what = f"row {key!r}" if kind == "row" else kind
            if values[key] != value:
                raise InputError(f"a duplicate entry gives {what} both {values[key]:g} and {value:g}")
            self._notice("twice", f"a duplicate entry for {what} was counted once, not added")
        values[key] = value

    def _in_first_set(self, name: str) -> bool:
        first = self._first_set.setdefault(self.section, name)
        if name != first:
            self._notice(self.section, f"only the first {self.section} set, {first!r}, was used")
        return name == first

    def _bound(self, words: list[str]) -> None:
        kind, rest = words[0].upper(), words[1:]
        if kind in ("SC", "SI"):
            raise InputError("the bound is semi-continuous; only linear programs are solved")
        if kind not in _PLAIN_BOUNDS and kind not in _VALUED_BOUNDS:
            raise InputError(f"{words[0]!r} is not a type of bound")
        # The set's name is optional, and so is a value after a type that needs none.
        unnamed = len(rest) == 2 and rest[0] in self.columns and rest[1] not in self.columns
        if len(rest) == 3 or (len(rest) == 2 and kind in _PLAIN_BOUNDS and not unnamed):
            if not self._in_first_set(rest.pop(0)):
                return
        elif len(rest) > 3 or (len(rest) < 2 and kind in _VALUED_BOUNDS):
            raise InputError("a bound is a type, a set's name, a column and a value")
        if rest[0] not in self.columns:
            raise InputError(f"column {rest[0]!r} is not declared under COLUMNS, or the value is missing")
        column = self.columns[rest[0]]
        column.integer |= kind in ("BV", "LI", "UI")
        for side, value in zip("lu", _PLAIN_BOUNDS.get(kind, ()), strict=False):
            if value is not None:
                column.bounds[side] = value
        for side in _VALUED_BOUNDS.get(kind, ""):
            column.bounds[side] = _number(rest[1], finite=False)
            self._set(column.stated, side, column.bounds[side], f"the bound of {rest[0]!r}")


def _fixed_fields(line: str) -> list[str]:
    if "'MARKER'" in line.upper():
        return ["marker", *line.split()[-2:]]
    if comment := re.search(r"\s[*$]", line[13:]):
        line = line[: 13 + comment.start()]
    if any(line[start:end].strip() for start, end in _FIXED_GAPS):
        raise InputError("the fields are not in the columns of fixed format")
    return [word for start, end in _FIXED_FIELDS if (word := line[start:end].strip())]


def _plain_copy(file: _Checked) -> str:
    """Free-format text in which row i is Ri and column j is Cj, without the spare N rows."""
    free = [name for name, kind in file.rows.items() if kind == "N"]
    if file.objective and file.objective not in free:
        raise InputError(f"OBJNAME names {file.objective!r}, which is not an N row")
    objective = file.objective or next(iter(free), "")
    if len(free) > 1:
        file.notices["free"] = f"of {len(free)} N rows, {objective!r} was taken as the objective"
    alias = {name: f"R{i}" for i, (name, kind) in enumerate(file.rows.items()) if kind != "N"}
    lines = ["NAME", "OBJSENSE", f" {file.sense or 'MIN'}", "ROWS", " N COST"]
    lines += [f" {file.rows[name]} {short}" for name, short in alias.items()]
    lines.append("COLUMNS")
    bounds = []
    for j, column in enumerate(file.columns.values()):
        records = [f" C{j} COST {column.entries.get(objective, 0.0)!r}"]
        records += [f" C{j} {alias[row]} {value!r}" for row, value in column.entries.items() if row in alias]
        lines += [" M 'MARKER' 'INTORG'", *records, " M 'MARKER' 'INTEND'"] if column.integer else records
        bounds += [f" {'LO' if side == 'l' else 'UP'} B C{j} {v!r}" for side, v in column.bounds.items()]
        if column.integer and not column.bounds:
            file.notices["binary"] = "integer variables without bounds were taken to lie in [0, 1]"
    for section, values in file.sides.items():
        lines += [section, *(f" B {alias[row]} {value!r}" for row, value in values.items() if row in alias)]
        if section == "RHS" and values.get(objective):
            lines.append(f" B COST {values[objective]!r}")
            file.notices["constant"] = "the objective's RHS entry was taken as minus its constant"
    return "\n".join([*lines, "BOUNDS", *bounds, "ENDATA\n"])


def read(text: str) -> Model:
    try:
        file = _Checked(text, fixed=False)
    except _LineError as free_error:
        try:
            file = _Checked(text, fixed=True)  # names with spaces
        except _LineError as fixed_error:
            raise fixed_error if fixed_error.number > free_error.number else free_error from None
    if not file.sense and _SENSE_COMMENT.search(text):
        file.notices["sense"] = (
            "only a comment speaks of maximising, so the model was minimised; add OBJSENSE MAX"
        )
    names = {"R": list(file.rows), "C": list(file.columns)}

    def in_users_names(messages: list[str]) -> list[str]:
        plain = ("HiGHS: " + " ".join(message.split()[1:]) for message in messages)
        return [re.sub(r"\b([RC])(\d+)\b", lambda m: names[m[1]][int(m[2])], message) for message in plain]

    model = highs_reader.read(_plain_copy(file), ".mps", in_users_names)
    model.names = names["C"]
    model.notices[:0] = file.notices.values()
    return model
