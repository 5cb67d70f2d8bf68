"""Figures: charts as plain data, and their drawing.

    chart.py       `Chart`, which holds a figure's numbers and labels
    general.py     the performance profile and the convergence, which any run can have
    heat.py        a matrix as a heat map
    selection.py   which series are drawn when there are too many
    study.py       any quantity against any factor of a study
    stored.py      the charts whose numbers a run stores, such as a filter's response
    traces.py      a field of the traces against the iteration
    drawing/       the drawing of a chart

Only `drawing` imports Matplotlib, which is slow to import. Charts that suit one view only are made by
that view.
"""
