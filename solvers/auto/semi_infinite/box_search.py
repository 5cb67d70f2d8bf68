"""The search for violated peaks on intervals and boxes.

1. The rows of a fixed mesh are stored, so one product gives the violation on all of it.
2. Its local maxima that could rise above 0 are climbed, all at once, in the angles of `lpbase.bands`. On an
   interval, `interpolation` mostly spares the climb.
3. The rows at the tops are the cuts, if they are violated by more than is allowed.

A peak that is narrower than the mesh can be missed. The verifier has a finer mesh for that reason.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.bands import Band, Points, Rows
from solvers.auto.acceptance import CONTINUUM
from solvers.auto.semi_infinite.climb_box import climb_boxes
from solvers.auto.semi_infinite.climb_interval import Brackets, climb_intervals
from solvers.auto.semi_infinite.cuts import Cuts, Findings, Query, excess_of, wanted_accuracy
from solvers.auto.semi_infinite.interpolation import REACH, interpolated_tops
from solvers.auto.semi_infinite.meshes import Meshes
from solvers.auto.semi_infinite.settings import CLIMB, SEARCHES
from solvers.auto.settings import SPARE_ROWS
from solvers.core.monitor import Monitor
from solvers.linalg.kernels.selecting import even_sample


class _Peaks(NamedTuple):
    """Local maxima of the violation on the meshes. All but `on_mesh` have an entry for each."""

    on_mesh: Array  # the violation at every point
    places: Index
    drops: Array
    allowed: Array


class BoxSearch:
    """The search of some bands whose boxes have the same dimension. `bands` has them by their numbers."""

    def __init__(self, bands: dict[int, Band], monitor: Monitor) -> None:
        self._numbers = list(bands)
        self._bands = list(bands.values())
        self._meshes = Meshes(self._bands, [band.mesh_shape for band in self._bands])
        self._monitor = monitor

    def first_cuts(self) -> list[Cuts]:
        """Return the rows of each mesh, or an even sample of them if they are many."""
        meshes = self._meshes
        wanted = int(SEARCHES.first_rows * self._bands[0].m) + SPARE_ROWS
        first = []
        for k, part in enumerate(meshes.parts(meshes.owner)):
            cuts = self._cuts(k, meshes.points[part], meshes.rows.take(part))
            count = len(cuts.points)
            if count > wanted:
                cuts = cuts.take(np.append(even_sample(count - 1, wanted), count - 1))
            first.append(_without_noise(cuts))
        return first

    def find(self, query: Query, active: list[Points]) -> Findings:
        """Search for violated peaks. `active` has each band's points at which the relaxation's rows bind."""
        if self._bands[0].box.dimension == 1:
            owner, tops = self._tops_on_intervals(query)
        else:
            owner, tops = self._tops_on_boxes(query, active)

        points, rows = self._meshes.rows_at(owner, tops)
        violation = rows.violation(query.y, query.is_ray)
        excess = excess_of(violation, self._allowed(owner, rows, query))
        violated = np.flatnonzero(excess > 1)
        cuts = []
        for k, part in enumerate(self._meshes.parts(owner[violated])):
            own = violated[part]
            if len(own):
                cuts.append(self._cuts(k, points[own], rows.take(own)))
        return Findings(cuts, float(violation.max(initial=0.0)), float(excess.max(initial=0.0)))

    def _tops_on_intervals(self, query: Query) -> tuple[Index, Array]:
        """Return the owner and the angles of each top."""
        peaks = self._peaks(query)
        while self._refine_meshes(peaks):
            peaks = self._peaks(query)
        meshes = self._meshes
        owner = meshes.owner[peaks.places]
        angle = meshes.angles[peaks.places, 0]
        step = meshes.steps[owner, 0]
        heights = peaks.on_mesh[meshes.around(peaks.places, REACH)]
        guess = interpolated_tops(heights)
        tops = angle + step * guess.offset

        rough = np.flatnonzero(guess.doubt > wanted_accuracy(guess.least_height, peaks.allowed))
        if len(rough):
            brackets = Brackets(angle[rough], step[rough], heights[rough, REACH - 1 : REACH + 2])
            heights_at = partial(self._heights, owner[rough], query)
            tops[rough] = climb_intervals(heights_at, brackets, peaks.allowed[rough])
        return owner, tops[:, None]

    def _tops_on_boxes(self, query: Query, active: list[Points]) -> tuple[Index, Array]:
        """Return the owner and the angles of each top.

        On a ridge, the mesh's own maxima say little about where the tops are. So the climb also starts from
        the active points, which were tops a round ago.
        """
        meshes = self._meshes
        places = self._peaks(query).places
        starts = [
            np.concatenate([meshes.angles[places[part]], meshes.angles_of(k, active[self._numbers[k]])])
            for k, part in enumerate(meshes.parts(meshes.owner[places]))
        ]
        owner = np.repeat(np.arange(len(starts)), [len(own) for own in starts])
        angles = np.concatenate(starts)
        allowed = self._allowed(owner, meshes.rows_at(owner, angles)[1], query)
        return owner, climb_boxes(partial(self._heights, owner, query), angles, meshes.steps[owner], allowed)

    def _peaks(self, query: Query) -> _Peaks:
        """Return the local maxima of the violation on the meshes that could rise above 0."""
        meshes = self._meshes
        violation = meshes.rows.violation(query.y, query.is_ray)
        places, drops = meshes.local_maxima(violation)
        could_reach = violation[places] + CLIMB.drops_to_top * drops
        chosen = np.flatnonzero(could_reach > 0)
        most = len(self._bands) * (int(SEARCHES.most_peaks * self._bands[0].m) + SEARCHES.spare_peaks)
        if len(chosen) > most:  # as on a plateau, where rounding makes the maxima
            chosen = np.sort(chosen[np.argsort(could_reach[chosen])[-most:]])
        places = places[chosen]
        allowed = self._allowed(meshes.owner[places], meshes.rows.take(places), query)
        return _Peaks(violation, places, drops[chosen], allowed)

    def _refine_meshes(self, peaks: _Peaks) -> bool:
        """Halve the spacing on each interval whose peaks crowd and may hide others. Say if there was one."""
        meshes = self._meshes
        places = peaks.places[peaks.drops > peaks.allowed]
        owner = meshes.owner[places]
        gaps = np.diff(places)  # neighbours that tie are one peak
        is_crowded = (gaps > 1) & (gaps < SEARCHES.least_steps_between_peaks) & (owner[1:] == owner[:-1])
        shapes = list(meshes.shapes)
        for k in set(owner[1:][is_crowded].tolist()):
            count = 2 * shapes[k][0] - 1
            if count <= SEARCHES.most_refinement * self._bands[k].mesh_shape[0]:
                shapes[k] = (count,)
        if shapes == meshes.shapes:
            return False
        self._meshes = Meshes(self._bands, shapes)
        return True

    def _allowed(self, owner: Index, rows: Rows, query: Query) -> Array:
        """Return the violation that each of these rows is allowed.

        Where a function passes through 0, its rounding error is that of its typical values, and not of 0.
        """
        rounding = CONTINUUM.rounding * self._meshes.typical_terms(query.y, query.is_ray)
        return np.asarray(query.share * rows.terms(query.y, query.is_ray) + rounding[owner])

    def _heights(self, owner: Index, query: Query, peaks: Index, angles: Array) -> Array:
        """With its first two arguments, this is the `Heights` of the peaks that have these owners."""
        self._monitor.check_time()
        count, samples, dimension = angles.shape
        _, rows = self._meshes.rows_at(owner[peaks].repeat(samples), angles.reshape(-1, dimension))
        return rows.violation(query.y, query.is_ray).reshape(count, samples)

    def _cuts(self, k: int, points: Array, rows: Rows) -> Cuts:
        return Cuts(self._numbers[k], self._bands[k].box.as_given(points), rows)


def _without_noise(cuts: Cuts) -> Cuts:
    """Return the cuts without those that are only rounding, such as sin(pi) y <= 0, which says y <= 0."""
    G, c = cuts.rows
    lengths = np.sqrt(np.einsum("ij,ij->i", G, G))
    is_noise = lengths < CONTINUUM.noise_row * np.sort(lengths)[len(lengths) // 2]
    if not is_noise.any():
        return cuts
    is_impossible = c < -CONTINUUM.noise_row * np.abs(c).mean()
    return cuts.take(np.flatnonzero(~is_noise | is_impossible))
