"""Climbs many peaks of a function of one angle at once.

Each peak has a *bracket*: the heights at three angles, `step` apart, of which the middle one is the highest.
Its top is taken to be at the vertex of the parabola through them. The *doubt* says how much higher the true
top may be. A bracket is narrowed until its doubt is small, or until it shows that the peak is harmless.

1. A much narrower bracket is tried around the vertex, which takes three new heights. If the peak is smooth,
   their second difference is the old one, scaled by the square of the step. What it misses that by is the
   doubt. At a kink it misses by nearly its whole size.
2. If the middle of the new heights is not the highest, the old bracket is sampled evenly instead. The highest
   sample and its neighbours are the new bracket, and the doubt is its whole second difference. That is a
   bound for any concave function.
"""

import numpy as np

from lpbase.arrays import Array, Index
from solvers.auto.semi_infinite.cuts import Heights, wanted_accuracy
from solvers.auto.semi_infinite.settings import CLIMB

_OFFSETS = np.array([-1.0, 0.0, 1.0])
# Heights times these give minus their second difference, and half their central difference.
_BEND = np.array([-1.0, 2.0, -1.0])
_SLOPE = np.array([-0.5, 0.0, 0.5])


class Brackets:
    """The brackets of some peaks. Each attribute has an entry, or a row of three heights, for each."""

    def __init__(self, angle: Array, step: Array, heights: Array) -> None:
        self.angle = angle
        self.step = step
        self.heights = heights
        self.doubt = heights @ _BEND

    def vertices(self) -> Array:
        """Return the angle at which the parabola through each bracket is highest."""
        bend = np.maximum(self.heights @ _BEND, np.finfo(float).tiny)
        return np.asarray(self.angle + self.step * (self.heights @ _SLOPE / bend).clip(-0.5, 0.5))

    def narrow_by_parabola(self, peaks: Index, shrinkage: float, heights_at: Heights) -> Index:
        """Do step 1 for these peaks. Return those for which it has failed, and which are as they were."""
        angle = self.vertices()[peaks]
        step = self.step[peaks] / shrinkage
        heights = heights_at(peaks, _spread(angle, step, _OFFSETS))
        doubt = np.abs((heights - self.heights[peaks] / shrinkage**2) @ _BEND)

        holds = heights[:, 1] >= np.maximum(heights[:, 0], heights[:, 2])
        narrowed = peaks[holds]
        self.angle[narrowed] = angle[holds]
        self.step[narrowed] = step[holds]
        self.heights[narrowed] = heights[holds]
        self.doubt[narrowed] = doubt[holds]
        return np.asarray(peaks[~holds])

    def narrow_by_sampling(self, peaks: Index, heights_at: Heights) -> None:
        """Do step 2 for these peaks."""
        count = CLIMB.even_samples
        offsets = np.arange(-count, count + 1) / count
        sampled = heights_at(peaks, _spread(self.angle[peaks], self.step[peaks], offsets))
        best = 1 + sampled[:, 1:-1].argmax(axis=1)
        self.angle[peaks] += self.step[peaks] * offsets[best]
        self.step[peaks] /= count
        self.heights[peaks] = np.take_along_axis(sampled, best[:, None] + np.arange(-1, 2), axis=1)
        self.doubt[peaks] = np.abs(self.heights[peaks] @ _BEND)

    def unsettled(self, allowed: Array, accuracy: Array) -> Index:
        """Return the peaks that may be above what is allowed, and whose doubt is above the accuracy."""
        may_matter = self.heights[:, 1] + CLIMB.drops_to_top * (self.heights @ _BEND) > allowed
        return np.flatnonzero(may_matter & (self.doubt > accuracy) & (self.step > CLIMB.least_step))


def climb_intervals(heights_at: Heights, brackets: Brackets, allowed: Array) -> Array:
    """Return the angle of each top. A peak is harmless up to the height that it is `allowed`."""
    peaks = np.arange(len(allowed))
    for shrinkage in CLIMB.parabola_shrinkages:
        if len(peaks) == 0:
            break
        failed = brackets.narrow_by_parabola(peaks, shrinkage, heights_at)
        if len(failed):
            brackets.narrow_by_sampling(failed, heights_at)
        peaks = brackets.unsettled(allowed, wanted_accuracy(brackets.heights[:, 1], allowed))

    # What is left is a kink or a cusp. It mostly stays where it is from round to round, so it is found at
    # once as exactly as the last round will need it.
    while len(peaks):
        brackets.narrow_by_sampling(peaks, heights_at)
        peaks = np.intersect1d(peaks, brackets.unsettled(allowed, CLIMB.share_of_allowed * allowed))
    return brackets.vertices()


def _spread(angle: Array, step: Array, offsets: Array) -> Array:
    """Return the angles that lie these multiples of `step` from each `angle`, as `Heights` takes them."""
    return (angle[:, None] + step[:, None] * offsets)[:, :, None]
