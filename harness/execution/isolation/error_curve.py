"""The data of the figure that shows where the optimum of a semi-infinite LP touches its constraints.

Two bands on one interval that read F(t) u - f(t) <= e and f(t) - F(t) u <= e are a *fit*. All fits share one
panel, with their signed error F(t) u - f(t). Any other band has a panel with its violation.
"""

from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array
from lpbase.bands import Band, Points, Rows, product_mesh
from problems.filters.plots import Plot
from problems.semi_infinite.problem import SemiInfinite, regular_points

# A curve on an interval has this many points for each variable, but at least the second number.
_POINTS_PER_VARIABLE = 8
_LEAST_POINTS = 400
# A curve for a box has this many points. Each is the largest violation over a mesh of the other axes, ...
_BOX_POINTS = 100
# ... which has this many points along each, by the dimension of the box.
_POINTS_ACROSS = {2: 200, 3: 40}
# The figure has at most this many panels.
_MOST_PANELS = 4


class _Curve(NamedTuple):
    """A curve, and the active points on it."""

    x: Array
    y: Array
    active_x: Array
    active_y: Array


def error_curve(problem: SemiInfinite, y: Array, active: list[Points]) -> Plot:
    """Return the plot for the solution y, whose active points in each band are given."""
    bands = problem.bands
    fits = []
    others = []
    k = 0
    while k < len(bands):
        if k + 1 < len(bands) and _are_a_fit(bands[k], bands[k + 1]):
            fits.append(_signed_error(bands[k], y, np.concatenate(active[k : k + 2])))
            k += 2
        else:
            others.append(k)
            k += 1

    panels = [_panel(fits, "t", "weighted error", "")] if fits else []
    # If some bands must be left out, those without active points are the first to go.
    others.sort(key=lambda k: len(active[k]) == 0)
    room = _MOST_PANELS - len(panels)
    for k in sorted(others[:room]):
        is_box = not isinstance(bands[k].domain, range) and bands[k].box.dimension > 1
        xlabel, ylabel = ("first coordinate of t", "largest violation") if is_box else ("t", "violation")
        panel = _panel([_violation(bands[k], y, active[k])], xlabel, ylabel, _title(bands, k))
        panels.append(panel | {"is_sample": isinstance(bands[k].domain, range)})
    return {"kind": "error-curve", "panels": panels, "left_out": len(others[room:])}


def _title(bands: list[Band], k: int) -> str:
    """Return the name of band k, with its place if another has that name, as the two sides of a fit do."""
    name = bands[k].name
    is_shared = sum(band.name == name for band in bands) > 1
    return f"{name}, as constraints[{k}]" if is_shared else name


def _are_a_fit(upper: Band, lower: Band) -> bool:
    boxes = [band.domain for band in (upper, lower) if not isinstance(band.domain, range)]
    if len(boxes) < 2 or not all(box.is_interval for box in boxes):
        return False
    points = regular_points(upper, (_LEAST_POINTS,))
    if not np.array_equal(points, regular_points(lower, (_LEAST_POINTS,))):
        return False
    return _mirror_each_other(upper.rows(points), lower.rows(points))


def _mirror_each_other(upper: Rows, lower: Rows) -> bool:
    bound_the_last_variable = (upper.G[:, -1] == -1).all() and (lower.G[:, -1] == -1).all()
    are_opposite = np.array_equal(upper.G[:, :-1], -lower.G[:, :-1]) and np.array_equal(upper.c, -lower.c)
    return bool(bound_the_last_variable and are_opposite)


def _signed_error(upper: Band, y: Array, active: Points) -> _Curve:
    curve = _violation(upper, y, active)
    return curve._replace(y=curve.y + y[-1], active_y=curve.active_y + y[-1])


def _violation(band: Band, y: Array, active: Points) -> _Curve:
    """Return the violation along the first axis of the domain. The active points are among its points."""
    if isinstance(band.domain, range):
        x = regular_points(band, (min(_LEAST_POINTS, len(band.domain)),))
        violation = band.violation(x, y)
    else:
        x, violation = _along_first_axis(band, y)
    active_x = active if active.ndim == 1 else active[:, 0]
    active_y = band.violation(active, y)
    x = np.concatenate([x, active_x]).astype(float)
    order = np.argsort(x)
    return _Curve(x[order], np.concatenate([violation, active_y])[order], active_x.astype(float), active_y)


def _along_first_axis(band: Band, y: Array) -> tuple[Array, Array]:
    box = band.box
    if box.dimension == 1:
        count = max(_POINTS_PER_VARIABLE * band.m, _LEAST_POINTS)
        across = []
    else:
        count = _BOX_POINTS
        across = [np.linspace(0, np.pi, _POINTS_ACROSS[box.dimension])] * (box.dimension - 1)
    points = box.at_angles(product_mesh([np.linspace(0, np.pi, count), *across]))
    return points.reshape(count, -1)[:, 0], band.violation(points, y).reshape(count, -1).max(axis=1)


def _panel(curves: list[_Curve], xlabel: str, ylabel: str, title: str) -> Plot:
    """Return one panel. A NaN parts each curve from the next."""
    x = np.concatenate([np.append(curve.x, np.nan) for curve in curves])[:-1]
    y = np.concatenate([np.append(curve.y, np.nan) for curve in curves])[:-1]
    return {
        "x": x.tolist(),
        "y": y.tolist(),
        "active_x": np.concatenate([curve.active_x for curve in curves]).tolist(),
        "active_y": np.concatenate([curve.active_y for curve in curves]).tolist(),
        "xlabel": xlabel,
        "ylabel": ylabel,
        "title": title,
    }
