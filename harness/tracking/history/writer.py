"""Adds values to asv's history, and publishes asv's site.

asv has no supported way to write its result files. So this runs `asv run` on our benchmarks, and tells them
through the environment to report given values and not to measure (see `benchmarks.source`). Only the cells
that have new values are selected, and asv keeps whatever else it has stored for the commit.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from harness.execution.environment import host
from harness.tracking import series
from harness.tracking.baseline import slug
from harness.tracking.benchmarks import upgrade
from harness.tracking.benchmarks.names import parameters_of
from harness.tracking.benchmarks.source import VALUES_VARIABLE, Values
from harness.tracking.history.points import Points
from harness.tracking.history.reader import cells_filed_under, parameter_values, require_asv
from harness.tracking.history.regressions import settings_for_regressions
from harness.tracking.history.selection import BENCHMARKS_OF_RUN, PAIRED_TIME, patterns_that_select
from harness.tracking.paired.repository import Repository
from lpbase.errors import InputError

# If asv fails, the error quotes so many characters from the end of its output.
_QUOTED_CHARACTERS = 400


class History:
    """The asv history of a repository, which has separate series for each CPU model.

    Its results are in `results/asv`, and its site is in `results/html`. InputError is raised if asv is not
    installed, or if one of its commands fails.
    """

    def __init__(self, results: Path, repository: Repository) -> None:
        require_asv()
        self._repository = repository
        self._results = results.resolve() / "asv"
        self._site = results / "html"

    def add_run(self, run: Path, may_replace: bool = True) -> None:
        """File the values of a stored run under HEAD. Unless `may_replace`, any that HEAD has are kept.

        This is a night's first step in the history, so it also converts an older history.
        """
        upgrade.upgrade(self._results)
        values = {parameters_of(cell): quantities for cell, quantities in series.values_of_run(run).items()}
        if not may_replace:
            filed = cells_filed_under(self._results, self._repository.head, self._register_machine())
            values = {cell: quantities for cell, quantities in values.items() if cell not in filed}
        try:
            self._add(self._repository.head, BENCHMARKS_OF_RUN, values)
        except InputError as error:
            raise InputError(f"the run is stored in {run}, but {error}") from None

    def add_points(self, points: Points) -> None:
        """File points of the paired series, each under its own commit."""
        for commit, levels in points.items():
            values = {
                parameters_of(series.cell_name(cell)): {"level": level} for cell, level in levels.items()
            }
            self._add(commit, [PAIRED_TIME], values)

    def publish(self) -> None:
        """Write the site anew."""
        self._call_asv(["publish", "--no-pull"], settings_for_regressions(self._results), variables={})
        with (self._site / "asv.css").open("ab") as style_sheet:
            style_sheet.write(b"\n" + Path(__file__).with_name("site.css").read_bytes())

    def _add(self, commit: str, benchmarks: list[str], values: Values) -> None:
        """Have asv store what these benchmarks report for the cells of `values`, under a commit."""
        if not values:
            return
        self._results.mkdir(parents=True, exist_ok=True)
        arguments = ["run", "--python=same", f"--set-commit-hash={commit}", "--no-pull", "--show-stderr"]
        arguments.append(f"--machine={self._register_machine()}")
        arguments += [f"--bench={pattern}" for pattern in patterns_that_select(benchmarks, values)]
        if hasattr(os, "fork"):
            arguments.append("--launch-method=forkserver")  # or asv starts Python anew for each value
        given = {
            "params": parameter_values(self._results, values),
            "values": [[*parameters, quantities] for parameters, quantities in values.items()],
        }
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, "values.json")
            file.write_text(json.dumps(given), encoding="utf-8")
            self._call_asv(arguments, settings={}, variables={VALUES_VARIABLE: str(file)})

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
            "benchmark_dir": str(Path(__file__).parents[1] / "benchmarks"),
            "results_dir": str(self._results),
            "html_dir": str(self._site.resolve()),
        }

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
