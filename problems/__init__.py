"""What is solved: families of generated LPs, and users' own files."""

from problems import families, filters  # noqa: F401  (importing them registers them)
from problems.convert.linprog import from_linprog
from problems.problem import Problem
from problems.registry import family, load

__all__ = ["Problem", "family", "from_linprog", "load"]
