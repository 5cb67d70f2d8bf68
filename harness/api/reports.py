"""`table` and `figure`: presenting stored runs. Neither solves anything."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from harness.api.keywords import refuses_unknown_keywords
from harness.api.runs import AnyPath

if TYPE_CHECKING:
    import matplotlib.figure


@refuses_unknown_keywords
def table(
    folder: AnyPath | Sequence[AnyPath],
    format: str = "text",
    *,
    problems: AnyPath | Sequence[AnyPath] | None = None,
    methods: str | Sequence[str] | None = None,
    rules: str | Sequence[str] | None = None,
    sizes: str | int | Sequence[str | int] | None = None,
    names: dict[str, str] | None = None,
    layout: str | None = None,
    columns: str | Sequence[str] | None = None,
    metric: str | None = None,
    baseline: str | None = None,
    shift: float | None = None,
    down: str | Sequence[str] | None = None,
    across: str | Sequence[str] | None = None,
    caption: str | None = None,
    label: str | None = None,
    digits: int | None = None,
    tex_names: dict[str, str] | None = None,
    standalone: bool = False,
) -> str:
    """Return the tables of one or more stored runs, as text, LaTeX, Markdown or CSV.

    This is `python -m harness table`. Without a layout or any option of one, the tables are those of the
    run's own views, except that CSV is always one table. Where a list is expected, one item will do.
    `sizes`, `columns`, `down` and `across` may also be one string with commas.

    Parameters
    ----------
    folder : str, path or list of these
        The folder of a run, or several to combine. A run need not be finished.
    format : {"text", "latex", "markdown", "csv"}, default "text"
        The format of the result.
    problems : list of str, optional
        Keep only the problems that match one of these. Each is a spec, a bare name or a pattern with `*`.
    methods : list of str, optional
        Keep only the methods that match, likewise.
    rules : list of str, optional
        Keep only the rules that match. Methods without a working set are kept.
    sizes : list of str or int, optional
        Keep only the sizes that match. Methods without a working set are kept.
    names : dict of str to str, optional
        What LaTeX calls a problem, method or rule, by its spec. The other formats keep the specs.
    layout : {"instances", "methods", "summary", "grid"}, optional
        Make one table: with a row for each problem and method, with a column for each method, of means and
        speed-ups, or with rows and columns of your choice. If it is left out and any of the next six options
        is given, it is the first of these layouts that takes them all.
    columns : list of str, optional
        The quantities that the instances layout shows, such as `"seconds"` and `"iterations"`.
    metric : str, optional
        The quantity that is compared, in any layout but the summary. The default is `"seconds"`.
    baseline : str, optional
        The method that speed-ups are relative to, in the summary or as the quantity `"speedup"`. The default
        is HiGHS. If a subject has peers and HiGHS is not among them, it is the first peer.
    shift : float, optional
        The shift of the summary's geometric mean, in seconds. The default is 0.01.
    down : list of str, optional
        What the rows of the grid layout are: `"problem"`, `"method"`, `"rule"`, `"size"`, `"m"`, `"n"` or a
        parameter.
    across : list of str, optional
        What its columns are, likewise.
    caption : str, optional
        The caption of the first table, as plain text. By default it says what the table shows.
    label : str, optional
        The LaTeX label of the first table. Any further tables get it with -2, -3 and so on.
    digits : int, optional
        The significant figures of every number that is not a count. By default a time has 3.
    tex_names : dict of str to str, optional
        Like `names`, but each is LaTeX, and is not escaped. It needs `format="latex"`, as `label` does.
    standalone : bool, default False
        Return a whole LaTeX document, in place of fragments to include. It needs `format="latex"`.

    Returns
    -------
    str
        The tables, one after another.

    Raises
    ------
    ValueError
        If a folder holds no readable run, a filter matches nothing, a keyword or a name is unknown, or an
        option does not apply to the layout or the format.

    Examples
    --------
    >>> import harness
    >>> folder = harness.run(problems="random:m=3", methods=["auto", "highs"], vary={"n": [50, 100]})
    >>> print(harness.table(folder, "csv", methods="auto", columns="m,n"), end="")
    problem,method,m,n
    "random:m=3,n=50",auto,3,50
    "random:m=3,n=100",auto,3,100
    >>> "begin{tabular}" in harness.table(folder, "latex", down="n", across="method", metric="iterations")
    True
    """
    from harness.commands import reading

    filters = reading.Filters(problems=problems, methods=methods, rules=rules, sizes=sizes)
    options = reading.TableOptions(
        layout=layout,
        columns=columns,
        metric=metric,
        baseline=baseline,
        shift=shift,
        down=down,
        across=across,
    )
    styling = reading.Styling(
        caption=caption,
        label=label,
        digits=digits,
        names=dict(names or {}),
        tex_names=dict(tex_names or {}),
        standalone=standalone,
    )
    return reading.table(folder, format, filters, options, styling)


@refuses_unknown_keywords
def figure(
    folder: AnyPath | Sequence[AnyPath],
    x: str = "n",
    y: str = "seconds",
    *,
    problems: AnyPath | Sequence[AnyPath] | None = None,
    methods: str | Sequence[str] | None = None,
    rules: str | Sequence[str] | None = None,
    sizes: str | int | Sequence[str | int] | None = None,
    names: dict[str, str] | None = None,
    baseline: str | None = None,
    out: AnyPath | None = None,
) -> "matplotlib.figure.Figure":
    """Draw a measured quantity against m, n, the size of the working set or a parameter.

    This is `python -m harness figure`. Each method makes a series, and problems that differ in more than
    `x` make up to six panels. With only one method, the problems make the series. A point is the median over
    seeds, with a bar for their range, and a failure leaves a gap. Where a list is expected, one item will do.

    Parameters
    ----------
    folder : str, path or list of these
        The folder of a run, or several to combine. A run need not be finished.
    x : str, default "n"
        `"m"`, `"n"`, `"rule"`, `"size"`, or a parameter that the specs give, such as `"rmpc.theta"`. With
        `"iteration"`, the figure shows the traces on the first instance, and `y` is one of their fields.
    y : str, default "seconds"
        A quantity, such as `"seconds"`, `"iterations"` or `"peak_bytes"`. docs/papers.md lists them. It
        may also be one of a method's own counters.
    problems : list of str, optional
        Keep only the problems that match one of these. Each is a spec, a bare name or a pattern with `*`.
    methods : list of str, optional
        Keep only the methods that match, likewise.
    rules : list of str, optional
        Keep only the rules that match. Methods without a working set are kept.
    sizes : list of str or int, optional
        Keep only the sizes that match. Methods without a working set are kept.
    names : dict of str to str, optional
        What the figure calls a problem, method or rule, by its spec.
    baseline : str, optional
        The method that `y="speedup"` is relative to, as for `table`.
    out : str or path, optional
        Also write the figure to this .pdf, .png, .svg or .eps file, or its points to this .csv file.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which can be changed further and saved with `savefig`.

    Raises
    ------
    ValueError
        If a folder holds no readable run, a filter matches nothing, a keyword, `x` or `y` is unknown, `out`
        has another ending, or the figure would have more than six panels.

    Examples
    --------
    >>> import harness
    >>> folder = harness.run(problems="random:m=3", methods="auto", vary={"n": [50, 100]})
    >>> drawn = harness.figure(folder, x="n", y="iterations", out="iterations.pdf")
    >>> drawn.axes[0].get_ylabel()
    'iterations'
    """
    from harness.commands import reading

    filters = reading.Filters(problems=problems, methods=methods, rules=rules, sizes=sizes)
    return reading.figure(folder, x, y, filters, names=names, baseline=baseline, out=out)
