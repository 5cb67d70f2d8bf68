"""Read CPLEX LP files.

HiGHS parses them, but it misreads some faults, and some output of other programs, without a word. This module
checks and repairs the text around that reading. No line is added or removed, so the line numbers in HiGHS's
messages are those of the user's file.
"""

import re

from lpbase.errors import InputError
from problems.files import highs_reader
from problems.model import Model

# HiGHS would take each of these, as in "3,5 x" and "nan x", for the name of a new variable.
_DECIMAL_COMMA = re.compile(r"(?:^|[\s+\-=<>:*])(\d*,\d+)")
_NOT_A_NUMBER = re.compile(r"(?i)(?:^|[\s+\-])(nan)(?=$|[\s+\-<>=])")

# "*+" and "++" never give back what they have matched, so a long run cannot make a search slow.
_NUMBER = r"[+-]?\s*+(?:\d++\.?\d*+|\.\d+)(?:e[+-]?\d+)?"
_NAME = r"[^\s<>=]+"
# This matches the line "z <= 4" or "4 >= z", with the name in group 1 or 2.
_UPPER_BOUND = re.compile(
    rf"(?i)\s*+(?:({_NAME})\s*(?:<=?|=<)\s*+{_NUMBER}|{_NUMBER}\s*(?:>=?|=>)\s*({_NAME}))\s*"
)
# This matches the line "z free".
_FREE_VARIABLE = re.compile(r"(?i)\s*(\S+)\s+free\s*")
# GLPK writes the objective's constant only in a comment, such as "\* constant term = 10 *\".
_CONSTANT_IN_COMMENT = re.compile(
    r"(?im)^[ \t]*\\.*\b(?:constant(?: term)?|offset)\s*[=:]\s*([+-]?[\d.]+(?:e[+-]?\d+)?)"
)
# A file in lp_solve's own format starts like "max: 3x + 2y;", perhaps after comments in the style of C.
_LP_SOLVE_START = re.compile(r"(?is)\s*(?:/\*.*?\*/\s*|//[^\n]*\s*)*+(?:max|min)[a-z]*\s*:[^;]*;")
# HiGHS takes these into a name: typeset dashes, operators and powers, and characters that cannot be seen.
_MISLEADING_CHARACTER = re.compile(
    r"[\u2010-\u2015\u2212\u2260\u2264\u2265\u00b2\u00b3\u00d7\u00f7\u22c5\u00ad\u200b-\u200f\u2060]"
)


def read(text: str) -> Model:
    """Return the model that the text of an LP file states."""
    if _LP_SOLVE_START.match(text):
        raise InputError("this is lp_solve's own LP format; convert it with lp_solve -parse -wfmps")
    lines = [line.partition("\\")[0] for line in text.split("\n")]  # a backslash starts a comment
    _check_numbers(lines)
    notices = _keep_upper_bounds(lines) + _notices_of_constant(text)

    model = highs_reader.read("\n".join(lines))
    model.notices = notices + model.notices
    _check_names(model.names, lines)
    model.notices += _notices_of_misleading_names(model.names, lines)
    if not model.names:
        raise InputError("the model has no variables")
    return model


def _check_numbers(lines: list[str]) -> None:
    """Refuse a decimal comma or a NaN."""
    for line_number, line in enumerate(lines, 1):
        if "," in line:
            comma = _DECIMAL_COMMA.search(line)
            if comma:
                raise InputError(
                    f"line {line_number}: {comma[1]!r} is not a number; write decimals with a point"
                )
        nan = _NOT_A_NUMBER.search(line)
        if nan:
            raise InputError(f"line {line_number}: {nan[1]!r} is not a number")


def _keep_upper_bounds(lines: list[str]) -> list[str]:
    """Rewrite, in place, each `z Free` that follows an upper bound on z. Return a notice if there was one.

    CBC writes `z <= 4` and then `z Free` for a variable that has only an upper bound. The second line would
    remove that bound, so it becomes `z >= -inf`.
    """
    with_upper_bound = set()
    changes = []
    for index in range(_start_of_bounds(lines), len(lines)):
        upper = _UPPER_BOUND.fullmatch(lines[index])
        if upper:
            with_upper_bound.add(upper[1] or upper[2])
            continue
        free = _FREE_VARIABLE.fullmatch(lines[index])
        if free and free[1] in with_upper_bound:
            lines[index] = f" {free[1]} >= -inf"
            changes.append(f"line {index + 1}: {free[1]} is free below, and keeps its upper bound")

    if len(changes) > 1:
        return [f"{changes[0]}, as do {len(changes) - 1} more"]
    return changes


def _start_of_bounds(lines: list[str]) -> int:
    """Return the index of the line that opens the section of bounds, or the number of lines if none does."""
    for index, line in enumerate(lines):
        if line.strip().lower() in ("bounds", "bound"):
            return index
    return len(lines)


def _notices_of_constant(text: str) -> list[str]:
    """Return a notice if a comment gives the objective a constant other than 0."""
    constant = _CONSTANT_IN_COMMENT.search(text)
    if constant and re.search("[1-9]", constant[1]):
        return [f"only a comment gives the objective a constant, {constant[1]}, so it was left out"]
    return []


def _check_names(names: list[str], lines: list[str]) -> None:
    """Refuse a model in which HiGHS took infinity, NaN or part of a bracket for a variable."""
    for name in names:
        if name.lower() in ("inf", "infinity", "nan"):
            # A digit may stand before the name, as in "3inf".
            line_number = _first_line_with(rf"(?<![A-Za-z_]){name}\b", lines)
            raise InputError(f"line {line_number}: {name!r} is not a finite number")
        if name.startswith("(") or name.count("(") != name.count(")"):
            line_number = _first_line_with(re.escape(name), lines)
            raise InputError(
                f"line {line_number}: {name!r} is not a name: the LP format has no parentheses, "
                "so multiply out"
            )


def _notices_of_misleading_names(names: list[str], lines: list[str]) -> list[str]:
    """Return a notice if a name, such as "x/2", is valid but may have been meant as arithmetic."""
    known = set(names)
    for name in names:
        numerator, slash, _ = name.partition("/")
        divides_variable = bool(slash) and numerator in known
        if divides_variable or _MISLEADING_CHARACTER.search(name):
            line_number = _first_line_with(re.escape(name), lines)
            return [f"line {line_number}: {name!r} was taken as the name of one variable"]
    return []


def _first_line_with(pattern: str, lines: list[str]) -> int:
    """Return the number, counted from 1, of the first line in which the pattern occurs."""
    return next(line_number for line_number, line in enumerate(lines, 1) if re.search(pattern, line))
