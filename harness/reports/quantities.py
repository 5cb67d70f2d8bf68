"""The quantities that a table or a figure can show, and how each is labelled and rounded."""

from typing import NamedTuple

import pandas as pd

from harness.store import counters
from lpbase.errors import unknown


class Quantity(NamedTuple):
    """How a column of the cells is shown."""

    heading: str  # The short label above a column.
    digits: int = 0  # The significant figures, or 0 for a count.
    has_best: bool = False  # Whether the best on a problem is marked: the least, or the greatest speed-up.
    unit: float = 1.0  # The stored value is divided by this.
    in_full: str = ""  # The label for an axis or a caption, if the heading is too short for that.
    is_timed: bool = False  # Whether it is read off a clock, and so is compared within the noise margin.
    is_symbol: bool = False  # Whether its heading is a name that a user gave, and so keeps its case.

    @property
    def label(self) -> str:
        """The quantity in words, for an axis or a caption."""
        return self.in_full if self.in_full else self.heading

    @property
    def in_words(self) -> str:
        """The quantity as a sentence names it, such as "time in seconds"."""
        if self.is_symbol:
            return f"the value of {self.label}"
        return self.label.replace(" (s)", " in seconds").replace(" (MiB)", " in MiB")

    @property
    def is_count(self) -> bool:
        """Whether its values are whole numbers, or means of such."""
        return self.digits == 0


QUANTITIES = {
    "seconds": Quantity("time (s)", digits=3, has_best=True, is_timed=True),
    "speedup": Quantity("speed-up", digits=3, has_best=True, is_timed=True),
    "setup_seconds": Quantity("set-up (s)", digits=3, in_full="untimed set-up (s)"),
    "spread": Quantity("spread (%)"),
    "passes": Quantity("passes", digits=3, has_best=True, is_timed=True),
    "iterations": Quantity("iter", has_best=True, in_full="iterations"),
    "coarse_iterations": Quantity("iter to 1e-2", has_best=True, in_full="iterations to 1e-2"),
    "working_set_mean": Quantity("mean |Q|", in_full="mean working set"),
    "working_set_max": Quantity("max |Q|", in_full="largest working set"),
    "kernel_steps": Quantity("kernel steps"),
    "minor_cycles": Quantity("minor cycles"),
    "peak_bytes": Quantity("peak (MiB)", digits=3, has_best=True, unit=2**20, in_full="peak memory (MiB)"),
    "objective": Quantity("objective", digits=8),
    "primal_residual": Quantity("primal residual", digits=2),
    "dual_violation": Quantity("dual violation", digits=2),
    "gap": Quantity("gap", digits=2),
    "violation": Quantity("violation", digits=2, in_full="violation on the continuum"),
    "m": Quantity("m"),
    "n": Quantity("n"),
}
# These quantities count iterations, which are of different kinds for different methods.
ITERATION_COUNTS = ("iterations", "coarse_iterations")


def capitalised(words: str) -> str:
    """Return words as the start of a sentence. The symbols m and n stay as they are."""
    first_word = words.replace(",", " ").partition(" ")[0]
    return words if first_word in ("m", "n") else words[:1].upper() + words[1:]


def is_own(name: str) -> bool:
    """Return whether this is the full name of one of a method's own numbers, such as "own.mu"."""
    return name.startswith(counters.PREFIX)


def full_name(name: str, cells: pd.DataFrame) -> str:
    """Return the column of the cells that a user means by a quantity's name, or raise InputError.

    The prefix of a method's own number may be left out, unless one of our quantities has the same name.
    """
    own = counters.columns_in(cells)
    for candidate in (name, counters.PREFIX + name):
        if candidate in QUANTITIES or candidate in own:
            return candidate
    raise unknown("quantity", name, [*QUANTITIES, *(quantity(column).heading for column in own)])


def quantity(name: str) -> Quantity:
    """Return the quantity of this full name, or raise InputError if there is none."""
    if is_own(name):
        short_name = name.removeprefix(counters.PREFIX)
        heading = name if short_name in QUANTITIES else short_name
        # Nothing is known of its meaning, so none is marked as the best.
        return Quantity(heading, digits=3, is_symbol=True)
    if name not in QUANTITIES:
        raise unknown("quantity", name, QUANTITIES)
    return QUANTITIES[name]
