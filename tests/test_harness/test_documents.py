"""Tables and pages in the programs that read them."""

import csv
import html
import io
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, cli, invent

from harness.reports.cells import gather
from harness.reports.figures import drawing
from harness.reports.views import speed
from harness.reports.views.section import Topic
from harness.store.reader import open_run

# Each of these names means something to a spreadsheet, Markdown, LaTeX or a browser.
NAMES = [
    "=1+1",
    "a_b & 5% <i>x</i>",
    "[x]\\input{y}$#^~|--",
    "<script>document.title='owned'</script>",
    "é中",
]


@pytest.fixture
def awkward():
    """A run with every awkward name as a problem and as a method, a wide range of times, and one crash."""
    cells = [
        {"problem": problem, "method": method, "seconds": 10.0 ** (j - i)}
        for i, problem in enumerate(NAMES)
        for j, method in enumerate(NAMES)
    ]
    cells[7] |= {"verified": False, "status": "crashed", "message": NAMES[3]}
    return invent("r", cells, host=NAMES[1])


def program(*names):
    """Return the path of the first of these programs that is installed, or skip the test."""
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        pytest.skip(f"{names[0]} is not installed")
    return found


def test_no_field_of_a_csv_is_a_formula(awkward):
    shown = cli("table", awkward, "--format", "csv").stdout
    fields = {field for row in csv.reader(io.StringIO(shown)) for field in row}
    assert {"'=1+1", *NAMES[1:]} <= fields
    assert "=1+1" not in fields


def test_markdown_keeps_its_columns_and_holds_no_html(awkward):
    shown = cli("table", awkward, "--layout", "methods", "--format", "markdown").stdout
    rows = [line for line in shown.splitlines() if line.startswith("|")]
    unescaped_bars = {len(re.findall(r"(?<!\\)\|", row)) for row in rows}
    assert unescaped_bars == {7}
    assert "<" not in shown


@pytest.mark.parametrize("layout", ["instances", "methods", "summary"])
def test_latex_compiles_and_fits_the_page(awkward, layout):
    pdflatex = program("pdflatex")
    Path("t.tex").write_text(
        cli("table", awkward, "--layout", layout, "--format", "latex", "--standalone").stdout
    )
    done = subprocess.run(
        [pdflatex, "-halt-on-error", "-no-shell-escape", "t.tex"], capture_output=True, input=b""
    )
    assert done.returncode == 0, done.stdout[-800:]
    assert not re.search(r"Overfull|Float too large", Path("t.log").read_text(errors="replace"))


# Once the page has loaded, this sorts its first table by time, and replaces the page by three findings:
# its title, the width of its first picture, and the sorted column.
PROBE = """<script>onload = () => {
  const table = document.querySelector("table");
  table.querySelectorAll("th[scope]")[4].click();
  const times = [...table.tBodies[0].rows].map(row => row.cells[4].textContent);
  document.body.textContent = [document.title, document.images[0].naturalWidth, times.join(" ")].join("|");
}</script>"""


def text_in_browser(browser, page, profile):
    """Return the body of a local page after its scripts have run."""
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
        "--dump-dom",
        "--disable-background-networking",
        "--disable-component-update",
        f"--user-data-dir={profile}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    shown = subprocess.run([browser, *flags, page.as_uri()], capture_output=True, timeout=120)
    return html.unescape(re.search(r"<body>(.*)</body>", shown.stdout.decode(), re.S)[1])


def test_the_page_works_in_a_browser(awkward, tmp_path):
    browser = program("chromium", "chromium-browser", "google-chrome")
    cli("report", awkward, "--out", "site")
    page = Path("site/index.html").read_text(encoding="utf-8")
    without_pictures = re.sub(r"base64,[^\"]*", "", page)
    assert not re.search(r"https?:|//[a-z]", without_pictures)

    probed = tmp_path / "site" / "probe.html"
    probed.write_text(page.replace("</body>", PROBE + "</body>"), encoding="utf-8")
    title, width, column = text_in_browser(browser, probed, tmp_path / "profile").split("|")
    *times, last = column.split()
    assert (title, last) == ("lp-harness: invented", "crashed")
    assert int(width) > 500
    assert list(map(float, times)) == sorted(map(float, times))


def test_every_view_makes_its_tables_and_figures():
    suite = [
        'methods = ["rmpc-reg", "highs"]\nsizes = ["4m", "n"]\nprinted = [{ size = "4m", iterations = 777 }]'
    ]
    problems_by_view = {
        "sizes": ["random:m=4,n=90"],
        "kernel-steps": ["tube:m=6,n=90,k=1", "tube:m=6,n=90,k=2"],
        "printed": ["phase-noise:taps=12,points=200,rate=30", "predictor:taps=5,points=100,angles=8"],
        "trajectories": ["random:m=2,n=30"],
        "speed": ["lowpass:taps=11,points=200"],
        "grid": ["polynomial:m=4,n=90"],
        "methods": ["antenna:side=2,points=14,angles=6"],
        "scaling": ["random:m=4,n=90", "random:m=4,n=900"],
        "hessian-error": ["random:m=40,n=3000"],
    }
    for view, specs in problems_by_view.items():
        suite.append(f'[[experiment]]\ntitle = "{view}"\nview = "{view}"\nproblems = {specs}')
    Path("s.toml").write_text("\n".join(suite))
    assert "777" in cli("run", "--suite", "s.toml", "--out", "r").stdout
    assert cli("report", "r").returncode == 0
    stems = {
        kind: {p.stem for p in Path("r/report/figures").glob(f"*.{kind}")} for kind in ("pdf", "png", "csv")
    }
    assert stems["pdf"] == stems["png"] == stems["csv"]
    for part in (
        "by-size",
        "kernel-steps",
        "profile",
        "grid-speed-up",
        "convergence",
        "design-phase-noise",
        "prediction",
        "predictor-taps",
        "target-antenna",
        "trajectories",
        "design-antenna",
        "hessian-error",
    ):
        assert any(part in stem for stem in stems["pdf"]), part
    assert not any("design-low" in stem for stem in stems["pdf"])


def test_a_page_break_parts_no_problem_and_the_set_up_tells_a_default_from_an_option():
    methods = ["a", "a:k=1", *"bcdef"]
    run = invent("r", [{"problem": f"p{i}", "method": m, "seconds": 1} for i in range(9) for m in methods])
    shown = cli("table", run, "--layout", "instances", "--format", "latex").stdout
    assert "continued" in shown
    assert [len(re.findall(rf"\bp{i}\b", shown)) for i in range(9)] == [1] * 9
    assert "a, k = default or 1" in " ".join(shown.replace("\n%", "").split())


def test_every_reference_table_keeps_its_columns_side_by_side():
    for run in (ROOT / "results" / "reference").iterdir():
        floats = cli("table", run, "--format", "latex").stdout.split(r"\centering")[1:]
        assert {part.count(r"\toprule") for part in floats} == {1}, run.name


def test_the_grid_shows_the_best_peer_with_losses_and_failures():
    # By m and n, these are the times of the subject a and of its peers b and c. None is a time-out.
    times = {(3, 100): (2, 1, 4), (3, 1000): (1, 9, 5), (10, 100): (None, 1, 1)}
    failed = {"status": "time_limit", "verified": False, "seconds": np.nan}
    cells = [
        {"problem": f"p:m={m},n={n}", "m": m, "n": n, "method": method} | ({"seconds": t} if t else failed)
        for (m, n), seconds in times.items()
        for method, t in zip("abc", seconds, strict=True)
    ]
    data = gather([open_run(Path(invent("r", cells)))])
    (chart,) = speed.grid(Topic("Grid", data, [], peers=["b", "c"])).charts()
    written = {text.xy: text.get_text() for text in drawing.draw(chart, []).axes[0].texts}
    assert written == {(0, 0): "0.50", (1, 0): "5.00", (0, 1): "\N{EN DASH}"}
