"""Weights that steer the beam of an antenna array, section 5.5.

The array's elements lie in a plane, at positions p_l measured in wavelengths. With complex weights w_l, its
response to a wave whose direction cosines are u = (u_x, u_y) is the beam pattern

    B(u) = sum_l w_l e^(2 pi j p_l'u).

The desired pattern B_d is 1 in a disc, the beam, and 0 elsewhere, with a second disc marked as the null.
The LP is (5.29), in the variables y = (Re w, Im w, t):

    minimise    t
    subject to  |B(u) - B_d(u)| <= t    for each u of a mesh

The modulus is made linear by the real rotation theorem. The mesh leaves out |u| > 1, which is no physical
direction, and a don't-care ring around each of the two discs.

On the continuum a domain must be a box. So the directions that are left are cut into four regions, each in
polar coordinates: the beam, the null, and the two halves of all that lies outside the rings.
"""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array, Mask
from lpbase.parameters import Natural, Several, Valid
from problems.filters.plots import Plot
from problems.filters.response import decibels
from problems.filters.rotation import FULL_TURN, Angles, complex_fit, rotated_rows
from problems.problem import Design, Problem
from problems.registry import Footprint, continuum_footprint, sized_family
from problems.semi_infinite.fit import least_error
from problems.semi_infinite.for_all import ForAll
from problems.semi_infinite.problem import SemiInfinite

Points = Annotated[int, Valid(lambda v: v >= 10, "at least 10")]

# The direction (u_x, u_y) of the beam.
_BEAM_CENTRE = (-0.5, 0.0)
# The direction of the null.
_NULL_CENTRE = (0.0, -0.5)
# The beam and the null are discs of this radius.
_DISC_RADIUS = 0.2
# The don't-care rings end at this radius. It is not printed; this value gives about the printed n.
_RING_RADIUS = 0.44
# The standard deviation of each coordinate of an element's position, in wavelengths.
_POSITION_DEVIATION = 1 / 32
# A pattern is plotted on a mesh with this many points along each axis.
_PLOTTED_POINTS = 61
# On the continuum, a search starts from this many angles of the real rotation theorem.
_SEARCHED_ANGLES = 13
# It also starts from this many radii and polar angles for each element along an edge of the array.
_SEARCHED_IN_DISC = (2, 5)
_SEARCHED_OUTSIDE = (4, 8)


class Directions(NamedTuple):
    """A square mesh of directions, and the regions that its points lie in."""

    u: Array  # points x points x 2
    constrained: Mask  # the physical directions outside the don't-care rings
    in_beam: Mask


def _footprint(side: int, points: int, angles: int, continuum: bool, **_: Any) -> Footprint:
    m = 2 * side**2 + 1
    return continuum_footprint(m) if continuum else Footprint(m, m * points**2 * angles)


@sized_family("antenna", _footprint)
def antenna(
    side: Several = 7, points: Points = 100, angles: Angles = 50, seed: Natural = 0, continuum: bool = False
) -> Problem | SemiInfinite:
    """A beam and a null from side x side elements, on a three-dimensional mesh (5.29).

    Parameters
    ----------
    side : int
        The number of elements along each edge of the square array.
    points : int
        The number of values of u_x, and of u_y, on [-1, 1].
    angles : int
        The number of angles of the real rotation theorem, which are the third dimension of the mesh.
    seed : int
        The seed of the elements' positions.
    continuum : bool
        Whether the constraints hold at every direction and angle, and not only on the mesh.
    """
    elements = positions(side, seed)
    exact = _on_continuum(elements, side)
    if continuum:
        return exact

    mesh = directions(points)
    F = _pattern_matrix(elements, mesh.u[mesh.constrained])
    desired = mesh.in_beam[mesh.constrained].astype(float)
    lp = complex_fit(F, desired, mesh.constrained, angles)
    return lp.problem(continuum=exact)


# Takes the share of the way from a region's inner edge to its outer one, and a polar angle, to directions u.
Region = Callable[[Array, Array], Array]


def _on_continuum(elements: Array, side: int) -> SemiInfinite:
    def band(region: Region, desired: float, polar: tuple[float, float], searched: tuple[int, int]) -> ForAll:
        points = [*(side * count for count in searched), _SEARCHED_ANGLES]
        return ForAll(partial(_rows, elements, region, desired), [(0, 1), polar, FULL_TURN], points=points)

    # The rings cross on the diagonal u_x = u_y, where the edge of the outside has corners. It is cut there.
    diagonal = np.pi / 4
    bands = [
        band(partial(_in_disc, _BEAM_CENTRE), 1.0, FULL_TURN, _SEARCHED_IN_DISC),
        band(partial(_in_disc, _NULL_CENTRE), 0.0, FULL_TURN, _SEARCHED_IN_DISC),
        band(partial(_outside, _BEAM_CENTRE), 0.0, (diagonal, diagonal + np.pi), _SEARCHED_OUTSIDE),
        band(partial(_outside, _NULL_CENTRE), 0.0, (diagonal - np.pi, diagonal), _SEARCHED_OUTSIDE),
    ]
    return SemiInfinite(least_error(2 * len(elements)), bands, design=partial(_design, elements))


def _rows(elements: Array, region: Region, desired: float, points: Array) -> tuple[Array, Array]:
    """Return the constraints of a region at the points (share, polar angle, theta)."""
    share, polar, theta = points.T
    return rotated_rows(_pattern_matrix(elements, region(share, polar)), desired, theta)


def _in_disc(centre: tuple[float, float], share: Array, polar: Array) -> Array:
    return np.asarray(centre + _DISC_RADIUS * share[:, None] * _unit_vectors(polar))


def _outside(ring_centre: tuple[float, float], share: Array, polar: Array) -> Array:
    """Return directions between one ring and |u| = 1, on rays from the point midway between the two discs."""
    pole = (np.array(_BEAM_CENTRE) + _NULL_CENTRE) / 2
    rays = _unit_vectors(polar)
    inner = _distance_to_circle(pole - ring_centre, rays, _RING_RADIUS)
    outer = _distance_to_circle(pole, rays, 1.0)
    return np.asarray(pole + (inner + share * (outer - inner))[:, None] * rays)


def _unit_vectors(polar: Array) -> Array:
    return np.column_stack([np.cos(polar), np.sin(polar)])


def _distance_to_circle(start: Array, rays: Array, radius: float) -> Array:
    """Return how far each ray goes from `start` until it leaves the circle of this radius about 0."""
    along = rays @ start
    return np.asarray(np.sqrt(along**2 + radius**2 - start @ start) - along)


def positions(side: int, seed: int) -> Array:
    """Return a row of coordinates for each element: a randomly perturbed grid, half a wavelength apart."""
    centred_line = (np.arange(side) - (side - 1) / 2) / 2
    nominal = _square_mesh(centred_line).reshape(-1, 2)
    perturbation = np.random.default_rng(seed).normal(0, _POSITION_DEVIATION, nominal.shape)
    return np.asarray(nominal + perturbation)


def directions(points: int) -> Directions:
    """Return the mesh with so many points along each edge of the square [-1, 1] x [-1, 1]."""
    u = _square_mesh(np.linspace(-1, 1, points))
    constrained = _is_physical(u)
    for centre in (_BEAM_CENTRE, _NULL_CENTRE):
        distance = _distance(u, centre)
        in_ring = (distance > _DISC_RADIUS) & (distance < _RING_RADIUS)
        constrained &= ~in_ring
    return Directions(u, constrained, in_beam=_distance(u, _BEAM_CENTRE) <= _DISC_RADIUS)


def _square_mesh(line: Array) -> Array:
    """Return the array whose entry [i, j] is the point (line[i], line[j])."""
    return np.stack(np.meshgrid(line, line, indexing="ij"), axis=-1)


def _distance(u: Array, centre: tuple[float, float]) -> Array:
    return np.asarray(np.linalg.norm(u - centre, axis=-1))


def _is_physical(u: Array) -> Mask:
    return np.asarray(np.linalg.norm(u, axis=-1) <= 1)


def _steering_matrix(elements: Array, u: Array) -> NDArray[np.complex128]:
    """Return the matrix that takes the weights w to the pattern B(u)."""
    return np.asarray(np.exp(2j * np.pi * (u @ elements.T)))


def _pattern_matrix(elements: Array, u: Array) -> NDArray[np.complex128]:
    """Return the matrix that takes (Re w, Im w) to the pattern B(u)."""
    steering = _steering_matrix(elements, u)
    return np.hstack([steering, 1j * steering])


def _design(elements: Array, y: Array) -> Design:
    """Return the weights of the solution y, with a plot of their pattern in dB, as in Figure 5.11."""
    count = len(elements)
    weights = y[:count] + 1j * y[count:-1]
    u = directions(_PLOTTED_POINTS).u
    pattern = _steering_matrix(elements, u) @ weights
    gain = np.where(_is_physical(u), decibels(pattern), np.nan)
    circles = [[*_BEAM_CENTRE, _DISC_RADIUS], [*_NULL_CENTRE, _DISC_RADIUS]]
    plot = {"kind": "beam", "gain": np.round(gain, 1).tolist(), "circles": circles}
    return Design("weights", weights, plot, _target_figures)


def _target_figures() -> list[Plot]:
    """Return a map of the regions, drawn at the levels of Figure 5.10."""
    mesh = directions(_PLOTTED_POINTS)
    level = np.where(mesh.constrained, 0.0, -0.1)
    level[_distance(mesh.u, _NULL_CENTRE) <= _DISC_RADIUS] = -0.2
    level[mesh.in_beam] = 1.0
    return [{"kind": "target", "level": level.tolist()}]
