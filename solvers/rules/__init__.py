"""Selection rules: which constraints form the working set Q."""

from solvers.rules import extras, orderings  # noqa: F401  (importing them registers them)
