"""Row generation around a warm-started solver: what an expert would write for these LPs."""

from solvers.peers.rowgen import on_highs, on_daqp  # noqa: F401, I001  (registers them, in this order)
