"""Generated families other than the filter designs."""

from problems.families import approximation, gaussian, geometric, mdp, statistics, transport, truss  # noqa: F401
