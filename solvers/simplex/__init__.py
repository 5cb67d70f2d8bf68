"""The dissertation's simplex methods, and column generation. The method `auto` has its own.

primal.py    the revised primal simplex method (Algorithm 1), and Kelley's method, which is built on it
pricing.py   the three ways in which those choose the entering column
revised.py   a basic feasible solution of the primal, and the pivot that moves it
dual.py      the dual simplex method (Algorithm 2)
basis.py     the factors of the basis matrix and the ratio test, which both methods use
clarkson.py  Clarkson's method, which solves random samples of the constraints by simplex methods
"""

from solvers.simplex import clarkson, dual, primal  # noqa: F401  (registers them)
