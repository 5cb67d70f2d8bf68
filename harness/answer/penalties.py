"""`harness.solve(problem, upper=u)`: a problem whose constraints may be violated, at a cost.

The verifier needs an LP to check, so each soft constraint i gets a variable t_i for its violation:

    maximise b'y - u't   subject to   A'y - t <= c,   t >= 0.

Conversion then finds the soft form of that LP, in which u bounds the multipliers as in `solvers.solve`.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import as_vector
from lpbase.errors import InputError
from problems.convert.forms import standard_form
from problems.convert.matrices import identity_columns
from problems.model import Model
from problems.problem import Problem


def with_penalties(problem: object, upper: Any) -> Problem:
    """Return the LP above for the costs `upper`. Its first m variables are y."""
    if not isinstance(problem, Problem) or problem.origin is not None:
        raise InputError(
            "upper needs an LP that was given as A, b and c; in any other, add a variable for each violation"
        )
    upper = as_vector("upper", upper, problem.n, f"c has {problem.n}", may_be_infinite=True)
    if not upper.min() > 0:
        raise InputError("upper must be positive")

    is_soft = upper < np.inf
    soft_count = int(is_soft.sum())
    model = Model(
        cost=np.concatenate([problem.b, -upper[is_soft]]),
        R=sp.hstack([sp.csc_array(problem.A.T), -identity_columns(is_soft)], format="csc"),
        row_lower=np.full(problem.n, -np.inf),
        row_upper=problem.c,
        lower=np.concatenate([np.full(problem.m, -np.inf), np.zeros(soft_count)]),
        upper=np.full(problem.m + soft_count, np.inf),
        names=[],
        maximise=True,
        notices=list(problem.notices),
    )
    return standard_form(model)
