"""Takes the steps of presolve in turn, and leads back through them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array
from problems.convert.matrices import without_stored_zeros
from problems.convert.presolve.bound_rows import BoundRows, bounds_from_rows
from problems.convert.presolve.local import Recombination
from problems.convert.presolve.projection import project
from problems.convert.presolve.substitution import substitute
from problems.model import Model
from problems.origin import Origin
from problems.problem import Problem

Step = BoundRows | Recombination

# Each pass can uncover variables for the next, as in pos(abs(r) - 1). There are at most this many.
_PASSES = 4


def presolve(model: Model, min_variables: int) -> list[Step]:
    """Return the steps that apply to the model.

    One that combines rows is skipped unless it treats at least `min_variables` variables. Bounds that cross
    are left for the solver to report.
    """
    if (model.row_lower > model.row_upper).any() or (model.lower > model.upper).any():
        return []
    model = replace(model, R=without_stored_zeros(sp.csr_array(model.R)))

    steps: list[Step] = []
    for _ in range(_PASSES):
        step_count = len(steps)
        for take_step in (
            bounds_from_rows,
            partial(substitute, min_variables=min_variables),
            partial(project, min_variables=min_variables),
        ):
            with np.errstate(all="ignore"):  # the steps compute with infinite bounds
                step = take_step(model)
            if step is not None:
                steps.append(step)
                model = step.model
        if not any(isinstance(step, Recombination) for step in steps[step_count:]):
            break
    return steps


@dataclass(frozen=True)
class PresolvedOrigin(Origin):
    """The way back from a form of the presolved model.

    The inherited `shift`, `lift` and `prices` stop at the presolved model. Only the methods reach the user's.

    Attributes
    ----------
    to_presolved : Origin
        The first part of the way.
    steps : list
        The steps from the user's model to the presolved one.
    """

    to_presolved: Origin
    steps: list[Step]

    def point(self, solution: Array) -> Array:
        """Return the user's variables, with those that presolve took out."""
        return self._variables_before(self.to_presolved.point(solution), is_ray=False)

    def ray(self, direction: Array) -> Array:
        """Return the user's ray."""
        return self._variables_before(self.to_presolved.ray(direction), is_ray=True)

    def multipliers(self, solution: Array, of_a_proof: bool) -> Array:
        """Return the multipliers of the user's rows."""
        multipliers = self.to_presolved.multipliers(solution, of_a_proof)
        for step in reversed(self.steps):
            multipliers = step.multipliers(multipliers, of_a_proof)
        return multipliers

    def after(self, change: AnyMatrix) -> Origin:
        """Return the origin of the same LP after its constraints are reordered or rescaled."""
        return _origin(self.model, self.to_presolved.after(change), self.steps)

    def _variables_before(self, v: Array, is_ray: bool) -> Array:
        for step in reversed(self.steps):
            v = step.point(v, is_ray)
        return v


def leading_back(form: Problem, model: Model, steps: list[Step]) -> Problem:
    """Make the origin of a form of the presolved model lead back to `model`, in place. Return the form."""
    assert form.origin is not None
    form.origin = _origin(model, form.origin, steps)
    return form


def _origin(model: Model, to_presolved: Origin, steps: list[Step]) -> PresolvedOrigin:
    shared = {
        name: getattr(to_presolved, name)
        for name in ("primal", "sign", "constant", "shift", "lift", "prices")
    }
    return PresolvedOrigin(model=model, to_presolved=to_presolved, steps=steps, **shared)
