"""The size of a working set: a count (`600`), a multiple of m (`3m`), a share of n (`5%`), or all (`n`)."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from lpbase.errors import InputError

_AMOUNT_AND_UNIT = r"(?P<amount>[0-9]{1,15}\.?[0-9]*|\.[0-9]+)\s*(?P<unit>m|%|)"
# This much is taken off before a count is rounded up, so that rounding error cannot add a constraint.
_ROUNDING_ERROR = 1e-9


@dataclass(frozen=True)
class Size:
    """A number of constraints, which may be relative to the problem's m or n."""

    amount: float
    unit: str  # "" for a plain count, or "m", "%" or "n"

    @classmethod
    def parse(cls, given: "str | int | Size") -> "Size":
        """Return the size that `given` stands for, or raise an InputError that shows the valid forms."""
        if isinstance(given, Size):
            return given
        text = str(given).strip().lower()
        if text in ("m", "n"):
            return cls(1, text)
        match = re.fullmatch(_AMOUNT_AND_UNIT, text)
        if match:
            amount = float(match["amount"])
            if _is_valid_amount(amount, match["unit"]):
                return cls(amount, match["unit"])
        raise InputError(
            f"bad size {str(given)!r}: give a count (600), a multiple of m (3m), a share of n (5%) or n"
        )

    def count(self, m: int, n: int) -> int:
        """Return the number of constraints for an m x n problem, rounded up and kept between 1 and n."""
        constraints_per_unit = {"": 1, "m": m, "%": n / 100, "n": n}[self.unit]
        count = math.ceil(self.amount * constraints_per_unit - _ROUNDING_ERROR)
        return max(1, min(n, count))

    def __str__(self) -> str:
        if self.unit == "n":
            return "n"
        # `parse` would refuse an exponent, so Decimal writes the amount out in full.
        return format(Decimal(f"{self.amount:.15g}"), "f") + self.unit


def _is_valid_amount(amount: float, unit: str) -> bool:
    if unit == "":
        return amount > 0 and amount.is_integer()
    if unit == "%":
        return 0 < amount <= 100
    return amount > 0
