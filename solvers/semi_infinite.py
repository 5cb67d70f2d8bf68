"""`solve_semi_infinite`, which is to a semi-infinite LP what `solve` is to an ordinary one."""

import math
from typing import Any

from lpbase.arrays import Array
from lpbase.bands import Band, Rows
from solvers.auto.semi_infinite.exchange import Exchange, ExchangeResult
from solvers.core.result import Status
from solvers.core.setup import Setup
from solvers.linalg import deadline
from solvers.linalg.threads import serial_blas
from solvers.registry import METHODS

_ONLY_AUTO = "only auto solves a semi-infinite LP; give this method a mesh, by mesh=N in a spec or by on_mesh"


def solve_semi_infinite(
    b: Array, bands: list[Band], ordinary: Rows, *, method: str = "auto", **settings: Any
) -> ExchangeResult:
    """Maximise b'y subject to the constraints of the bands, and to the ordinary rows.

    The settings are the keywords of `Setup`. An iteration is a round of the exchange method. Every call of a
    band's function is on the clock, since choosing the points is a part of the method.
    """
    setup = Setup(method, **settings)
    if setup.method is not METHODS.choose("auto").entry.item:
        return ExchangeResult(Status.NOT_APPLICABLE, message=_ONLY_AUTO)
    with setup.running() as monitor, serial_blas(len(b)), deadline.enforced_by(monitor.check_time):
        result = Exchange(b, bands, ordinary, setup.tol, monitor).solve()
        monitor.finish(result)

    if result.status is Status.UNBOUNDED:
        result.objective = math.inf
    elif result.status is Status.INFEASIBLE:
        result.objective = -math.inf
    elif result.y is not None:
        result.objective = float(b @ result.y)
    return result
