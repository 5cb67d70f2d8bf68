"""Crossover: from an interior point, or a doubtful basis, to a vertex or to a proof that there is none.

- `primal_simplex` makes the pivots, and `factors` solves with their basis to the last digit.
- `checked` runs them, checks their outcome, and starts again from the origin if a huge bound has cost
  precision.
- `face` reaches the optimal face without pivots, where those would be too many or too dear.

These pivots are slow and careful: each factors its basis afresh. The fast ones are in `dual_simplex`.
"""
