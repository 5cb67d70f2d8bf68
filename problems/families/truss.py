"""Least-volume plane trusses, Netlib's scsd problems among them."""

from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.parameters import Natural, Several
from problems.problem import Problem
from problems.registry import sized_family


def _truss(width: int, stages: list[int], loads: dict[int, float], columns: range) -> Problem:
    """Bars join all nodes between two neighbouring levels of `stages`; `loads` maps a level to its load."""
    nodes = width * (stages[-1] + 1)
    pairs = [
        np.array(np.triu_indices(width * (end - top + 1), 1)) + width * top for top, end in pairwise(stages)
    ]
    i, j = np.unique(np.hstack(pairs), axis=1)
    span = np.array([j % width - i % width, i // width - j // width])
    length = np.hypot(*span)
    u = np.round(span / length, 8)
    rows = np.concatenate([2 * i, 2 * i + 1, 2 * j, 2 * j + 1])
    bars = np.tile(np.arange(len(i)), 4)
    tension = sp.csr_array((np.concatenate([-u[0], -u[1], u[0], u[1]]), (rows, bars)), (2 * nodes, len(i)))
    A = sp.kron(tension, [[1.0, -1.0]], format="csr")
    A.eliminate_zeros()
    b = np.zeros(2 * nodes)
    for level, load in loads.items():
        b[2 * (width * level + np.array(columns)) + 1] = -load
    first = nodes - width
    free = np.delete(np.arange(2 * nodes), [2 * first, 2 * first + 1, 2 * nodes - 1])  # the supports
    return Problem(A[free], b[free], np.repeat(np.round(length, 8), 2), np.zeros(len(free)))


@sized_family("scsd1", None)
def scsd1() -> Problem:
    """Netlib's scsd1, 77 x 760."""
    return _truss(5, [0, 2, 4, 7], {0: 1.0}, range(2, 3))


@sized_family("scsd6", None)
def scsd6() -> Problem:
    """Netlib's scsd6, 147 x 1350."""
    return _truss(5, list(range(0, 15, 2)), {0: 0.25, 4: 0.5, 8: 1.0}, range(1, 4))


@sized_family("scsd8", None)
def scsd8() -> Problem:
    """Netlib's scsd8, 397 x 2750."""
    return _truss(5, list(range(40)), {8 * k: k + 1.0 for k in range(5)}, range(1, 4))


def _size(p: Any) -> tuple[int, int]:
    nodes = p.width * p.height
    return 2 * nodes - 3, 16 * nodes * p.width * min(p.height, (p.stage or p.height) + 1)


@sized_family("truss", _size)
def truss(width: Several = 10, height: Several = 10, stage: Natural = 0) -> Problem:
    """The scsd truss at any size; stages span `stage` levels, and 0 gives the full ground structure."""
    stages = [*range(0, height - 1, stage or height), height - 1]
    return _truss(width, stages, {0: 1.0}, range(width // 2, width // 2 + 1))
