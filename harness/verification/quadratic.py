"""The errors of a claimed optimum of a quadratic program, which are those of an LP, (V46).

The program is to maximise b'y - y'Hy / 2 subject to A'y <= c. Its objective is concave, so a point y* is
optimal exactly if it is so for the LP whose cost is the gradient there, b - Hy*. That LP is written as

    maximise    b'y - (Hy*)'z + (y*'Hy* / 2) w - u'xi
    subject to  A'y - xi <= c,    y - z = 0,    w = 1,    xi >= 0.

Where few constraints are active, b - Hy* is near 0, and errors cannot be measured against it. So the copy z
of y keeps its two terms apart, and the fixed variable w makes the objective at y* that of the program. Only
soft constraints have the violations xi, whose costs u are the program's `upper`.
"""

import numpy as np
import scipy.sparse as sp

from harness.verification.optimality import Errors, optimality_errors
from harness.verification.quantities.constraints import examine
from lpbase.arrays import Array
from lpbase.convex import QuadraticProgram
from problems.model import Model
from problems.units import balance


def quadratic_errors(program: QuadraticProgram, y: Array, x: Array, limit: float) -> tuple[float, Errors]:
    """Return the objective and the errors at the point y, with the multipliers x."""
    model, point, multipliers = _gradient_lp(program, y, x)
    constraints = examine(model, balance(model.R, model.cost), point, multipliers)  # (V2)
    return float(model.cost @ point), optimality_errors(constraints, multipliers, limit, is_curved=True)


def _gradient_lp(program: QuadraticProgram, y: Array, x: Array) -> tuple[Model, Array, Array]:
    """Return the LP above for y* = y, with the point and the multipliers that should be its optimum."""
    m, n = program.shape
    Hy = program.H @ y
    if program.upper is None:
        penalties = np.empty(0)
        violations = np.empty(0)
    else:
        penalties = program.upper
        violations = np.maximum(y @ program.A - program.c, 0)
    soft_count = len(penalties)

    # The variables are y, z, w and xi, in that order.
    constraint_rows = [sp.csr_array(program.A.T), None, sp.csr_array((n, 1)), -sp.eye_array(n, soft_count)]
    copy_rows = [sp.eye_array(m), -sp.eye_array(m), None, None]
    unbounded = np.full(2 * m, np.inf)
    model = Model(
        cost=np.concatenate([program.b, -Hy, [y @ Hy / 2], -penalties]),
        R=sp.block_array([constraint_rows, copy_rows], format="csr"),
        row_lower=np.append(np.full(n, -np.inf), np.zeros(m)),
        row_upper=np.append(program.c, np.zeros(m)),
        lower=np.concatenate([-unbounded, [1.0], np.zeros(soft_count)]),
        upper=np.concatenate([unbounded, [1.0], np.full(soft_count, np.inf)]),
        names=[],
        maximise=True,
    )
    point = np.concatenate([y, y, [1.0], violations])
    multipliers = -np.append(x, Hy)  # The verifier's multipliers of upper bounds are negative.
    return model, point, multipliers
