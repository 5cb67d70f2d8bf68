"""Complex Chebyshev approximation as an LP, by the real rotation theorem (5.26).

For a complex z, |z| <= t holds exactly when Re(z e^(j theta)) <= t for every angle theta. With finitely many
angles these are linear constraints, which hold z within a regular polygon around the disc of radius t. On the
continuum, the angle is one more axis of the domain.
"""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array, Mask
from lpbase.parameters import Valid
from problems.minimax import Minimax

Angles = Annotated[int, Valid(lambda v: v >= 3, "at least 3")]

# The axis of a domain that theta runs along.
FULL_TURN = (0.0, 2 * np.pi)


def rotated_rows(F: NDArray[Any], target: NDArray[Any] | float, theta: Array) -> tuple[Array, Array]:
    """Return G and c of the constraints Re((F u - target) e^(j theta)) <= t, with one theta for each row."""
    rotation = np.exp(1j * theta)
    G = np.column_stack([(F * rotation[:, None]).real, np.full(len(F), -1.0)])
    return G, (target * rotation).real


def complex_fit(F: NDArray[Any], target: NDArray[Any], mesh: Mask, angles: int) -> Minimax:
    """Return the LP with Re((F u - target) e^(j theta)) <= t at so many equally spaced `angles`, for real u.

    The rows of F and `target` belong to the true points of `mesh`, in order. The angle becomes a further,
    circular axis of the mesh.
    """
    points, variables = F.shape
    rotations = np.exp(2j * np.pi * np.arange(angles) / angles)
    rows = np.empty((points, angles, variables))
    for k, rotation in enumerate(rotations):
        rows[:, k] = (F * rotation).real
    bound = np.outer(target, rotations).real.ravel()
    mesh_with_angle = np.repeat(mesh[..., None], angles, axis=-1)

    lp = Minimax()
    lp.constrain(rows.reshape(-1, variables), bound, t_coefficient=1.0, mesh=mesh_with_angle, circular=True)
    return lp
