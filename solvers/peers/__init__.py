"""The peers: other people's solvers, each given the form and options that suit it.

    highs         HiGHS on the whole LP: highs, highs-simplex and highs-ipm
    rowgen/       row generation around a warm-started solver: highs-rowgen and daqp-rowgen
    interior      three optional interior-point codes: cvxopt, piqp and clarabel
    through_cvxpy/
                  any solver that CVXPY reaches: cvxpy
    highs_model   the interface to HiGHS, which `highs` and `rowgen` share
    quadratic     the two forms of a quadratic program, as sparse matrices
    auxiliary     auxiliary LPs, which supply the certificate that a peer does not give

A peer gets the LP in one of two forms:

    the dual form     minimise -b'y subject to A'y <= c, with y free. Its multipliers are x.
    the primal form   minimise c'x subject to Ax = b and x >= 0. Its multipliers are y.

Handing a peer its native model is off the clock. All that it does with that model is on the clock, scaling
and auxiliary LPs included. The `form` of each result says what the peer was given, and captions quote it.
"""

from solvers.peers import highs, rowgen, interior, through_cvxpy  # noqa: F401, I001  (registers them, in this order)
