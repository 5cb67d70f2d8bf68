"""From a problem to its verified answer in the user's terms. Scripts, commands and runs all use this.

attempt.py    one solve of a problem, and the verdict on its outcome
answer.py     what `harness.solve` returns
semi_infinite.py   that for a semi-infinite LP
penalties.py  the LP that its option `upper` stands for
general.py    a general LP, converted, solved once by `auto` and verified
as_scipy.py   that behind the interface of `scipy.optimize.linprog`
as_cvxpy.py   that as a solver for CVXPY
"""
