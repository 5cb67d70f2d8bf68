"""Adds a stored run to the asv history, and publishes the site."""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness.execution.environment import ROOT, git, host
from harness.tracking.series import STORED_RUN
from lpbase.errors import InputError


class History:
    """The history of the git repository that the current folder is in."""

    def __init__(self, results: Path) -> None:
        if importlib.util.find_spec("asv") is None:
            raise InputError("nightly needs asv: python -m pip install asv")
        self.commit = git(Path(), "rev-parse", "HEAD")
        if not self.commit:
            raise InputError("nightly files its results under a commit; run it inside a git repository")
        self.results, self.site = results.resolve() / "asv", results / "html"

    def _configuration(self) -> dict[str, object]:
        """That of asv.conf.json, but for any repository and branch, and without an environment to build."""
        return {
            "version": 1,
            "project": "lp-harness",
            "repo": git(Path(), "rev-parse", "--show-toplevel"),
            "branches": [git(Path(), "rev-parse", "--abbrev-ref", "HEAD")],
            "environment_type": "existing",
            "benchmark_dir": str(Path(__file__).parent / "benchmarks"),
            "results_dir": str(self.results),
            "html_dir": str(self.site.resolve()),
        }

    def _introduce_machine(self) -> None:
        """With the description that the history has, if any: a changed one would split every series."""
        from asv.machine import Machine, MachineCollection

        known = self.results / host() / "machine.json"
        stored = json.loads(known.read_text(encoding="utf-8")) if known.exists() else Machine.get_defaults()
        MachineCollection.save(
            host(), {k: v for k, v in stored.items() if k != "version"} | {"machine": host()}
        )

    def add(self, run: Path) -> None:
        self._introduce_machine()
        self.results.mkdir(parents=True, exist_ok=True)
        path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        # asv hands ASV_PYTHONPATH on as PYTHONPATH, so that the benchmarks import this copy of the code.
        variables = os.environ | {STORED_RUN: str(run.resolve()), "ASV_PYTHONPATH": path}
        record = [
            "run",
            "--python=same",
            f"--set-commit-hash={self.commit}",
            f"--machine={host()}",
            "--no-pull",
        ]
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "asv.conf.json").write_text(json.dumps(self._configuration()), encoding="utf-8")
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
