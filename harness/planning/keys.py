"""The keys of a suite file, and the check of each one's value.

A schema maps each key that is allowed somewhere to its check. A check returns the value in its usual form.
Like those of `values`, it raises InputError with a message that follows the name of the key.
"""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

from harness.planning.values import NUMBERS, count
from harness.store.schema import VIEWS
from lpbase.errors import InputError, unknown
from lpbase.parameters import spell

Schema: TypeAlias = dict[str, Callable[[Any], Any]]

# The keys that hold for a whole run, and become the fields of `plan.Settings`.
RUN_KEYS = ("threads", "tol", "memory_limit", "rounds")


@dataclass(frozen=True)
class ExperimentKeys:
    """The keys of one experiment, with nothing left to a default.

    Attributes
    ----------
    title : str
        Experiments with the same title and view are shown together.
    view : str
        Which tables and figures present the experiment.
    problems : list of str
        Specs of families, and paths of files or folders.
    methods, rules : list of str
        Specs, or "all".
    sizes : list of str
        Sizes of the working set. An item may hold several, with commas between them.
    seeds : int
        The number of instances of each family that has a seed.
    repeats : int
        The number of timed solves of each entrant on each instance.
    time_limit : float
        The seconds that one solve may take.
    max_iterations : int or None
        The iterations that one solve may take. With None, each method has its own limit.
    vary : dict of str to list of str
        The values to sweep, by parameter.
    subject : str
        The method under study, or nothing.
    peers : list of str
        The methods that the subject is compared with, which need not be other people's solvers.
    printed : list of dict
        Published figures for the `printed` view.
    """

    title: str
    view: str
    problems: list[str]
    methods: list[str]
    rules: list[str]
    sizes: list[str]
    seeds: int
    repeats: int
    time_limit: float
    max_iterations: int | None
    vary: dict[str, list[str]]
    subject: str
    peers: list[str]
    printed: list[dict[str, Any]]


def checked(table: dict[str, Any], schema: Schema) -> dict[str, Any]:
    """Return a table with its keys in their usual spelling and its values checked."""
    result = {}
    for written, value in table.items():
        key = _key_name(written, schema)
        if key in result:
            raise InputError(f"key {key!r} is given twice")
        try:
            result[key] = schema[key](value)
        except InputError as error:
            raise InputError(f"key {written!r} {error}") from None
    return result


def checked_flags(flags: dict[str, Any]) -> dict[str, Any]:
    """Return the keys that a script gave to `harness.run`, checked. A tuple will do for a list."""
    given = {key: list(value) if isinstance(value, tuple) else value for key, value in flags.items()}
    return checked(given, _SCRIPT_SCHEMA)


def flag_name(written: str) -> str:
    """Return the usual spelling of a key that a script gave, or raise InputError if there is no such key."""
    return _key_name(written, _SCRIPT_SCHEMA)


def _key_name(written: str, schema: Schema) -> str:
    """Return a key of the schema, which may have been written in any case and with - for _."""
    key = written.strip().lower().replace("-", "_")
    if key in schema:
        return key
    if key in FILE_SCHEMA:
        raise InputError(f"key {written!r} belongs at the top of the file")
    raise unknown("key", written, schema)


def _string(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"must be a string, not {value!r}")
    return value.strip()


def _number(value: Any) -> float:
    if type(value) not in (int, float):  # isinstance would let a bool pass
        raise InputError(f"must be a number, not {value!r}")
    return float(value)


def _boolean(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {value!r}")
    return value


def _strings(value: object) -> list[str]:
    """Return one item or a list of them as a list of strings. An item may be a path or a whole number too."""
    items = value if isinstance(value, list) else [value]
    items = [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]
    are_valid = all(type(item) in (str, int) and str(item).strip() for item in items)
    if not items or not are_valid:
        raise InputError(f"must be a list of one or more strings, not {value!r}")
    return [str(item).strip() for item in items]


def _tables(value: object) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise InputError("must be a list of tables; write [[experiment]] with double brackets")
    return value


def _view(value: object) -> str:
    name = _string(value)
    if name.lower() not in VIEWS:
        raise InputError(f"names an {unknown('view', name, VIEWS)}")
    return name.lower()


def _printed(value: object) -> list[dict[str, Any]]:
    return [checked(row, _PRINTED_SCHEMA) for row in _tables(value)]


def _vary(value: object, prefix: str = "") -> dict[str, list[str]]:
    """Return the values of each parameter, as a spec would spell them.

    TOML reads `rmpc.theta = [...]` as a table `rmpc` that holds `theta`. Such a table is flattened again,
    with "rmpc." as the `prefix` of its keys.
    """
    if not isinstance(value, dict):
        raise InputError(f"must be a table such as {{ n = [1000, 10000] }}, not {value!r}")
    varied: dict[str, list[str]] = {}
    for key, given in value.items():
        name = f"{prefix}{key}"
        if isinstance(given, dict):
            varied |= _vary(given, f"{name}.")
            continue
        is_one_value = isinstance(given, str) or not isinstance(given, Iterable)
        items = [given] if is_one_value else given
        texts = [spell(item).strip() for item in items]
        if not texts or any(not text or "," in text for text in texts):
            raise InputError(f"must give {name} a list of one or more values, not {given!r}")
        varied[name.strip()] = texts
    return varied


def _names(value: object) -> dict[str, str]:
    """Return the name to show for each spec. An empty name stands for the spec itself."""
    if not isinstance(value, dict):
        raise InputError(f'must be a table such as {{ mine = "Our method" }}, not {value!r}')
    return {_string(spec): _string(name) or _string(spec) for spec, name in value.items()}


def _format_version(value: object) -> int:
    if value != 1:
        raise InputError(f"is {value!r}, but this release reads suites of format 1")
    return 1


# One row of `printed`. The first four keys pick a row of our table, and the others are published figures.
_PRINTED_SCHEMA: Schema = {
    "problem": _string,
    "method": _string,
    "rule": _string,
    "size": _string,
    "seconds": _number,
    "iterations": _number,
    "coarse": _number,
    "max": _number,
    "mean": _number,
}

# One [[experiment]] table. These are the fields of `ExperimentKeys`.
EXPERIMENT_SCHEMA: Schema = {
    "title": _string,
    "view": _view,
    "problems": _strings,
    "methods": _strings,
    "rules": _strings,
    "sizes": _strings,
    "peers": _strings,
    "vary": _vary,
    "subject": _string,
    **{key: check for key, check in NUMBERS.items() if key not in RUN_KEYS},
    "printed": _printed,
}

# The top of a file, where the keys of an experiment are defaults for all its experiments.
FILE_SCHEMA: Schema = {
    **EXPERIMENT_SCHEMA,
    **NUMBERS,
    "description": _string,
    "duration": _string,
    "rounds": count,
    "overview": _boolean,
    "names": _names,
    "format": _format_version,
    "include": _strings,
    "experiment": _tables,
}

# The keys that a script may give to `harness.run`.
_SCRIPT_SCHEMA: Schema = {**EXPERIMENT_SCHEMA, **NUMBERS, "names": _names}
