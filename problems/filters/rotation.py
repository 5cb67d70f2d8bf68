"""Complex Chebyshev approximation as an LP, by the real rotation theorem (5.26)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Mask
from problems.minimax import Minimax


def complex_fit(F: NDArray[Any], target: NDArray[Any], mesh: Mask, angles: int) -> Minimax:
    """Re{(F u - target) e^(j theta)} <= t at each point of `mesh`, for equally spaced theta."""
    turn = np.exp(2j * np.pi * np.arange(angles) / angles)
    rows = np.empty((len(F), angles, F.shape[1]))
    for k, factor in enumerate(turn):
        rows[:, k] = (F * factor).real
    lp = Minimax()
    lp.constrain(
        rows.reshape(-1, F.shape[1]),
        np.outer(target, turn).real.ravel(),
        t=1.0,
        mesh=np.repeat(mesh[..., None], angles, axis=-1),
        circular=True,
    )
    return lp
