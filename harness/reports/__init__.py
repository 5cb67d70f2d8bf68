"""Tables, figures and the HTML report. They are made from stored runs, and nothing here solves an LP.

The data flows one way, through these steps:

1. Rows. `harness.store` opens a run, which has one row for each timed solve.
2. Cells. `cells.gather` reduces the repeats of one entrant on one instance to a cell, and returns all
   the cells as a `Data`. An *entrant* is a method together with its rule and size.
3. Topics. `sections.topics` splits the cells by the experiments of the run's plan. A *topic* is the
   cells of the experiments that share a title and a view.
4. Views. A *view*, in `views/`, chooses what to show of a topic. It returns a `Section`, which holds
   tables, charts, and findings in words.
5. Tables and figures. `tables/` lays cells out as a `Table`, and `figures/` as a `Chart`. Both are
   plain data that know no file format.
6. Formats. `tables/formats/` writes a table as text, Markdown, CSV, LaTeX or HTML, and
   `figures/drawing/` draws a chart. `page.py` and `paper.py` put them together as the report.

The steps share four modules. `statistics.py` has the means, speed-ups, noise margin and performance
profile, with their formulas. `quantities.py` lists what a table or a figure can show. `setup.py`
describes the conditions under which the cells were measured. `words.py` joins lists into phrases.
`clocks.py` says how each method was timed, and `reasons.py` why cells were not verified.

To add a table, write a function in `tables/` that builds a `Table` from a `Data` and passes it through
`caption.captioned`. Every format can then write it. Call it from a view, or offer it as a `--layout` in
`harness.commands.reading`.

To add a view, write a function in `views/` from a `Topic` to a `Section`. Enter its name in `_VIEWS` in
`sections.py`, and in `VIEWS` in `harness.store.schema`, so that a suite may ask for it.
"""
