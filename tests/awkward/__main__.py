"""Counts right, false and unsolved answers: python -m awkward COUNT METHOD..., from the tests' folder."""

import sys
from collections import Counter

import harness
from awkward.lps import case_of


def outcome(case, method):
    answer = harness.solve(case.problem(), method, time_limit=5)
    if not answer.verified:
        return "unsolved"
    if answer.status != case.truth.status:
        return "false status"
    if case.agrees(answer.status, answer.objective):
        return "right"
    error = abs(answer.objective - case.optimum) / (abs(case.optimum) or case.unit)
    return "objective off by up to 1e-3" if error <= 1e-3 else "objective off by more"


if __name__ == "__main__":
    cases = [case_of(seed)[0] for seed in range(int(sys.argv[1]))]
    print(dict(Counter(case.truth.status for case in cases)))
    for method in sys.argv[2:]:
        print(method, dict(Counter(outcome(case, method) for case in cases)), flush=True)
