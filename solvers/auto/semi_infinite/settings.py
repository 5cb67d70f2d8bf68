"""The tuned numbers of the exchange method. Those that decide what counts as an answer are in `acceptance`.

They were chosen on the tests' semi-infinite problems, and on the built-in designs with continuum=true.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Patience:
    """When the exchange method gives up on its rounds, or on a way to solve the relaxation."""

    idle_rounds: int = 100
    """The rounds have stalled if the violation has not halved in this many."""

    most_tableaus: int = 3
    """After this many tableaus have given up, every solve is cold."""

    least_gain_of_ray: float = 1e-8
    """A ray is not followed if its cosine with b is below this."""

    artificial_bound: float = 100
    """The relaxation is then solved within this many times its rows' typical distance from the origin."""

    most_steps: int = 1000
    """The limit on the iterations of one solve of the relaxation."""


@dataclass(frozen=True)
class Searches:
    """Which rows the searches look at, and which they hand over."""

    first_rows: float = 6
    """The relaxation starts with this many times m rows from the mesh of each band."""

    longest_stride: float = 0.5
    """In sampling those for the first pivots, sqrt(1 - cosine) of two neighbours counts as at most this."""

    most_peaks: float = 8
    """A round climbs at most this many times m peaks for each band, ..."""

    spare_peaks: int = 1000
    """... and this many more."""

    least_steps_between_peaks: int = 4
    """The spacing on an interval is halved if two peaks that matter are fewer steps apart than this, ..."""

    most_refinement: int = 8
    """... until the mesh has this many times its first points. The verifier's mesh must stay finer."""

    kept_entries: int = 1 << 19
    """The sample of a range has about this many entries in all, and so has what a pass keeps, ..."""

    least_kept_rows: int = 100
    """... or this many times m rows, if that is more."""


@dataclass(frozen=True)
class Climb:
    """The climb from a point of the mesh to the top of its peak."""

    share_of_allowed: float = 0.5
    """A top is found to this share of the violation that is allowed, ..."""

    share_of_worst: float = 0.1
    """... or to this share of the worst violation found so far, if that is more."""

    share_of_noise: float = 0.03
    """Where a row's terms vanish, a climb takes this share of the most noise in its band to be allowed."""

    drops_to_top: float = 2
    """If the heights are 3, 5, 4, the middle one drops by 2 to its lowest neighbour, and a concave peak is at
    most 5 + 2 high. Any peak is taken to be at most this many drops above its highest point on the mesh."""

    parabola_shrinkages: tuple[int, ...] = (8, 64, 64, 64)
    """On an interval, the factors by which the brackets from parabolas are narrower than the last."""

    even_samples: int = 16
    """A bracket that is sampled evenly gets this many samples on either side of its middle."""

    ladder_ratio: float = 1.5
    """The rungs of a ladder around an active point are at distances that fall by this factor ..."""

    ladder_rungs: int = 36
    """... so many times, from two steps of the mesh."""

    least_step: float = 1e-16
    """A narrower bracket than this would hold no further angles."""

    first_frame: float = 0.5
    """On a box, the first frame is this share of the mesh's spacing."""

    spreads_to_top: float = 30
    """A peak is taken to rise above its samples by at most this many times their spread."""

    longest_move: float = 3
    """A step goes at most this many frames along each axis."""

    flat: float = 1e-3
    """An upward curvature below this share of the largest curvature counts as none."""

    least_scaling: float = 0.125
    """A step multiplies an axis of the frame by at least this, ..."""

    most_scaling: float = 2
    """... and by at most this."""

    most_steps: int = 200
    """The climb of a box ends after this many steps."""


PATIENCE = Patience()
SEARCHES = Searches()
CLIMB = Climb()
