"""A table, apart from how it is written out."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, groupby
from typing import NamedTuple


class Entry(NamedTuple):
    text: str
    value: float | None = None  # None for words
    best: bool = False


BLANK = Entry("")


def number(value: float, digits: int = 3, best: bool = False) -> Entry:
    """To so many significant figures. With `digits` = 0, a count: whole numbers stay whole."""
    if value != value:
        return BLANK
    size = abs(value)
    if not size or size == math.inf:
        return Entry(f"{value:g}", value, best)
    if not digits:
        return Entry(f"{value:.0f}" if size >= 100 or value == int(value) else f"{value:.1f}", value, best)
    if not 1e-4 <= size < 1e9:
        return Entry(f"{value:.{digits - 1}e}", value, best)
    rounded = float(f"{size:.{digits}g}")
    return Entry(f"{value:.{max(0, digits - 1 - math.floor(math.log10(rounded)))}f}", value, best)


@dataclass
class Table:
    title: str
    headings: list[str]
    rows: list[list[Entry]]
    keys: int = 1  # the leading columns that name a row
    notes: list[str] = field(default_factory=list)  # on what it contains
    warnings: list[str] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)  # which a paper states once, in its set-up paragraph
    about: str = ""  # the second sentence of its caption
    groups: list[str] = field(default_factory=list)  # headings that start with one of these share it
    grouped: bool = False  # whether the last key varies within the others, as a method does within a problem
    is_pivot: bool = False  # whether every column holds one quantity, so that it may be turned on its side

    def __post_init__(self) -> None:
        self.grouped = self.grouped or self.keys == 2

    def footnotes(self, marker: str = "Bold") -> list[str]:
        marks = any(entry.best for row in self.rows for entry in row)
        best = [f"{marker}: the best, and times within noise of it."] if marks else []
        return [*self.notes, *best, *(f"Warning: {warning}." for warning in self.warnings)]

    def caption(self, marker: str = "Bold") -> str:
        """All that must be said of it where it stands alone."""
        return " ".join(filter(None, [self.about, *self.footnotes(marker), *self.conditions]))

    def spans(self, columns: Sequence[int]) -> list[tuple[str, list[str]]]:
        """Each run of headings that share a group, with the rest of each. A lone heading has no group."""

        def group_of(j: int) -> str:
            starts = (g for g in self.groups if f"{self.headings[j]}, ".startswith(f"{g} "))
            return max(starts, key=len, default="") if j >= self.keys else ""

        found: list[tuple[str, list[str]]] = []
        for group, run in groupby(columns, group_of):
            headings = [self.headings[j] for j in run]
            if group and len(headings) > 1:
                found.append((group.rstrip(","), [h[len(group) + 1 :] or "default" for h in headings]))
            else:
                found += [("", [heading]) for heading in headings]
        return found

    def is_numeric(self, column: int) -> bool:
        return any(row[column].value is not None for row in self.rows)

    def padding(self, column: int) -> list[str]:
        """What each number lacks on the right for the decimal points to line up, such as '.00'."""
        tails = [
            None if e.value is None or "e" in e.text else len(e.text) - (e.text + ".").index(".")
            for e in (row[column] for row in self.rows)
        ]
        full = ".".ljust(longest, "0") if (longest := max((t or 0 for t in tails), default=0)) else ""
        return ["" if tail is None else full[tail:] for tail in tails]


class Slugs:
    """Safe names for files and labels, no two alike."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, wanted: str) -> str:
        stem = re.sub(r"[^a-z0-9]+", "-", wanted.lower()).strip("-")[:90] or "untitled"
        name = next(name for i in count(1) if (name := f"{stem}-{i}" if i > 1 else stem) not in self._taken)
        self._taken.add(name)
        return name


def panels(widths: Sequence[float], keys: int, room: float) -> Iterator[list[int]]:
    """The columns of each part of a table that is too wide. Every part repeats the keys."""
    start = sum(widths[:keys])
    chosen, used = list(range(keys)), start
    for column in range(keys, len(widths)):
        if used + widths[column] > room and len(chosen) > keys:
            yield chosen
            chosen, used = list(range(keys)), start
        chosen.append(column)
        used += widths[column]
    yield chosen
