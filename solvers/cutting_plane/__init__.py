"""The cutting-plane methods of section 1.5 that query a centre."""

from solvers.cutting_plane import analytic, chebyshev  # noqa: F401  (registers them)
