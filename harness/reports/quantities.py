"""The quantities that a table or a figure can show, and how each is labelled and rounded."""

from typing import NamedTuple

from lpbase.errors import unknown


class Quantity(NamedTuple):
    """How a column of the cells is shown."""

    heading: str  # The short label above a column.
    digits: int = 0  # The significant figures, or 0 for a count.
    least_is_best: bool = False  # Whether the smallest value on a problem is marked as the best.
    unit: float = 1.0  # The stored value is divided by this.
    in_full: str = ""  # The label for an axis or a caption, if the heading is too short for that.

    @property
    def label(self) -> str:
        """The quantity in words, for an axis or a caption."""
        return self.in_full if self.in_full else self.heading

    @property
    def capitalised(self) -> str:
        """The label as the start of a sentence."""
        return self.label[:1].upper() + self.label[1:]


QUANTITIES = {
    "seconds": Quantity("time (s)", digits=3, least_is_best=True),
    "spread": Quantity("spread (%)"),
    "passes": Quantity("passes", digits=3, least_is_best=True),
    "iterations": Quantity("iter", least_is_best=True, in_full="iterations"),
    "coarse_iterations": Quantity("iter to 1e-2", least_is_best=True, in_full="iterations to 1e-2"),
    "working_set_mean": Quantity("mean |Q|", in_full="mean working set"),
    "working_set_max": Quantity("max |Q|", in_full="largest working set"),
    "kernel_steps": Quantity("kernel steps"),
    "minor_cycles": Quantity("minor cycles"),
    "peak_bytes": Quantity(
        "peak (MiB)", digits=3, least_is_best=True, unit=2**20, in_full="peak memory (MiB)"
    ),
    "objective": Quantity("objective", digits=8),
    "primal_residual": Quantity("primal residual", digits=2),
    "dual_violation": Quantity("dual violation", digits=2),
    "gap": Quantity("gap", digits=2),
    "m": Quantity("m"),
    "n": Quantity("n"),
}
# These quantities are read off a clock, so they are compared within the noise margin.
TIMES = ("seconds", "passes")


def quantity(name: str) -> Quantity:
    """Return the quantity of this name, or raise InputError if there is none."""
    if name not in QUANTITIES:
        raise unknown("quantity", name, QUANTITIES)
    return QUANTITIES[name]
