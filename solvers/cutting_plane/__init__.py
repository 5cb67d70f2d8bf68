"""The cutting-plane methods of section 1.5 that query a centre. Kelley's method is in simplex/.

localisation.py  the polyhedron that holds the optimum, and the loop that cuts it down
chebyshev.py     Elzinga and Moore's method, which queries the centre of the largest inscribed ball
analytic.py      the method that queries the analytic centre
"""

from solvers.cutting_plane import analytic, chebyshev  # noqa: F401  (registers them)
