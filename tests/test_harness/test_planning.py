"""Expanding suites and flags into plans, and refusing bad ones. Nothing is solved."""

from collections import namedtuple
from pathlib import Path

import pytest
from support import TINY, cli, refused

from harness.planning.expansion import Request, make_plan
from harness.planning.suite import built_in_suites
from solvers.registry import METHODS, Method
from solvers.rules.registry import RULES

Key = namedtuple("Key", "problem seed method rule size repeat")
SUITE = '# café\nproblems = ["tube:k=3"]\nmethods = ["rmpc", "highs"]\nsizes = ["2m", 600]\nseeds = 2\n'


def keys(suite=None, **flags):
    """Return the key of each planned solve, in the order of solving."""
    jobs = make_plan(Request(suite, flags)).jobs()
    return [Key(*cell.key(job.instance)) for job in jobs for cell in job.cells]


def test_repeats_are_interleaved_and_a_method_without_a_working_set_runs_once():
    found = keys(problems=["scsd1"], methods=["rmpc", "highs"], sizes=["2m,n"], repeats=2, seeds=5)
    once = [("rmpc", "most-active", "2m"), ("rmpc", "most-active", "n"), ("highs", "", "")]
    assert found == [("scsd1", 0, *entrant, repeat) for repeat in (0, 1) for entrant in once]


def test_rounds_deal_out_the_repeats():
    Path("s.toml").write_text('problems = ["scsd1", "scsd6"]\nmethods = ["auto"]\nrepeats = 3\nrounds = 2\n')
    first_round = [("scsd1", 0), ("scsd1", 2), ("scsd6", 0), ("scsd6", 2)]
    second_round = [("scsd1", 1), ("scsd6", 1)]
    assert [(key.problem, key.repeat) for key in keys("s.toml")] == first_round + second_round


def test_all_is_every_valid_pair():
    usable = [
        entry.item
        for entry in METHODS
        if entry.item.stands_alone and entry.item.linear and not entry.item.missing()
    ]
    expected = sum(2 * len(list(RULES)) if method.working_set else 1 for method in usable)
    assert len(keys(problems=[TINY], methods=["all"], rules=["all"], sizes=["2m,n"])) == expected


def test_two_spellings_of_a_spec_are_one_cell():
    assert len(keys(problems=["random:n=60, m=4", TINY], methods=["rmpc:beta=.9", "rmpc:beta=0.90"])) == 1


def test_flags_narrow_or_replace_a_suite():
    assert {key.problem for key in keys("degeneracy", problems=["scsd1"])} == {"scsd1"}
    assert len({key.problem for key in keys("degeneracy", problems=["sparse"])}) == 9
    assert {key.problem for key in keys("degeneracy", problems=[TINY])} == {TINY}
    by_bare_name = keys("netlib", problems=["scsd8"], methods=["rdpr"])
    assert {key.method for key in by_bare_name} == {"rdpr:bound=915", "rdpr"}


@pytest.mark.parametrize("name", built_in_suites())
def test_every_built_in_suite_is_valid_and_listed(name):
    assert "nothing was run" in cli("run", "--suite", name, "--dry-run").stdout
    assert f"\n{name} " in "\n" + cli("list", "suites").stdout
    assert not Path("results").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_suite_file_reads_the_same_however_it_was_saved(encoding):
    Path("plain.toml").write_text(SUITE, encoding="utf-8")
    Path("é b.TOML").write_text(
        SUITE.replace("seeds = 2", "\tSeeds\t= 2 # two"), encoding=encoding, newline="\r\n"
    )
    assert keys("é b.TOML") == keys("plain.toml")


def test_paths_in_a_suite_are_relative_to_it():
    Path("study/models").mkdir(parents=True)
    Path("study/models/a.lp").write_text("Minimize\n x\nSubject To\n x >= 1\nEnd\n")
    Path("study/s.toml").write_text('problems = ["models"]\n')
    assert {key.problem for key in keys("study/s.toml")} == {"study/models/a.lp"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SUITE + "seed = 1", ["'seed'", "seeds"]),
        (SUITE + "repeats = 0", ["'repeats'", "at least 1"]),
        (SUITE + 'plugin = "x.py"', ["'plugin'"]),
        (SUITE + "[[experiment]]\nthreads = 2", ["experiment 1", "'threads'"]),
        (SUITE + '[[experiment]]\nmethods = ["rmcp"]', ["experiment 1", "'methods'", "rmpc"]),
        (SUITE + "[experiment]\nseeds = 1", ["double brackets"]),
        (SUITE + 'include = ["s.toml"]', ["itself"]),
        (SUITE + "repeats = ", ["s.toml"]),
        (SUITE + "format = 2", ["format 1"]),
        ("", ["'problems'"]),
    ],
)
def test_a_bad_suite_file_names_the_key(text, words):
    Path("s.toml").write_text(text, encoding="utf-8")
    refused(cli("run", "--suite", "s.toml"), *words)


@pytest.mark.parametrize(
    ("flags", "word"),
    [
        (["--suite", "degeneraci"], "degeneracy"),
        (["--method", "hihgs"], "highs"),
        (["--method", "rmpc:beta=2"], "beta"),
        (["--rule", "grids"], "grid"),
        (["--size", "2m,0"], "bad size"),
        (["--seeds", "1000000000"], "limit"),
        (["--repeats", "1000000000"], "limit"),
        (["--time-limit", "nan"], "--time-limit"),
        (["--memory-limit", "lots"], "4G"),
        (["--problem", "gone.mps"], "gone.mps"),
        (["--plugin", "gone.py"], "gone.py"),
        (["--force"], "--resume"),
        (["--colour"], "--colour"),
    ],
)
def test_a_bad_flag_is_refused_before_anything_runs(flags, word):
    refused(cli("run", "--problem", TINY, *flags), word)
    assert not Path("results").exists()


def test_a_missing_peer_is_listed_left_out_of_all_and_refused_by_name(monkeypatch):
    def only_piqp_is_missing(method):
        return "not installed: pip install it" if method.requires == "piqp" else ""

    monkeypatch.setattr(Method, "missing", only_piqp_is_missing)
    assert "pip install it" in cli("list", "methods").stdout
    assert "piqp is left out" in cli("run", "--problem", TINY, "--method", "all", "--dry-run").stderr
    refused(cli("run", "--problem", TINY, "--method", "piqp"), "pip install it")
