"""Tables in LaTeX: their captions, labels and names, and how they come out in the classes of journals."""

import re
import subprocess
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pytest
from support import ROOT, TIMED_OUT, cli, invent, program, refused

import harness

CLASSES = {
    "article": "",
    "IEEEtran": "[journal]",
    "elsarticle": "[5p]",
    "llncs": "",
}
ROW_GENERATION = ["highs-rowgen:batch=2m", "highs-rowgen:batch=2m,form=primal,pricing=devex,scaling=false"]


class Word(NamedTuple):
    """A word on a page, with its box in points."""

    left: float
    top: float
    right: float
    text: str


def compiled(body, document_class="article", packages="booktabs,graphicx,longtable,siunitx"):
    """Return the words of each page of a document, after checking that nothing sticks out of any page."""
    pdflatex = program("pdflatex")
    program("pdftotext")
    for file in (f"{document_class}.cls", "siunitx.sty"):
        if subprocess.run(["kpsewhich", file], capture_output=True).returncode:
            pytest.skip(f"{file} is not installed")
    preamble = rf"\documentclass{CLASSES[document_class]}{{{document_class}}}\usepackage{{{packages}}}"
    Path("t.tex").write_text(
        f"{preamble}\\pagestyle{{empty}}\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )
    done = subprocess.run(
        [pdflatex, "-halt-on-error", "-no-shell-escape", "t.tex"], capture_output=True, input=b""
    )
    assert done.returncode == 0, done.stdout[-800:]
    assert not re.findall(r"Overfull.*|Float too large.*", Path("t.log").read_text(errors="replace"))

    boxes = subprocess.check_output(["pdftotext", "-bbox", "t.pdf", "-"], text=True)
    word = r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax=".*?">(.*?)</word>'
    pages = boxes.split("<page ")[1:]
    return [[Word(*map(float, box), text) for *box, text in re.findall(word, page)] for page in pages]


def text_of(pages):
    return " ".join(word.text for page in pages for word in page)


def run_of(problem_count, methods, folder="r"):
    """Store a run in which every time differs, so that each can be looked for on the page."""
    cells = [
        {"problem": f"p{i}", "method": method, "seconds": 1000 + i * len(methods) + j}
        for i in range(problem_count)
        for j, method in enumerate(methods)
    ]
    return invent(folder, cells)


@pytest.mark.parametrize("document_class", CLASSES)
def test_long_and_wide_tables_fit_every_class_and_keep_every_number(document_class):
    run = run_of(50, ["rmpc-reg", "rpdas-kernel", "daqp-rowgen", *ROW_GENERATION, "highs", "piqp"])
    long_and_wide = harness.table(run, "latex", layout="methods", label="a")
    long = harness.table(run, "latex", layout="instances", label="b", problems=["p?"])
    short = harness.table(run, "latex", layout="summary", label="c")
    pages = compiled(f"Before.\n{long_and_wide}Between.\n{long}{short}After.", document_class)

    words = [word.text for page in pages for word in page]
    assert {str(1000 + k) for k in range(350)} <= set(words)
    assert (
        len(re.findall(r"(?i)\btable (?:\d|I+)\b", text_of(pages))) == 3
    )  # one number each, whatever its parts
    for page in pages:
        numbers = sorted(
            (word.top, word.left, word.right) for word in page if re.fullmatch(r"1\d{3}", word.text)
        )
        gaps = [second[1] - first[2] for first, second in pairwise(numbers) if first[0] == second[0]]
        assert min(gaps, default=5) >= 5


@pytest.mark.parametrize(("name", "document_class"), [("degeneracy", "llncs"), ("speed", "IEEEtran")])
def test_the_tables_of_reference_runs_fit(name, document_class):
    pages = compiled(harness.table(ROOT / "results" / "reference" / name, "latex"), document_class)
    assert "HiGHS row gen." in text_of(pages)


def test_in_two_columns_a_table_spans_the_page_only_if_it_must_and_then_fills_it():
    def width_of_numbers(methods):
        table = harness.table(run_of(8, methods, str(len(methods))), "latex", layout="methods")
        body = [
            word
            for page in compiled(table, "IEEEtran")
            for word in page
            if re.fullmatch(r"p\d|1\d{3}", word.text)
        ]
        return max(word.right for word in body) - min(word.left for word in body)

    # In this class a column is 251 points wide, and the page 514.
    assert 200 < width_of_numbers(["rmpc", "rmpc-reg", "rpdas-reg", "rpdas-kernel", "highs"]) < 251
    wide = ["rmpc-reg", "rpdas-kernel", "daqp-rowgen", "highs-rowgen", "highs-simplex", "elzinga-moore"]
    assert 400 < width_of_numbers(wide) < 514


def test_a_paper_that_loads_only_booktabs_still_compiles():
    cells = [{"seconds": 2.5e-7}, {"method": "highs", "seconds": 12.5}, {"method": "c"} | TIMED_OUT]
    assert "12.5" in text_of(compiled(harness.table(invent("r", cells), "latex"), packages="booktabs"))


def test_a_page_break_parts_no_problem():
    pages = compiled(harness.table(run_of(20, "abcdefg"), "latex", layout="instances"))
    assert len(pages) > 1
    for page in pages:
        problems = [word for word in page if re.fullmatch(r"p\d+", word.text)]
        assert len([word for word in page if re.fullmatch(r"1\d{3}", word.text)]) == 7 * len(problems)


def test_the_caption_and_the_label_are_the_users_and_a_default_says_what_is_shown():
    run = run_of(2, "ab")
    assert (
        r"\caption{Time in seconds and iterations of each method on each problem.}\label{tab:results}"
        in harness.table(run, "latex")
    )
    shown = cli("table", run, "--format", "latex", "--caption", "5% of $x", "--label", "tab:mine").stdout
    assert re.findall(r"\\caption{(.*)}\\label{(.*)}}", shown) == [
        (r"5\% of \$x", "tab:mine"),
        ("Instances solved, mean time, and speed-up over a.", "tab:mine-2"),
    ]
    assert "Time in seconds" in shown  # The units go into the notes.
    assert harness.table(run, "markdown", caption="Mine").startswith("**Mine**")
    refused(cli("table", run, "--format", "latex", "--label", r"a}\input{b"), "--label")
    refused(cli("table", run, "--label", "a"), "--format latex")


def test_a_tex_name_is_latex_and_a_name_stays_text():
    run = run_of(2, ["a", "b:k=1"])
    names = ["--tex-name", "a", r"\textsc{Ours}$_{\beta}$", "--name", "b", "$x$"]
    shown = cli("table", run, "--format", "latex", *names).stdout
    assert r"speed-up over {\textsc{Ours}$_{\beta}$}." in shown
    assert "$x$" in text_of(compiled(shown)).replace(" ", "")

    assert cli("report", run, "--out", "site", *names).returncode == 0
    assert r"{\textsc{Ours}$_{\beta}$} and \$x\$ (k = 1) are level" in Path("site/paper.tex").read_text()
    assert r"\textsc{Ours}" in Path("site/tables/results.tex").read_text()
    assert "<td>a</td>" in Path("site/index.html").read_text()
    refused(cli("table", run, "--format", "latex", "--tex-name", "aa", "x"), "'aa'")
    refused(cli("table", run, "--format", "latex", "--tex-name", "a", r"\textsc{x"), "braces")


def test_a_long_spec_gets_a_short_name_which_the_set_up_explains():
    shown = harness.table(run_of(8, [*ROW_GENERATION, "highs-rowgen"]), "latex", layout="methods")
    paragraph, _, table = shown.partition("\n")
    assert "{HiGHS row gen. A} & {HiGHS row gen. B} & {HiGHS row gen.}" in table
    assert "HiGHS row gen. A stands for HiGHS row gen. with batch = 2m." in paragraph
    assert (
        "B stands for HiGHS row gen. with batch = 2m, form = primal, pricing = devex, no scaling."
        in paragraph
    )
    assert "accepted if its relative errors were at most 1e-07" in paragraph


def test_only_a_spec_without_options_is_called_the_default():
    def headings(methods):
        shown = harness.table(run_of(8, methods, methods[0][-1]), "latex", layout="methods")
        return re.search(r"{problem} & (.*) \\\\", shown)[1]

    assert headings(["a:k=1", "a:k=1,j=2"]) == "{k = 1} & {j = 2}"
    assert headings(["a", "a:k=1"]) == "{default} & {k = 1}"


def test_the_set_up_has_the_options_that_names_leave_out():
    cells = [
        {"method": "rdpr:bound=18.6667", "rule": "most-active+grid"},
        {"method": "rmpc", "rule": "smooth"},
    ]
    run = invent("r", cells, seconds=1.0, size="3m")
    paragraph, _, tables = harness.table(run, "latex", names={"rmpc": "Ours & co"}).partition("\n")
    assert "rDPR, bound = 18.6667" in paragraph
    assert "bound" not in tables
    assert "rDPR, 3m most active + grid" in tables
    assert r"Ours \& co, 3m smooth" in tables
