"""Store a run and a nightly history with the code of one release. README.md says how to use this."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
HOST = "fixture"
# asv stores the interpreter's path. The fixtures have this one in place of the real one.
INTERPRETER = "/venv/bin/python"


def commit(folder, day):
    """Add an empty commit to the repository in `folder`, and return its hash, which is always the same."""
    variables = os.environ.copy()
    for role in ("AUTHOR", "COMMITTER"):
        variables[f"GIT_{role}_NAME"] = "test"
        variables[f"GIT_{role}_EMAIL"] = "test@example.invalid"
        variables[f"GIT_{role}_DATE"] = f"2026-01-{day:02}T12:00:00+00:00"
    for arguments in (["init", "-b", "main"], ["commit", "--allow-empty", "-m", f"Day {day}"]):
        subprocess.run(["git", *arguments], cwd=folder, env=variables, check=True, capture_output=True)
    return subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=folder, text=True).strip()


def replace_interpreter(results, old, new):
    """Make asv's results name another interpreter. In the name of a series, asv writes `_` for `/`."""
    old_in_name, new_in_name = old.replace("/", "_"), new.replace("/", "_")
    for path in list(results.glob(f"asv/{HOST}/*-existing-*.json")):
        text = path.read_text().replace(old, new).replace(old_in_name, new_in_name)
        path.unlink()
        path.with_name(path.name.replace(old_in_name, new_in_name)).write_text(text)


def record(clone):
    """Write the fixtures of the commit that is checked out in `clone`."""
    release = subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], cwd=clone, text=True).strip()
    with tempfile.TemporaryDirectory() as scratch:
        variables = os.environ | {"PYTHONPATH": str(clone), "HOME": scratch, "LP_HARNESS_HOST": HOST}

        def harness(*arguments):
            command = [sys.executable, "-m", "harness", *arguments, "--suite", "suite.toml"]
            subprocess.run(command, cwd=scratch, env=variables, check=True)

        shutil.copy(HERE / "suite.toml", scratch)
        harness("run", "--out", "results/run")
        for day in (1, 2):
            commit(scratch, day)
            harness("nightly")
        results = Path(scratch, "results")
        replace_interpreter(results, sys.executable, INTERPRETER)
        shutil.copytree(results, HERE / release, ignore=shutil.ignore_patterns("html", "report", ".lock"))


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
