"""A controlled queue as a Markov decision process, section 7.3."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array
from lpbase.errors import InputError
from lpbase.parameters import Fraction, Natural, Several
from problems.problem import Problem
from problems.registry import sized_family

_ARRIVAL = 0.3


def queue(states: int, controls: int) -> tuple[AnyMatrix, Array]:
    """Transition probabilities p and costs g, with one row for each pair of a state and a control.

    The state is the queue's length, and the control is the probability of serving a job in this period.
    """
    x = np.repeat(np.arange(states), controls)
    u = np.tile(np.linspace(0.05, 0.65, controls), states)
    target = np.concatenate([np.minimum(x + 1, states - 1), np.maximum(x - 1, 0), x])
    chance = np.concatenate([np.full(len(x), _ARRIVAL), u, 1 - _ARRIVAL - u])
    p = sp.csr_array((chance, (np.tile(np.arange(len(x)), 3), target)), shape=(len(x), states))
    return p, x / states + 2 * u**3


def _size(p: Any) -> tuple[int, int]:
    if p.basis > p.states:
        raise InputError(f"basis = {p.basis} must be at most states = {p.states}")
    return p.basis or p.states, (p.basis + 12) * p.states * p.controls


@sized_family("mdp", _size)
def mdp(
    states: Several = 50, controls: Several = 400, basis: Natural = 0, discount: Fraction = 0.95
) -> Problem:
    """A controlled queue: the exact LP (7.4), or with `basis` polynomials the approximate LP (7.5)."""
    p, g = queue(states, controls)
    bellman = sp.kron(sp.eye_array(states), np.ones((controls, 1)), format="csr") - discount * p
    weights = np.full(states, 1 / states)
    grids = (np.arange(len(g)).reshape(states, controls),)
    if not basis:
        # Each state is a variable of its own, so only its controls are neighbours.
        return Problem(bellman.T, weights, g, np.zeros(states), grids=tuple(grids[0]))
    H = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, states), basis - 1)
    return Problem((bellman @ H).T, H.T @ weights, g, np.zeros(basis), grids=grids)
