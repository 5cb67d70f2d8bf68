"""The commands and their flags."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from harness.planning import values
from lpbase.errors import InputError, unknown

_EXAMPLES = {
    "": """
  python -m harness run --suite degeneracy
  python -m harness solve chebyshev
  python -m harness table results/runs/NAME --format latex
  python -m harness list methods

exit status: 0 done, 1 a regression, 2 bad input""",
    "run": """
  python -m harness run --suite degeneracy --seeds 10
  python -m harness run --problem tube:k=5 --method rmpc-reg --method highs --size 2m,5%,n
  python -m harness run --problem random:m=20 --vary n=1000,10000 --seeds 5
  python -m harness run --problem models/ --plugin mine.py --method all --out results/mine
  python -m harness run --resume --out results/mine""",
    "list": "\n  python -m harness list methods",
    "solve": """
  python -m harness solve random:m=50,n=100000 --method rmpc --size 2m
  python -m harness solve model.mps.gz --json
  python -m harness solve gps-filter --save taps.csv""",
    "table": """
  python -m harness table RUN --format latex
  python -m harness table RUN --layout methods --metric iterations --problem tube
  python -m harness table RUN OTHER --layout summary --baseline highs""",
    "figure": "\n  python -m harness figure RUN --x n --y seconds --out time.pdf",
    "report": "\n  python -m harness report RUN --out paper/results",
    "compare": """
  python -m harness compare results/runs/OLD results/runs/NEW
  python -m harness compare --commits main HEAD --format markdown""",
    "nightly": "\n  python -m harness nightly\n  python -m harness nightly --accept",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            raise unknown(action.dest, value, action.choices)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from importlib import metadata  # too slow an import for every command

        try:
            print(f"lp-harness {metadata.version('lp-harness')}")
        except metadata.PackageNotFoundError:
            print("lp-harness, not installed")
        parser.exit()


def _typed(check: Callable[[str], Any]) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            return check(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


_NUMBERS = {
    "seeds": ("N", "instances of each random family"),
    "repeats": ("N", "timed solves of each cell"),
    "threads": ("N", "for BLAS, our kernels and the peers alike (default 1)"),
    "tol": ("TOL", "of every stopping test (default 1e-8)"),
    "time_limit": ("SECONDS", "for one solve"),
    "max_iterations": ("N", "past which a solve has failed (default: each method's own)"),
    "memory_limit": ("4G", "for an instance and its solve"),
}


def _numbers(parser: argparse.ArgumentParser, *names: str) -> None:
    for name in names:
        metavar, text = _NUMBERS[name]
        parser.add_argument(
            f"--{name.replace('_', '-')}", type=_typed(values.NUMBERS[name]), metavar=metavar, help=text
        )


def _lists(parser: argparse.ArgumentParser, **helps: str) -> None:
    for name, text in helps.items():
        metavar = "2m,5%,n" if name == "size" else "SPEC"
        parser.add_argument(f"--{name}", dest=f"{name}s", action="append", metavar=metavar, help=text)


def _plugins(parser: argparse.ArgumentParser) -> None:
    text = "a file that registers methods, rules or families; repeatable"
    parser.add_argument("--plugin", dest="plugins", action="append", default=[], metavar="FILE.py", help=text)


def _names(parser: argparse.ArgumentParser) -> None:
    text = "what LaTeX, HTML and figures call a problem, method or rule; repeatable"
    parser.add_argument(
        "--name", dest="names", action="append", default=[], nargs=2, metavar=("SPEC", "TEXT"), help=text
    )


def _run(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--suite", metavar="NAME|FILE.toml", help="the other flags narrow or replace its lists")
    _lists(
        parser,
        problem="a family, a file or a folder; repeatable",
        method="a method or `all`; repeatable (default auto and highs)",
        rule="a rule, rules joined by +, or `all`; repeatable (default most-active)",
        size="sizes of the working set (default 3m)",
    )
    text = "sweep a parameter of a problem, method or rule, such as n or rmpc.theta; repeatable"
    add("--vary", action="append", default=[], metavar="KEY=A,B", help=text)
    add("--subject", metavar="SPEC", help="the method under study (default: a plug-in)")
    _lists(parser, peer="a method that it is held against; repeatable (default: all the others)")
    _names(parser)
    _numbers(parser, *_NUMBERS)
    _plugins(parser)
    add(
        "--jobs",
        type=_typed(values.threads),
        metavar="N",
        help="instances side by side; this disturbs timings",
    )
    add("--scheduler", metavar="ADDRESS", help="solve on this Dask cluster")
    add("--out", metavar="DIR", help="the run's folder (default results/runs/NAME-TIME)")
    add("--resume", action="store_true", help="finish the run in --out, or else the latest one")
    add("--force", action="store_true", help="resume although code, options or machine have changed")
    add("--retry-failed", action="store_true", help="resume, and solve the failed cells again")
    add("--dry-run", action="store_true", help="check and show the plan, and solve nothing")


def _list(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=["suites", "problems", "methods", "rules"])
    _plugins(parser)


def _solve(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("problem", metavar="SPEC|FILE")
    add("--method", default="auto", metavar="SPEC", help="(default auto)")
    add("--rule", default="", metavar="SPEC", help="for a method with a working set (default most-active)")
    add("--size", default="", help="of the working set (default 3m)")
    _numbers(parser, "threads", "tol", "time_limit")
    _plugins(parser)
    add("--json", action="store_true", help="print one JSON object, with the variables")
    add("--save", metavar="FILE.csv", help="write the taps, weights or variables to a new file")


def _filters(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="+", metavar="RUN", help="the folder of a stored run")
    text = "keep only these: a spec, a bare name or a pattern with *; repeatable"
    _lists(parser, problem=text, method="likewise", rule="likewise", size="likewise")
    _names(parser)


def _table(parser: argparse.ArgumentParser) -> None:
    _filters(parser)
    add = parser.add_argument
    add("--format", default="text", choices=["text", "latex", "markdown", "csv"])
    add(
        "--layout",
        choices=["instances", "methods", "summary", "grid"],
        help="one table (default: the suite's own)",
    )
    add("--metric", help="the quantity that is compared (default seconds)")
    add("--columns", metavar="A,B", help="the quantities of the instances layout")
    add(
        "--down",
        metavar="A,B",
        help="what the rows of the grid layout are: problem, method, m, n or a parameter",
    )
    add("--across", metavar="A,B", help="likewise its columns")
    add("--baseline", metavar="METHOD", help="for the speed-ups of the summary (default: HiGHS)")
    add(
        "--shift", type=_typed(values.seconds), metavar="SECONDS", help="of the summary's mean (default 0.01)"
    )
    add("--standalone", action="store_true", help="LaTeX as a whole document")


def _figure(parser: argparse.ArgumentParser) -> None:
    _filters(parser)
    add = parser.add_argument
    add("--x", default="n", metavar="KEY", help="m, n, size or a parameter (default n)")
    add("--y", default="seconds", metavar="QUANTITY", help="(default seconds)")
    add("--out", metavar="FILE.pdf", help="also .png, .svg or .csv (default RUN/Y-by-X.pdf)")


def _report(parser: argparse.ArgumentParser) -> None:
    _filters(parser)
    parser.add_argument("--out", metavar="DIR", help="(default RUN/report)")


def _pairing(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--suite", metavar="NAME|FILE.toml", help="(default nightly)")
    _plugins(parser)
    text = "for measuring in turns, and again for finding a bad commit (default 240)"
    parser.add_argument("--budget", type=_typed(values.seconds), metavar="SECONDS", help=text)


def _compare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("old", metavar="OLD", help="a stored run, or a commit")
    add("new", metavar="NEW")
    add("--commits", action="store_true", help="OLD and NEW are commits: measure them in turns")
    _pairing(parser)
    add("--format", default="text", choices=["text", "markdown"])


def _nightly(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    _pairing(parser)
    add("--results", default="results", metavar="DIR", help="holds the runs, the history and the site")
    add("--accept", action="store_true", help="make the latest night the baseline, and measure nothing")


_COMMANDS = {
    "run": (_run, "sweep methods, rules and sizes over problems, and store the run"),
    "list": (_list, "show the suites, problems, methods or rules"),
    "solve": (_solve, "solve one problem or file"),
    "table": (_table, "write tables of stored runs"),
    "figure": (_figure, "draw a quantity against a parameter"),
    "report": (_report, "write an HTML page with figures and tables"),
    "compare": (_compare, "exit 1 if NEW has regressed from OLD"),
    "nightly": (_nightly, "measure, add to the asv history, and exit 1 on a regression"),
}


def build() -> argparse.ArgumentParser:
    def style(name: str, description: str) -> dict[str, Any]:
        epilog, formatter = "examples:" + _EXAMPLES[name], argparse.RawDescriptionHelpFormatter
        return {
            "description": description,
            "epilog": epilog,
            "formatter_class": formatter,
            "allow_abbrev": False,
        }

    purpose = "Benchmarks for linear programs with far more constraints than variables."
    program = "lp-harness" if Path(sys.argv[0]).stem == "lp-harness" else "python -m harness"
    parser = _Parser(prog=program, **style("", purpose))
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (declare, summary) in _COMMANDS.items():
        declare(commands.add_parser(name, help=summary, **style(name, summary)))
    return parser
