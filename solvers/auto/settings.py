"""The tuned numbers of `auto`, grouped by route.

They decide how soon an answer is found, and when a route gives up. What counts as an answer is decided in
`acceptance`.

To tune one, it was varied alone, in turns with its old value, on `random`, `chebyshev`, `regression`,
`lowpass` and the four filter and antenna designs. The value with the least geometric mean of the times was
kept. Each limit on m is where the times of two alternatives cross, on a CPU with 512 KiB of second-level
cache. The numbers that concern rounding come from `python -m awkward`, in the tests' folder.
"""

from dataclasses import dataclass
from typing import NamedTuple

# ---------------------------------------------------------------------------------------- every route

SPARE_ROWS = 24
"""Is added to each count that is a multiple of m, so that the count is not tiny when m is."""

UNSCALED_BITS = 14
"""Variables whose scales are within this many powers of two are left unscaled, which is faster."""

SMALL_LP_ENTRIES = 20_000
"""An LP with m n up to this is small: it is not sampled, and is always taken to a vertex."""


# ---------------------------------------------------------------------------- the dual simplex method


@dataclass(frozen=True)
class DualSimplex:
    """When the dual simplex method is tried, and which rows it is given."""

    largest_m_sparse: int = 120
    """The largest m at which it is tried on a sparse A."""

    largest_m_dense: int = 220
    """The largest m at which it is tried on any dense A."""

    largest_m_smooth: int = 350
    """The largest m at which it is tried on a dense A that is smooth: its rows have nearly parallel ones."""

    least_rows_smooth: int = 6
    """Above `largest_m_dense`, a smooth A must also have at least this many times m rows."""

    smooth_cosine: float = 0.5
    """A is smooth if a typical sampled row has a cosine above this with some other sampled row."""

    sample_factor: float = 1.25
    """The first sample has about this many times sqrt((m + round_overhead) n) rows."""

    least_samples: int = 3
    """If all rows are at most this many times the sample, they are taken in its place."""

    round_overhead: int = 12
    """Stands for the cost of a round's function calls, which is the same however small m is."""

    violations_left_in_sample: float = 0.4
    """The sample has served once at most this many times m of its local minima are violated."""

    mesh_cosine: float = 0.95
    """The rows lie on a mesh if the mean cosine between a basic row and the next row is above this."""

    nearest_rows: float = 0.75
    """After a sweep, this many times the sample's size of nearest rows become candidates."""

    most_nearest_factor: int = 5
    """To save another sweep, the candidates may grow to this many times that number, ..."""

    most_nearest_divisor: int = 12
    """... or to n / max(this, m) if that is more."""

    radius_margin: float = 1.5
    """When they grow, they take in the rows within this many times the distance that y has moved."""

    most_sweeps: int = 20
    """Sweeps allowed before the interior search takes over."""


@dataclass(frozen=True)
class Rounds:
    """The rounds of the dual simplex method. Each pivots until a short list of rows is satisfied."""

    first_list: float = 2.2
    """The first list has this many times m rows."""

    kept_rows: float = 0.6
    """Of each list, this many times m rows with the least slack stay for the next round."""

    new_rows: float = 1.2
    """Up to this many times m violated rows join them."""

    most_rounds: int = 150
    """Rounds allowed before the interior search takes over."""

    drift_factor: float = 30
    """The updated inverse of the basis is computed afresh once its error is this many times a fresh one's."""

    least_drift: float = 1e-11
    """An error up to this never calls for a fresh inverse."""

    least_m_single: int = 80
    """The m from which rounds in single precision pay."""

    least_multiplier_single: float = 1e-8
    """Single precision is used only while every multiplier is above this share of their sum."""

    drift_single: float = 1e-8
    """After a round in single precision, an error above this calls for a fresh inverse."""

    most_rejections: int = 2
    """After this many rounds in single precision have been undone, it is not tried again."""


class Pivots(NamedTuple):
    """The compiled steps of a round. A NamedTuple, so that compiled code can read it."""

    worst_share: float = 0.7
    """The share of a round's new rows that are the most violated. The others are spread evenly."""

    box: float = 1e4
    """The first basis is a corner of a box whose radius is this many times the median right-hand side."""

    perturbation: float = 1e-10
    """Against cycling, b gains each row of the first list with about this share of its largest entry."""

    least_pivot: float = 1e-9
    """A pivot must be above this share of the largest entry in its column."""

    least_pivot_single: float = 1e-5
    """The same in single precision."""

    tie: float = 1e-14
    """The ratio test lets a multiplier fall below 0 by this share of their sum, to get a larger pivot."""

    most_per_variable: int = 20
    """A round has stalled after this many times m pivots."""


DUAL_SIMPLEX = DualSimplex()
ROUNDS = Rounds()
PIVOTS = Pivots()


# -------------------------------------------------------------------------------- the interior search


class Damping(NamedTuple):
    """The weights of the proximal terms on x and on y, relative to the starting point.

    They shorten a step but do not move the solution. `interior.newton` shows them as rho and delta.
    """

    primal: float
    dual: float


@dataclass(frozen=True)
class Search:
    """The main loop of the interior search."""

    damping: Damping = Damping(primal=1e-14, dual=0.0)  # noqa: RUF009  (a tuple)
    """The proximal terms of the first search. They are as slight as can be, which is fastest."""

    patience: int = 30
    """The search has stalled after this many iterations without progress or new rows."""

    progress: float = 0.9
    """Progress is a fall of the error below this share of its value at the last progress."""

    runaway: float = 100
    """If y grows by this factor, the pool lacks the rows that bound it."""

    near_certificate: float = 1e-6
    """x is tried as a certificate of infeasibility once the length of Gx is below this share of its sum. y is
    tried as a ray once a typical right-hand side is below this share of its progress along b."""

    hopeless_error: float = 1e-4
    """A stall at a larger error than this suggests that there is no optimum."""


@dataclass(frozen=True)
class FirstPool:
    """The rows that the interior search starts with, and its starting point."""

    rows: float = 4.5
    """The first pool is a sample of this many times m rows."""

    few_rows: int = 8
    """An LP with at most this many times m rows is not sampled."""

    bounds: int = 4
    """Up to this many times m bounds on single variables join it."""

    ridge: float = 1e-10
    """The share by which the normal matrix's diagonal is raised to compute the starting point."""

    ill_conditioned: float = 1e-4
    """The pool is orthogonalised if it has a singular value below this share of the largest."""

    singular: float = 1e-13
    """A singular value below this share counts as 0, which no change of variables can mend."""

    largest_m_made_dense: int = 100
    """The largest m at which a sparse pool may be orthogonalised, which makes it dense."""


@dataclass(frozen=True)
class Newton:
    """One iteration of the interior search."""

    least_m_single: int = 200
    """The m from which a normal matrix in single precision pays."""

    try_single_below: float = 15
    """Single precision is tried while the last Cholesky factor's pivots span less than this factor."""

    use_single_below: float = 45
    """Its result is used if its own pivots span less than this factor."""

    corrector_thresholds: tuple[int, ...] = (50, 300)
    """For each of these that m exceeds, one more centrality corrector pays for itself."""

    long_step: float = 0.9
    """Steps longer than this need no centrality corrector."""

    trial_factor: float = 1.5
    """A corrector aims to lengthen a step t to trial_factor t + trial_increment."""

    trial_increment: float = 0.2
    """See `trial_factor`."""

    corrector_gain: float = 1.01
    """A corrector is kept only if it lengthens the steps by this factor."""

    least_fraction: float = 0.9
    """A short step goes this share of the way to the boundary."""

    most_fraction: float = 0.99
    """A long step goes this share of the way to the boundary."""

    most_refinements: int = 8
    """The most steps that are spent on reducing the error in Ax = b."""

    refined_share: float = 0.01
    """A direction is accurate enough if its error in Ax = b is this share of the iterate's residual."""


@dataclass(frozen=True)
class Exchange:
    """How rows leave and enter the pool. mu is the mean product of a multiplier and its slack."""

    least_saving: float = 1.5
    """Once the LP has fewer than this many times the pool's rows, the pool takes them all."""

    negligible_leverage: float = 0.013
    """A row with less leverage than this may leave. The leverages sum to m."""

    most_drops: int = 3
    """A row may leave this many times and then stays for good, which rules out cycling."""

    staying_share: float = 0.01
    """A soft row stays if its multiplier is above this share of its upper bound."""

    slack_shift: float = 0.85
    """Every slack grows by this share of the typical violation of the entering rows."""

    least_mu: float = 0.45
    """mu is raised to this share of that growth times a typical multiplier."""

    entering_slack: float = 0.06
    """Before that growth, an entering row's slack is this share of its violation."""

    least_product: float = 0.15
    """Each multiplier is raised until its product with its slack is this share of mu."""


@dataclass(frozen=True)
class Arrow:
    """When the normal matrix is factored as an arrow, if it has that shape. The pool then takes all rows."""

    least_m: int = 300
    """Below this m, a dense factorization is as quick."""

    most_rows: int = 30
    """With more than this many times m rows, a small pool may save more than the arrow does."""


ARROW = Arrow()
SEARCH = Search()
FIRST_POOL = FirstPool()
NEWTON = Newton()
EXCHANGE = Exchange()


# -------------------------------------------------------------------------------------------- pricing


@dataclass(frozen=True)
class Pricing:
    """When violated rows are looked for, among which rows, and which of them enter."""

    watch_every: int = 3
    """The watch list is priced after this many iterations, ..."""

    watch_gap_fall: float = 0.012
    """... or once the gap has fallen to this share of its value at the last pricing."""

    sweep_every: int = 8
    """All rows are priced after this many iterations in which the watch list gave nothing, ..."""

    sweep_gap_fall: float = 0.025
    """... or once the gap has fallen to this share of its value at the last sweep and the list gives few."""

    few: float = 0.85
    """Fewer than this many times m violated rows count as few."""

    watched_share: float = 1 / 15
    """The watch list holds about this share of the rows, ..."""

    watched_entries: float = 1.6e6
    """... but only about this many entries, so that it stays in the last-level cache."""

    sampled_share: float = 0.18
    """The share of the watch list that is an even sample. The other rows are those nearest to y."""

    worst_share: float = 0.4
    """The share of the entering rows that are the most violated. The others are spread evenly."""

    typical_quantile: float = 0.28
    """The typical violation is the one that this share of the violated rows exceed."""


PRICING = Pricing()


# ------------------------------------------------------------------------------------------ crossover


@dataclass(frozen=True)
class Crossover:
    """How many pivots are spent on reaching a vertex. One pivot costs about m^3."""

    most_per_variable: int = 15
    """Crossover has stalled after this many times m pivots."""

    work_if_accurate: int = 2000
    """If the interior point of a large LP is accurate, crossover gets two pivots and this many over m^2."""

    work_if_inaccurate: float = 1e9
    """If its gap has stayed large beside the objective, crossover gets this many pivots over m^3."""

    largest_m_cheap: int = 100
    """The largest m at which pivots are cheap. They are then the first fallback after a stall."""

    largest_m: int = 1200
    """The largest m at which pivots are tried as the last fallback."""


CROSSOVER = Crossover()


# ------------------------------------------------------------------------------------------ fallbacks

FALLBACK_DAMPINGS = (
    Damping(primal=1e-12, dual=1e-12),
    Damping(primal=1e-9, dual=1e-9),
    Damping(primal=1e-18, dual=1e-16),
    Damping(primal=1e-16, dual=1e-7),
)
"""After a stall, the search starts again with each of these in turn. A term on y tames an unbounded set of
optima."""


# ----------------------------------------------------------------------------------- soft constraints


@dataclass(frozen=True)
class Soft:
    """The reduction of an LP with many violated soft rows. Sizes are in units of (m n)^(2/3) rows."""

    largest_m: int = 1000
    """The largest m at which the reduction is considered."""

    sample: float = 1.0
    """The size of the sample."""

    sample_tolerance: float = 1e-3
    """The tolerance to which the sample is solved."""

    band: float = 1.2
    """The size of the band of rows that are kept around the sample's optimum."""

    narrow_band: float = 0.25
    """If a few summed rows were on the wrong side, the next band has at least this share of that size."""

    few_wrong: float = 0.1
    """Up to this share of the band's size counts as a few. With more, sample and band are doubled."""


SOFT = Soft()


def is_small(m: int, n: int) -> bool:
    """Return whether an LP of this shape is small, in the sense of `SMALL_LP_ENTRIES`."""
    return m * n <= SMALL_LP_ENTRIES


def too_many_at_upper_bounds(m: int) -> int:
    """Return the count of multipliers at their upper bounds past which a pool is of no use.

    Their rows can never leave it, so it would only keep growing.
    """
    return 4 * m + 50
