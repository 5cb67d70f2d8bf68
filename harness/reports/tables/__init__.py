"""Tables: how cells are laid out in rows and columns, and how the result is written.

table.py     `Table` and `Entry`, which know no file format, and the rounding of numbers
entries.py   the parts that layouts share: a quantity as entries, and rows made from them
layouts.py   the `instances` and `methods` layouts
grid.py      the `grid` layout
summary.py   the `summary` layout
best.py      a sweep on one screen, with each method's best rule and size
caption.py   the notes, set-up and warnings that every table of cells gets
formats/     text, Markdown, CSV, LaTeX and HTML
"""
