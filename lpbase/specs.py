"""Specs as mere text, for those who know no registry."""

import re


def split(spec: str) -> tuple[str, dict[str, str]]:
    """The name, and the parameters that are given."""
    name, _, rest = spec.partition(":")
    return name, dict(pair.partition("=")[::2] for pair in rest.split(",") if "=" in pair)


def joined(name: str, parameters: dict[str, str]) -> str:
    return name + ":" * bool(parameters) + ",".join(f"{key}={value}" for key, value in parameters.items())


def rules_in(spec: str) -> list[str]:
    return re.split(r"\+(?!\d)", spec)  # not at the plus of 1e+3


def value_of(key: str, specs: list[str]) -> str:
    """What the first of the specs that has it gives `parameter` or `name.parameter`, or nothing."""
    owner, _, parameter = key.rpartition(".")
    own = (given for name, given in map(split, specs) if owner in ("", name))
    return next((given[parameter] for given in own if parameter in given), "")
