"""Working-set sizes: `600`, `3m`, `5%` or `n`."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from lpbase.errors import InputError


@dataclass(frozen=True)
class Size:
    """A number of constraints, possibly relative to the problem's shape."""

    amount: float
    unit: str  # "", "m", "%" or "n"

    @classmethod
    def parse(cls, given: "str | int | Size") -> "Size":
        text = str(given).strip().lower()
        if text in ("m", "n"):
            return cls(1, text)
        match = re.fullmatch(r"([0-9]{1,15}\.?[0-9]*|\.[0-9]+)\s*(m|%|)", text)
        if match:
            amount, unit = float(match[1]), match[2]
            if amount > 0 and (unit or amount.is_integer()) and (unit != "%" or amount <= 100):
                return cls(amount, unit)
        raise InputError(
            f"bad size {str(given)!r}: give a count (600), a multiple of m (3m), a share of n (5%) or n"
        )

    def count(self, m: int, n: int) -> int:
        """The number of constraints, between 1 and n."""
        scale = {"": 1, "m": m, "%": n / 100, "n": n}[self.unit]
        return max(1, min(n, math.ceil(self.amount * scale - 1e-9)))

    def __str__(self) -> str:
        return "n" if self.unit == "n" else format(Decimal(f"{self.amount:.15g}"), "f") + self.unit
