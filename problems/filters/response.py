"""Frequency responses, and their plots as plain data."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array


def response(taps: NDArray[Any], omega: Array) -> NDArray[np.complex128]:
    """H(e^jw) of (5.10)."""
    return np.asarray(np.polyval(taps[::-1], np.exp(-1j * omega)), dtype=np.complex128)


def decibels(values: NDArray[Any]) -> Array:
    return np.asarray(20 * np.log10(np.maximum(np.abs(values), 1e-12)))


def curve(x: Array, y: Array, upper: Array, lower: Array | None = None, **labels: Any) -> dict[str, Any]:
    """A response between its masks, which are NaN where they do not apply."""
    lower = np.full(len(x), np.nan) if lower is None else lower
    series = {"x": x, "response": y, "upper": upper, "lower": lower}
    return {"kind": "curve", **{key: np.round(v, 5).tolist() for key, v in series.items()}, **labels}


def panel(x: Array, series: dict[str, Array], xlabel: str, ylabel: str, **style: Any) -> dict[str, Any]:
    """Some series over one x. `style` may hold log=True, stems=True, a `title` and `ylim`."""
    lists = {name: values.tolist() for name, values in series.items()}
    return {"x": x.tolist(), "series": lists, "xlabel": xlabel, "ylabel": ylabel, **style}


def figure(name: str, caption: str, *panels: dict[str, Any]) -> dict[str, Any]:
    return {"kind": "panels", "name": name, "caption": caption, "panels": list(panels)}
