"""`run --extend`: what it solves, what it leaves alone, and what it refuses."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from support import TINY, cli, refused, spawn

import harness
from harness.planning.expansion import Request, make_plan
from harness.planning.extension import extended

SUITE = """
methods = ["rmpc:theta=0.5", "highs"]
seeds = 2
[[experiment]]
problems = ["random:m=3"]
vary = { n = [50], size = ["2m"] }
[[experiment]]
problems = ["scsd1"]
"""


def planned_cells(request):
    plan = make_plan(request)
    return {cell.key(job.instance)[:-1] for job in plan.jobs() for cell in job.cells}


@pytest.mark.parametrize(
    ("flags", "count", "word"),
    [
        ({"methods": ["auto"]}, 3, "auto"),
        ({"rules": ["smooth"]}, 3, "smooth"),
        ({"sizes": ["5m"]}, 3, "5m"),
        ({"seeds": 3}, 2, 2),
        ({"problems": ["scsd6"]}, 3, "scsd6"),
        ({"vary": {"n": ["70"]}}, 4, "random:m=3,n=70"),
    ],
)
def test_an_extension_adds_to_every_experiment_of_a_suite_and_drops_nothing(flags, count, word):
    Path("s.toml").write_text(SUITE)
    before = planned_cells(Request("s.toml"))
    after = planned_cells(extended(Request("s.toml"), Request(flags=flags)))
    assert after > before
    assert len(after - before) == count
    assert all(word in cell for cell in after - before)


def test_only_the_new_cells_are_solved_and_only_the_set_up_says_so():
    harness.run(problems=TINY, methods=["rmpc", "highs"], out="r")
    first_rows = Path("r/measurements.csv").read_bytes()
    Path("more.lp").write_text("Maximize\n x\nSubject To\n x + y <= 1\nEnd\n")
    assert cli("run", "--extend", "--out", "r", "--method", "rps", "--size", "5m").returncode == 0
    harness.run(out="r", extend=True, seeds=2, problems="more.lp")

    assert Path("r/measurements.csv").read_bytes().startswith(first_rows)
    rows = harness.load_run("r")
    assert len(rows) == len(rows.drop_duplicates(["problem", "seed", "method", "size"])) == 3 * 4
    assert "Warning" not in harness.table("r")
    paragraph = harness.table("r", "latex")
    assert "The method RPS and the size 5m were measured later" in paragraph
    assert "The problem more.lp and the seed 1 were measured later" in paragraph

    # The stored request now stands for the whole run, and neither of these finds anything to do.
    header = Path("r/run.json").read_bytes()
    assert cli("run", "--resume", "--out", "r").returncode == 0
    assert "already" in cli("run", "--extend", "--out", "r", "--method", "rps").stderr
    assert Path("r/run.json").read_bytes() == header
    cli("run", "--extend", "--out", "r", "--name", "rps", "Ours")
    assert "The method Ours and" in harness.table("r", "latex")


def test_an_extension_is_refused_under_other_conditions_and_changes_nothing(monkeypatch):
    harness.run(problems=TINY, methods="auto", out="r")
    stored = Path("r/run.json").read_text()
    extend = ["run", "--extend", "--out", "r", "--method", "highs"]
    refused(cli(*extend, "--tol", "1e-6"), "tol is 1e-06, not 1e-08")
    refused(cli(*extend, "--repeats", 2), "repeats is 2, not 1")
    refused(cli(*extend, "--vary", "threads=1,2"), "Give --vary only")
    refused(cli(*extend, "--suite", "smoke"), "no suite")
    refused(cli("run", "--extend", "--method", "highs"), "--out")
    refused(cli("run", "--resume", "--out", "r", "--method", "auto", "--method", "highs"), "--extend")
    with monkeypatch.context() as elsewhere:
        elsewhere.setenv("LP_HARNESS_HOST", "elsewhere")
        refused(cli(*extend), "host is elsewhere")
    assert Path("r/run.json").read_text() == stored

    header = json.loads(stored)
    Path("r/run.json").write_text(json.dumps(header | {"finished": None}))
    refused(cli(*extend), "unfinished", "--resume")
    header["environment"]["code"] = "older"
    Path("r/run.json").write_text(json.dumps(header))
    refused(cli(*extend), "code is", "older")
    assert len(harness.load_run("r")) == 1


METHOD = "import solvers\n@solvers.method\ndef {}(A, b, c):\n    return solvers.solve(A, b, c)\n"


def test_a_new_plugin_may_join_a_run_but_an_old_one_may_not_change():
    for name in ("first", "second"):
        Path(f"{name}.py").write_text(METHOD.format(name))
    spawn("run", "--problem", TINY, "--plugin", "first.py", "--method", "first", "--out", "r")
    assert (
        spawn("run", "--extend", "--out", "r", "--plugin", "second.py", "--method", "second").returncode == 0
    )
    Path("first.py").write_text(METHOD.format("first") + "# changed\n")
    refused(spawn("run", "--extend", "--out", "r", "--seeds", 2), "first.py")
    assert harness.load_run("r")[["method", "verified"]].values.tolist() == [
        ["first", True],
        ["second", True],
    ]


def test_a_script_extends_a_run_of_its_own_methods():
    script = (
        METHOD.format("first") + f"import harness\nharness.run(problems='{TINY}', methods='first', out='r')\n"
    )
    script += METHOD.format("second") + "harness.run(out='r', extend=True, methods='second', seeds=2)\n"
    subprocess.run([sys.executable, "-c", script], check=True)
    assert list(harness.load_run("r")["verified"]) == [True] * 4
