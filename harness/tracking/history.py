"""Adds a stored run to asv's history, and publishes asv's site.

asv has no supported way to write its result files. So this runs `asv run` on our benchmarks, and tells them
through the environment to report the values of the stored run and not to measure (see `series`).
"""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from ast import literal_eval
from datetime import datetime
from pathlib import Path
from typing import Any

from harness.execution.environment import ROOT, host
from harness.tracking.baseline import slug
from harness.tracking.paired.repository import Repository
from harness.tracking.series import EARLIER_VALUES, STORED_RUN, Values
from lpbase.errors import InputError

# For each benchmark, by the name that asv gives it, this is the quantity of `series.measure` that it reports.
_QUANTITIES = {
    "cells.Cells.track_time": "seconds",
    "cells.Cells.track_iterations": "iterations",
    "cells.Cells.track_peak_memory": "peak_bytes",
    "cells.Cells.track_failures": "failures",
}
# If asv fails, the error quotes so many characters from the end of its output.
_QUOTED_CHARACTERS = 400


class History:
    """The asv history of a repository, which has separate series for each CPU model.

    Its results are in `results/asv`, and its site is in `results/html`. Raises InputError if asv is not
    installed.
    """

    def __init__(self, results: Path, repository: Repository) -> None:
        if importlib.util.find_spec("asv") is None:
            raise InputError("nightly needs asv: python -m pip install asv")
        self._repository = repository
        self._commit = repository.head
        self._results = results.resolve() / "asv"
        self._site = results / "html"

    def add(self, run: Path) -> None:
        """File the values of a stored run under the commit HEAD, and publish the site again."""
        machine = self._register_machine()
        self._results.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "asv.conf.json").write_text(json.dumps(self._configuration()), encoding="utf-8")
            earlier = Path(scratch, "earlier.json")
            earlier.write_text(json.dumps(self._earlier_values(machine)), encoding="utf-8")
            variables = _variables_for_benchmarks(run, earlier)
            record = ["run", "--python=same", f"--set-commit-hash={self._commit}", f"--machine={machine}"]
            record += ["--no-pull", "--show-stderr"]
            publish = ["publish", "--no-pull"]
            for arguments in (record, publish):
                failure = _call_asv(arguments, scratch, variables)
                if failure is not None:
                    raise InputError(f"the run is stored in {run}, but asv {arguments[0]} failed: {failure}")

    def first_commit_filed_since(self, moment: str) -> str:
        """Return the commit of the first result since an ISO time, or the empty string if there is none."""
        from asv.results import iter_results

        since = 1000 * datetime.fromisoformat(moment).timestamp()  # asv counts in milliseconds
        if not self._results.exists():
            return ""
        later = []
        for result in iter_results(str(self._results)):
            later += [(start, result.commit_hash) for start in result.started_at.values() if start >= since]
        if not later:
            return ""
        _, commit = min(later)
        return str(commit)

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

    def _earlier_values(self, machine: str) -> Values:
        """Return every cell of the history, with any values that it has for this commit and machine.

        The benchmarks report these again, since asv would otherwise keep only the cells of tonight's suite.
        """
        from asv.results import iter_results_for_machine_and_hash

        values: Values = {cell: {} for cell in self._known_cells()}
        has_results = any((self._results / machine).glob(f"{self._commit[:8]}-*"))
        if not has_results:
            return values
        for result in iter_results_for_machine_and_hash(str(self._results), machine, self._commit):
            for benchmark in set(result.get_all_result_keys()) & set(_QUANTITIES):
                for cell, value in _values_by_cell(result, benchmark).items():
                    values.setdefault(cell, {})[_QUANTITIES[benchmark]] = value
        return values

    def _known_cells(self) -> list[str]:
        """Return the names of all cells in the history."""
        listing = self._results / "benchmarks.json"
        if not listing.exists():
            return []
        benchmark = json.loads(listing.read_bytes()).get("cells.Cells.track_time")
        if benchmark is None:
            return []
        return _cell_names(benchmark["params"])


def _cell_names(parameters: list[list[str]]) -> list[str]:
    """Return the cells in a benchmark's parameters. There is one parameter, and asv stores its reprs."""
    return [literal_eval(text) for text in parameters[0]]


def _values_by_cell(result: Any, benchmark: str) -> dict[str, float]:
    """Return the value of a benchmark for each cell that has one in an asv result."""
    parameters = result.get_result_params(benchmark)
    values = result.get_result_value(benchmark, parameters)
    cells = _cell_names(parameters)
    return {cell: value for cell, value in zip(cells, values, strict=True) if value is not None}


def _variables_for_benchmarks(run: Path, earlier: Path) -> dict[str, str]:
    """Return the environment in which the benchmarks report a stored run and a file of earlier values."""
    import_path = str(ROOT)
    if os.environ.get("PYTHONPATH"):
        import_path += os.pathsep + os.environ["PYTHONPATH"]
    return os.environ | {
        STORED_RUN: str(run.resolve()),
        EARLIER_VALUES: str(earlier),
        # asv hands this on as PYTHONPATH, so that the benchmarks import this copy of the code.
        "ASV_PYTHONPATH": import_path,
    }


def _call_asv(arguments: list[str], folder: str, variables: dict[str, str]) -> str | None:
    """Run an asv command in a folder. Return None if it succeeds, and the end of its output if it fails."""
    done = subprocess.run(
        [sys.executable, "-m", "asv", *arguments],
        cwd=folder,
        env=variables,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if done.returncode == 0:
        return None
    output = " ".join((done.stdout + done.stderr).split())
    return output[-_QUOTED_CHARACTERS:]
