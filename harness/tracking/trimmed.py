"""The trimmed mean and its scatter, which a few disturbed measurements cannot move far.

Sort n values, x_1 <= ... <= x_n, and set aside the g lowest and the g highest. That keeps h = n - 2g. Then

    mean    = (x_(g+1) + ... + x_(n-g)) / h
    w_i     = x_i clipped to [x_(g+1), x_(n-g)]       (the winsorized values)
    scatter = std(w) * n / h

and the standard error of the mean is about scatter / sqrt(n).
"""

from collections.abc import Sequence

import numpy as np

from lpbase.arrays import Array


def number_kept(count: int, one_in: int) -> int:
    """Return h for a sample of n = `count` values, of which one in so many is set aside at each end."""
    return count - 2 * (count // one_in)


class TrimmedSample:
    """A sample with its lowest and highest values set aside.

    Parameters
    ----------
    values
        The sample, in any order.
    one_in
        One value in so many is set aside at each end: g = n // one_in.
    """

    def __init__(self, values: Sequence[float] | Array, one_in: int) -> None:
        self._ordered = np.sort(values)
        self.count = len(self._ordered)
        self.kept = number_kept(self.count, one_in)
        cut = (self.count - self.kept) // 2
        self._middle = self._ordered[cut : self.count - cut]

    def mean(self) -> float:
        """Return the mean of the values that are kept."""
        return float(self._middle.mean())

    def scatter(self, ddof: int) -> float:
        """Return std(w) * n / h, where the variance of w has the divisor n - ddof."""
        winsorized = np.clip(self._ordered, self._middle[0], self._middle[-1])
        return float(winsorized.std(ddof=ddof)) * self.count / self.kept
