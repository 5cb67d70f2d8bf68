"""Kaliski and Ye's short-cut potential reduction for network problems (1.9.3)."""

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
from solvers.registry import builtin
from solvers.rules.state import smallest

_NOT_A_NETWORK = "A is not the node-arc incidence matrix of a connected network with one node's row removed"


@dataclass(frozen=True)
class Options(potential.Options):
    cg_tol: Fraction = 1e-10

    def idle(self) -> dict[str, str]:
        return super().idle() | {"rescue": "no normal matrix is factored"}


def _arcs(A: Matrix) -> Index:
    """The two ends of each column. An arc with one entry ends at the root, node m."""
    if not np.isin(np.round(A.norms**2, 12), (1, 2)).all():
        raise Stop(Status.NOT_APPLICABLE, _NOT_A_NETWORK)
    entries = sp.csc_array(A.array(), copy=True)
    entries.eliminate_zeros()
    if (np.abs(entries.data) != 1).any():
        raise Stop(Status.NOT_APPLICABLE, _NOT_A_NETWORK)
    first, last = entries.indices[entries.indptr[:-1]], entries.indices[entries.indptr[1:] - 1]
    return np.array([first, np.where(first == last, A.m, last)], dtype=np.intp)


def _grow_to_tree(arcs: Index, s: Array, m: int) -> tuple[Index, Index]:
    """The fewest arcs of least slack that hold a spanning tree, and that tree."""
    count = 4 * m
    while True:
        near = smallest(s, count)
        near = near[np.argsort(s[near])]
        rank = np.unique(arcs[0, near] * (m + 1) + arcs[1, near], return_index=True)[
            1
        ]  # one of parallel arcs
        graph = sp.csr_matrix((rank + 1.0, tuple(arcs[:, near[rank]])), shape=(m + 1, m + 1))
        used = minimum_spanning_tree(graph).data.astype(np.intp) - 1
        if len(used) == m:
            return np.sort(near[: used.max() + 1]), np.sort(near[used])
        if count >= len(s):
            raise Stop(Status.NOT_APPLICABLE, _NOT_A_NETWORK)
        count *= 2


class _TreeMetric:
    """H_Q, solved by conjugate gradients with the tree's own normal matrix as the preconditioner."""

    cycles = 0

    def __init__(self, arcs: Index, cg_tol: float, task: Task, s: Array, _x: Array, _measure: float) -> None:
        self.Q, tree = _grow_to_tree(arcs, s, task.A.m)
        A_Q, d, squares = task.A.columns(self.Q), s[self.Q] ** -2.0, s[tree] ** 2
        basis = splu(sp.csc_array(task.A.columns(tree).array()))
        operator = partial(LinearOperator, (task.A.m, task.A.m), dtype=float)
        self._H = operator(lambda u: A_Q.times(d * A_Q.sweep(u)))
        self._inverse = operator(lambda u: basis.solve(squares * basis.solve(u), trans="T"))
        self._tol = cg_tol

    def solve(self, rhs: Array) -> Array:
        return np.asarray(cg(self._H, rhs, M=self._inverse, rtol=self._tol)[0])

    def augment(self) -> bool:
        return False


@builtin("shortcut-dpr", Options, max_iterations=20000)
def shortcut_dpr(task: Task, options: Options) -> Result:
    """Potential reduction on the least-slack arcs that span a network, without minor cycles (1.9.3)."""
    arcs = _arcs(task.A)
    if (task.c if task.y0 is None else task.slack(task.y0)).min() <= 0:
        raise Stop(
            Status.NOT_APPLICABLE, "the method needs a strictly feasible y0: phase one is not a network"
        )
    return drive_feasible(
        task, partial(potential.iterations, options, partial(_TreeMetric, arcs, options.cg_tol))
    )
