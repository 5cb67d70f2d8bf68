"""The formats that a `Table` is written in. Each has a function `render`.

    text.py          plain text for a terminal
    markdown.py      GitHub's Markdown
    spreadsheet.py   CSV
    web.py           HTML, for the report
    tabular.py       LaTeX, with `latex.py` for escaping and for whole documents
    tex_names.py     the names that a user gives as LaTeX, which alone are not escaped

The names of problems and methods come from users. Every format escapes them, so that a name is shown as
text and is never taken for markup, a formula or a terminal's control code.
"""
