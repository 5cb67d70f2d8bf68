"""Row generation around a warm-started solver, which is what an expert would write for these LPs.

    loop       the algorithm, which is the same for both solvers
    on_highs   highs-rowgen, around the simplex method of HiGHS
    on_daqp    daqp-rowgen, around the active-set solver DAQP
    daqp_soft  what that method does with a quadratic program whose constraints are soft
    daqp_calls the settings and the exit flags of DAQP, for both

A row here is a constraint a_i'y <= c_i: a row of the dual form, and a column of A.
"""

from solvers.peers.rowgen import on_highs, on_daqp  # noqa: F401, I001  (registers them, in this order)
