"""A table, apart from how it is written out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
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
    notes: list[str] = field(default_factory=list)  # the sentences of the caption
    warnings: list[str] = field(default_factory=list)

    def caption(self, marker: str = "Bold") -> str:
        best = (
            [f"{marker}: the best verified entry."] if any(e.best for row in self.rows for e in row) else []
        )
        return " ".join([*self.notes, *best, *(f"Warning: {warning}." for warning in self.warnings)])

    def is_numeric(self, column: int) -> bool:
        return column >= self.keys and any(row[column].value is not None for row in self.rows)

    def padding(self, column: int) -> list[str]:
        """What each number lacks on the right for the decimal points to line up, such as '.00'."""
        tails = [
            None if e.value is None or "e" in e.text else len(e.text) - (e.text + ".").index(".")
            for e in (row[column] for row in self.rows)
        ]
        full = ".".ljust(longest, "0") if (longest := max((t or 0 for t in tails), default=0)) else ""
        return ["" if tail is None else full[tail:] for tail in tails]


def panels(widths: Sequence[int], keys: int, room: int) -> Iterator[list[int]]:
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
