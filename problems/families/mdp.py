"""A controlled queue as a Markov decision process, section 7.3.

The state x is the length of the queue, and the control u is the probability of serving a job in this period.
In each period a job arrives, one is served, or nothing happens. A period costs g(x, u) = x / states + 2u^3.

The least expected discounted cost J solves the exact LP (7.4), with one constraint for each x and u:

    maximise    the mean of J(x) over the states
    subject to  J(x) <= g(x, u) + discount * sum_z p(x, z, u) J(z)

where p(x, z, u) is the probability of going from x to z. The approximate LP (7.5) puts J = H r, and has the
few entries of r as its variables.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array
from lpbase.errors import InputError
from lpbase.parameters import Fraction, Natural, Several
from problems.problem import Problem
from problems.registry import Footprint, sized_family

# The probability that a job arrives in a period.
_ARRIVAL = 0.3
# The smallest control, a probability of service.
_SLOWEST_SERVICE = 0.05
# The largest control.
_FASTEST_SERVICE = 0.65


def queue(states: int, controls: int) -> tuple[AnyMatrix, Array]:
    """Return the transition probabilities p and the costs g, with one row for each state and control.

    The controls of one state are consecutive rows. The sparse matrix p has a column for each next state.
    """
    x = np.repeat(np.arange(states), controls)
    u = np.tile(np.linspace(_SLOWEST_SERVICE, _FASTEST_SERVICE, controls), states)
    pairs = len(x)

    # The three outcomes are an arrival, a service and neither. A full queue turns an arrival away.
    after_arrival = np.minimum(x + 1, states - 1)
    after_service = np.maximum(x - 1, 0)
    next_state = np.concatenate([after_arrival, after_service, x])
    probability = np.concatenate([np.full(pairs, _ARRIVAL), u, 1 - _ARRIVAL - u])
    row = np.tile(np.arange(pairs), 3)
    p = sp.csr_array((probability, (row, next_state)), shape=(pairs, states))

    g = x / states + 2 * u**3
    return p, g


def _footprint(states: int, controls: int, basis: int, **_: Any) -> Footprint:
    if basis > states:
        raise InputError(f"basis = {basis} must be at most states = {states}")
    m = states if basis == 0 else basis
    return Footprint(m, (basis + 12) * states * controls)


@sized_family("mdp", _footprint)
def mdp(
    states: Several = 50, controls: Several = 400, basis: Natural = 0, discount: Fraction = 0.95
) -> Problem:
    """A controlled queue: the exact LP (7.4), or with `basis` polynomials the approximate LP (7.5).

    Parameters
    ----------
    states : int
        The number of lengths that the queue can have, counted from 0.
    controls : int
        The number of equally spaced probabilities of service. The LP has states * controls constraints.
    basis : int
        The number of columns of H, which are Chebyshev polynomials in the state. 0 gives the exact LP.
    discount : float
        The weight of the next period's cost relative to this one's.
    """
    p, g = queue(states, controls)
    current_state = sp.kron(sp.eye_array(states), np.ones((controls, 1)), format="csr")
    bellman = current_state - discount * p  # the constraints are bellman @ J <= g
    weights = np.full(states, 1 / states)
    grid = np.arange(len(g)).reshape(states, controls)

    if basis == 0:
        # Each state is a variable of its own, so only the controls of one state are neighbours.
        grid_of_each_state = tuple(grid)
        return Problem(bellman.T, weights, g, y0=np.zeros(states), grids=grid_of_each_state)
    H = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, states), basis - 1)
    return Problem((bellman @ H).T, H.T @ weights, g, y0=np.zeros(basis), grids=(grid,))
