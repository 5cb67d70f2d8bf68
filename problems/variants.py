"""The parameters that every LP family takes. They give the same LP, ordered, scaled or stored another way.

Constraint i of the variant is constraint source[i] of the original, multiplied by scale[i] > 0. The feasible
set and the optimal y stay the same, and x_i is the original multiplier divided by scale[i].

One parameter does change the LP: `mesh` turns a semi-infinite LP into an ordinary one. It applies first.
"""

import tempfile
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index
from lpbase.errors import InputError
from lpbase.parameters import Valid
from problems.problem import Problem
from problems.semi_infinite.problem import SemiInfinite

# A dense A is copied this many columns at a time, so that no temporary is as large as A.
_COLUMNS_PER_COPY = 1 << 14

Decades = Annotated[float, Valid(lambda v: 0 <= v <= 100, "between 0 and 100")]
MeshPoints = Annotated[int, Valid(lambda v: v == 0 or v >= 2, "at least 2, or 0 for no mesh")]


@dataclass(frozen=True)
class Variant:
    """A way to order, scale and store an LP.

    Attributes
    ----------
    shuffle : bool
        Whether the constraints are put in random order.
    rescale : float
        Each constraint is multiplied by 10^r, with r drawn uniformly between -rescale and rescale.
    order : "F" or "C"
        The memory layout of a dense A: Fortran's, in which each constraint is contiguous, or C's.
    mapped : bool
        Whether a dense A is held in a memory-mapped temporary file.
    mesh : int
        The points along each axis of the mesh that a semi-infinite LP is put on, or 0 to leave it as it is.
    """

    shuffle: bool = False
    rescale: Decades = 0.0
    order: Literal["F", "C"] = "F"
    mapped: bool = False
    mesh: MeshPoints = 0

    def apply(self, problem: Problem | SemiInfinite) -> Problem | SemiInfinite:
        """Return this variant of the problem. With all the defaults, that is the problem itself."""
        if self == Variant():
            return problem
        if isinstance(problem, Problem):
            if self.mesh:
                raise InputError("mesh is for a semi-infinite LP, such as a design with continuum=true")
            return self._rearranged(problem)
        if not self.mesh:
            raise InputError("shuffle, rescale, order and mapped need a stored A, so give a mesh as well")
        on_mesh = problem.on_mesh(self.mesh)
        return on_mesh if self == Variant(mesh=self.mesh) else self._rearranged(on_mesh)

    def _rearranged(self, problem: Problem) -> Problem:
        n = problem.n
        rng = np.random.default_rng(0)
        source = rng.permutation(n) if self.shuffle else np.arange(n)
        scale = 10.0 ** rng.uniform(-self.rescale, self.rescale, n)

        # The extra last entry maps a grid's holes, which have the index -1, to -1 again.
        new_index = np.append(np.argsort(source), -1)
        origin = None
        if problem.origin is not None:
            change = sp.csc_array((scale, source, np.arange(n + 1)))  # the new A is the old A @ change
            origin = problem.origin.after(change)
        return replace(
            problem,
            A=self._new_matrix(problem.A, source, scale),
            c=problem.c[source] * scale,
            grids=tuple(new_index[grid] for grid in problem.grids),
            keep=None if problem.keep is None else new_index[problem.keep],
            upper=None if problem.upper is None else problem.upper[source] / scale,
            soft=None if problem.soft is None else self._rearranged(problem.soft),
            origin=origin,
        )

    def _new_matrix(self, A: AnyMatrix, source: Index, scale: Array) -> AnyMatrix:
        """Return the columns `source` of A, each times its scale, stored as this variant asks."""
        if sp.issparse(A):
            return A[:, source] @ sp.diags_array(scale)
        if not self.mapped:
            in_memory = np.empty(A.shape, order=self.order)
            _copy_columns(A, source, scale, out=in_memory)
            return in_memory
        with tempfile.TemporaryFile() as file:
            in_file = np.memmap(file, np.float64, "w+", shape=A.shape, order=self.order)
        _copy_columns(A, source, scale, out=in_file)
        in_file.flush()  # or the system would write it out during a timed solve
        return in_file


def _copy_columns(A: Array, source: Index, scale: Array, out: Array) -> None:
    for start in range(0, len(source), _COLUMNS_PER_COPY):
        part = slice(start, start + _COLUMNS_PER_COPY)
        out[:, part] = A[:, source[part]] * scale[part]
