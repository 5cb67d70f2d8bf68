"""From stored rows to cells. A cell is one entrant on one instance, with its repeats reduced to one result.

An *entrant* is a method together with its rule and size. Where several runs must be kept apart, the run
is part of the entrant too. The cells are the rows of a pandas frame.

    columns.py     the columns of that frame
    data.py        `Data`, which holds the frame together with its runs
    gathering.py   `gather`, which makes a `Data` from runs, and the warnings about those runs
    reduction.py   the reduction over repeats, and then over seeds
    filters.py     `narrowed`, which keeps the cells that a user asks for
    labels.py      labels that are made of specs, for text, Markdown and CSV
    names.py       readable names, for LaTeX, HTML and figures
    methods.py     the names and kinds of the built-in methods
    baseline.py    the entrant that speed-ups are measured against
    times.py       mean times and speed-ups
    factors.py     the parameters that a study varies
"""

from harness.reports.cells.data import Data
from harness.reports.cells.filters import narrowed
from harness.reports.cells.gathering import differing_conditions, gather

__all__ = ["Data", "differing_conditions", "gather", "narrowed"]
