"""CPLEX LP files. HiGHS reads the text as it is, so its line numbers are the user's."""

import re

from lpbase.errors import InputError
from problems.files import highs_reader
from problems.files.model import Model

# HiGHS would take each of these for the name of a new variable.
_DECIMAL_COMMA = re.compile(r"(?:^|[\s+\-=<>:*])(\d*,\d+)")
_NOT_A_NUMBER = re.compile(r"(?i)(?:^|[\s+\-])(nan)(?=$|[\s+\-<>=])")


def read(text: str) -> Model:
    lines = [line.partition("\\")[0] for line in text.split("\n")]
    for number, line in enumerate(lines, 1):
        if "," in line and (found := _DECIMAL_COMMA.search(line)):
            raise InputError(f"line {number}: {found[1]!r} is not a number; write decimals with a point")
        if found := _NOT_A_NUMBER.search(line):
            raise InputError(f"line {number}: {found[1]!r} is not a number")
    model = highs_reader.read("\n".join(lines), ".lp", _explain)
    for name in model.names:
        if name.lower() in ("inf", "infinity"):
            number = next(i for i, line in enumerate(lines, 1) if re.search(rf"\b{name}\b", line))
            raise InputError(f"line {number}: {name!r} is not a finite number")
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
