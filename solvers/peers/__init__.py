"""Other people's solvers, each given the form and options that suit it."""

from solvers.peers import highs, rowgen, interior  # noqa: F401, I001  (registers them, in this order)
