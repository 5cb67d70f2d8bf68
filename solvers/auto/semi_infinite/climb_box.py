"""Climbs many peaks of a function of two or three angles at once, by Newton's method without derivatives.

Each peak has a centre p and a *frame* M, which is a square matrix. The function is sampled at p + M z, for
the z in {-1, 0, 1}^d with at most two entries that are not 0. Central differences give a model

    v(p + M z) = v(p) + g'z - z'Hz / 2,    where H = Q diag(lambda) Q'.

Along each axis of Q, the next centre moves to the model's top, by slope / lambda, but by at most a few
frames. If the model curves upwards there, it moves uphill as far as it may. The next frame is M Q, with each
axis scaled so that the function falls by about as much along it as along the others. So the frame grows long
on a ridge, and turns to follow it, even if the ridge is a kink. It shrinks as the gains do.

If no sample is as high as the best point so far, the model was wrong. The climb then goes back to that point
with half the frame. A peak is settled when its samples hardly differ.
"""

import functools
import itertools

import numpy as np

from lpbase.arrays import Array
from solvers.auto.semi_infinite.cuts import Heights, wanted_accuracy
from solvers.auto.semi_infinite.settings import CLIMB

_TINY = np.finfo(float).tiny


def climb_boxes(heights: Heights, angles: Array, steps: Array, allowed: Array) -> Array:
    """Return the angles of each peak, in a row.

    Parameters
    ----------
    heights
        The function.
    angles, steps
        For each peak, a row with its starting point, and one with the spacing of the mesh along each axis.
    allowed
        The height up to which each peak is harmless.
    """
    count, dimension = angles.shape
    stencil = _stencil(dimension)
    centre = angles.copy()
    frame = CLIMB.first_frame * steps[:, :, None] * np.eye(dimension)
    best_angles = angles.copy()
    best_height = np.full(count, -np.inf)

    peaks = np.arange(count)  # those that are not settled
    for _ in range(CLIMB.most_steps):
        if len(peaks) == 0:
            break
        samples = centre[peaks, None] + stencil @ frame[peaks].mT
        sampled = heights(peaks, samples)
        highest = sampled.max(axis=1)
        spread = highest - sampled.min(axis=1)

        was_at_best = (centre[peaks] == best_angles[peaks]).all(axis=1)
        has_held = was_at_best | (highest >= best_height[peaks])
        gained = np.flatnonzero(highest > best_height[peaks])
        best_height[peaks[gained]] = highest[gained]
        best_angles[peaks[gained]] = samples[gained, sampled[gained].argmax(axis=1)]

        lost = peaks[~has_held]
        centre[lost] = best_angles[lost]
        frame[lost] /= 2
        held = peaks[has_held]
        move, change = _newton_step(sampled[has_held], dimension)
        centre[held] += (frame[held] @ move[:, :, None])[:, :, 0]
        frame[held] = _within_mesh(frame[held] @ change, steps[held])

        accuracy = wanted_accuracy(best_height, allowed)
        may_matter = highest + CLIMB.spreads_to_top * spread > allowed[peaks]
        peaks = peaks[~has_held | (may_matter & (spread > accuracy[peaks]))]
    return best_angles


@functools.cache
def _stencil(dimension: int) -> Array:
    """Return the z at which the function is sampled, in rows. The first is 0."""
    corners = itertools.product((0.0, -1.0, 1.0), repeat=dimension)
    return np.array([z for z in corners if np.count_nonzero(z) <= 2])


@functools.cache
def _differences(dimension: int) -> tuple[Array, Array]:
    """Return the weights of the samples in the central differences for g, and in those for H."""
    z = _stencil(dimension)
    is_on_axis = np.count_nonzero(z, axis=1) == 1
    gradient = z * is_on_axis[:, None] / 2
    products = z[:, :, None] * z[:, None, :]
    identity = np.eye(dimension)
    curvature = -products * np.where(is_on_axis[:, None, None], identity, (1 - identity) / 4)
    curvature[0] = 2 * identity
    return gradient, curvature


def _newton_step(sampled: Array, dimension: int) -> tuple[Array, Array]:
    """Return for each peak the z of its next centre, and the matrix by which its frame is multiplied."""
    gradient_weights, curvature_weights = _differences(dimension)
    rises = sampled - sampled[:, :1]
    curvature, Q = np.linalg.eigh(np.tensordot(rises, curvature_weights, axes=1))
    slope = ((rises @ gradient_weights)[:, None, :] @ Q)[:, 0]  # along the axes Q

    # Where the model curves upwards it has no top. The step then goes as far as it may, even from a saddle.
    reach = CLIMB.longest_move
    to_top = np.clip(slope / np.maximum(curvature, _TINY), -reach, reach)
    is_uphill = curvature < -CLIMB.flat * np.abs(curvature).max(axis=1, keepdims=True)
    move = np.where(is_uphill, np.copysign(reach, slope), to_top)

    # An axis that is scaled by f falls by curvature f^2. Each should fall by as much as this step gains,
    # since the top is about that near, but the steepest shrinks by at most `least_scaling`.
    gain = (slope * move - curvature * move**2 / 2).sum(axis=1, keepdims=True)
    steepest = np.abs(curvature).max(axis=1, keepdims=True)
    wanted_fall = np.maximum(gain, steepest * CLIMB.least_scaling**2)
    scaling = np.sqrt((wanted_fall + _TINY) / (np.abs(curvature) + _TINY))
    scaling = np.clip(scaling, CLIMB.least_scaling, CLIMB.most_scaling)
    return (Q @ move[:, :, None])[:, :, 0], Q * scaling[:, None, :]


def _within_mesh(frame: Array, steps: Array) -> Array:
    """Return the frames with no axis longer than a step of the mesh, beyond which lie other peaks."""
    lengths = np.linalg.norm(frame / steps[:, :, None], axis=1, keepdims=True)
    return np.asarray(frame / np.maximum(lengths, 1.0))
