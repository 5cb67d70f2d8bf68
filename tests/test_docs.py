"""The manual's `sh` and `python` examples run as they stand; `bash` and `py` ones cannot run here.

Those of peers.md need other programs, and are run by test_harness/test_executables.py.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import generate
import pytest
from support import ROOT, spawn

import harness

PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "results" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"))


def save_files(page):
    """Write each block that names its file in its first line, and return the others."""
    others = []
    for kind, code in blocks(page):
        if named := re.match(r"[#\\] (\w+\.\w+)\n", code):
            Path(named[1]).write_text(code, encoding="utf-8")
        else:
            others.append((kind, code))
    return others


@pytest.mark.parametrize(
    "name",
    ["tutorial", "running", "auto", "problems", "linprog", "papers", "extending", "format", "semi-infinite"],
)
def test_the_examples_run(name):
    examples = [
        (kind, code) for kind, code in save_files(ROOT / "docs" / f"{name}.md") if kind in ("sh", "python")
    ]
    assert examples
    for kind, code in examples:
        if kind == "python":
            folder = ROOT if "results/reference" in code else None
            subprocess.run([sys.executable, "-c", code], check=True, cwd=folder, capture_output=True)
            continue
        for line in code.splitlines():
            done = spawn(*shlex.split(line)[3:])
            assert done.returncode == 0, done.stderr
    for folder in Path("results/runs").glob("*"):
        rows = harness.load_run(folder)
        assert rows["verified"].all(), rows[~rows["verified"]][["problem", "method", "message"]]


def test_the_worked_example_makes_two_papers():
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    commands = next(code for kind, code in save_files(ROOT / "docs" / "papers.md") if kind == "sh")
    assert [spawn(*shlex.split(line)[3:]).returncode for line in commands.splitlines()] == [0, 0]
    for name in ("paper", "paper-twocolumn"):
        for _ in range(2):
            subprocess.run(["pdflatex", "-halt-on-error", name], cwd="paper", check=True, capture_output=True)
        assert not re.search("Overfull|undefined|too large", Path(f"paper/{name}.log").read_text("latin-1"))
        for label in ("tab:results", "fig:results-seconds-by-n"):
            assert rf"\ref{{{label}}}" in Path(f"paper/{name}.tex").read_text()
            assert rf"\newlabel{{{label}}}" in Path(f"paper/{name}.aux").read_text()


def test_an_installed_plugin_needs_no_flag():
    page = ROOT / "docs" / "extending.md"
    group = re.search(r'entry-points\."(.*)"', page.read_text(encoding="utf-8"))[1]
    save_files(page)
    Path("mine-1.dist-info").mkdir()
    Path("mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    Path("mine-1.dist-info/entry_points.txt").write_text(f"[{group}]\nmine = mine\n")
    installed = os.environ | {"PYTHONPATH": os.getcwd()}
    assert (
        "scipy" in spawn("run", "--problem", "polygon", "--method", "all", "--dry-run", env=installed).stdout
    )
    spawn("run", "--problem", "polygon", "--method", "scipy", "--out", "r", env=installed)
    assert list(harness.load_run("r")["verified"]) == [True]


def test_generated_tables_are_those_of_the_reference_run():
    for path, text in generate.pages():
        assert path.read_text(encoding="utf-8") == text, "run python docs/generate.py"


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https:)([^)"]+)', page.read_text(encoding="utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        if anchor:
            assert anchor in anchors(target), link
