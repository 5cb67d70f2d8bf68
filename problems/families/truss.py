"""Plane trusses of least volume. Netlib's problems scsd1, scsd6 and scsd8 are three of them.

The nodes lie on a unit grid, `width` to a level, and are numbered from the top left. The levels are cut into
stages, and neighbouring stages share a level. Every two nodes of one stage may be joined by a bar. The truss
stands on the two ends of its bottom level, and some nodes carry a vertical load.

The primal, min c'x subject to Ax = b and x >= 0, finds the forces in the bars:

- Each bar has two opposite columns, one for each sign of its force. Both cost the bar's length.
- Node i has row 2i for the balance of horizontal forces, and row 2i + 1 for vertical ones. The three rows
  that the supports hold are removed.

So y holds the nodes' virtual displacements, and A'y <= c says that no bar's length changes by more than that
length. The point y = 0 is strictly feasible.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index
from lpbase.parameters import Natural, Several
from problems.problem import Problem
from problems.registry import Footprint, family, sized_family

# Netlib's files give directions and lengths to this many decimals. Rounding likewise reproduces them exactly.
_DECIMALS = 8
# Netlib's trusses have this many nodes on a level.
_SCSD_WIDTH = 5


@family("scsd1")
def scsd1() -> Problem:
    """Netlib's scsd1, 77 x 760."""
    return _truss(_SCSD_WIDTH, boundaries=[0, 2, 4, 7], loads={0: 1.0}, loaded_columns=[2])


@family("scsd6")
def scsd6() -> Problem:
    """Netlib's scsd6, 147 x 1350."""
    loads = {0: 0.25, 4: 0.5, 8: 1.0}
    return _truss(_SCSD_WIDTH, boundaries=range(0, 15, 2), loads=loads, loaded_columns=[1, 2, 3])


@family("scsd8")
def scsd8() -> Problem:
    """Netlib's scsd8, 397 x 2750."""
    loads = {0: 1.0, 8: 2.0, 16: 3.0, 24: 4.0, 32: 5.0}
    return _truss(_SCSD_WIDTH, boundaries=range(40), loads=loads, loaded_columns=[1, 2, 3])


def _footprint(width: int, height: int, stage: int, **_: Any) -> Footprint:
    nodes = width * height
    levels_in_stage = height if stage == 0 else min(height, stage + 1)
    return Footprint(2 * nodes - 3, 16 * nodes * width * levels_in_stage)


@sized_family("truss", _footprint)
def truss(width: Several = 10, height: Several = 10, stage: Natural = 0) -> Problem:
    """The scsd truss at any size; stages span `stage` levels, and 0 gives the full ground structure.

    The middle node of the top level carries a unit load.

    Parameters
    ----------
    width : int
        The number of nodes on a level.
    height : int
        The number of levels.
    stage : int
        The distance from the top of a stage to its bottom, in levels. With 0 there is a single stage, so that
        every two nodes may be joined, which is called the full ground structure.
    """
    bottom = height - 1
    step = height if stage == 0 else stage
    boundaries = [*range(0, bottom, step), bottom]
    return _truss(width, boundaries, loads={0: 1.0}, loaded_columns=[width // 2])


def _truss(
    width: int, boundaries: Sequence[int], loads: dict[int, float], loaded_columns: list[int]
) -> Problem:
    """Return the LP of a truss.

    Parameters
    ----------
    width : int
        The number of nodes on a level.
    boundaries : sequence of int
        The levels at which the stages begin and end, from 0 to the bottom level.
    loads : dict
        For each level that is loaded, the load on each of its loaded nodes.
    loaded_columns : list of int
        The places of those nodes within their level.
    """
    nodes = width * (boundaries[-1] + 1)
    i, j = _bars(width, boundaries)
    # Node i is at (i mod width, -(i div width)).
    offset = np.array([j % width - i % width, i // width - j // width])
    length = np.hypot(offset[0], offset[1])
    direction = np.round(offset / length, _DECIMALS)

    A = _equilibrium_matrix(nodes, i, j, direction)
    c = np.repeat(np.round(length, _DECIMALS), 2)
    b = np.zeros(2 * nodes)
    for level, load in loads.items():
        loaded_nodes = width * level + np.array(loaded_columns)
        b[2 * loaded_nodes + 1] = -load

    # The bottom left node is pinned, and the bottom right one is held only vertically.
    bottom_left = nodes - width
    bottom_right = nodes - 1
    held = [2 * bottom_left, 2 * bottom_left + 1, 2 * bottom_right + 1]
    free = np.delete(np.arange(2 * nodes), held)
    return Problem(A[free], b[free], c, y0=np.zeros(len(free)))


def _bars(width: int, boundaries: Sequence[int]) -> tuple[Index, Index]:
    """Return the end nodes i < j of every bar, sorted by (i, j)."""
    pairs = []
    for top, bottom in pairwise(boundaries):
        nodes_in_stage = width * (bottom - top + 1)
        pairs.append(width * top + np.array(np.triu_indices(nodes_in_stage, 1)))
    # The bars within a shared level belong to two stages, but count once.
    i, j = np.unique(np.hstack(pairs), axis=1)
    return i, j


def _equilibrium_matrix(nodes: int, i: Index, j: Index, direction: Array) -> AnyMatrix:
    """Return A with the supports' rows still in it. `direction` holds the unit vectors from i to j."""
    bars = len(i)
    horizontal, vertical = direction
    rows = np.concatenate([2 * i, 2 * i + 1, 2 * j, 2 * j + 1])
    columns = np.tile(np.arange(bars), 4)
    entries = np.concatenate([-horizontal, -vertical, horizontal, vertical])
    tension = sp.csr_array((entries, (rows, columns)), shape=(2 * nodes, bars))
    A = sp.kron(tension, [[1.0, -1.0]], format="csr")  # each column is followed by its negative
    A.eliminate_zeros()
    return A
