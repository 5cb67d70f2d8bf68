"""Where the benchmarks' values come from.

Under `nightly`, they are known already, and come from a file that `history.writer` has written. Under a
plain asv command, they are measured by running a suite with the commit that asv has installed.
"""

import json
import os
import re
from pathlib import Path

from . import upgrade
from .names import Parameters, parameters_of, problems_and_methods

# If this variable names a JSON file, nothing is measured. The file has the values of the two parameters
# under "params", and a list of [problem, method, quantities] under "values".
VALUES_VARIABLE = "LP_HARNESS_VALUES"
# This variable names the suite that a plain asv command measures. `series` reads it.
_SUITE_VARIABLE = "LP_HARNESS_SUITE"
# This is its value as the user gave it.
_USERS_SUITE = os.environ.get(_SUITE_VARIABLE, "")

# Values are looked up by the cell's parameters, and then by the quantity.
Values = dict[Parameters, dict[str, float]]


def parameter_values() -> list[list[str]]:
    """Return all problems and all methods, without measuring."""
    if VALUES_VARIABLE in os.environ:
        return list(json.loads(Path(os.environ[VALUES_VARIABLE]).read_bytes())["params"])
    from harness.tracking import series

    _make_suite_absolute()
    return problems_and_methods([_parameters(cell) for cell in series.tracked()])


def values() -> Values:
    """Return the values of each cell that has any."""
    if VALUES_VARIABLE in os.environ:
        given = json.loads(Path(os.environ[VALUES_VARIABLE]).read_bytes())["values"]
        return {(problem, method): quantities for problem, method, quantities in given}
    from harness.tracking import series

    _make_suite_absolute()
    return {_parameters(cell): quantities for cell, quantities in series.measure().items()}


def upgrade_history_of_plain_asv() -> None:
    """Convert the history that asv.conf.json names, if it needs that. `nightly` converts its own."""
    if VALUES_VARIABLE in os.environ:
        return
    configuration = _root() / "asv.conf.json"
    if not configuration.exists():
        return
    # asv allows comments in this file, so a JSON parser would not do. Lines that are comments are dropped.
    text = re.sub(r"(?m)^\s*//.*", "", configuration.read_text("utf-8"))
    setting = re.search(r'"results_dir"\s*:\s*(".*?")', text)
    results = _root() / (json.loads(setting[1]) if setting else "results")
    if upgrade.needs_upgrade(results):
        upgrade.upgrade(results)


def _root() -> Path:
    """Return the folder of asv.conf.json, which is the repository's root. A benchmark runs in another."""
    if "ASV_CONF_DIR" in os.environ:
        return Path(os.environ["ASV_CONF_DIR"])
    # With --python=same, asv does not set that variable. But it is our parent, and works in that folder.
    import psutil

    return Path(psutil.Process(os.getppid()).cwd())


def _suite_is_relative_path() -> bool:
    is_path = "." in _USERS_SUITE or os.sep in _USERS_SUITE  # the name of a built-in suite has neither
    return is_path and not os.path.isabs(_USERS_SUITE)


def _make_suite_absolute() -> None:
    """Put the root before a relative path in the variable that names the suite.

    Changing to that folder instead could make the workers import the working tree in place of the commit.
    """
    if _suite_is_relative_path():
        os.environ[_SUITE_VARIABLE] = str(_root() / _USERS_SUITE)


def _parameters(cell: str) -> Parameters:
    """Return a cell's parameters, without the root that `_make_suite_absolute` put in an LP file's path."""
    if _suite_is_relative_path():
        cell = cell.removeprefix(f"{_root().as_posix()}/")
    return parameters_of(cell)
