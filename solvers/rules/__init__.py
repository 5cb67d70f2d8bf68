"""Selection rules, which choose the working set Q: the constraints that an iteration uses.

A rule is a function of the current iterate that returns indices of constraints. A spec such as
`most-active+grid` combines several, and Q is their union.

    orderings   rules that rank the constraints and take the leading ones
    extras      rules that add further constraints to those
    threshold   the rule that takes all slacks under a falling level
    state       what a rule is given
    registry    the rules by name, and the public decorator `rule`
    selection   the `Selector`, which a method asks for Q in each iteration

The first line of a rule's docstring is what `python -m harness list rules` prints. Section and equation
numbers are the dissertation's.
"""

from solvers.rules import extras, orderings, threshold  # noqa: F401  (importing them registers them)
