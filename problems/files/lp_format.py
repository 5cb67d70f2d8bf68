"""CPLEX LP files. HiGHS reads the text as it is, so its line numbers are the user's."""

import re

from lpbase.errors import InputError
from problems.files import highs_reader
from problems.model import Model

# HiGHS would take each of these for the name of a new variable.
_DECIMAL_COMMA = re.compile(r"(?:^|[\s+\-=<>:*])(\d*,\d+)")
_NOT_A_NUMBER = re.compile(r"(?i)(?:^|[\s+\-])(nan)(?=$|[\s+\-<>=])")
_NUMBER = r"[+-]?\s*(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_UPPER = re.compile(
    rf"(?i)\s*(?:([^\s<>=]+)\s*(?:<=?|=<)\s*{_NUMBER}|{_NUMBER}\s*(?:>=?|=>)\s*([^\s<>=]+))\s*"
)
_FREE = re.compile(r"(?i)\s*(\S+)\s+free\s*")
_CONSTANT = re.compile(
    r"(?im)^\s*\\.*\b(?:constant(?: term)?|offset)\s*[=:]\s*([+-]?[\d.]+(?:e[+-]?\d+)?)"
)  # GLPK's
_OF_LP_SOLVE = re.compile(r"(?is)\s*(?:/\*.*?\*/\s*|//[^\n]*\s*)*(?:max|min)[a-z]*\s*:[^;]*;")


def _keep_upper_bounds(lines: list[str]) -> list[str]:
    """CBC writes `z <= 4` and then `z Free` for a variable without a lower bound. Returns a notice, if so."""
    start = next(
        (i for i, line in enumerate(lines) if line.strip().lower() in ("bounds", "bound")), len(lines)
    )
    bounded, changed = set(), []
    for i in range(start, len(lines)):
        if upper := _UPPER.fullmatch(lines[i]):
            bounded.add(upper[1] or upper[2])
        elif (free := _FREE.fullmatch(lines[i])) and free[1] in bounded:
            lines[i] = f" {free[1]} >= -inf"
            changed.append(f"line {i + 1}: {free[1]} is free below, and keeps its upper bound")
    return [notice + f", as do {len(changed) - 1} more" * (len(changed) > 1) for notice in changed[:1]]


def _check_names(names: list[str], lines: list[str]) -> None:
    for name in names:
        if name.lower() in ("inf", "infinity"):
            cause, pattern = "is not a finite number", rf"\b{name}\b"
        elif name.startswith("(") or name.count("(") != name.count(")"):
            cause, pattern = (
                "is not a name: the LP format has no parentheses, so multiply out",
                re.escape(name),
            )
        else:
            continue
        number = next(i for i, line in enumerate(lines, 1) if re.search(pattern, line))
        raise InputError(f"line {number}: {name!r} {cause}")


def read(text: str) -> Model:
    if _OF_LP_SOLVE.match(text):
        raise InputError("this is lp_solve's own LP format; convert it with lp_solve -parse -wfmps")
    lines = [line.partition("\\")[0] for line in text.split("\n")]
    for number, line in enumerate(lines, 1):
        if "," in line and (found := _DECIMAL_COMMA.search(line)):
            raise InputError(f"line {number}: {found[1]!r} is not a number; write decimals with a point")
        if found := _NOT_A_NUMBER.search(line):
            raise InputError(f"line {number}: {found[1]!r} is not a number")
    notices = _keep_upper_bounds(lines)
    if (constant := _CONSTANT.search(text)) and re.search("[1-9]", constant[1]):
        notices.append(f"only a comment gives the objective a constant, {constant[1]}, so it was left out")
    model = highs_reader.read("\n".join(lines), _explain)
    model.notices[:0] = notices
    _check_names(model.names, lines)
    if not model.names:
        raise InputError("the model has no variables")
    return model


def _explain(messages: list[str]) -> list[str]:
    notices = []
    for message in messages:
        cause = " ".join(message.split("\n")[0].split()[1:])
        line = re.search(r"--> .*?:(\d+):\d+", message)
        place = f"line {line[1]}: " if line else "HiGHS: "
        if message.startswith("ERROR"):
            raise InputError(place + cause.replace("not supported by HiGHS", "refused; only LPs are solved"))
        if "constant on the left" in cause:
            raise InputError(place + "move the constant on the left of this constraint to the right")
        notices.append(place + cause)
    return notices
