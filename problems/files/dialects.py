"""Decide which LP a file's arrays state, from their names.

Programs use the same names for different things, and each convention is called a *dialect* here. The first
line that fits the file's names gives its dialect:

    dialect    recognised by                      the LP                             default bounds
    MATLAB     f, Aeq or Aineq                    min f'x, A x <= b, Aeq x = beq     none
    SciPy      A_ub, b_ub, A_eq, b_eq or bounds   min c'x, A x <= b, A_eq x = b_eq   x >= 0
    standard   only A, b, c and perhaps y0        max b'y, A'y <= c                  none
    primal     A, b, c and more, such as lb       min c'x, A x = b                   x >= 0

SeDuMi's files are of the last dialect: their structure K says how many of the variables are free.
"""

from enum import Enum, auto
from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array, as_matrix, as_vector, real
from lpbase.errors import InputError
from problems.convert.linprog import default_names, linprog_model
from problems.files.conventions import read_huge_bounds
from problems.model import Model
from problems.problem import Problem, standard_model

# An array's *role* is what it means. These are the names, in lower case, that each role may have.
_NAMES_OF_ROLE = {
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
_ROLE_OF_NAME = {name: role for role, names in _NAMES_OF_ROLE.items() for name in names}
# An array with one of these names could change the model, as a Hessian H would, so its file is refused.
_REFUSED = {"h", "q", "p", "g", "l", "u", "rl", "ru", "rhs", "lhs", "sense", "modelsense", "vtype", "ctype"}
# A lone number with a name of one letter is taken for a note, such as p = 3, unless it has one of these.
_NEVER_A_NOTE = {"A", "a", "B", "b", "C", "c", "f", "K"}

_MATLAB_NAMES = {"f", "aeq", "aineq"}
_SCIPY_ROLES = {"A_ub", "b_ub", "A_eq", "b_eq", "bounds"}
_STANDARD_ROLES = {"A", "b", "cost", "y0"}


class _Dialect(Enum):
    MATLAB = auto()
    SCIPY = auto()
    STANDARD = auto()
    PRIMAL = auto()


def is_known(name: str) -> bool:
    """Return whether an array of this name matters, either for its role or as a reason to refuse the file."""
    return name.lower() in _ROLE_OF_NAME or name.lower() in _REFUSED


def interpret(loaded: dict[str, Any], all_names: list[str]) -> Model | Problem:
    """Return the LP that the arrays state: a Problem in the standard dialect, and otherwise a Model.

    `loaded` holds the arrays whose names are known, and `all_names` lists every array in the file. Those that
    are not used are named in a notice.
    """
    names = _assign_roles(loaded)
    arrays = {role: loaded[name] for role, name in names.items()}
    if "At" in arrays:
        arrays.setdefault("A", arrays.pop("At").T)

    dialect = _dialect_of(arrays, names)
    _check_complete(arrays, dialect, all_names)

    lp: Model | Problem
    if dialect is _Dialect.STANDARD:
        lp = _standard_lp(arrays)
    else:
        lp = _general_lp(arrays, dialect)
        names.pop("y0", None)  # only the standard form has a use for it

    empty = {name for name, value in loaded.items() if _size(value) == 0}
    unused = [name for name in all_names if name not in names.values() and name not in empty]
    if unused:
        lp.notices.append(f"these arrays were not used: {', '.join(unused)}")
    return lp


def _size(value: Any) -> int:
    """Return the number of entries, counting the zeros of a sparse matrix too."""
    return int(np.prod(value.shape))


def _assign_roles(loaded: dict[str, Any]) -> dict[str, str]:
    """Return the name of the array that has each role. An empty array counts as absent, as in MATLAB."""
    names: dict[str, str] = {}
    # A, b and c come first, so that an error blames the other array of the same role.
    for name in sorted(loaded, key=lambda name: name not in ("A", "b", "c")):
        if _size(loaded[name]) == 0 or _is_note(name, loaded[name]):
            continue
        role = _ROLE_OF_NAME.get(name.lower())
        if role is None or role in names:
            raise InputError(
                f"the array {name} could change the model, and is not understood; remove or rename it"
            )
        names[role] = name
    return names


def _is_note(name: str, value: Any) -> bool:
    """Return whether the array is a lone number that was saved beside the LP, and is no part of it."""
    is_lone_number = _size(value) == 1 and value.dtype.names is None  # a structure has names
    return is_lone_number and len(name) == 1 and name not in _NEVER_A_NOTE


def _dialect_of(arrays: dict[str, Any], names: dict[str, str]) -> _Dialect:
    """Return the dialect, by the table at the top of this module. Both arguments are keyed by role."""
    if any(name.lower() in _MATLAB_NAMES for name in names.values()):
        return _Dialect.MATLAB
    if arrays.keys() & _SCIPY_ROLES:
        return _Dialect.SCIPY
    if arrays.keys() <= _STANDARD_ROLES:
        return _Dialect.STANDARD
    return _Dialect.PRIMAL


def _check_complete(arrays: dict[str, Any], dialect: _Dialect, all_names: list[str]) -> None:
    """Refuse a file that lacks an array which its dialect needs."""
    is_linprog = dialect in (_Dialect.MATLAB, _Dialect.SCIPY)
    needed = ["cost"] if is_linprog else ["A", "b", "cost"]
    for role in needed:
        if role not in arrays:
            name = "c" if role == "cost" else role
            held = ", ".join(all_names) or "nothing"
            raise InputError(f"there is no array {name}; the file holds {held}")


def _standard_lp(arrays: dict[str, Any]) -> Problem:
    """Return the problem that the arrays state in the standard dialect, where c is the right-hand side."""
    problem = Problem(arrays["A"], arrays["b"], arrays["cost"], arrays.get("y0"))
    model = standard_model(problem)
    read_huge_bounds(model)
    problem.c = model.row_upper
    problem.notices += model.notices
    return problem


def _general_lp(arrays: dict[str, Any], dialect: _Dialect) -> Model:
    """Return the model that the arrays state in any dialect but the standard one."""
    cost = as_vector("the cost", arrays["cost"], _size(arrays["cost"]), "")
    rows = _row_arguments(arrays, dialect, len(cost))
    bounds = _bounds_argument(arrays, dialect, len(cost))
    model = linprog_model(cost, **rows, bounds=bounds)
    model.names = default_names(len(cost))
    model.constant = float(as_vector("z0", arrays.get("constant", 0.0), 1, "it is a constant")[0])
    read_huge_bounds(model)

    if dialect is _Dialect.PRIMAL and "K" not in arrays:
        model.notices.append(
            "A, b, c and the bounds were taken as: minimise c'x subject to Ax = b and the bounds"
        )
    if "integers" in arrays and np.any(arrays["integers"]):
        model.notices.append("integer variables were relaxed to continuous ones")
    return model


def _row_arguments(arrays: dict[str, Any], dialect: _Dialect, count: int) -> dict[str, Any]:
    """Return linprog's arguments A_ub, b_ub, A_eq and b_eq for an LP in `count` variables."""
    rows: dict[str, Any] = {key: arrays.get(key) for key in ("A_ub", "b_ub", "A_eq", "b_eq")}
    kind_of_A = "eq" if dialect is _Dialect.PRIMAL else "ub"
    for role in ("A", "b"):
        if role in arrays:
            key = f"{role}_{kind_of_A}"
            if rows[key] is not None:
                raise InputError(f"the file has both {role} and {key}")
            rows[key] = arrays[role]

    if "K" in arrays:
        if dialect is not _Dialect.PRIMAL:
            raise InputError("the file mixes SeDuMi's K with the arrays of linprog")
        if as_matrix("A", rows["A_eq"]).shape[1] != count:
            rows["A_eq"] = rows["A_eq"].T  # SeDuMi takes A either way round
    return rows


def _bounds_argument(arrays: dict[str, Any], dialect: _Dialect, count: int) -> Any:
    """Return linprog's argument `bounds` for an LP in `count` variables."""
    if dialect is _Dialect.MATLAB:
        lower = np.full(count, -np.inf)
    elif "K" in arrays:
        lower = _lower_bounds_of_cone(arrays["K"], count)
    else:
        lower = np.zeros(count)
    upper = np.full(count, np.inf)

    if "lower" in arrays:
        lower = _bound_vector(arrays["lower"], count)
    if "upper" in arrays:
        upper = _bound_vector(arrays["upper"], count)
    if "bounds" not in arrays:
        return np.column_stack([lower, upper])
    if arrays.keys() & {"lower", "upper", "K"}:
        raise InputError("the file gives the bounds twice")
    return arrays["bounds"]


def _bound_vector(given: Any, count: int) -> Array:
    """Return a bound for each variable, from an array that has one for each or one for all."""
    values = real("a bound", given.toarray() if sp.issparse(given) else given).ravel()
    if len(values) not in (1, count) or np.isnan(values).any():
        raise InputError(f"a bound must have a number for each of the {count} entries of the cost")
    return np.broadcast_to(values, count)


def _lower_bounds_of_cone(K: Any, count: int) -> Array:
    """Return the lower bounds that SeDuMi's K means: K.f free variables, then K.l that are at least 0."""
    if K.dtype.names is None:
        raise InputError("K must be SeDuMi's structure, with the fields f and l")
    sizes = {name: int(np.sum(K[name].ravel()[0])) for name in K.dtype.names}
    for name, size in sizes.items():
        if size and name not in ("f", "l"):
            raise InputError(f"K.{name} is a cone that is not linear; only linear programs are solved")

    free_count = sizes.get("f", 0)
    if "l" in sizes and free_count + sizes["l"] != count:
        raise InputError(f"K.f and K.l do not add up to the {count} entries of c")
    lower = np.zeros(count)
    lower[:free_count] = -np.inf
    return lower
