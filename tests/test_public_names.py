"""Each public name has a complete docstring, and its examples give the output that they show."""

import inspect
import subprocess
import sys

import pytest
import reference
from support import ROOT

import harness

DOCUMENTED = reference.public_names() | reference.RECEIVED

# The examples register methods, rules and families, which must not stay registered for other tests.
RUN_EXAMPLES = """
import contextlib, doctest, sys, tempfile
import reference

runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
for name, documented in (reference.public_names() | reference.RECEIVED).items():
    for test in doctest.DocTestFinder().find(documented, name, globs={}):
        with contextlib.chdir(tempfile.mkdtemp(dir=".")):
            runner.run(test)
print(runner.tries, "tried")
sys.exit(runner.failures)
"""


def listed(documented, *headings):
    sections = reference.sections(documented)
    entries = [entry for heading in headings for entry in reference.entries(sections.get(heading, ""))]
    return {part.lstrip("*") for name, _, _ in entries for part in name.split(", ") if part}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_docstring_is_complete(name):
    documented = DOCUMENTED[name]
    sections = reference.sections(documented)
    assert ">>>" in sections["Examples"]
    if inspect.isfunction(documented):
        assert listed(documented, "Parameters") == set(inspect.signature(documented).parameters)
        assert {"Returns", "Raises"} <= set(sections)
    else:
        assert listed(documented, "Parameters", "Attributes")


@pytest.mark.parametrize("function", [harness.run, harness.table, harness.figure])
def test_the_signature_shows_the_keywords(function):
    assert {"problems", "methods", "rules", "sizes"} <= set(inspect.signature(function).parameters)


def test_the_examples_give_their_output(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "docs"))
    done = subprocess.run([sys.executable, "-c", RUN_EXAMPLES], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    assert int(done.stdout.split()[-2]) > len(DOCUMENTED)
