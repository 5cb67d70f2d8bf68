"""Count the right, false and unsolved answers of some methods on awkward LPs.

Run it from the tests' folder: python -m awkward COUNT METHOD...
"""

import sys
from collections import Counter

import harness
from awkward.lps import case_of


def outcome(case, method):
    """Solve the case, and return how the answer compares with the exact one."""
    answer = harness.solve(case.problem(), method, time_limit=5)
    if not answer.verified:
        return "unsolved"
    if answer.status != case.truth.status:
        return "false status"
    if case.agrees(answer.status, answer.objective):
        return "right"
    error = abs(answer.objective - case.optimum) / case.objective_scale
    return "objective off by up to 1e-3" if error <= 1e-3 else "objective off by more"


if __name__ == "__main__":
    count = int(sys.argv[1])
    methods = sys.argv[2:]
    cases = [case_of(seed)[0] for seed in range(count)]
    print(dict(Counter(case.truth.status for case in cases)))
    for method in methods:
        print(method, dict(Counter(outcome(case, method) for case in cases)), flush=True)
