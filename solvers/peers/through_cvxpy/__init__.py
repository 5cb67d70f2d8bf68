"""The peer `cvxpy`, which reaches any LP solver that CVXPY does.

method.py    the peer itself: its options, its statuses and its clock
calling.py   one call of a solver through CVXPY
known.py     how each common solver is told our tolerance, threads and limits

CVXPY is imported only when it is used.
"""

from solvers.peers.through_cvxpy import method  # noqa: F401  (registers it)
