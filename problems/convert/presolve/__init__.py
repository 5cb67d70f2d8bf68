"""Rewrites an LP as a modelling tool writes it, so that the soft form finds private variables to eliminate.

CVXPY states a bound as a row, and gives each abs, max or pos a new variable. So `abs(r) <= t` becomes
a_i >= r_i, a_i >= -r_i and a_i <= t, where a_i costs nothing and has three rows. We call a variable with so
few rows *local*. Three kinds of *step* undo all that. Each makes a new model with the same variables, in
which one that is eliminated is fixed at 0.

    bound_rows.py     a row with one entry becomes a bound
    substitution.py   an equation eliminates a local variable
    projection.py     a local variable loses the rows that cap it, or vanishes if it costs nothing
    local.py          what the last two share: the choice of variables, and the way back
    steps.py          takes the steps in turn: start reading here
"""
