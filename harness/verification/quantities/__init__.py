"""The quantities that the verifier's tests are made of.

constraints.py   the constraints that matter at a point, and their violations: (V2), (V15)
multipliers.py   reduced costs, the residual and the complementarity gap: (V3) to (V5)
proof.py         the value of a certificate, and whether it exceeds rounding: (V9) to (V11)
scales.py        the size of the point, and the scale of each constraint: (V16) to (V19)
objective.py     the scales of the objective and of the costs: (V20), (V21)
rounding.py      a relative error, with what rounding excuses: (V22)
"""
