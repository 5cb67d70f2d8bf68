"""A table as data, apart from the format that it is written in."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from harness.reports.words import titled, with_one_full_stop

# A number whose magnitude is below this is written with an exponent.
_SMALLEST_WITHOUT_EXPONENT = 1e-4
# So is a number whose magnitude is this or more.
_LARGEST_WITHOUT_EXPONENT = 1e9
# The name of a file or a label is cut to this many characters.
_LONGEST_SLUG = 90


class Entry(NamedTuple):
    """What stands at one place in a table."""

    text: str
    value: float | None = None  # The unrounded number, or None for words.
    best: bool = False  # Whether it is marked as the best, or as within noise of the best.
    mark: str = ""  # A sign after it, which a note explains. CSV leaves it out.
    digits: int = 0  # The significant figures that it is rounded to, or 0 for a count or for words.
    ends: tuple[float, float] | None = None  # The unrounded ends of an interval.


BLANK = Entry("")


def number(value: float, digits: int = 3, best: bool = False) -> Entry:
    """Return the entry for a number with `digits` significant figures, or `BLANK` for NaN.

    With `digits` = 0 the number is a count. A count has one decimal if it is below 100 and not whole, as
    a mean may be, and otherwise none.
    """
    if math.isnan(value):
        return BLANK
    magnitude = abs(value)
    if magnitude in (0, math.inf):
        text = f"{value:g}"
    elif digits == 0:
        has_decimal = magnitude < 100 and value != int(value)
        text = f"{value:.1f}" if has_decimal else f"{value:.0f}"
    elif _SMALLEST_WITHOUT_EXPONENT <= magnitude < _LARGEST_WITHOUT_EXPONENT:
        # Rounding comes first because it can add a digit before the point, as from 9.996 to 10.0.
        rounded = float(f"{magnitude:.{digits}g}")
        decimals = max(0, digits - 1 - math.floor(math.log10(rounded)))
        text = f"{value:.{decimals}f}"
    else:
        text = f"{value:.{digits - 1}e}"
    return Entry(text, value, best, digits=digits)


def interval(low: float, high: float, digits: int = 3) -> Entry:
    """Return the entry for an interval, such as "1.20 to 1.45", or `BLANK` if it has no ends."""
    if math.isnan(low):
        return BLANK
    return Entry(
        f"{number(low, digits).text} to {number(high, digits).text}", digits=digits, ends=(low, high)
    )


def _with_digits(entry: Entry, digits: int) -> Entry:
    """Return an entry with this many significant figures. Counts and words stay as they are."""
    if entry.ends:
        return interval(*entry.ends, digits)
    if entry.value is None or entry.digits == 0:
        return entry
    text = number(entry.value, digits).text
    return entry._replace(text=text, value=float(text), digits=digits)


class SetUp(NamedTuple):
    """Sentences on how a table's cells were measured. A paper states them once, in its set-up paragraph."""

    machine: Sequence[str] = ()  # With the threads, the tolerance and the limits.
    repeats: Sequence[str] = ()
    forms: Sequence[str] = ()  # What each method was given.
    time_limits: Sequence[float] = ()  # In seconds, for a page that states the machine elsewhere.

    def sentences(self) -> list[str]:
        """Return all the sentences."""
        return [*self.machine, *self.repeats, *self.forms]


class Span(NamedTuple):
    """Adjacent columns under one upper heading, or one column that has none."""

    group: str  # The upper heading, or "".
    headings: list[str]  # What is left of each column's heading.


@dataclass
class Table:
    """A table, with all that its caption must say.

    Attributes
    ----------
    title
        The title of its experiment or the user's own caption. It may be empty if there is an `about`.
    headings
        One heading for each column.
    rows
        One entry for each column in each row.
    keys
        The number of leading columns that name a row.
    notes
        Sentences that explain the entries.
    warnings
        Reasons to compare the entries with care, each without a full stop.
    set_up
        How its cells were measured.
    about
        A sentence that says what the table shows.
    name
        The text from which the name of its file and its LaTeX label are made.
    groups
        Prefixes of headings. Adjacent headings with the same prefix share it as an upper heading.
    grouped
        Whether the last key varies within the others, as a method does within a problem. It is always
        true with two keys.
    is_pivot
        Whether all columns hold the same quantity, so that the table may be transposed.
    """

    title: str
    headings: list[str]
    rows: list[list[Entry]]
    keys: int = 1
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    set_up: SetUp = field(default_factory=SetUp)
    about: str = ""
    name: str = ""
    groups: list[str] = field(default_factory=list)
    grouped: bool = False
    is_pivot: bool = False

    def __post_init__(self) -> None:
        if self.keys == 2:
            self.grouped = True

    @property
    def headline(self) -> str:
        """The caption that stands above the table: its title, and what it shows."""
        if not self.about:
            return self.title
        return with_one_full_stop(titled(self.title, self.about))

    def with_caption(self, text: str) -> "Table":
        """Return a copy with this headline. What the table shows, with its units, becomes its first note."""
        return replace(self, title=text, about="", notes=[self.about, *self.notes])

    def with_digits(self, digits: int) -> "Table":
        """Return a copy whose numbers, other than counts, are rounded to this many significant figures."""
        return replace(self, rows=[[_with_digits(entry, digits) for entry in row] for row in self.rows])

    def footnotes(self, marker: str = "Bold") -> list[str]:
        """Return the notes and the warnings. `marker` says how the format marks the best entries."""
        sentences = [with_one_full_stop(note) for note in self.notes]
        if any(entry.best for row in self.rows for entry in row):
            sentences.append(f"{marker}: the best, and times within noise of it.")
        sentences += [f"Warning: {warning}." for warning in self.warnings]
        return sentences

    def small_print(self, marker: str = "Bold") -> str:
        """Return all that must be said below the table where it stands without a set-up paragraph."""
        return " ".join([*self.footnotes(marker), *self.set_up.sentences()])

    def spans(self, columns: Sequence[int]) -> list[Span]:
        """Return these columns, in order, under their upper headings. A group needs two columns."""
        spans = []
        for group, adjacent in groupby(columns, self._group_of):
            headings = [self.headings[column] for column in adjacent]
            if group and len(headings) > 1:
                remainders = [heading[len(group) + 1 :] for heading in headings]
                spans.append(Span(group.rstrip(","), [rest if rest else "default" for rest in remainders]))
            else:
                spans += [Span("", [heading]) for heading in headings]
        return spans

    def _group_of(self, column: int) -> str:
        """Return the longest of `groups` that a column's heading starts with, or ""."""
        if column < self.keys:
            return ""
        # The comma puts the heading "HiGHS" into the group "HiGHS,", beside "HiGHS, form = dual".
        heading = f"{self.headings[column]}, "
        return max((group for group in self.groups if heading.startswith(f"{group} ")), key=len, default="")

    def is_numeric(self, column: int) -> bool:
        """Return whether a column holds any number."""
        return any(row[column].value is not None for row in self.rows)

    def padding(self, column: int) -> list[str]:
        """Return what each entry of a column lacks on its right for the decimal points to line up.

        Beside 1.25, the number 3 lacks ".00" and 2.5 lacks "0". Words, and numbers with an exponent,
        lack nothing.
        """
        tail_lengths = {}  # By row, the length of a number from its decimal point on.
        for i, row in enumerate(self.rows):
            entry = row[column]
            if entry.value is not None and "e" not in entry.text:
                _, point, decimals = entry.text.partition(".")
                tail_lengths[i] = len(point + decimals)
        longest = max(tail_lengths.values(), default=0)
        full_tail = ".".ljust(longest, "0") if longest else ""
        return [full_tail[tail_lengths[i] :] if i in tail_lengths else "" for i in range(len(self.rows))]


class Slugs:
    """A source of names that are safe for files and LaTeX labels, no two of them alike."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, wanted: str) -> str:
        """Return the text in lower-case letters, digits and hyphens, with a number if that name is taken."""
        stem = re.sub(r"[^a-z0-9]+", "-", wanted.lower()).strip("-")[:_LONGEST_SLUG]
        if not stem:
            stem = "untitled"
        name = stem
        count = 1
        while name in self._taken:
            count += 1
            name = f"{stem}-{count}"
        self._taken.add(name)
        return name
