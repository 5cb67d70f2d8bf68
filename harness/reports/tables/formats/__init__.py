"""Tables as text, Markdown, CSV, LaTeX and HTML. In each, users' names stay text."""
