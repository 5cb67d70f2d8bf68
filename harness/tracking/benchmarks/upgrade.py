"""Converts a history with the single parameter `cell` to one with the parameters `problem` and `method`.

The first two releases wrote such histories. asv finds a stored value by the values of its parameters, so it
would draw none of them beside today's.

An asv result file has a row for each benchmark, whose columns `result_columns` names. The column `params`
lists the values of each parameter, as Python literals. The columns `result`, `samples` and `stats_*` have an
entry for each combination of those values, in the order of `itertools.product`. The conversion moves each
entry to its new place, and changes nothing else.
"""

import itertools
import json
import math
import os
from ast import literal_eval
from pathlib import Path
from typing import Any

from .names import PARAMETER_NAMES, Parameters, parameters_of, problems_and_methods

# The names of our benchmarks start so. A history may hold others, which are left alone.
OUR_BENCHMARKS = "cells.Cells."
# This file in asv's results describes the benchmarks, and tells `asv publish` which parameters to draw.
_LISTING = "benchmarks.json"


def needs_upgrade(results: Path) -> bool:
    """Return whether the history was last written with the single parameter. Only one file is read."""
    return bool(_old_descriptions(_read(results / _LISTING)))


def upgrade(results: Path) -> None:
    """Convert each file in asv's folder of results that needs it.

    Each file is replaced in one step and the listing comes last, so an interrupted call can be repeated.
    """
    for path in sorted(results.glob("*/*.json")):  # each machine has a folder
        content = _read(path)
        old_rows = _old_rows(content)
        for row in old_rows:
            _convert_row(row, content["result_columns"])
        if old_rows:
            _replace(path, content)

    listing = _read(results / _LISTING)
    descriptions = _old_descriptions(listing)
    for description in descriptions:
        description["params"] = _params_of(_cells_in(description["params"]))
        description["param_names"] = PARAMETER_NAMES
    if descriptions:
        _replace(results / _LISTING, listing)


def _read(path: Path) -> dict[str, Any]:
    """Return the content of one of asv's files, or nothing if it is missing or damaged. asv warns of that."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _old_rows(content: dict[str, Any]) -> list[list[Any]]:
    """Return the rows of a result file that are of our benchmarks, and still have the single parameter."""
    ours = [row for name, row in content.get("results", {}).items() if name.startswith(OUR_BENCHMARKS)]
    return [row for row in ours if len(row[content["result_columns"].index("params")]) == 1]


def _old_descriptions(listing: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the descriptions of those of our benchmarks that still have the single parameter."""
    ours = [description for name, description in listing.items() if name.startswith(OUR_BENCHMARKS)]
    return [description for description in ours if len(description["params"]) == 1]


def _convert_row(row: list[Any], columns: list[str]) -> None:
    """Convert one benchmark's row in place."""
    params_column = columns.index("params")
    cells = _cells_in(row[params_column])
    row[params_column] = _params_of(cells)
    combinations = list(itertools.product(*problems_and_methods(cells)))

    for position, column in enumerate(columns[: len(row)]):  # asv leaves out empty columns at the end
        has_entry_for_each_cell = column in ("result", "samples") or column.startswith("stats_")
        if has_entry_for_each_cell and row[position] is not None:
            entries: dict[tuple[str, ...], Any] = dict(zip(cells, row[position], strict=True))
            absent = math.nan if column == "result" else None  # a result of None would mean a failure
            row[position] = [entries.get(combination, absent) for combination in combinations]


def _cells_in(params: list[list[str]]) -> list[Parameters]:
    return [parameters_of(literal_eval(literal)) for literal in params[0]]


def _params_of(cells: list[Parameters]) -> list[list[str]]:
    """Return the cells' problems and their methods, as the column `params` holds them."""
    return [[repr(value) for value in values] for values in problems_and_methods(cells)]


def _replace(path: Path, content: dict[str, Any]) -> None:
    """Replace a file in one step. This package cannot rely on the store's `replace_file` in old commits."""
    draft = path.with_name(f".{path.name}.new")
    with draft.open("w", encoding="utf-8") as file:
        json.dump(content, file)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
