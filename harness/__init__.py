"""The experiment: suites, plans, isolated solves, verification, the store and its reports."""

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas

__all__ = ["load_run"]


def load_run(folder: str | os.PathLike[str]) -> "pandas.DataFrame":
    """The measurements of a stored run, one row for each timed solve."""
    from harness.store.reader import open_run  # pandas is too slow an import for --help

    return open_run(folder).rows
