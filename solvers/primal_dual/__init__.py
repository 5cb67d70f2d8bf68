"""Primal-dual methods: Algorithms 8 to 12."""

from solvers.primal_dual import rmpc, kernel_step, taw  # noqa: F401, I001  (registers them, in this order)
