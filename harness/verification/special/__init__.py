"""The checks for LPs on which the plain formulas would give the wrong verdict.

distant_bounds.py    a multiplier on a distant bound: (V24)
small_optimum.py     a small optimum, and an optimum of zero: (V25), (V26)
weak_directions.py   nearly dependent variables or equations: (V27) to (V29)
conflicts.py         contradictions that rounding or an offset hides: (V30) to (V32)
cost_free.py         blocks of variables that nothing gives a scale: (V33)
repair.py            a certificate that is only near an exact one: (V34) to (V37)
near_origin.py       noise around an optimum at the origin: (V38)
rounded_sides.py     right-hand sides that are only rounding: (V41)

Each check's docstring writes out the smallest LP that we know to need it, and that LP is its test.
"""
