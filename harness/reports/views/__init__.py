"""The views: the ways to present an experiment. A suite file names one with its key `view`.

A view is a function from a `Topic` to a `Section`, both of which are in `section.py`.

    general.py      `instances`, `methods` and `summary`, which suit any experiment
    sweep.py        the default for a sweep over rules or sizes and some other axis
    study.py        the default for an experiment that varies parameters
    sizes.py        `sizes`: time and iterations against the size of the working set
    degeneracy.py   `kernel-steps`: kernel-like steps against the degeneracy
    printed.py      `printed`: our measurements beside published ones
    speed.py        `speed` and `grid`: one method against the best peer
    scaling.py      `scaling`: how time and memory grow with n
    accuracy.py     `accuracy`: the violation on the continuum against time, for ever finer meshes
    findings.py     the sentences that several views share
    overview.py     a whole run in one table, which is made from all cells and not from a topic

The views `hessian-error` and `trajectories` have no code here. They make a run store plots, which
`figures/stored.py` turns into charts, and otherwise get the default.
"""
