"""The cutting-plane methods of sections 1.5 and 1.10.3 that query a centre. Kelley's method is in simplex/.

localisation.py  the polyhedron that holds the optimum, and the loop that cuts it down
chebyshev.py     Elzinga and Moore's method, which queries the centre of the largest inscribed ball
analytic.py      the method that queries the analytic centre
barrier_cuts.py  the method that follows the central path of the polyhedron
ellipsoid.py     the ellipsoid method, which keeps an ellipsoid in place of the polyhedron
"""

from solvers.cutting_plane import analytic, barrier_cuts, chebyshev, ellipsoid  # noqa: F401  (registers them)
