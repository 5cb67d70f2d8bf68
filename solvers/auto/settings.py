"""The tuned numbers of `auto`. None affects what counts as an answer, only how soon it is found.

Each was varied alone, in turns with its old value, on `random`, `chebyshev`, `regression`, `lowpass` and the
four designs, and kept where the geometric mean of the times was least. The orders are where two routes' times
cross on a CPU with 512 KiB of second-level cache. Shares of rounding come from `python -m awkward`.
"""

from typing import NamedTuple


class Damping(NamedTuple):
    """Proximal terms on x and y, relative to the starting point. They do not move the solution."""

    primal: float = 1e-14
    dual: float = 0.0


# Tried in turn after a stall. The first is the fastest; the others tame an unbounded set of optima.
DAMPINGS = (
    Damping(),
    Damping(1e-12, 1e-12),
    Damping(1e-9, 1e-9),
    Damping(1e-18, 1e-16),
    Damping(1e-16, 1e-7),
)

EVEN = 14  # variables whose scales are within so many powers of two are faster left as they are

# The tableau's rows
SPARSE_ORDER, DENSE_ORDER, SMOOTH_ORDER = 120, 220, 350  # the largest m at which it is tried first
PARALLEL = 0.5  # the cosine between sampled rows that marks a smooth problem
TABLEAU_SAMPLE = 1.25  # rows in its sample, times the root of m n
ROUND_COST = 12  # is added to that m, since a round's calls cost the same however small it is
ROUGH_PEAKS = 0.4  # violated peaks for each variable, at which the sample has served
ADJACENT = 0.95  # the mean cosine between adjacent rows that marks a mesh
TABLEAU_NEAR = 0.75  # nearest rows that a sweep adds, for each sampled one
WIDER, SWEEP_WORTH = 5, 12  # to save a sweep: so many times those at most, or one row in so many
MARGIN = 1.5  # times the move of y, within which rows are then taken
FIRST_LIST = 2.2  # listed rows for each variable, at first
LIST = (0.6, 1.2)  # and later: those that are kept, and new ones
WORST_LISTED = 0.7  # the share of the new ones that are the worst

# Its pivots
BOX = 1e4  # times the median side; if it binds, the interior search takes over
PERTURBATION = 1e-10  # of b, as a share of its largest entry
LEAST_PIVOT, TIE = 1e-9, 1e-14  # as shares of the column's largest entry, and of the sum of x
NOISE, TOUCHING = 4e-15, 1e-12  # shares of a slack's terms: its rounding, and what a row may be off by
ROUND_PIVOTS = 20  # for each variable, past which a round has stalled
TABLEAU_ROUNDS, TABLEAU_SWEEPS = 150, 20  # past which the route has
DRIFT, LEAST_DRIFT = 30, 1e-11  # an updated inverse is made afresh past so many times a fresh one's error

# Its rounds in single precision
SINGLE_ORDER = 80  # the m from which they pay
SINGLE_X = 1e-8  # the least x, as a share of their sum, that they do not lose
LEAST_SINGLE_PIVOT, SINGLE_DRIFT = 1e-5, 1e-8  # as LEAST_PIVOT and LEAST_DRIFT
REJECTIONS = 2  # after so many, they are not tried again

# The first pool
FIRST_POOL, SPARE = 4.5, 24  # rows for each variable, and rows more, which matter when m is small
BOUNDS_IN_POOL = 4  # for each variable, at most
START_RIDGE = 1e-10  # the share that is added to the diagonal for the starting point
DEPENDENT = 1e-4  # variables are nearly dependent below this singular value, as a share of the largest
NULL = 1e-13  # and below this one they are dependent, which no change of variables mends
DENSE_POOL = 100  # up to this m, a sparse pool may be made dense to part such variables

# A step
SINGLE_NORMAL_ORDER = 200  # the m from which a normal matrix in single precision pays
SINGLE_SPREADS = 15, 45  # of the last factor's pivots, up to which it is tried; of its own, up to which used
CORRECTOR_ORDERS = (50, 300)  # past each m, one more centrality corrector pays for itself
LONG_STEP = 0.9  # needs no corrector
STRETCH, STRIDE = 1.5, 0.2  # a corrector aims at STRETCH t + STRIDE
CORRECTOR_GAIN = 1.01  # by which it must lengthen the steps
LEAST_FRACTION, MOST_FRACTION = 0.9, 0.99  # of the way to the boundary
REFINEMENTS, REFINED = 8, 0.01  # conjugate-gradient steps, and the share of the residual that is enough

# Looking for violated rows
GLANCE_EVERY, GLANCE_FALL = 3, 0.012  # iterations, or a fall of the gap, between looks at the watch list
SWEEP_EVERY, SWEEP_FALL = 8, 0.025  # likewise, between sweeps of all rows
FEW = 0.85  # violated rows for each variable, below which the watch list has little to add
RUNAWAY = 100  # the growth of y that shows a pool without the rows to bound it
WATCHED_SHARE, WATCHED_ENTRIES = 1 / 15, 1.6e6  # of the rows; and at most what stays in the last-level cache
SAMPLED_SHARE = 0.18  # of the watch list, which is spread evenly and not chosen for being near
WORST_SHARE = 0.4  # of the entering rows, which are the worst; the others are spread evenly
TYPICAL_RANK = 0.28  # the quantile of the violations that the iterate backs off by

# An exchange
NEGLIGIBLE = 0.013  # a leverage; they sum to m
MOST_DROPS = 3  # of one row, which rules out cycling
PRESSED = 0.01  # the share of its upper bound past which x keeps its row in the pool
BACK_OFF = 0.85  # the share of the violation that is added to every slack
RAISED_MU = 0.45  # the least mu, as a share of that times a typical x
FRESH_SLACK = 0.06  # of a new row, as a share of its violation
CENTRED = 0.15  # the share of mu that every product is raised to

# Soft constraints
SOFT_ORDER = 1000  # the largest m at which they are looked into
SAMPLE = 1.0  # rows in the sample, times (m n)^(2/3)
BAND = 1.2  # rows that are kept near the sample's optimum, likewise
NARROWER = 0.25  # of the band, at least, are kept near its own optimum if some rows were on the wrong side
ROUGH = 1e-3  # the tolerance for the sample
FEW_WRONG = 0.1  # of the band: more rows on the wrong side call for a wider one

# The end
PATIENCE, PROGRESS = 30, 0.9  # iterations without that fall of the error count as a stall
SHARP = 30  # the gap must fall to so many tolerances of the objective itself, while it still halves
OFFSET = 100  # an objective past this many times what the slacks are worth is mostly an offset
RESTORED = 1e-12  # a share of b, past which the residual of an interior answer is projected away
HOPELESS = 1e-4  # a stall at a larger error suggests that there is no optimum
NEARLY = 5  # a stall within so many tolerances is as near as rounding allows
QUICK_PIVOTS, LAST_PIVOTS = 100, 1200  # the m up to which pivots are a stall's first remedy, and its last
MOST_PIVOTS = 15  # for each variable, past which they have stalled too
CANCELLATION = 1e3  # a vertex whose objective cancels by more is sought again without the search
LOST = 1e9  # a right-hand side is lost beside a vertex that is so many times larger
SMALL_ENTRIES = 20_000  # an LP of this size is always pivoted to a vertex
POLISH_WORK = 2000  # a larger one gets two pivots, and this many over m squared
SHARPENING_WORK = 1e9  # or, if its gap has stayed large beside the objective, this many over m cubed
