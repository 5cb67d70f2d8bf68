"""`auto`, our own method, which needs nothing but A, b and c.

It maximises b'y subject to A'y <= c, where A is m x n and n >> m. Only about m constraints matter at the
optimum. So `auto` works on a small and changing set of them, and reads all of A as seldom as it can.

In this package a *row* is a constraint a_i'y <= c_i, that is, a row of A' and a column of A. Its multiplier
is x_i. The m rows of Ax = b are called *equations*. A *sweep* computes A'y for all rows, as `Matrix.sweep`
does for those of any one matrix. *Pricing* is any search for violated rows.

- `method` scales the LP and chooses a route. `fallbacks` says what follows when the interior search stalls.
- `dual_simplex` is the route for a small m.
- `interior` is the route for a large m, and takes over whenever the dual simplex method gives up.
- `crossover` goes from an interior point, or a doubtful basis, to a vertex or onto the optimal face.
- `pricing` finds violated rows for the last two.
- `soft` shrinks an LP in which many soft constraints are violated at the optimum.
- `semi_infinite` is the exchange method, for an LP with a constraint at every point of a domain.
- `settings` holds the numbers that were tuned for speed, and `acceptance` those that decide what counts as an
  answer. `giving_up` is how a route reports that it cannot go on.
"""

from solvers.auto import method  # noqa: F401  (registers it)
