"""`run` and `load_run`: making a stored run, and reading its measurements."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from harness.api.keywords import accepts_suite_spellings
from harness.api.shadowing import refuse_shadowed_packages

if TYPE_CHECKING:
    import pandas

AnyPath: TypeAlias = str | os.PathLike[str]


@accepts_suite_spellings
def run(
    suite: AnyPath | None = None,
    *,
    out: AnyPath | None = None,
    problems: AnyPath | Sequence[AnyPath] | None = None,
    methods: str | Sequence[str] | None = None,
    rules: str | Sequence[str] | None = None,
    sizes: str | int | Sequence[str | int] | None = None,
    vary: dict[str, Any] | None = None,
    seeds: int | None = None,
    repeats: int | None = None,
    threads: int | None = None,
    tol: float | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    memory_limit: str | int | None = None,
    subject: str | None = None,
    peers: str | Sequence[str] | None = None,
    names: dict[str, str] | None = None,
    title: str | None = None,
    view: str | None = None,
    printed: Sequence[dict[str, Any]] | None = None,
    plugins: AnyPath | Sequence[AnyPath] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    force: bool = False,
    retry_failed: bool = False,
    extend: bool = False,
) -> Path:
    """Solve every problem with every method, store the measurements as a run, and return its folder.

    This is `python -m harness run`. Give a suite, or `problems`, or both. A keyword that is None takes the
    suite's value, or else the default that is stated below. Where a list is expected, one item will do.

    Each solve runs in a worker process and is verified. A method that fails, hangs or crashes gets a row
    that says so, and raises nothing here. Methods, rules and families that the calling script or notebook
    has registered can be named like the built-in ones. Progress goes to the standard error.

    Parameters
    ----------
    suite : str or path, optional
        The name of a built-in suite, or the path of a suite file.
    out : str or path, optional
        The folder of the run, which must be new or empty unless the run is resumed or extended. The default
        is results/runs/NAME-TIME.
    problems : list of str or path, optional
        Specs such as `"tube:k=10"`, files, or folders of files. With a suite, a problem that the suite has
        narrows it to that problem, and a bare name stands for the suite's own specs of that name.
    methods : list of str, optional
        Specs of methods, or `"all"`. The default is `auto` and `highs`.
    rules : list of str, optional
        Specs of rules, or `"all"`, for the methods that have a working set. The default is `most-active`.
    sizes : list of str or int, optional
        Sizes of the working set, such as `600`, `"3m"`, `"5%"` or `"n"`. The default is `"3m"`.
    vary : dict, optional
        Values to sweep, by parameter, as in `{"n": [1000, 10000], "rmpc.theta": [0.1, 0.5]}`. Each applies
        to every problem, method or rule that has the parameter, and all combinations are solved.
        `"tol"` and `"threads"` can be varied too.
    seeds : int, optional
        The number of instances of each random family. The default is 1.
    repeats : int, optional
        The number of timed solves of each cell. The default is 1.
    threads : int, optional
        The number of threads for BLAS, our kernels and the peers alike. The default is 1.
    tol : float, optional
        The tolerance of every stopping test. The default is 1e-8.
    time_limit : float, optional
        The seconds that one solve may take. The default is 300.
    max_iterations : int, optional
        The iterations after which a solve has failed. By default each method has its own limit.
    memory_limit : str or int, optional
        The memory that an instance and its solve may take, in bytes or as in `"4G"`. By default there is
        no limit.
    subject : str, optional
        The method under study, which reports compare with its peers. The default is the first plug-in
        among the methods, if there is one.
    peers : list of str, optional
        The methods that the subject is compared with. The default is all the others.
    names : dict of str to str, optional
        What LaTeX tables, HTML and figures call a problem, method or rule, by its spec.
    title : str, optional
        The title of the experiment in tables and reports.
    view : str, optional
        Which tables and figures present the experiment, as in a suite file. The default is `"instances"`.
    printed : list of dict, optional
        Published figures for the `"printed"` view, as in a suite file.
    plugins : list of str or path, optional
        Python files that register methods, rules or families.
    jobs : int, optional
        The number of instances to solve side by side, which disturbs timings. The default is 1, or as many
        as a resumed run had. It cannot be given with `scheduler`.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the solving.
    resume : bool, default False
        Solve only what the run in `out` lacks. Without `out`, take the latest run in results/runs, an
        unfinished one before any other. Without `suite` and `problems`, the plan is that of the stored run.
    force : bool, default False
        Resume or extend even if the code, the plan, the packages or the machine have changed.
    retry_failed : bool, default False
        Resume, and solve the failed cells again.
    extend : bool, default False
        Add `problems`, `methods`, `rules`, `sizes` and the values of `vary` to the finished run in `out`,
        raise its number of seeds to `seeds`, and solve only the new cells. What the run's own script had
        registered keeps the definition that it had then.

    Returns
    -------
    pathlib.Path
        The folder of the run, for `load_run`, `table` and `figure`.

    Raises
    ------
    ValueError
        If a keyword, a spec, the suite or a file is not valid, if `out` is in use, or if the run cannot be
        resumed. These are found before anything is solved. Also if a worker cannot start, or a cluster fails.
    OSError
        If the run cannot be written. The finished rows are kept, and the run can be resumed.
    ImportError
        If a problems.py or solvers.py of your own hides the package of that name.

    Examples
    --------
    >>> import harness
    >>> folder = harness.run(problems="random:m=3,n=50", methods=["auto", "highs"], seeds=2, out="first")
    >>> folder.name
    'first'
    >>> harness.load_run(folder)[["seed", "method", "status", "verified"]]
       seed method   status  verified
    0     0   auto  optimal      True
    1     0  highs  optimal      True
    2     1   auto  optimal      True
    3     1  highs  optimal      True
    """
    refuse_shadowed_packages()
    from harness.commands import running

    flags = {
        "problems": problems,
        "methods": methods,
        "rules": rules,
        "sizes": sizes,
        "vary": vary,
        "seeds": seeds,
        "repeats": repeats,
        "threads": threads,
        "tol": tol,
        "time_limit": time_limit,
        "max_iterations": max_iterations,
        "memory_limit": memory_limit,
        "subject": subject,
        "peers": peers,
        "names": names,
        "title": title,
        "view": view,
        "printed": printed,
    }
    options = running.RunOptions(
        out=out,
        jobs=jobs,
        scheduler=scheduler,
        resume=resume,
        force=force,
        retry_failed=retry_failed,
        extend=extend,
    )
    return running.run_from_script(suite, flags, plugins, options)


def load_run(folder: AnyPath) -> "pandas.DataFrame":
    """Return the measurements of a stored run, with one row for each timed solve.

    The run need not be finished.

    Parameters
    ----------
    folder : str or path
        The folder of the run. The path of its run.json or measurements.csv will do too.

    Returns
    -------
    pandas.DataFrame
        The columns of measurements.csv, which docs/format.md lists. A solve is identified by `problem`,
        `seed`, `method`, `rule`, `size` and `repeat`. `seconds` is NaN unless `verified` is true. Each
        parameter that was varied has a column too. If a column of that name holds other values already,
        the new one gets the prefix `vary.`. Each of a method's own counters has a column as well, with the
        prefix `own.` if its name is taken.

    Raises
    ------
    ValueError
        If the folder holds no run, the run is damaged, or it needs a later release of lp-harness.

    Examples
    --------
    >>> import harness
    >>> folder = harness.run(problems="random:m=3,n=50", methods="rmpc", vary={"theta": [0.1, 0.5]})
    >>> harness.load_run(folder)[["method", "size", "theta", "verified"]]
               method size  theta  verified
    0  rmpc:theta=0.1   3m    0.1      True
    1  rmpc:theta=0.5   3m    0.5      True
    """
    from harness.store.counters import with_counters
    from harness.store.parameters import with_varied
    from harness.store.reader import open_run

    stored = open_run(folder)
    return with_counters(with_varied(stored.rows, stored.plan))
