"""Weights that steer the beam of an antenna array, section 5.5."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array, Mask
from lpbase.parameters import Natural, Several, Valid
from problems.filters.predictor import Angles
from problems.filters.response import decibels
from problems.filters.rotation import complex_fit
from problems.problem import Design, Problem
from problems.registry import sized_family

_BEAM, _NULL = (-0.5, 0.0), (0.0, -0.5)
_RADIUS, _RING = 0.2, 0.44
Points = Annotated[int, Valid(lambda v: v >= 10, "at least 10")]


def positions(side: int, seed: int) -> Array:
    """The elements' coordinates in wavelengths: a perturbed grid of spacing one half."""
    line = (np.arange(side) - (side - 1) / 2) / 2
    nominal = np.stack(np.meshgrid(line, line, indexing="ij"), axis=-1).reshape(-1, 2)
    return np.asarray(nominal + np.random.default_rng(seed).normal(0, 1 / 32, nominal.shape))


def directions(points: int) -> tuple[Array, Mask, Mask]:
    """A mesh of (u_x, u_y), the points at which the pattern matters, and those in the beam."""
    line = np.linspace(-1, 1, points)
    u = np.stack(np.meshgrid(line, line, indexing="ij"), axis=-1)
    to_beam, to_null = (np.linalg.norm(u - centre, axis=-1) for centre in (_BEAM, _NULL))
    rings = ((to_beam > _RADIUS) & (to_beam < _RING)) | ((to_null > _RADIUS) & (to_null < _RING))
    return u, (np.linalg.norm(u, axis=-1) <= 1) & ~rings, to_beam <= _RADIUS


def _target() -> list[dict[str, Any]]:
    """At the levels of Figure 5.10."""
    u, cared, beam = directions(61)
    null = np.linalg.norm(u - _NULL, axis=-1) <= _RADIUS
    return [{"kind": "target", "level": np.select([beam, null, cared], [1.0, -0.2, 0.0], -0.1).tolist()}]


@sized_family("antenna", lambda p: (2 * p.side**2 + 1, (2 * p.side**2 + 1) * p.points**2 * p.angles))
def antenna(side: Several = 7, points: Points = 100, angles: Angles = 50, seed: Natural = 0) -> Problem:
    """A beam and a null from side x side elements, on a three-dimensional mesh (5.29)."""
    p = positions(side, seed)

    def steering(u: Array) -> NDArray[np.complex128]:
        return np.asarray(np.exp(2j * np.pi * (u @ p.T)))

    def design(y: Array) -> Design:
        w = y[: len(p)] + 1j * y[len(p) : -1]
        u = directions(61)[0]
        gain = np.where(np.linalg.norm(u, axis=-1) <= 1, decibels(steering(u) @ w), np.nan)
        circles = [[*_BEAM, _RADIUS], [*_NULL, _RADIUS]]
        plot = {"kind": "beam", "gain": np.round(gain, 1).tolist(), "circles": circles}
        return Design("weights", w, plot, _target)

    u, cared, beam = directions(points)
    F = steering(u[cared])
    return complex_fit(np.hstack([F, 1j * F]), beam[cared].astype(float), cared, angles).problem(
        design=design
    )
