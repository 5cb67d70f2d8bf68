"""The paired gate, which compares two commits by running them in turns on the same machine.

The old commit and the new one are the two sides. A pair is two fresh processes, one for each side. Each pair
gives one ratio of the new time to the old for a cell, and pairs are added until the cell is decided.

    gate.py         adds pairs until every cell is decided or the budget is spent
    sampling.py     one pair, and the order in which its processes solve
    probe.py        the script that each process runs
    tally.py        the measurements of one cell, and the ratio that each pair gives
    decision.py     the estimate from those ratios, its interval and the verdict
    forecast.py     the budget that would decide the cells that are left
    bisection.py    the search for the first bad commit
    repository.py   the git repository, and copies of its commits
    snapshot.py     the working tree, recorded as a commit
"""
