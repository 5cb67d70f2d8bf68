"""The drawing of a chart with Matplotlib, at the width of a journal's column.

figure.py   the figure as a whole: its size, panels, labels and legend, and its files
lines.py    a panel of lines
images.py   a panel that is an image
heat.py     a panel that is a heat map
ticks.py    the ticks of an axis
styles.py   the colour, marker and dashes of each series
"""

from harness.reports.figures.drawing.figure import draw, write

__all__ = ["draw", "write"]
