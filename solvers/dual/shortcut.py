"""Kaliski and Ye's short-cut potential reduction for network problems (1.9.3).

Here A is the node-arc incidence matrix of a connected network, with the row of one node, the root, removed.
Each constraint is an arc, and A_Q has full rank if the arcs in Q hold a spanning tree.

The iteration is that of potential.py, with three differences.

- Q takes the arcs in order of increasing slack, until they hold a spanning tree T.
- There are no minor cycles. With that Q the potential falls by enough without them (Lemma 1.9.2).
- H_Q dy = -g is solved by conjugate gradients. The preconditioner is the tree's own A_T S_T^-2 A_T'.

Kaliski and Ye have two more orderings of the arcs, and a finite termination. We have neither.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import LinearOperator, cg, splu

from lpbase.arrays import Array, Index
from lpbase.parameters import Fraction
from solvers.core.driver import drive_feasible
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.dual import potential
from solvers.linalg.matrix import Matrix
from solvers.linalg.ranking import smallest
from solvers.registry import builtin

_NOT_A_NETWORK = "A is not the node-arc incidence matrix of a connected network with one node's row removed"
# The search for a spanning tree starts with this many arcs for each variable, and doubles them if it must.
_FIRST_ARCS_PER_VARIABLE = 4


@dataclass(frozen=True)
class Options(potential.Options):
    """The options of `shortcut-dpr`, beyond those of `dpr`."""

    # The relative residual at which the conjugate gradients stop.
    cg_tol: Fraction = 1e-10

    def idle(self) -> dict[str, str]:
        """Return the options that can have no effect, each with the reason."""
        return super().idle() | {"rescue": "no normal matrix is factored"}


def _arc_ends(A: Matrix) -> Index:
    """Return the two nodes of each arc, as a 2 x n array. An arc with one entry ends at the root, node m.

    The solve ends as not applicable unless every column has one or two entries, each of them 1 or -1.
    """
    if not np.isin(np.round(A.norms**2, 12), (1, 2)).all():
        raise Stop(Status.NOT_APPLICABLE, _NOT_A_NETWORK)
    entries = sp.csc_array(A.array(), copy=True)
    entries.eliminate_zeros()
    if (np.abs(entries.data) != 1).any():
        raise Stop(Status.NOT_APPLICABLE, _NOT_A_NETWORK)
    first = entries.indices[entries.indptr[:-1]]
    last = entries.indices[entries.indptr[1:] - 1]
    return np.array([first, np.where(first == last, A.m, last)], dtype=np.intp)


def _grow_to_tree(arc_ends: Index, s: Array, m: int) -> tuple[Index, Index]:
    """Return the fewest arcs of least slack that hold a spanning tree, and the arcs of that tree."""
    count = _FIRST_ARCS_PER_VARIABLE * m
    while True:
        candidates = smallest(s, count)
        candidates = candidates[np.argsort(s[candidates])]
        positions = _earliest_forest(arc_ends[:, candidates], nodes=m + 1)
        if len(positions) == m:
            return np.sort(candidates[: positions.max() + 1]), np.sort(candidates[positions])
        if count >= len(s):
            raise Stop(Status.NOT_APPLICABLE, _NOT_A_NETWORK)
        count *= 2


def _earliest_forest(arc_ends: Index, nodes: int) -> Index:
    """Return the positions of the arcs of the spanning forest that prefers earlier arcs to later ones."""
    tails, heads = arc_ends
    # Of parallel arcs, only the first is kept.
    _, positions = np.unique(tails * nodes + heads, return_index=True)
    # An arc's weight is its position plus 1, since a weight of 0 would mean that there is no arc.
    graph = sp.csr_matrix((positions + 1.0, (tails[positions], heads[positions])), shape=(nodes, nodes))
    weights: Index = minimum_spanning_tree(graph).data.astype(np.intp)
    return weights - 1


class _NetworkHessian:
    """H_Q for the arcs of least slack that span the network. It is applied, and never formed."""

    minor_cycles = 0

    def __init__(self, A: Matrix, arc_ends: Index, s: Array, cg_tol: float) -> None:
        self.Q, tree = _grow_to_tree(arc_ends, s, A.m)
        A_Q = A.columns(self.Q)
        weights = s[self.Q] ** -2.0
        tree_factors = splu(sp.csc_array(A.columns(tree).array()))
        tree_slacks_squared = s[tree] ** 2

        def multiply(u: Array) -> Array:
            return A_Q.times(weights * A_Q.sweep(u))

        def precondition(u: Array) -> Array:
            return np.asarray(tree_factors.solve(tree_slacks_squared * tree_factors.solve(u), trans="T"))

        self._operator = LinearOperator((A.m, A.m), multiply, dtype=float)
        self._preconditioner = LinearOperator((A.m, A.m), precondition, dtype=float)
        self._cg_tol = cg_tol

    def solve(self, rhs: Array) -> Array:
        """Return H_Q^-1 rhs, by preconditioned conjugate gradients."""
        solution, _ = cg(self._operator, rhs, M=self._preconditioner, rtol=self._cg_tol)
        return np.asarray(solution)

    def augment(self) -> bool:
        """Return False, since this method makes no minor cycles."""
        return False


@builtin("shortcut-dpr", Options, max_iterations=20000)
def shortcut_dpr(task: Task, options: Options) -> Result:
    """Potential reduction on the least-slack arcs that span a network, without minor cycles (1.9.3)."""
    arc_ends = _arc_ends(task.A)
    first_slacks = task.c if task.y0 is None else task.slack(task.y0)
    if first_slacks.min() <= 0:
        message = "the method needs a strictly feasible y0: phase one is not a network"
        raise Stop(Status.NOT_APPLICABLE, message)

    def choose_hessian(task: Task, s: Array, _x: Array, _measure: float) -> _NetworkHessian:
        return _NetworkHessian(task.A, arc_ends, s, options.cg_tol)

    return drive_feasible(task, partial(potential.iterations, options, choose_hessian))
