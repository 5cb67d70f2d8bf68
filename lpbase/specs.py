"""Specs as plain text, for code that has no registry, such as the reports. Nothing here checks a spec."""

import re


def split(spec: str) -> tuple[str, dict[str, str]]:
    """Return the name and the given parameters: `tube:k=10` gives ("tube", {"k": "10"})."""
    name, _, pairs = spec.partition(":")
    parameters = {}
    for pair in pairs.split(","):
        key, equals, value = pair.partition("=")
        if equals:
            parameters[key] = value
    return name, parameters


def joined(name: str, parameters: dict[str, str]) -> str:
    """Return the spec with this name and these parameters. It is the inverse of `split`."""
    if not parameters:
        return name
    pairs = ",".join(f"{key}={value}" for key, value in parameters.items())
    return f"{name}:{pairs}"


def rules_in(spec: str) -> list[str]:
    """Return the specs of the rules that `spec` combines with `+`."""
    # A plus before a digit belongs to a number, such as 1e+3.
    return re.split(r"\+(?!\d)", spec)


def value_of(key: str, specs: list[str]) -> str:
    """Return the value that the first of `specs` to set a parameter gives it, or "" if none sets it.

    `key` is either `parameter`, or `name.parameter` to look only at the specs with that name.
    """
    wanted_name, _, parameter = key.rpartition(".")
    for spec in specs:
        name, given = split(spec)
        if wanted_name in ("", name) and parameter in given:
            return given[parameter]
    return ""


def split_for_reader(spec: str) -> tuple[str, dict[str, str]]:
    """Return what `split` does, but with the solver behind `cvxpy` as a part of the name.

    To a reader, `cvxpy:solver=GLOP` and `cvxpy:solver=PDLP` are two methods, and not variants of one.
    """
    name, parameters = split(spec)
    if name == "cvxpy" and "solver" in parameters:
        name = joined(name, {"solver": parameters.pop("solver")})
    return name, parameters


def bare_method(spec: str) -> str:
    """Return a method's spec without its options, as `split_for_reader` has it."""
    name, _ = split_for_reader(spec)
    return name


def with_solver_in_capitals(text: str) -> str:
    """Return a spec that a user typed with any solver behind `cvxpy` in capitals, as a run stores it."""
    return re.sub(r"^(cvxpy:solver=)(\w+)", lambda match: match[1] + match[2].upper(), text)
