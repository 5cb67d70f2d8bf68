"""Semi-infinite LPs, which have a constraint at every point of some domains (section 5.1).

    for_all   `ForAll`: the constraints on one domain
    problem   `SemiInfinite`: the LP, and the ordinary LPs that some of its points give
    fit       `minimax_fit`, and the constraints that it and the built-in designs are made of
    spacing   the bounds (5.6) and (5.8) on how fine a mesh must be

`lpbase.bands` has the form in which solvers and the verifier are given a `ForAll`.
"""
