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
GIVEN_VALUES = "LP_HARNESS_VALUES"
# This variable names the suite that a plain asv command measures. `series` reads it.
_SUITE = "LP_HARNESS_SUITE"
# This is its value as the user gave it.
_GIVEN_SUITE = os.environ.get(_SUITE, "")

# Values are looked up by the cell's parameters, and then by the quantity.
Values = dict[Parameters, dict[str, float]]


def parameter_values() -> list[list[str]]:
    """Return all problems and all methods, without measuring."""
    if GIVEN_VALUES in os.environ:
        return list(json.loads(Path(os.environ[GIVEN_VALUES]).read_bytes())["params"])
    from harness.tracking import series

    _locate_suite()
    return problems_and_methods([_parameters(cell) for cell in series.tracked()])


def values() -> Values:
    """Return the values of each cell that has any."""
    if GIVEN_VALUES in os.environ:
        given = json.loads(Path(os.environ[GIVEN_VALUES]).read_bytes())["values"]
        return {(problem, method): quantities for problem, method, quantities in given}
    from harness.tracking import series

    _locate_suite()
    return {_parameters(cell): quantities for cell, quantities in series.measure().items()}


def upgrade_history_of_plain_asv() -> None:
    """Convert the history that asv.conf.json names, if it needs that. `nightly` converts its own."""
    if GIVEN_VALUES in os.environ:
        return
    configuration = _root() / "asv.conf.json"
    if not configuration.exists():
        return
    # asv allows comments in this file, so it need not be JSON.
    setting = re.search(r'^[^/]*?"results_dir"\s*:\s*(".*?")', configuration.read_text("utf-8"), re.MULTILINE)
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
    is_path = "." in _GIVEN_SUITE or os.sep in _GIVEN_SUITE  # the name of a built-in suite has neither
    return is_path and not os.path.isabs(_GIVEN_SUITE)


def _locate_suite() -> None:
    """Have `series` take a relative path of the suite from the root.

    Changing to that folder instead could make the workers import the working tree in place of the commit.
    """
    if _suite_is_relative_path():
        os.environ[_SUITE] = str(_root() / _GIVEN_SUITE)


def _parameters(cell: str) -> Parameters:
    """Return a cell's parameters, without the root that `_locate_suite` has put before an LP file's path."""
    if _suite_is_relative_path():
        cell = cell.removeprefix(f"{_root().as_posix()}/")
    return parameters_of(cell)
