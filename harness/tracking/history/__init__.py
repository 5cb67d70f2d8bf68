"""The history that `nightly` keeps with asv.

Its modules are:

    writer.py        adds values to the history, and publishes its site with the additions in site.css
    reader.py        what the history holds already
    selection.py     the benchmarks' names, and patterns by which asv selects their cells
    regressions.py   the settings of asv's page of regressions
    levels.py        the levels of the paired series, which are built from the paired gate's ratios
    points.py        the commits at which a night draws those levels
"""
