"""The scale and the ticks of an axis. Its range is always the one that fits the points."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullFormatter, NullLocator

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# A logarithmic axis has its ticks at the first of these multiples of the powers of ten that gives enough.
_MULTIPLES = ((1,), (1, 3), (1, 2, 5))
_FEWEST_TICKS = 3
# If none gives enough, it gets even ticks. Those crowd at the top, so they make only this many intervals.
_INTERVALS_ON_A_SHORT_RANGE = 4
# On a linear axis, the ticks are apart by one of these multiples of a power of ten.
_STEPS = [1, 2, 5, 10]
# A logarithmic axis within this range is labelled with plain numbers, and any other with powers of ten.
_PLAIN_RANGE = (1e-4, 2e4)


def set_ticks(axes: Axes, letter: str, is_logarithmic: bool, is_count: bool) -> None:
    """Set the ticks of the axis "x" or "y", whose scale and range are set. A count gets whole ones only."""
    axis = axes.xaxis if letter == "x" else axes.yaxis
    low, high = sorted(axis.get_view_interval())
    if is_logarithmic and low <= 0:  # The panel has no points.
        axes.set(**{f"{letter}scale": "linear"})
    elif is_logarithmic:
        _set_logarithmic_ticks(axis, low, high, is_count)
    elif is_count:
        if np.floor(high) <= np.ceil(low):  # There are fewer than two whole numbers in view.
            axes.set(**{f"{letter}lim": (np.ceil(low) - 1.1, np.floor(high) + 1.1)})
        axis.set_major_locator(_even_ticks("auto", is_count))


def _set_logarithmic_ticks(axis: Axis, low: float, high: float, is_count: bool) -> None:
    candidates = [_ticks_at(multiples, low, high, is_count) for multiples in _MULTIPLES]
    with_enough = [ticks for ticks in candidates if len(ticks) >= _FEWEST_TICKS]
    powers_of_ten = candidates[0]
    if not with_enough:
        axis.set_major_locator(_even_ticks(_INTERVALS_ON_A_SHORT_RANGE, is_count))
        axis.set_minor_locator(NullLocator())
    elif len(powers_of_ten) < _FEWEST_TICKS:  # Otherwise Matplotlib's own ticks serve, and it thins them out.
        axis.set_major_locator(FixedLocator(with_enough[0]))
    is_plain = _PLAIN_RANGE[0] <= low and high <= _PLAIN_RANGE[1]
    axis.set_major_formatter(FuncFormatter(_plain_label if is_plain else _power_of_ten))
    axis.set_minor_formatter(NullFormatter())


def _ticks_at(multiples: tuple[int, ...], low: float, high: float, is_count: bool) -> list[float]:
    """Return these multiples of the powers of ten, as far as they lie between `low` and `high`."""
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    ticks = np.outer(powers, multiples).ravel()
    lowest = max(low, 1) if is_count else low
    return list(ticks[(lowest <= ticks) & (ticks <= high)])


def _even_ticks(intervals: int | Literal["auto"], is_count: bool) -> MaxNLocator:
    return MaxNLocator(nbins=intervals, steps=_STEPS, integer=is_count, min_n_ticks=2)


def _plain_label(value: float, _position: int) -> str:
    """Return the label of a tick as an ordinary number."""
    return f"{value:g}"


def _power_of_ten(value: float, _position: int) -> str:
    digits, _, exponent = f"{value:e}".partition("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if float(digits) == 1 else f"{float(digits):g}\N{MULTIPLICATION SIGN}{power}"
