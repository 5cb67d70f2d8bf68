"""What figures show, what they say they leave out, and how they look."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from support import TIMED_OUT, experiment_of, invent

import harness
from harness.reports.cells import gather
from harness.reports.cells.methods import BUILT_IN
from harness.reports.figures import drawing
from harness.reports.sections import sections
from harness.store.reader import open_run


def charts_of(cells, **keys):
    """Return the charts of an invented experiment, by their names."""
    run = invent("r", cells, plan=experiment_of(cells, **keys))
    (section,) = sections(gather([open_run(run)]).readable({}))
    return {chart.name: chart for chart in section.charts()}


def crowd():
    """Return the cells of twelve fast variants of rMPC*, twelve other methods, and three slow ones."""
    times = {f"rmpc:beta={k}": 1 + k / 100 for k in range(12)} | {f"other{k}": 2 + k for k in range(12)}
    times |= {"mine": 50, "highs": 60, "piqp": 70}
    return [{"problem": p, "method": method, "seconds": t} for p in "pq" for method, t in times.items()]


@pytest.mark.parametrize(
    ("roles", "kept"),
    [
        ({}, {"HiGHS", "PIQP"}),
        ({"subject": "mine", "peers": ["other11", "piqp"]}, {"mine", "other11", "PIQP"}),
    ],
)
def test_a_profile_keeps_the_subject_and_the_peers_and_says_what_it_leaves_out(roles, kept):
    chart = charts_of(crowd(), **roles)["Results profile"]
    shown = set(chart.points["series"])
    assert len(shown) == 10
    assert shown > kept | {"rMPC*, β = 0", "other0"}
    assert "11 further variants of rMPC*" in chart.caption
    for method in (f"other{k}" for k in range(12)):
        assert (method in shown) != (method in chart.caption.replace(",", " ").replace(";", " ").split())


def test_a_figure_has_every_peer_however_many():
    peers = [f"other{k}" for k in range(12)]
    shown = set(charts_of(crowd(), subject="mine", peers=peers)["Results profile"].points["series"])
    assert shown > {"mine", *peers}


def test_a_chart_by_size_keeps_a_slow_peer_and_a_subject_with_one_size():
    sizes = [{"rule": "most-active", "size": size} for size in ("2m", "5m")]
    cells = [{"method": f"rmpc:beta={k}", "seconds": 1} | size for k in range(12) for size in sizes]
    cells += [{"method": "mine", "seconds": 8} | sizes[0], {"method": "highs", "seconds": 9}]
    chart = charts_of(cells, subject="mine", peers=["highs"], view="sizes")["seconds by size p"]
    assert set(chart.points["series"]) > {"mine", "HiGHS"}
    assert "Left out: 4 further variants" in chart.caption


def looks(folder, specs, **options):
    """Return the colour, marker and dashes of each method, in a figure of a run that has these."""
    cells = [{"problem": f"p:n={n}", "n": n, "method": m, "seconds": n} for n in (1, 9) for m in specs]
    lines = harness.figure(invent(folder, cells), **options).axes[0].lines
    return [(line.get_color(), line.get_marker(), line._unscaled_dash_pattern) for line in lines]


def test_no_two_methods_look_alike_even_in_grey():
    for first, second in combinations(looks("r", [*BUILT_IN, *"abcdef"]), 2):
        assert first[0] != second[0]
        assert first[1:] != second[1:]


def test_a_built_in_method_looks_the_same_in_every_run_and_under_any_name():
    rmpc, highs = looks("one", ["rmpc", "highs"])
    assert looks("two", ["mine", "highs", "auto", "rmpc"], names={"rmpc": "Ours"})[1::2] == [highs, rmpc]


def test_a_plugin_keeps_its_look_when_others_are_left_out():
    assert looks("one", "abc")[2:] == looks("two", "abc", methods="c")


@pytest.mark.parametrize("counts", [(7, 7), (7, 8), (12, 31), (3, 40), (1, 9), (15, 20000)])
def test_counts_get_whole_ticks_on_a_range_that_fits_them(counts):
    cells = [
        {"problem": f"p:n={n}", "n": n, "iterations": k, "seconds": 1}
        for n, k in zip((1, 2), counts, strict=True)
    ]
    figure = harness.figure(invent("r", cells), y="iterations")
    figure.draw_without_rendering()
    for axis, (least, most) in ((figure.axes[0].yaxis, counts), (figure.axes[0].xaxis, (1, 2))):
        low, high = axis.get_view_interval()
        ticks = np.array([tick for tick in axis.get_majorticklocs() if low <= tick <= high])
        assert len(ticks) >= 2
        assert (ticks == ticks.round()).all()
        assert least / 1.5 <= low <= least
        assert most <= high <= most * 1.5


def test_a_panel_without_points_is_drawn_empty():
    cells = [
        {"problem": f"{p}:n={n}", "n": n, "method": m, "seconds": n**2}
        for p in "pq"
        for n in (1, 9)
        for m in ("a", "highs")
    ]
    cells = [cell | TIMED_OUT if cell["problem"][0] == "q" else cell for cell in cells]
    harness.figure(invent("r", cells), out="f.png")
    assert Path("f.png").stat().st_size > 0


def test_a_heat_map_has_each_number_and_each_cross_in_its_own_box():
    cells = [
        {"problem": f"random:m={m},n={n}", "family": "random", "m": m, "n": n, "seconds": m * n}
        for m in (2, 3)
        for n in (10, 20)
    ]
    cells[1] |= TIMED_OUT
    chart = charts_of(cells, vary={"m": [], "n": []})["Results heat map"]
    axes = drawing.draw(chart, []).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["m = 2", "m = 3"]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["n = 10", "n = 20"]
    assert {text.get_position(): text.get_text() for text in axes.texts} == {
        (0, 0): "20.0",
        (0, 1): "30.0",
        (1, 1): "60.0",
    }
    assert [line.get_xydata().tolist() for line in axes.lines] == [[[1, 0]]]
