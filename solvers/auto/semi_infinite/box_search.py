"""The search for violated peaks on intervals and boxes.

1. The rows of a fixed mesh are stored, so one product gives the violation on all of it.
2. Its local maxima that could rise above 0 are climbed, all at once, in the angles of `lpbase.bands`. On an
   interval, `interpolation` mostly spares the climb.
3. The rows at the tops are the cuts, if they are violated by more than is allowed.
4. Where a peak on an interval is not smooth, a second may hide in the same cell. So if there is no cut, a
   *ladder* of rows is tried around each active point, at ever smaller distances.

A peak that is narrower than the mesh can be missed. The verifier has a finer mesh for that reason.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.bands import Band, Points, Rows
from lpbase.noise import noise_at
from solvers.auto.acceptance import CONTINUUM
from solvers.auto.semi_infinite.climb_box import climb_boxes
from solvers.auto.semi_infinite.climb_interval import Brackets, climb_intervals
from solvers.auto.semi_infinite.cuts import Cuts, Findings, Query, combined, excess_of, wanted_accuracy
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
    harmless: Array  # the height below which a peak does not matter


class BoxSearch:
    """The search of some bands whose boxes have the same dimension. `bands` has them by their numbers."""

    def __init__(self, bands: dict[int, Band], monitor: Monitor) -> None:
        self._numbers = list(bands)
        self._bands = list(bands.values())
        self._meshes = Meshes(self._bands, [band.mesh_shape for band in self._bands])
        self._monitor = monitor
        self._m = self._bands[0].m
        self._most_peaks = len(bands) * (int(SEARCHES.most_peaks * self._m) + SEARCHES.spare_peaks)

    def first_cuts(self) -> list[Cuts]:
        """Return the rows of each mesh, or an even sample of them if they are many."""
        meshes = self._meshes
        wanted = int(SEARCHES.first_rows * self._m) + SPARE_ROWS
        first = []
        for k, part in enumerate(meshes.parts(meshes.owner)):
            cuts = self._cuts(k, meshes.points[part], meshes.rows.take(part))
            count = len(cuts.points)
            if count > wanted:
                cuts = cuts.take(np.append(even_sample(count - 1, wanted), count - 1))
            first.append(_without_tiny_rows(cuts))
        return first

    def find(self, query: Query, active: list[Points]) -> Findings:
        """Search for violated rows. `active` has each band's points at which the relaxation's rows bind."""
        peaks = self._peaks(query)
        if self._bands[0].box.dimension > 1:
            owner, tops = self._tops_on_boxes(peaks, query, active)
            return self._findings(owner, tops, query)

        while self._refine_meshes(peaks):
            peaks = self._peaks(query)
        owner = self._meshes.owner[peaks.places]
        tops, rough = self._tops_on_intervals(peaks, owner, query)
        at_tops = self._findings(owner, tops, query)
        if at_tops.cuts:
            return at_tops
        rough_bands = sorted(set(owner[rough].tolist()))
        return combined([at_tops, *(self._on_ladders(k, query, active) for k in rough_bands)])

    def _on_ladders(self, k: int, query: Query, active: list[Points]) -> Findings:
        """Do step 4 for band k."""
        rungs = 2 * CLIMB.ladder_ratio ** -np.arange(CLIMB.ladder_rungs)  # in steps of the mesh
        centres = self._meshes.angles_of(k, active[self._numbers[k]])
        angles = (centres + self._meshes.steps[k] * np.concatenate([-rungs, rungs])).reshape(-1, 1)
        return self._findings(np.full(len(angles), k), angles, query)

    def _findings(self, owner: Index, angles: Array, query: Query) -> Findings:
        """Judge the rows at these angles. Those that are violated by more than is allowed are the cuts."""
        points, rows = self._meshes.rows_at(owner, angles)
        violation = rows.violation(query.y, query.is_ray)
        allowed = query.allowed(rows)
        most_noise = self._most_noise(query)[owner]
        may_be_noise = np.flatnonzero((violation > allowed) & (violation <= allowed + most_noise))
        if len(may_be_noise):
            allowed[may_be_noise] += self._noise(owner[may_be_noise], points[may_be_noise], query)

        excess = excess_of(violation, allowed)
        violated = np.flatnonzero(excess > 1)
        cuts = []
        for k, part in enumerate(self._meshes.parts(owner[violated])):
            own = violated[part]
            if len(own):
                cuts.append(self._cuts(k, points[own], rows.take(own)))
        return Findings(cuts, float(violation.max(initial=0.0)), float(excess.max(initial=0.0)))

    def _peaks(self, query: Query) -> _Peaks:
        """Return the local maxima of the violation on the meshes that could rise above 0."""
        meshes = self._meshes
        violation = meshes.rows.violation(query.y, query.is_ray)
        places, drops = meshes.local_maxima(violation)
        could_reach = violation[places] + CLIMB.drops_to_top * drops
        chosen = np.flatnonzero(could_reach > 0)
        if len(chosen) > self._most_peaks:  # as on a plateau, where rounding makes the maxima
            chosen = np.sort(chosen[np.argsort(could_reach[chosen])[-self._most_peaks :]])
        places = places[chosen]
        harmless = self._harmless(meshes.owner[places], meshes.rows.take(places), query)
        return _Peaks(violation, places, drops[chosen], harmless)

    def _tops_on_intervals(self, peaks: _Peaks, owner: Index, query: Query) -> tuple[Array, Index]:
        """Return the angle of each top, and the *rough* peaks, which interpolation has left to a climb."""
        meshes = self._meshes
        angle = meshes.angles[peaks.places, 0]
        step = meshes.steps[owner, 0]
        heights = peaks.on_mesh[meshes.around(peaks.places, REACH)]
        guess = interpolated_tops(heights)
        tops = angle + step * guess.offset

        rough = np.flatnonzero(guess.doubt > wanted_accuracy(guess.least_height, peaks.harmless))
        if len(rough):
            brackets = Brackets(angle[rough], step[rough], heights[rough, REACH - 1 : REACH + 2])
            heights_at = partial(self._heights, owner[rough], query)
            tops[rough] = climb_intervals(heights_at, brackets, peaks.harmless[rough])
        return tops[:, None], rough

    def _tops_on_boxes(self, peaks: _Peaks, query: Query, active: list[Points]) -> tuple[Index, Array]:
        """Return the owner and the angles of each top.

        On a ridge, the mesh's own maxima say little about where the tops are. So the climb also starts from
        the active points, which were tops a round ago.
        """
        meshes = self._meshes
        starts = [
            np.concatenate([meshes.angles[peaks.places[part]], meshes.angles_of(k, active[self._numbers[k]])])
            for k, part in enumerate(meshes.parts(meshes.owner[peaks.places]))
        ]
        owner = np.repeat(np.arange(len(starts)), [len(own) for own in starts])
        angles = np.concatenate(starts)
        _, rows = meshes.rows_at(owner, angles)
        heights_at = partial(self._heights, owner, query)
        return owner, climb_boxes(heights_at, angles, meshes.steps[owner], self._harmless(owner, rows, query))

    def _refine_meshes(self, peaks: _Peaks) -> bool:
        """Halve the spacing on each interval whose peaks crowd and may hide others. Say if there was one."""
        meshes = self._meshes
        places = peaks.places[peaks.drops > peaks.harmless]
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

    def _harmless(self, owner: Index, rows: Rows, query: Query) -> Array:
        """Return for each of these rows the height below which a climb need not tell violations apart."""
        least = CLIMB.share_of_noise * self._most_noise(query)[owner]
        return np.asarray(query.allowed(rows) + least)

    def _most_noise(self, query: Query) -> Array:
        """Return for each band the most noise that is excused, which is the rounding of a typical row."""
        return CONTINUUM.rounding * self._meshes.typical_terms(query.y, query.is_ray)

    def _noise(self, owner: Index, points: Array, query: Query) -> Array:
        """Return the measured noise of the violation at these points."""
        parts = zip(self._bands, self._meshes.parts(owner), strict=True)
        return np.concatenate([noise_at(band, points[part], query.y, query.is_ray) for band, part in parts])

    def _heights(self, owner: Index, query: Query, peaks: Index, angles: Array) -> Array:
        """With its first two arguments, this is the `Heights` of the peaks that have these owners."""
        self._monitor.check_time()
        count, samples, dimension = angles.shape
        _, rows = self._meshes.rows_at(owner[peaks].repeat(samples), angles.reshape(-1, dimension))
        return rows.violation(query.y, query.is_ray).reshape(count, samples)

    def _cuts(self, k: int, points: Array, rows: Rows) -> Cuts:
        return Cuts(self._numbers[k], self._bands[k].box.as_given(points), rows)


def _without_tiny_rows(cuts: Cuts) -> Cuts:
    """Return the cuts without those that may be only noise. A search adds any that is real and violated.

    The relaxation scales each row to length 1. So it would take sin(pi) y <= 0, which is 1e-16 y <= 0, for
    y <= 0.
    """
    G = cuts.rows.G
    lengths = np.sqrt(np.einsum("ij,ij->i", G, G))
    is_tiny = lengths < CONTINUUM.tiny_row * np.sort(lengths)[len(lengths) // 2]
    return cuts.take(np.flatnonzero(~is_tiny)) if is_tiny.any() else cuts
