"""MPS files, free or fixed. HiGHS misreads many faults in silence, so we read them ourselves."""

from problems.files.mps.assembly import read

__all__ = ["read"]
