"""Tables and pages in the programs that read them."""

import csv
import html
import io
import os
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import cli, invent, program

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


def test_no_field_of_a_csv_is_a_formula(awkward):
    shown = cli("table", awkward, "--format", "csv").stdout
    fields = {field for row in csv.reader(io.StringIO(shown)) for field in row}
    assert {"'=1+1", *NAMES[1:]} <= fields
    assert "=1+1" not in fields


def test_latex_shows_every_name_as_text(awkward):
    pdflatex = program("pdflatex")
    program("pdftotext")
    Path("t.tex").write_text(
        cli("table", awkward, "--format", "latex", "--standalone", "--caption", NAMES[2]).stdout
    )
    done = subprocess.run(
        [pdflatex, "-halt-on-error", "-no-shell-escape", "t.tex"], capture_output=True, input=b""
    )
    assert done.returncode == 0, done.stdout[-800:]
    assert not re.search(r"Overfull|Float too large", Path("t.log").read_text(errors="replace"))
    text = subprocess.check_output(["pdftotext", "t.pdf", "-"], text=True)
    assert "Table 1: [x]\\input{y}$#" in text
    assert "& 5% <i>x</i>" in text


def test_markdown_keeps_its_columns_and_holds_no_html(awkward):
    shown = cli("table", awkward, "--layout", "methods", "--format", "markdown").stdout
    rows = [line for line in shown.splitlines() if line.startswith("|")]
    unescaped_bars = {len(re.findall(r"(?<!\\)\|", row)) for row in rows}
    assert unescaped_bars == {7}
    assert "<" not in shown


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
    (chart,) = speed.grid(Topic("Grid", replace(data, peers=["b", "c"]), [])).charts()
    written = {text.xy: text.get_text() for text in drawing.draw(chart, []).axes[0].texts}
    assert written == {(0, 0): "0.50", (1, 0): "5.00", (0, 1): "\N{EN DASH}"}
