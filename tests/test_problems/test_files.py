"""Users' files are read as they were meant, or refused with the cause."""

import bz2
import contextlib
import csv
import gzip
import json
import os
import random
import re
from pathlib import Path

import highspy
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from support import ROOT, cli, refused

import problems
from harness.verification import model_of
from lpbase import limits
from lpbase.errors import InputError
from problems.files import dialects

CASES = ROOT / "tests" / "data" / "cases"
# max 3x + 2y + 10 subject to x + y <= 4, x + 3y <= 9 and x <= 3: 21 at (3, 1).
MPS = """NAME demo
OBJSENSE
    MAX
ROWS
 N profit
 L hours
 L wood
COLUMNS
 x profit 3 hours 1
 x wood 1
 café profit 2 hours 1
 café wood 3
RHS
 rhs hours 4 wood 9
 rhs profit -10
BOUNDS
 UP bnd x 3
ENDATA
"""
LP = "Maximize\n obj: 3 x + 2 y + 10\nSubject To\n a: x + y <= 4\n b: x + 3 y <= 9\nBounds\n x <= 3\nEnd\n"
SAVED = {
    "plain": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "tabs": lambda text: text.replace("\n ", "\n\t").encode(),
    "blank lines": lambda text: text.replace("\n", "\n\n").encode(),
    "lower case": lambda text: text.lower().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
}


def answer(name, content=None, *flags):
    """Return what `solve --json` prints for the file, which is first written if `content` is given."""
    if content is not None:
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    done = cli("solve", name, "--json", *flags)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize(("name", "text"), [("my é model.MPS", MPS), ("model.Lp", LP)], ids=["mps", "lp"])
def test_a_file_reads_the_same_however_it_was_saved(name, text, how):
    found = answer(name, SAVED[how](text))
    assert found["objective"] == pytest.approx(21)
    assert list(found["variables"].values()) == pytest.approx([3, 1])


@pytest.mark.parametrize(
    "text",
    [
        MPS.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
        "\ufeff" + MPS.removeprefix("NAME demo\n"),
        MPS.replace(" x ", " RHS ").replace("café", "BOUNDS"),
        MPS.replace(" x wood 1", " x wood 1 $ a remark"),
    ],
)
def test_what_highs_alone_misreads_is_read_rightly(text):
    assert answer("m.mps", text)["objective"] == pytest.approx(21)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("m.mps", MPS.replace("x wood 1", "x wood abc"), ["line 10", "abc"]),
        ("m.mps", MPS.replace("x wood 1", "x wood 4,5"), ["line 10", "point"]),
        ("m.mps", MPS.replace("x wood 1", "x wood nan"), ["line 10", "nan"]),
        ("m.mps", MPS.replace("x wood 1", "x steel 1"), ["line 10", "steel"]),
        ("m.mps", MPS.replace("x wood 1", "x wood 1 wood 2"), ["line 10", "duplicate"]),
        ("m.mps", MPS.replace("UP bnd", "SC bnd"), ["semi-continuous"]),
        ("m.mps", MPS.replace("ENDATA", "QUADOBJ\n x x 1\nENDATA"), ["quadratic"]),
        ("m.mps", MPS[: MPS.index("RHS")], ["cut off"]),
        ("m.mps", "", ["empty"]),
        ("m.lp", LP.replace("3 y", "3,5 y"), ["line 5", "point"]),
        ("m.lp", LP[: LP.index("9")], ["m.lp"]),
        ("m.lp", LP[: LP.index("Bounds")], ["line 5", "end of file"]),
        ("m.lp", LP.replace("x + 3 y", "3 (x + y)"), ["line 5", "parentheses"]),
        ("m.lp", "/* a */\nmax: 3x + 2y;\nc1: x + y <= 4;\n", ["lp_solve"]),
        ("m.txt", "a,b\n1,2\n3,4\n", ["table of numbers", "linprog"]),
        ("m.xlsx", "PK", ["workbook"]),
        ("m.npz", "not an archive", ["damaged"]),
        ("m.mat", "not a matrix", ["damaged"]),
    ],
)
def test_a_faulty_file_gets_one_line_with_the_cause(name, text, words):
    Path(name).write_text(text, encoding="utf-8")
    refused(cli("solve", name), *words)


def test_conventions_are_stated():
    negative = answer("a.mps", MPS.replace("bnd x 3", "bnd x -3"))
    assert negative["status"] == "infeasible"
    assert "negative upper bound" in " ".join(negative["notices"])
    commented = answer("b.mps", "* Maximize\n" + MPS.replace("OBJSENSE\n    MAX\n", ""))
    assert commented["objective"] == pytest.approx(10)
    assert "minimised" in " ".join(commented["notices"])
    assert "relaxed" in " ".join(answer("c.lp", LP.replace("End", "General\n x\nEnd"))["notices"])


@pytest.mark.parametrize(
    ("name", "text", "objective", "notice"),
    [
        ("m.lp", (CASES / "bound-then-free.lp").read_text(), -17, "keeps its upper bound"),
        ("m.mps", (CASES / "bound-sets.mps").read_text(), -10, ""),
        ("m.mps", MPS.replace("ENDATA", " UP other x 1\n UP other café 0\nENDATA"), 21, "first BOUNDS set"),
        ("m.mps", MPS.replace("bnd x 3", "bnd x 1e20"), 22, "taken as infinite"),
        ("m.lp", LP.replace("<= 3", "<= 1e30"), 22, "taken as infinite"),
        ("m.lp", LP.replace(" + 10", "\n\\* constant term = 10 *\\"), 11, "constant, 10"),
        ("m.mps", "*<meta origsense='MAX'>\n" + MPS.replace("OBJSENSE\n    MAX\n", ""), 10, "lp_solve"),
    ],
)
def test_what_other_programs_write_is_read_as_meant(name, text, objective, notice):
    found = answer(name, text)
    assert (found["objective"], found["verified"]) == (pytest.approx(objective), True)
    assert notice in " ".join(found["notices"])


FIXED = """NAME
ROWS
 N  cost
 L  my row
COLUMNS
    my x      cost                -1   my row               1
RHS
    rhs       my row               4
ENDATA
"""
FIXED_ENTRIES = FIXED.split("\n")[5]


def model_in(name, text):
    """Write the file, and return the general LP that is read from it."""
    Path(name).write_text(text, encoding="utf-8")
    return problems.load(name).origin.model


def assert_refused(name, text, message):
    with pytest.raises(InputError, match=message):
        model_in(name, text)


@pytest.mark.parametrize("section", ["ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS"])
@pytest.mark.parametrize("indent", [66, 72, 90])
def test_a_record_with_nothing_in_the_fixed_fields_is_refused(section, indent):
    text = f"NAME\nROWS\n N  obj\n{section}\n{' ' * indent}1\nENDATA\n"
    assert_refused("m.mps", text, "line 5: '1' is neither a section nor a whole record")


def test_text_after_the_fixed_fields_is_never_dropped_silently():
    assert_refused("m.mps", FIXED.replace(FIXED_ENTRIES, FIXED_ENTRIES + "    cost 2"), "line 6: .* columns")
    numbered = model_in("m.mps", FIXED.replace(FIXED_ENTRIES, FIXED_ENTRIES.ljust(72) + "CARD0006"))
    assert numbered.notices == ["line 6: the text from column 73 on was ignored"]


@pytest.mark.parametrize(
    "line",
    [
        FIXED_ENTRIES + "  M  'MARKER'  'INTORG'",
        "    M         'MARKER'                 'INTORG'  cost 3",
        "    x         cost          'MARKER'   cost      3",
    ],
)
@pytest.mark.parametrize("space", [" ", "_"], ids=["fixed", "free"])
def test_a_marker_does_not_swallow_or_invent_entries(line, space):
    text = FIXED.replace(FIXED_ENTRIES, line).replace("my ", f"my{space}")
    assert_refused("m.mps", text, "line 6")


@pytest.mark.parametrize(
    ("preamble", "message"),
    [
        ("OBJSENSE", "line 3: OBJSENSE has no value"),
        ("OBJNAME", "line 3: OBJNAME has no value"),
        ("OBJSENSE\n MAX\n MIN", "line 4: .* both 'MAX' and 'MIN'"),
        ("OBJSENSE MAX MIN", "line 2: OBJSENSE takes one value"),
        ("OBJNAME profit\nOBJNAME hours", "line 3: .* both 'profit' and 'hours'"),
    ],
)
def test_the_objective_is_not_guessed_from_an_unclear_preamble(preamble, message):
    assert_refused("m.mps", MPS.replace("OBJSENSE\n    MAX", preamble), message)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" rhs profit -10", " profit -10 wood", "line 15: row '-10' is not declared"),
        (" UP bnd x 3", " FR bnd x café", "line 17: 'café' is not a finite number"),
    ],
)
def test_a_faulty_record_does_not_pass_as_one_whose_value_is_unused(old, new, message):
    assert_refused("m.mps", MPS.replace(old, new), message)


@pytest.mark.filterwarnings("error")
def test_a_range_that_overflows_gives_no_warning():
    text = MPS.replace("hours 4", "hours 1e308").replace("BOUNDS", "RANGES\n rng hours 1e308\nBOUNDS")
    assert_refused("m.mps", text.replace("L hours", "G hours"), "plus infinity")


@pytest.mark.parametrize("term", ["3inf", "3Infinity", "3nan", "3*NaN"])
def test_inf_and_nan_next_to_a_coefficient_are_not_variables(term):
    assert_refused("m.lp", LP.replace("3 y", term), "line 5: .* is not a finite number")


@pytest.mark.parametrize("term", ["1e400 y", "2 y - 1e400", "1e308 y + 1e308 y"])
def test_an_objective_that_overflows_is_refused(term):
    assert_refused("m.lp", LP.replace("2 y", term), "the objective's .* is not finite")


def test_a_huge_cost_stays_as_it_is():
    assert model_in("m.lp", LP.replace("2 y", "1e301 y")).cost.tolist() == [3, 1e301]


def test_a_fault_at_a_very_long_name_is_refused():
    for name in ("é" * 700, "a" + "é" * 700):  # HiGHS cuts one of its two messages off within an é
        assert_refused("m.lp", LP.replace("x <= 3", f"{name} = inf"), "HiGHS")


@pytest.mark.parametrize("name", ["y/2", "x\N{MINUS SIGN}y", "y≤", "y²", "y\N{ZERO WIDTH SPACE}"])
def test_a_name_that_looks_like_arithmetic_gets_a_notice(name):
    notices = model_in("m.lp", LP.replace("3 y", name)).notices
    assert notices == [f"line 5: {name!r} was taken as the name of one variable"]


def test_a_name_with_a_slash_alone_gets_no_notice():
    assert model_in("m.lp", LP.replace("3 y", "week/2")).notices == []


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.lp", "/" * 200 + "\n" + LP),
        ("m.lp", "/* a */" * 100 + "\n" + LP),
        ("m.lp", "\n" * 300_000 + LP.replace("End", "")),
        ("m.lp", LP.replace("x <= 3", "1" * 300_000)),
        ("m.lp", LP.replace("x <= 3", " " * 300_000 + "?")),
        ("m.csv", "\n" * 300_000 + "a"),
        (
            "m.mps",
            "*\n" * 100_000 + MPS.replace("OBJSENSE\n    MAX\n", "").replace("UP bnd x 3", "UP bnd x -inf"),
        ),
    ],
    ids=["slashes", "comments", "blank lines", "digits", "blanks", "table", "stars"],
)
def test_a_long_run_of_one_thing_does_not_hang_the_reader(name, text):
    """Each takes from minutes to years if a pattern tries every way to split the run."""
    assert_refused(name, text, name)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.mps", MPS.replace("UP bnd x 3", "LO bnd x 1e20"), "lower bound of variable 'x' is plus infinity"),
        ("m.lp", LP.replace("<= 9", "<= -1e20"), "upper bound of constraint 2 of 2 is minus infinity"),
    ],
    ids=["mps", "lp"],
)
def test_an_impossible_infinite_bound_is_named(name, text, message):
    assert_refused(name, text, message)


def array_files(arrays):
    """Save the arrays in each format that can hold them, and return the files' names."""
    scipy.io.savemat("m.mat", arrays)
    if "K" in arrays:
        return ["m.mat"]
    np.savez("m.npz", **arrays)
    return ["m.mat", "m.npz"]


def huge_arrays(dialect, big):
    """Return an LP in the dialect with `big` in two bounds or sides, and 1e25 in a cost and in the matrix."""
    A = np.array([[1e25, 1], [1, 2]])
    cost = np.array([1e25, 1])
    sides = np.array([big, 9.9e19])
    lower = np.array([-big, 0])
    return {
        "standard": {"A": A, "b": cost, "c": np.array([big, big])},
        "primal": {"A": A, "b": np.ones(2), "c": cost, "lo": lower, "hi": sides},
        "sedumi": {"A": A, "b": np.ones(2), "c": cost, "K": {"l": 2}, "lb": lower, "ub": sides},
        "matlab": {"A": A, "b": sides, "f": cost, "lb": lower},
        "scipy": {"A_ub": A, "b_ub": sides, "c": cost, "bounds": np.array([[-big, 1], [0, 1]])},
    }[dialect]


@pytest.mark.parametrize("big", [1e20, 1e30])
@pytest.mark.parametrize("dialect", ["standard", "primal", "sedumi", "matlab", "scipy"])
def test_huge_bounds_in_arrays_are_infinite(dialect, big):
    expected = model_of(problems.load(array_files(huge_arrays(dialect, np.inf))[0]))
    for name in array_files(huge_arrays(dialect, big)):
        problem = problems.load(name)
        assert "2 bounds or sides of 1e20 or more were taken as infinite" in problem.notices
        model = model_of(problem)
        for bounds in ("lower", "upper", "row_lower", "row_upper"):
            assert np.array_equal(getattr(model, bounds), getattr(expected, bounds))
        assert model.cost[0] == model.R[0, 0] == 1e25


def test_a_huge_c_switches_its_constraint_off():
    np.savez("m.npz", A=[[1.0, -1]], b=[1.0], c=[1e20, 0])
    assert answer("m.npz")["status"] == "unbounded"


@pytest.mark.parametrize("dialect", ["standard", "primal", "matlab", "scipy"])
def test_huge_bounds_are_not_changed_in_the_arrays_of_the_caller(dialect):
    arrays = huge_arrays(dialect, 1e20)
    assert "taken as infinite" in " ".join(dialects.interpret(arrays, list(arrays)).notices)
    for name, original in huge_arrays(dialect, 1e20).items():
        assert np.array_equal(arrays[name], original)


@pytest.mark.parametrize(
    "arrays",
    [
        {"A": [[1, 1]], "b": 1, "c": [1, -1e20]},
        {"A": [[1, 1]], "b": 1e20, "c": [1, 1], "lb": 0},
        {"A": [[1, 1]], "b": -1e20, "c": [1, 1], "K": {"l": 2}},
        {"A": [[1, 1]], "b": -1e20, "f": [1, 1]},
        {"Aeq": [[1, 1]], "beq": 1, "f": [1, 1], "lb": 1e20},
        {"A_eq": [[1, 1]], "b_eq": 1e20, "c": [1, 1]},
    ],
)
def test_a_huge_bound_in_arrays_that_no_value_meets_is_refused(arrays):
    for name in array_files(arrays):
        refused(cli("solve", name), "infinity, which no value meets", "1e20")


ODD_WORDS = ["", "1e400", "-1e20", "nan", "3inf", "1,5", "1e", "*", "\x85", "'MARKER'", "RHS", "End", "<="]


def mutated(text, rng):
    """Return the text with one random fault in a line, in a word or in its length."""
    lines = text.split("\n")
    line = lines.pop(at := rng.randrange(len(lines)))
    words = re.split(r"(?<=\S)(?=\s)", line)  # each keeps the blanks before it
    word = rng.randrange(len(words))
    before, after = "".join(words[:word]), "".join(words[word + 1 :])
    replacements = [
        [],
        [line, line],
        [line, rng.choice(text.split("\n"))],
        [" " * rng.randrange(80) + line.lstrip()],
        [line.ljust(rng.randrange(60, 80)) + "1"],
        [before + 2 * words[word] + after],
        [before + after + words[word]],
        [f"{before} {rng.choice(ODD_WORDS)}{after}"],
    ]
    lines[at:at] = rng.choice(replacements)
    text = "\n".join(lines)
    return text[: rng.randrange(len(text) + 1)] if rng.random() < 0.05 else text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "text"), [("m.mps", MPS), ("m.mps", FIXED), ("m.lp", LP)], ids=["free", "fixed", "lp"]
)
def test_a_mutated_file_is_read_or_refused(name, text):
    rng = random.Random(0)
    read_count = 0
    for _ in range(250):
        with contextlib.suppress(InputError):
            model = model_in(name, mutated(mutated(text, rng), rng))
            assert np.isfinite([*model.cost, model.constant]).all()
            read_count += 1
    assert 0 < read_count < 250


def long_file(seed):
    """Return the lines of an MPS file that has many chunks, and every kind of row, range and bound."""
    rng = np.random.default_rng(seed)
    lines = ["NAME", "ROWS", " N cost"]
    lines += [f" {'ELG'[i % 3]} r_{i}" for i in range(60)]

    lines.append("COLUMNS")
    for j in range(300):
        rows = ["cost"] + [f"r_{i}" for i in range(j % 3, 60)]
        entries = [f"{row} {rng.normal()!r}" for row in rows]
        per_line = 1 + j % 2
        for start in range(0, len(entries), per_line):
            lines.append(f" v{j} " + "\t".join(entries[start : start + per_line]))

    for section in ("RHS", "RANGES"):
        lines.append(section)
        lines += [f" s r_{i} {rng.normal()!r}" for i in rng.choice(60, 40, replace=False)]

    lines.append("BOUNDS")
    kinds = ["UP b v{} 4", "LO b v{} -1", "FX b v{} 2", "FR b v{}", "MI b v{}", "PL b v{}", "BV b v{}"]
    lines += [" " + kinds[j % 7].format(j) for j in range(200)]
    lines.append("ENDATA\n")
    return lines


def test_a_long_file_is_read_as_highs_reads_it():
    Path("m.mps").write_text("\n".join(long_file(0)))
    model = problems.load("m.mps").origin.model
    highs = highspy.Highs()
    highs.readModel("m.mps")
    lp = highs.getLp()
    matrix = sp.csc_array((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_))
    assert (matrix != model.R).nnz == 0
    ours = model.cost, model.lower, model.upper, model.row_lower, model.row_upper, model.names
    theirs = lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_, lp.col_names_
    assert list(map(list, ours)) == list(map(list, theirs))


@pytest.mark.parametrize(
    ("line", "word"),
    [
        (" v9 r_0 1_0", "1_0"),
        (" v9 r_0 inf", "inf"),
        (" v9 q 1", "'q'"),
        (" v9 r_0", "pairs"),
        (" v0 r_5 7", "duplicate"),
    ],
)
def test_a_fault_deep_in_a_long_file_is_found_with_its_line(line, word):
    lines = long_file(0)
    lines.insert(8999, line)
    Path("m.mps").write_text("\n".join(lines))
    refused(cli("solve", "m.mps"), "line 9000", word)


# Minimise x - y subject to x + y = 1, or <= 1. The outcome is the optimum, the status or words of the error.
@pytest.mark.parametrize(
    ("arrays", "outcome"),
    [
        ({"A": [[1, 1]], "b": 1, "c": [1, -1], "lo": [-2, 0], "hi": [9, 9], "z0": 7}, 2),
        ({"A": [[1, 1]], "b": 1, "c": [1, -1], "ub": [9, 0.25]}, 0.5),
        ({"A": [[1, 1]], "b": 1, "f": [1, -1], "Aeq": [], "beq": [], "lb": [-2, 0], "ub": [9, 2]}, -4),
        ({"A": [[1, 1]], "b": 1, "f": [1, -1]}, "unbounded"),
        ({"A_ub": [[1, 1]], "b_ub": 1, "c": [1, -1]}, -1),
        ({"A_eq": [[1, 1]], "b_eq": 1, "c": [1, -1], "bounds": [-3, 9]}, -7),
        ({"At": [[1], [1]], "b": 1, "c": [1, -1], "K": {"l": 2, "q": []}}, -1),
        ({"A": [[1, 1]], "b": 1, "c": [1, -1], "K": {"f": 1, "l": 1}}, "unbounded"),
        ({"A": [[1, 1]], "b": 1, "c": [1, -1], "K": {"q": 2}}, "K.q"),
        ({"A": [[1, 1]], "b": 1, "f": [1, -1], "H": [[1, 0], [0, 1]]}, "array H"),
    ],
)
def test_the_arrays_of_other_programs_are_read_or_refused(arrays, outcome):
    scipy.io.savemat("m.mat", arrays)
    names = ["m.mat"]
    if "K" not in arrays:  # an .npz file would have to pickle that structure
        np.savez("m.npz", **arrays)
        names.append("m.npz")
    for name in names:
        if outcome in ("K.q", "array H"):
            refused(cli("solve", name), outcome)
        else:
            found = answer(name)
            assert found["verified"]
            assert found["status"] == outcome or found["objective"] == pytest.approx(outcome)


def test_an_array_that_is_not_used_is_named():
    np.savez("m.npz", A=[[1.0, 1]], b=[1.0], c=[1.0, 2], weights=[3.0, 4], n=2)
    assert answer("m.npz")["notices"] == ["these arrays were not used: weights, n"]


def test_the_size_limit_applies_after_decompression(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10000)
    Path("m.mps.gz").write_bytes(gzip.compress(MPS.encode() + b" " * 20000))
    refused(cli("solve", "m.mps.gz"), "limit")


@pytest.mark.parametrize("kind", ["npz", "sparse npz", "mat", "sparse mat"])
def test_arrays_are_read_dense_or_sparse(kind):
    A = np.array([[1.0, 0, 1], [0, 1, 1]])
    b = np.array([[2.0], [1]])
    c = np.array([[1.0, 2, 2.5]])
    packed = sp.csr_array(A)
    if kind == "npz":
        np.savez("m.npz", A=A, b=b, c=c)
    elif kind == "sparse npz":
        np.savez(
            "m.npz", data=packed.data, indices=packed.indices, indptr=packed.indptr, shape=A.shape, b=b, c=c
        )
    else:
        scipy.io.savemat("m.mat", {"A": packed if "sparse" in kind else A, "b": b, "c": c})
    assert answer(f"m.{kind[-3:]}")["objective"] == pytest.approx(3.5)


class Trap:
    """Unpickling one makes the folder `sprung`."""

    def __reduce__(self):
        return os.mkdir, ("sprung",)


def test_nothing_is_unpickled():
    np.savez("m.npz", A=np.array([Trap()], dtype=object), b=[1.0], c=[1.0])
    refused(cli("solve", "m.npz"), "pickled")
    assert not Path("sprung").exists()


def test_a_method_that_needs_an_interior_says_so():
    text = "Minimize\n x + y\nSubject To\n a: x - y = 1\n b: x + y >= 2\n c: x + 2 y >= 1\n d: x >= -5\nEnd\n"
    found = answer("m.lp", text, "--method", "rmpc")
    assert found["status"] == "not_applicable"
    assert "strictly feasible" in found["message"]
    assert answer("m.lp")["objective"] == pytest.approx(2)


def public_files():
    """Return the rows of the public files' index, or one row to be skipped if there is no index."""
    index = Path(os.environ.get("LP_HARNESS_DATA", "nowhere"), "index.csv")
    rows = list(csv.DictReader(index.read_text().splitlines())) if index.exists() else [{"file": "none"}]
    return [pytest.param(row, id=row["file"]) for row in rows]


@pytest.mark.parametrize("row", public_files())
def test_public_files_give_their_listed_answers(row, data):
    path = data / row["set"] / row["file"]
    if row["status"] == "refused":
        refused(cli("solve", path), "only linear programs")
        return
    found = answer(path)
    assert (found["status"], found["verified"]) == (row["status"], True)
    if row["status"] == "optimal":
        assert found["objective"] == pytest.approx(float(row["objective"]), rel=1e-6, abs=1e-6)


def test_a_missing_file_is_named():
    with pytest.raises(ValueError, match=r"gone\.mps"):
        problems.load("gone.mps")
