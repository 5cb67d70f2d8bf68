"""The names under which a cell appears in asv, as the values of the parameters `problem` and `method`.

    The cell, as `series` names it             problem                     method
    random:m=4,n=60 #0 rmpc most-active 3m     random: m=4, n=60           rmpc, most-active 3m
    tube #2 dpr:bound=10                       tube, seed 2                dpr: bound=10
    models/netlib/afiro.mps #0 highs           afiro.mps in models/netlib  highs

These names identify the stored series, so they must never change. They keep the specs that users type, and
not the names in a paper's tables, which depend on the other cells of the table.
"""

import re
from collections.abc import Collection

PARAMETER_NAMES = ["problem", "method"]

# The values of the two parameters.
Parameters = tuple[str, str]

# This splits a cell into its problem, its seed, its method, and any rule and size.
_CELL = re.compile(r"(.*) #(-?\d+) (\S+) ?(.*)")
# This matches a spec that has parameters. A problem that does not match is a bare family or a file.
_SPEC_WITH_PARAMETERS = re.compile(r"[\w.-]+:[\w.-]+=.*")


def parameters_of(cell: str) -> Parameters:
    """Return the names of a cell's problem and method."""
    match = _CELL.fullmatch(cell)
    if match is None:
        raise ValueError(f"{cell!r} is not the name of a cell")
    problem, seed, method, working_set = match.groups()

    problem_name = _with_spaces(problem) if _SPEC_WITH_PARAMETERS.fullmatch(problem) else _name_first(problem)
    if seed != "0":
        problem_name += f", seed {seed}"
    method_name = _with_spaces(method)
    if working_set:
        method_name += f", {_with_spaces(working_set)}"
    return problem_name, method_name


def problems_and_methods(cells: Collection[Parameters]) -> list[list[str]]:
    """Return the distinct problems and the distinct methods, each in the order of their first cell."""
    problems = dict.fromkeys(problem for problem, _ in cells)
    methods = dict.fromkeys(method for _, method in cells)
    return [list(problems), list(methods)]


def _with_spaces(spec: str) -> str:
    """Return a spec with a space after each colon and comma, where a browser may break the line."""
    return spec.replace(":", ": ").replace(",", ", ")


def _name_first(path: str) -> str:
    """Return a file's name before its folder, since a narrow button shows only the start of its text."""
    folder, separator, name = path.rpartition("/")
    return f"{name} in {folder or separator}" if separator else name
