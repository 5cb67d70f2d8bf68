"""What an MPS file states, as the parser has read it and before it is assembled into a model."""

from dataclasses import dataclass, field
from typing import NamedTuple

from lpbase.errors import InputError
from problems.files.mps.entries import Entries


class LineError(InputError):
    """A fault on one line of the file, whose `number` is counted from 1."""

    def __init__(self, number: int, cause: object) -> None:
        super().__init__(f"line {number}: {cause}")
        self.number = number


class Bound(NamedTuple):
    """A record of the BOUNDS section."""

    kind: str  # such as "UP" or "FR"
    set_name: str  # empty if the record names no set
    column: int
    value: float | None  # None for a kind that takes no value
    line: int


@dataclass
class Records:
    """The contents of an MPS file. Rows and columns are numbered in the order in which they first appear.

    Attributes
    ----------
    sense : str
        "MAX" or "MIN" as OBJSENSE gives it, or empty.
    objective_name : str
        The row that OBJNAME names, or empty.
    rows, columns : dict of str to int
        The number of each row and of each column, by name. The rows include those of type N.
    row_kinds : list of str
        The type of each row: "N", "E", "L" or "G".
    integer_columns : set of int
        The columns that first appear between the markers INTORG and INTEND.
    entries : Entries
        The entries under COLUMNS.
    rhs, ranges : dict of str to float
        The values of the first set under RHS and under RANGES, by the row's name.
    bounds : list of Bound
        The records under BOUNDS, of all sets.
    notices : dict of str to str
        The notices for the user, by topic, so that a long file gives only one of each.
    """

    sense: str = ""
    objective_name: str = ""
    rows: dict[str, int] = field(default_factory=dict)
    columns: dict[str, int] = field(default_factory=dict)
    row_kinds: list[str] = field(default_factory=list)
    integer_columns: set[int] = field(default_factory=set)
    entries: Entries = field(default_factory=Entries)
    rhs: dict[str, float] = field(default_factory=dict)
    ranges: dict[str, float] = field(default_factory=dict)
    bounds: list[Bound] = field(default_factory=list)
    notices: dict[str, str] = field(default_factory=dict)

    def add_notice(self, topic: str, text: str) -> None:
        """Add a notice, unless there is one on this topic already."""
        self.notices.setdefault(topic, text)

    def check_duplicate(self, what: str, first: float, second: float, line: int) -> None:
        """Refuse a second value for `what` if it differs from the first, and otherwise add a notice."""
        if first != second:
            raise LineError(line, f"a duplicate entry gives {what} both {first:g} and {second:g}")
        self.add_notice("duplicate", f"line {line}: a duplicate entry for {what} was counted once, not added")
