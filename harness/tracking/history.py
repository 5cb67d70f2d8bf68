"""Adds a stored run to the asv history, and publishes the site."""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from ast import literal_eval
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from harness.execution.environment import ROOT, git, host
from harness.tracking.baseline import slug
from harness.tracking.paired.repository import Repository
from harness.tracking.series import EARLIER, STORED_RUN
from lpbase.errors import InputError

_BENCHMARK = "cells.Cells.track_"
_SERIES = {"time": "seconds", "iterations": "iterations", "peak_memory": "peak_bytes", "failures": "failures"}
_COLUMNS = {_BENCHMARK + name: column for name, column in _SERIES.items()}


class History:
    """That of a repository, with one series for each CPU model."""

    def __init__(self, results: Path, repository: Repository) -> None:
        if importlib.util.find_spec("asv") is None:
            raise InputError("nightly needs asv: python -m pip install asv")
        self._repository, self.commit = repository, repository.head
        self.results, self.site = results.resolve() / "asv", results / "html"

    def _configuration(self) -> dict[str, object]:
        """That of asv.conf.json, but for any repository and branch, and without an environment to build."""
        return {
            "version": 1,
            "project": "lp-harness",
            "repo": str(self._repository.top),
            "branches": [git(Path(), "rev-parse", "--abbrev-ref", "HEAD")],
            "environment_type": "existing",
            "benchmark_dir": str(Path(__file__).parent / "benchmarks"),
            "results_dir": str(self.results),
            "html_dir": str(self.site.resolve()),
        }

    def _introduce_machine(self) -> str:
        """Its name. It keeps the description that the history has: a changed one would split every series."""
        from asv.machine import Machine, MachineCollection

        actual = Machine.get_defaults()
        for name in (host(), f"{host()}-{slug(actual['cpu'])}"):
            known = self.results / name / "machine.json"
            stored = json.loads(known.read_text(encoding="utf-8")) if known.exists() else actual
            if stored.get("cpu") == actual["cpu"]:
                break
        MachineCollection.save(name, {k: v for k, v in stored.items() if k != "version"} | {"machine": name})
        return name

    def _stored(self) -> Iterator[Any]:
        from asv.results import iter_results

        return iter_results(str(self.results)) if self.results.exists() else iter(())

    def filed_after(self, moment: str) -> str:
        """The commit of the first result since then, or nothing."""
        since = 1000 * datetime.fromisoformat(moment).timestamp()
        times = [(at, result.commit_hash) for result in self._stored() for at in result.started_at.values()]
        return str(min(((at, commit) for at, commit in times if at >= since), default=(0, ""))[1])

    def _earlier(self, machine: str) -> dict[str, dict[str, float]]:
        """Every cell of the history, with what it has on this commit. asv would keep only tonight's."""
        from asv.results import iter_results_for_machine_and_hash

        values: dict[str, dict[str, float]] = {}
        if (listing := self.results / "benchmarks.json").exists():
            known = json.loads(listing.read_bytes()).get(f"{_BENCHMARK}time", {"params": [[]]})
            values = {literal_eval(name): {} for name in known["params"][0]}
        if not any((self.results / machine).glob(f"{self.commit[:8]}-*")):
            return values
        for result in iter_results_for_machine_and_hash(str(self.results), machine, self.commit):
            for key in set(result.get_all_result_keys()) & set(_COLUMNS):
                names = result.get_result_params(key)
                for name, value in zip(names[0], result.get_result_value(key, names), strict=True):
                    if value is not None:
                        values.setdefault(literal_eval(name), {})[_COLUMNS[key]] = value
        return values

    def add(self, run: Path) -> None:
        machine = self._introduce_machine()
        self.results.mkdir(parents=True, exist_ok=True)
        path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        # asv hands ASV_PYTHONPATH on as PYTHONPATH, so that the benchmarks import this copy of the code.
        variables = os.environ | {STORED_RUN: str(run.resolve()), "ASV_PYTHONPATH": path}
        record = [
            "run",
            "--python=same",
            f"--set-commit-hash={self.commit}",
            f"--machine={machine}",
            "--no-pull",
        ]
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "asv.conf.json").write_text(json.dumps(self._configuration()), encoding="utf-8")
            variables[EARLIER] = str(earlier := Path(scratch, "earlier.json"))
            earlier.write_text(json.dumps(self._earlier(machine)), encoding="utf-8")
            for arguments in ([*record, "--show-stderr"], ["publish", "--no-pull"]):
                command = [sys.executable, "-m", "asv", *arguments]
                done = subprocess.run(
                    command,
                    cwd=scratch,
                    env=variables,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    text=True,
                )
                if done.returncode:
                    said = " ".join((done.stdout + done.stderr).split())[-400:]
                    raise InputError(f"the run is stored in {run}, but asv {arguments[0]} failed: {said}")
