"""The check of every answer on the LP as its user wrote it, in code that no solver shares.

docs/verification.md defines the check, and the numbers (V1) to (V46) in this package are its formulas.

claims.py         turns a solver's vectors into a claim about the user's LP
completion.py     finds the multipliers of an optimum that came without any
verdict.py        judges a claim: start reading here
feasibility.py    the relative violation of a point
optimality.py     the three errors of an optimum
certificates.py   the proofs of `infeasible` and `unbounded`
geometric.py      the errors of a geometric program's optimum
quadratic.py      those of a quadratic program's, by the LP whose cost is its gradient
continuum/        the check of a semi-infinite LP, with its own search for violations
quantities/       what those tests are made of: violations, multipliers, scales and rounding
special/          the checks for LPs on which the plain formulas would mislead
matrices.py       operations on a matrix that may be dense or sparse
kernels.py        the compiled loops behind them

Every special check, and every clip or cap in a scale, writes out in its docstring the smallest LP that we
know to need it. A "true claim" about that LP would be refused without the check, and a "false claim" would be
verified. A "meant claim" is true once a side that is only rounding is 0.
tests/test_harness/test_special_checks.py reads these LPs from the docstrings and shows all that.
"""

from harness.verification.claims import Claim, claim_of, lacks_only_multipliers, model_of
from harness.verification.verdict import Verdict, check, judge, verify

__all__ = ["Claim", "Verdict", "check", "claim_of", "judge", "lacks_only_multipliers", "model_of", "verify"]
