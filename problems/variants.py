"""Parameters that every LP family takes: the same LP, ordered, scaled or stored another way."""

import tempfile
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
import scipy.sparse as sp

from lpbase.parameters import Valid
from problems.problem import Problem

_CHUNK = 1 << 14  # columns copied at a time


@dataclass(frozen=True)
class Variant:
    shuffle: bool = False  # put the constraints in random order
    rescale: Annotated[float, Valid(lambda v: 0 <= v <= 100, "between 0 and 100")] = 0.0  # by 10^U(-r, r)
    order: Literal["F", "C"] = "F"  # of a dense A in memory
    mapped: bool = False  # hold a dense A in a temporary file

    def apply(self, problem: Problem) -> Problem:
        if self == Variant():
            return problem
        rng = np.random.default_rng(0)
        m, n = problem.m, problem.n
        source = rng.permutation(n) if self.shuffle else np.arange(n)
        scale = 10.0 ** rng.uniform(-self.rescale, self.rescale, n)
        if sp.issparse(problem.A):
            A = problem.A[:, source] @ sp.diags_array(scale)
        else:
            if self.mapped:
                with tempfile.TemporaryFile() as file:
                    A = np.memmap(file, np.float64, "w+", shape=(m, n), order=self.order)
            else:
                A = np.empty((m, n), order=self.order)
            for start in range(0, n, _CHUNK):
                part = slice(start, start + _CHUNK)
                A[:, part] = problem.A[:, source[part]] * scale[part]
            if self.mapped:
                A.flush()  # or the system would write it out during a timed solve
        target = np.append(np.argsort(source), -1)  # a hole stays a hole
        origin = problem.origin and problem.origin.after(sp.csc_array((scale, source, np.arange(n + 1))))
        return replace(
            problem,
            A=A,
            origin=origin,
            upper=None if problem.upper is None else problem.upper[source] / scale,
            soft=problem.soft and self.apply(problem.soft),
            c=problem.c[source] * scale,
            grids=tuple(target[grid] for grid in problem.grids),
            keep=None if problem.keep is None else target[problem.keep],
        )
