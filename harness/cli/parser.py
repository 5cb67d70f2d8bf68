"""The commands, their flags and their help.

Every command builds this parser, so nothing slow may be imported here.
"""

import argparse
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from harness.planning import values
from lpbase.errors import InputError, unknown


class _Parser(ArgumentParser):
    """A parser that raises InputError for bad arguments, where argparse would print its usage and exit."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        # This replaces a method of argparse's, so that a mistyped choice gets a suggestion.
        if action.choices is not None and value not in action.choices:
            raise unknown(action.dest, value, action.choices)


class _PrintVersion(argparse.Action):
    """The action of --version, which looks the version up only when it is asked for."""

    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from importlib import metadata  # too slow an import for every command

        try:
            print(f"lp-harness {metadata.version('lp-harness')}")
        except metadata.PackageNotFoundError:
            print("lp-harness, not installed")
        parser.exit()


def _argument_type(check: Callable[[str], Any]) -> Callable[[str], Any]:
    """Return a check of `values` as the `type` of an argument, so that argparse shows its message."""

    def convert(text: str) -> Any:
        try:
            return check(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


# Flags that several commands share.

# The placeholder and the help of each flag in `values.NUMBERS`.
_NUMBER_HELP = {
    "seeds": ("N", "instances of each random family"),
    "repeats": ("N", "timed solves of each cell"),
    "threads": ("N", "for BLAS, our kernels and the peers alike (default 1)"),
    "tol": ("TOL", "of every stopping test (default 1e-8)"),
    "time_limit": ("SECONDS", "for one solve"),
    "max_iterations": ("N", "past which a solve has failed (default: each method's own)"),
    "memory_limit": ("4G", "for an instance and its solve"),
}


def _add_numbers(parser: ArgumentParser, keys: list[str]) -> None:
    """Add the flag of each of these keys of `values.NUMBERS`, such as --time-limit for time_limit."""
    for key in keys:
        metavar, text = _NUMBER_HELP[key]
        flag = "--" + key.replace("_", "-")
        parser.add_argument(flag, type=_argument_type(values.NUMBERS[key]), metavar=metavar, help=text)


def _add_repeatable(parser: ArgumentParser, name: str, text: str) -> None:
    """Add a flag such as --method, whose values are gathered under the plural, `methods`."""
    metavar = "2m,5%,n" if name == "size" else "SPEC"
    parser.add_argument(f"--{name}", dest=f"{name}s", action="append", metavar=metavar, help=text)


def _add_plugins(parser: ArgumentParser) -> None:
    text = "a file that registers methods, rules or families; repeatable"
    parser.add_argument("--plugin", dest="plugins", action="append", default=[], metavar="FILE.py", help=text)


def _add_names(parser: ArgumentParser) -> None:
    text = "what LaTeX, HTML and figures call a problem, method or rule; repeatable"
    parser.add_argument(
        "--name", dest="names", action="append", default=[], nargs=2, metavar=("SPEC", "TEXT"), help=text
    )


def _add_tex_names(parser: ArgumentParser) -> None:
    text = "like --name, but taken as LaTeX, and used only there; repeatable"
    parser.add_argument(
        "--tex-name",
        dest="tex_names",
        action="append",
        default=[],
        nargs=2,
        metavar=("SPEC", "LATEX"),
        help=text,
    )


def _add_stored_runs(parser: ArgumentParser) -> None:
    """Add the runs that a command reads, the filters on their cells, the names and the baseline."""
    parser.add_argument("runs", nargs="+", metavar="RUN", help="the folder of a stored run")
    _add_repeatable(parser, "problem", "keep only these: a spec, a bare name or a pattern with *; repeatable")
    _add_repeatable(parser, "method", "likewise")
    _add_repeatable(parser, "rule", "likewise")
    _add_repeatable(parser, "size", "likewise")
    _add_names(parser)
    text = "what speed-ups are measured against (default: HiGHS, or the subject's first peer)"
    parser.add_argument("--baseline", metavar="METHOD", help=text)


def _add_paired_measurement(parser: ArgumentParser) -> None:
    """Add the flags of the commands that measure two commits in turns."""
    parser.add_argument("--suite", metavar="NAME|FILE.toml", help="(default nightly)")
    _add_plugins(parser)
    text = "for measuring in turns, and again for finding a bad commit (default 240)"
    parser.add_argument("--budget", type=_argument_type(values.seconds), metavar="SECONDS", help=text)
    parser.add_argument("--strict", action="store_true", help="exit 1 also if any cell is left undecided")


# The arguments of each command.


def _add_run_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--suite", metavar="NAME|FILE.toml", help="the other flags narrow or replace its lists")
    _add_repeatable(parser, "problem", "a family, a file or a folder; repeatable")
    _add_repeatable(parser, "method", "a method or `all`; repeatable (default auto and highs)")
    _add_repeatable(parser, "rule", "a rule, rules joined by +, or `all`; repeatable (default most-active)")
    _add_repeatable(parser, "size", "sizes of the working set (default 3m)")
    add(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=A,B",
        help="sweep tol, threads, or a parameter of a problem, method or rule, such as n; repeatable",
    )
    add("--subject", metavar="SPEC", help="the method under study (default: a plug-in)")
    _add_repeatable(parser, "peer", "a method that it is held against; repeatable (default: all the others)")
    _add_names(parser)
    _add_numbers(parser, list(_NUMBER_HELP))
    _add_plugins(parser)
    add(
        "--jobs",
        type=_argument_type(values.threads),
        metavar="N",
        help="instances side by side; this disturbs timings",
    )
    add("--scheduler", metavar="ADDRESS", help="solve on this Dask cluster")
    add("--out", metavar="DIR", help="the run's folder (default results/runs/NAME-TIME)")
    add("--resume", action="store_true", help="finish the run in --out, or else the latest one")
    add(
        "--extend",
        action="store_true",
        help="add problems, methods, rules, sizes or seeds to the run in --out",
    )
    add(
        "--force", action="store_true", help="resume or extend although code, options or machine have changed"
    )
    add("--retry-failed", action="store_true", help="resume, and solve the failed cells again")
    add("--dry-run", action="store_true", help="check and show the plan, and solve nothing")


def _add_list_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("kind", choices=["suites", "problems", "methods", "rules"])
    _add_plugins(parser)


def _add_solve_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("problem", metavar="SPEC|FILE")
    add("--method", default="auto", metavar="SPEC", help="(default auto)")
    add("--rule", default="", metavar="SPEC", help="for a method with a working set (default most-active)")
    add("--size", default="", help="of the working set (default 3m)")
    _add_numbers(parser, ["threads", "tol", "time_limit"])
    _add_plugins(parser)
    add("--json", action="store_true", help="print one JSON object, with the variables")
    add("--save", metavar="FILE.csv", help="write the taps, weights or variables to a new file")


def _add_export_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("problems", nargs="*", metavar="SPEC|FILE", help="a family, a file or a folder")
    add("--suite", metavar="NAME|FILE.toml", help="export all its instances, or those that are named")
    _add_numbers(parser, ["seeds"])
    add("--vary", action="append", default=[], metavar="KEY=A,B", help="sweep a parameter; repeatable")
    _add_plugins(parser)
    text = "a new .mps, .lp, .npz or .mat file, which .gz or .bz2 compresses; or a folder/"
    add("--out", required=True, metavar="FILE|DIR", help=text)
    add("--format", help="of the files in a folder, such as lp or mps.gz (default mps)")


def _add_table_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    _add_stored_runs(parser)
    add("--format", default="text", choices=["text", "latex", "markdown", "csv"])
    add(
        "--layout",
        choices=["instances", "methods", "summary", "grid"],
        help="one table (default: the suite's own)",
    )
    add("--metric", help="the quantity that is compared, such as speedup or iterations (default seconds)")
    add("--columns", metavar="A,B", help="the quantities of the instances layout")
    add(
        "--down",
        metavar="A,B",
        help="what the rows of the grid layout are: problem, method, rule, size, m, n or a parameter",
    )
    add("--across", metavar="A,B", help="likewise its columns")
    add(
        "--shift",
        type=_argument_type(values.seconds),
        metavar="SECONDS",
        help="of the summary's mean (default 0.01)",
    )
    add(
        "--digits",
        type=_argument_type(values.digits),
        metavar="N",
        help="significant figures (default 3 for times)",
    )
    add("--caption", metavar="TEXT", help="of the first table")
    add("--label", metavar="KEY", help="its LaTeX label, such as tab:times")
    _add_tex_names(parser)
    add("--standalone", action="store_true", help="LaTeX as a whole document")


def _add_figure_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    _add_stored_runs(parser)
    add("--x", default="n", metavar="KEY", help="m, n, rule, size, a parameter, or iteration (default n)")
    add(
        "--y",
        default="seconds",
        metavar="QUANTITY",
        help="or, by iteration, a field of a trace (default seconds)",
    )
    add("--out", metavar="FILE.pdf", help="also .png, .svg or .csv (default RUN/Y-by-X.pdf)")


def _add_report_arguments(parser: ArgumentParser) -> None:
    _add_stored_runs(parser)
    _add_tex_names(parser)
    parser.add_argument("--out", metavar="DIR", help="(default RUN/report)")


def _add_compare_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("old", metavar="OLD", help="a stored run, or a commit")
    add("new", metavar="NEW")
    add("--commits", action="store_true", help="OLD and NEW are commits: measure them in turns")
    _add_paired_measurement(parser)
    add("--format", default="text", choices=["text", "markdown"])


def _add_nightly_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    _add_paired_measurement(parser)
    add("--results", default="results", metavar="DIR", help="holds the runs, the history and the site")
    add("--accept", action="store_true", help="make the latest night the baseline, and measure nothing")


class _Command(NamedTuple):
    """A command as --help shows it. Its examples lack the leading "python -m harness"."""

    name: str
    summary: str
    add_arguments: Callable[[ArgumentParser], None]
    examples: list[str]


_COMMANDS = [
    _Command(
        "run",
        "sweep methods, rules and sizes over problems, and store the run",
        _add_run_arguments,
        [
            "run --suite degeneracy --seeds 10",
            "run --problem tube:k=5 --method rmpc-reg --method highs --size 2m,5%,n",
            "run --problem random:m=20 --vary n=1000,10000 --seeds 5",
            "run --problem models/ --plugin mine.py --method all --out results/mine",
            "run --resume --out results/mine",
            "run --extend --out results/mine --seeds 5",
        ],
    ),
    _Command("list", "show the suites, problems, methods or rules", _add_list_arguments, ["list methods"]),
    _Command(
        "solve",
        "solve one problem or file",
        _add_solve_arguments,
        [
            "solve random:m=50,n=100000 --method rmpc --size 2m",
            "solve model.mps.gz --json",
            "solve gps-filter --save taps.csv",
        ],
    ),
    _Command(
        "export",
        "write problems as MPS, LP, NumPy or MATLAB files",
        _add_export_arguments,
        [
            "export tube:k=5 --out tube.mps.gz",
            "export --suite degeneracy --out instances --format lp",
        ],
    ),
    _Command(
        "table",
        "write tables of stored runs",
        _add_table_arguments,
        [
            "table RUN --format latex",
            "table RUN --down rule --across size --metric speedup",
            "table RUN --layout methods --metric iterations --problem tube",
            "table RUN OTHER --layout summary --baseline highs",
        ],
    ),
    _Command(
        "figure",
        "draw a quantity against a parameter",
        _add_figure_arguments,
        ["figure RUN --x n --y seconds --out time.pdf", "figure RUN --x iteration --y termcrit"],
    ),
    _Command(
        "report",
        "write an HTML page with figures and tables",
        _add_report_arguments,
        ["report RUN --out paper/results"],
    ),
    _Command(
        "compare",
        "exit 1 if NEW has regressed from OLD",
        _add_compare_arguments,
        ["compare results/runs/OLD results/runs/NEW", "compare --commits main HEAD --format markdown"],
    ),
    _Command(
        "nightly",
        "measure, add to the asv history, and exit 1 on a regression",
        _add_nightly_arguments,
        ["nightly", "nightly --strict --budget 600", "nightly --accept"],
    ),
]

# The examples in the help of the whole program.
_GENERAL_EXAMPLES = [
    "run --suite degeneracy",
    "solve chebyshev",
    "table results/runs/NAME --format latex",
    "list methods",
]


def build() -> ArgumentParser:
    """Return the parser of the whole command line. It puts the command's name in `options.command`."""
    is_console_script = Path(sys.argv[0]).stem == "lp-harness"
    parser = _Parser(
        prog="lp-harness" if is_console_script else "python -m harness",
        description="Benchmarks for linear programs with far more constraints than variables.",
        epilog=_examples_text(_GENERAL_EXAMPLES) + "\n\nexit status: 0 done, 1 a regression, 2 bad input",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_PrintVersion, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in _COMMANDS:
        subparser = subparsers.add_parser(
            command.name,
            help=command.summary,
            description=command.summary,
            epilog=_examples_text(command.examples),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.add_arguments(subparser)
    return parser


def _examples_text(examples: list[str]) -> str:
    return "\n".join(["examples:", *(f"  python -m harness {example}" for example in examples)])
