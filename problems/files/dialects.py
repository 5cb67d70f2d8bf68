"""What a file's named arrays mean: in our form, or those of MATLAB's or SciPy's linprog, or SeDuMi's."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array, as_matrix, as_vector, real
from lpbase.errors import InputError
from problems.convert.forms import standard_form
from problems.convert.linprog import linprog_model
from problems.problem import Problem

_ROLES = {
    "cost": ("c", "f"),
    "A": ("a",),
    "At": ("at",),
    "b": ("b",),
    "A_ub": ("a_ub", "aineq"),
    "b_ub": ("b_ub", "bineq"),
    "A_eq": ("a_eq", "aeq"),
    "b_eq": ("b_eq", "beq"),
    "lower": ("lb", "lo", "lower", "lbounds"),
    "upper": ("ub", "hi", "upper", "ubounds"),
    "bounds": ("bounds",),
    "integers": ("intcon", "integrality"),
    "constant": ("z0",),
    "K": ("k",),
    "y0": ("y0",),
}
_ROLE = {name: role for role, names in _ROLES.items() for name in names}
_UNREAD = {"h", "q", "p", "g", "l", "u", "rl", "ru", "rhs", "lhs", "sense", "modelsense", "vtype", "ctype"}
_OF_LINPROG = {"A_ub", "b_ub", "A_eq", "b_eq", "bounds"}


def is_wanted(name: str) -> bool:
    return name.lower() in _ROLE or name.lower() in _UNREAD


def _size(value: Any) -> int:
    return int(np.prod(value.shape))


def _by_role(found: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The arrays, and their names. An empty one is absent, as in MATLAB, and a lone number may be a note."""
    arrays: dict[str, Any] = {}
    names = {}
    for name, value in sorted(found.items(), key=lambda item: item[0] not in ("A", "b", "c")):
        role, is_note = _ROLE.get(name.lower()), _size(value) == 1 and len(name) == 1 and name not in "AbcfK"
        if not _size(value) or (is_note and value.dtype.names is None and name not in "aBC"):
            continue
        if role is None or role in arrays:
            raise InputError(
                f"the array {name} could change the model, and is not understood; remove or rename it"
            )
        arrays[role], names[role] = value, name
    return arrays, names


def problem_of(found: dict[str, Any], listed: list[str]) -> Problem:
    arrays, names = _by_role(found)
    if "At" in arrays:
        arrays.setdefault("A", arrays.pop("At").T)
    is_matlabs = bool({name.lower() for name in names.values()} & {"f", "aeq", "aineq"})
    is_linprog = is_matlabs or bool(_OF_LINPROG & arrays.keys())
    for role in ("cost",) if is_linprog else ("A", "b", "cost"):
        if role not in arrays:
            name, held = role.replace("cost", "c"), ", ".join(listed) or "nothing"
            raise InputError(f"there is no array {name}; the file holds {held}")
    if arrays.keys() <= {"A", "b", "cost", "y0"} and not is_linprog:
        problem = Problem(arrays["A"], arrays["b"], arrays["cost"], arrays.get("y0"))
    else:
        problem = _general(arrays, is_linprog, is_matlabs)
        names.pop("y0", "")
    if unused := [
        name for name in listed if name not in names.values() and _size(found.get(name, np.ones(1)))
    ]:
        problem.notices.append(f"these arrays were not used: {', '.join(unused)}")
    return problem


def _general(arrays: dict[str, Any], is_linprog: bool, is_matlabs: bool) -> Problem:
    """A and b are inequalities for linprog, and otherwise the equations of min c'x. MATLAB's x is free."""
    cost = as_vector("the cost", arrays["cost"], _size(arrays["cost"]), "")
    rows: dict[str, Any] = {key: arrays.get(key) for key in ("A_ub", "b_ub", "A_eq", "b_eq")}
    for role in arrays.keys() & {"A", "b"}:
        if rows[key := f"{role}_ub" if is_linprog else f"{role}_eq"] is not None:
            raise InputError(f"the file has both {role} and {key}")
        rows[key] = arrays[role]
    if "K" in arrays and is_linprog:
        raise InputError("the file mixes SeDuMi's K with the arrays of linprog")
    if "K" in arrays and as_matrix("A", rows["A_eq"]).shape[1] != len(cost):  # SeDuMi takes either way round
        rows["A_eq"] = rows["A_eq"].T
    least = np.full(len(cost), -np.inf) if is_matlabs else _free_cone(arrays.get("K"), len(cost))
    lower = _bound(arrays.get("lower"), len(cost), least)
    upper = _bound(arrays.get("upper"), len(cost), np.full(len(cost), np.inf))
    if "bounds" in arrays and arrays.keys() & {"lower", "upper", "K"}:
        raise InputError("the file gives the bounds twice")
    bounds = arrays.get("bounds", np.column_stack([lower, upper]))
    model = linprog_model(cost, **rows, bounds=bounds)
    model.names = [f"x{j}" for j in range(len(cost))]
    model.constant = float(as_vector("z0", arrays.get("constant", 0.0), 1, "it is a constant")[0])
    if not is_linprog and "K" not in arrays:
        model.notices.append(
            "A, b, c and the bounds were taken as: minimise c'x subject to Ax = b and the bounds"
        )
    if "integers" in arrays and np.any(arrays["integers"]):
        model.notices.append("integer variables were relaxed to continuous ones")
    return standard_form(model)


def _bound(given: Any, count: int, otherwise: Array) -> Array:
    if given is None:
        return otherwise
    values = real("a bound", given.toarray() if sp.issparse(given) else given).ravel()
    if len(values) not in (1, count) or np.isnan(values).any():
        raise InputError(f"a bound must have a number for each of the {count} entries of the cost")
    return np.broadcast_to(values, count)


def _free_cone(K: Any, count: int) -> Array:
    """The lower bounds that SeDuMi's K means, or 0."""
    lower = np.zeros(count)
    if K is not None:
        if K.dtype.names is None:
            raise InputError("K must be SeDuMi's structure, with the fields f and l")
        sizes = {name: int(np.sum(K[name].ravel()[0])) for name in K.dtype.names}
        if others := [name for name, size in sizes.items() if size and name not in ("f", "l")]:
            raise InputError(f"K.{others[0]} is a cone that is not linear; only linear programs are solved")
        if "l" in sizes and sizes.get("f", 0) + sizes["l"] != count:
            raise InputError(f"K.f and K.l do not add up to the {count} entries of c")
        lower[: sizes.get("f", 0)] = -np.inf
    return lower
