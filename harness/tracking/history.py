"""Adds values to asv's history, and publishes asv's site.

asv has no supported way to write its result files. So this runs `asv run` on our benchmarks, and tells them
through the environment to report given values and not to measure (see `benchmarks.source`). Only the cells
that have new values are selected, and asv keeps whatever else it has stored for the commit.
"""

import importlib.util
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from ast import literal_eval
from collections.abc import Collection
from datetime import datetime
from itertools import product
from pathlib import Path
from typing import Any

from harness.execution.environment import host
from harness.tracking import series
from harness.tracking.baseline import slug
from harness.tracking.benchmarks import upgrade
from harness.tracking.benchmarks.names import Parameters, parameters_of, problems_and_methods
from harness.tracking.benchmarks.source import GIVEN_VALUES, Values
from harness.tracking.changes import MEMORY_FACTOR, MEMORY_RISE
from harness.tracking.levels import Points
from harness.tracking.paired.repository import Repository
from lpbase.errors import InputError

# These benchmarks report the values of a run. In asv, each name follows `upgrade.OUR_BENCHMARKS`.
_TIME_BENCHMARK = "track_time"
_MEMORY_BENCHMARK = "track_peak_memory"
_BENCHMARKS_OF_RUN = [_TIME_BENCHMARK, _MEMORY_BENCHMARK, "track_iterations", "track_failures"]
# This benchmark reports the levels of the paired series.
_PAIRED_BENCHMARK = "track_paired_time"
# If asv fails, the error quotes so many characters from the end of its output.
_QUOTED_CHARACTERS = 400


class History:
    """The asv history of a repository, which has separate series for each CPU model.

    Its results are in `results/asv`, and its site is in `results/html`. InputError is raised if asv is not
    installed, or if one of its commands fails.
    """

    def __init__(self, results: Path, repository: Repository) -> None:
        if importlib.util.find_spec("asv") is None:
            raise InputError("nightly needs asv: python -m pip install asv")
        self._repository = repository
        self._results = results.resolve() / "asv"
        self._site = results / "html"

    def add_run(self, run: Path) -> None:
        """File the values of a stored run under the commit HEAD."""
        values = {parameters_of(cell): quantities for cell, quantities in series.values_of_run(run).items()}
        try:
            self._add(self._repository.head, _BENCHMARKS_OF_RUN, values)
        except InputError as error:
            raise InputError(f"the run is stored in {run}, but {error}") from None

    def add_points(self, points: Points) -> None:
        """File points of the paired series, each under its own commit."""
        for commit, levels in points.items():
            values = {
                parameters_of(series.cell_name(cell)): {"level": level} for cell, level in levels.items()
            }
            if values:
                self._add(commit, [_PAIRED_BENCHMARK], values)

    def publish(self) -> None:
        """Write the site anew."""
        self._call_asv(["publish", "--no-pull"], self._settings_for_regressions(), variables={})
        with (self._site / "asv.css").open("ab") as style_sheet:
            style_sheet.write(b"\n" + Path(__file__).with_name("site.css").read_bytes())

    def first_commit_filed_since(self, moment: str) -> str:
        """Return the commit of the first result since an ISO time, or the empty string if there is none."""
        since = 1000 * datetime.fromisoformat(moment).timestamp()  # asv counts in milliseconds
        later = []
        for result in self._stored_results():
            later += [(start, result.commit_hash) for start in result.started_at.values() if start >= since]
        if not later:
            return ""
        _, commit = min(later)
        return str(commit)

    def _add(self, commit: str, benchmarks: list[str], values: Values) -> None:
        """Have asv store what these benchmarks report for the cells of `values`, under a commit."""
        self._results.mkdir(parents=True, exist_ok=True)
        upgrade.upgrade(self._results)
        arguments = ["run", "--python=same", f"--set-commit-hash={commit}", "--no-pull", "--show-stderr"]
        arguments.append(f"--machine={self._register_machine()}")
        arguments += [f"--bench={pattern}" for pattern in _patterns_that_select(benchmarks, values)]
        if hasattr(os, "fork"):
            arguments.append("--launch-method=forkserver")  # or asv starts Python anew for each value
        given = {
            "params": self._parameter_values(values),
            "values": [[*parameters, quantities] for parameters, quantities in values.items()],
        }
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, "values.json")
            file.write_text(json.dumps(given), encoding="utf-8")
            self._call_asv(arguments, settings={}, variables={GIVEN_VALUES: str(file)})

    def _call_asv(self, arguments: list[str], settings: dict[str, object], variables: dict[str, str]) -> None:
        """Run an asv command on this history, with additions to its configuration and its environment."""
        configuration = self._configuration() | settings
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "asv.conf.json").write_text(json.dumps(configuration), encoding="utf-8")
            done = subprocess.run(
                [sys.executable, "-m", "asv", *arguments],
                cwd=scratch,
                env=os.environ | variables,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
            )
        if done.returncode != 0:
            output = " ".join((done.stdout + done.stderr).split())
            raise InputError(f"asv {arguments[0]} failed: {output[-_QUOTED_CHARACTERS:]}")

    def _configuration(self) -> dict[str, object]:
        """Return the settings of asv.conf.json, but for any repository and branch, with nothing to build."""
        return {
            "version": 1,
            "project": "lp-harness",
            "repo": str(self._repository.top),
            "branches": [self._repository.branch()],
            "environment_type": "existing",
            "benchmark_dir": str(Path(__file__).parent / "benchmarks"),
            "results_dir": str(self._results),
            "html_dir": str(self._site.resolve()),
        }

    def _settings_for_regressions(self) -> dict[str, object]:
        """Return the settings that keep noise off asv's page of regressions.

        Raw times move with the machine's load, so the page goes by the paired series. Peak memory must grow
        as much as the gate demands. asv knows only relative thresholds, so the gate's least rise is turned
        into one, by each cell's latest peak.
        """
        peaks = self._latest_values(upgrade.OUR_BENCHMARKS + _MEMORY_BENCHMARK)
        too_small = []
        cells_by_threshold: dict[float, list[Parameters]] = {}
        for cell, peak_bytes in peaks.items():
            peak_before_rise = peak_bytes / 2**20 - MEMORY_RISE
            if peak_before_rise <= 0:
                too_small.append(cell)
            else:
                threshold = max(MEMORY_FACTOR - 1, MEMORY_RISE / peak_before_rise)
                cells_by_threshold.setdefault(round(threshold, 1), []).append(cell)

        thresholds: dict[str, float] = {}
        for threshold, cells in cells_by_threshold.items():
            thresholds |= dict.fromkeys(_patterns_that_select([_MEMORY_BENCHMARK], cells), threshold)
        left_out = _patterns_that_select([_MEMORY_BENCHMARK], too_small)
        left_out.append(re.escape(f"{upgrade.OUR_BENCHMARKS}{_TIME_BENCHMARK}("))
        # A first commit of null turns asv's search off.
        return {"regressions_thresholds": thresholds, "regressions_first_commits": dict.fromkeys(left_out)}

    def _register_machine(self) -> str:
        """Describe this machine to asv, and return its name in the history.

        The name is the host's. If the history has another CPU model under that name, this model's name is
        appended. A machine that the history knows keeps its description, since a changed one would split
        every series.
        """
        from asv.machine import Machine, MachineCollection

        actual = Machine.get_defaults()
        name = host()
        description = self._stored_description(name, default=actual)
        if description.get("cpu") != actual["cpu"]:
            name = f"{name}-{slug(actual['cpu'])}"
            description = self._stored_description(name, default=actual)
        entries = {key: value for key, value in description.items() if key != "version"}
        MachineCollection.save(name, entries | {"machine": name})
        return name

    def _stored_description(self, machine: str, default: dict[str, Any]) -> dict[str, Any]:
        """Return the history's description of a machine, or `default` if it has none."""
        path = self._results / machine / "machine.json"
        if not path.exists():
            return default
        return dict(json.loads(path.read_text(encoding="utf-8")))

    def _parameter_values(self, cells: Collection[Parameters]) -> list[list[str]]:
        """Return the problems and the methods of the whole history, followed by those of new cells.

        The site draws only those that were listed last, so all are listed, whichever suite they came from.
        """
        stored_lists = []
        for result in self._stored_results():
            ours = [name for name in result.get_all_result_keys() if name.startswith(upgrade.OUR_BENCHMARKS)]
            stored_lists += [result.get_result_params(name) for name in ours]

        values = []
        for axis, new_values in enumerate(problems_and_methods(cells)):
            literals = dict.fromkeys(literal for lists in stored_lists for literal in lists[axis])
            values.append(list(dict.fromkeys([*map(literal_eval, literals), *new_values])))
        return values

    def _latest_values(self, benchmark: str) -> dict[Parameters, float]:
        """Return the latest value that a benchmark has for each cell."""
        latest = {}
        for result in self._stored_results():
            if benchmark not in result.get_all_result_keys():
                continue
            literals = result.get_result_params(benchmark)
            cells = product(*([literal_eval(literal) for literal in axis] for axis in literals))
            for (problem, method), value in zip(
                cells, result.get_result_value(benchmark, literals), strict=True
            ):
                if value is not None and not math.isnan(value):
                    latest[problem, method] = value
        return latest

    def _stored_results(self) -> list[Any]:
        """Return asv's results for each commit and machine, in the order of the commits' dates."""
        from asv.results import iter_results

        return sorted(iter_results(str(self._results)), key=lambda result: result.date)


def _patterns_that_select(benchmarks: list[str], cells: Collection[Parameters]) -> list[str]:
    """Return regular expressions that match just these cells of these benchmarks.

    asv matches them with names such as `cells.Cells.track_time('tube', 'highs')`, to which it may append
    `@` and a branch. Problems that have the same methods share a pattern, which keeps the command line short.
    """
    methods_by_problem: dict[str, list[str]] = {}
    for problem, method in cells:
        methods_by_problem.setdefault(repr(problem), []).append(repr(method))
    problems_by_methods: dict[frozenset[str], list[str]] = {}
    for problem, methods in methods_by_problem.items():
        problems_by_methods.setdefault(frozenset(methods), []).append(problem)

    names = _any_of([upgrade.OUR_BENCHMARKS + benchmark for benchmark in benchmarks])
    return [
        rf"^{names}\({_any_of(problems)}, {_any_of(methods)}\)(@|$)"
        for methods, problems in problems_by_methods.items()
    ]


def _any_of(texts: Collection[str]) -> str:
    return f"({'|'.join(map(re.escape, texts))})"
