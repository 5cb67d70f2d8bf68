"""The benchmarks that asv discovers.

asv runs today's copy of this package against the installed code of any commit, however old. So its modules
import each other by relative names, and use nothing else of lp-harness but `series.tracked` and
`series.measure`, which every release has.

    cells.py     the benchmarks
    source.py    where their values come from
    names.py     the values of their two parameters, `problem` and `method`
    upgrade.py   converts a history that has the single parameter `cell`
"""
