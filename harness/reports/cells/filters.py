"""Keep the cells that a user asks for with --problem, --method, --rule and --size."""

from fnmatch import fnmatchcase
from pathlib import PurePosixPath

from harness.reports.cells.data import Data
from lpbase import specs
from lpbase.errors import unknown

# The error for a pattern that matches nothing is given at most this many values to suggest from.
_MOST_SUGGESTIONS = 50


def narrowed(data: Data, filters: dict[str, list[str]]) -> Data:
    """Return the cells that match at least one pattern of every filter.

    `filters` has the patterns for some of the columns problem, method, rule and size. A method without a
    working set passes any filter on rule or size. Raises InputError for a pattern that matches nothing.
    """
    for column, patterns in filters.items():
        present = [value for value in data.cells[column].unique() if value]
        kept = {""} if column in ("rule", "size") else set()
        for pattern in patterns:
            matches = {value for value in present if _matches(value, specs.with_solver_in_capitals(pattern))}
            if not matches:
                raise unknown(column, pattern, sorted(present)[:_MOST_SUGGESTIONS])
            kept |= matches
        data = data.where(data.cells[column].isin(kept))
    return data


def _matches(spec: str, pattern: str) -> bool:
    """Return whether the pattern is the spec, its bare name or its file name, or matches it by wildcards."""
    bare_name = spec.partition(":")[0]
    file_name = PurePosixPath(spec).name
    return pattern in (spec, bare_name, specs.bare_method(spec), file_name) or fnmatchcase(spec, pattern)
