"""From a problem to its verified answer in the user's terms. Scripts, commands and runs all use this.

attempt.py    one solve of a problem, and the verdict on its outcome
answer.py     what `harness.solve` returns
as_scipy.py   the same behind the interface of `scipy.optimize.linprog`
"""
