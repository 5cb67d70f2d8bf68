"""highspy's reader, for LP files that a guard has passed."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

import highspy
import numpy as np
import scipy.sparse as sp

from lpbase.errors import InputError
from problems.model import Model, with_conventions

_TINY, _ENLARGEMENT = 1e-12, 2.0**900  # no option makes it keep an entry up to the first
_DROPPED = re.compile(r"\|values?\| in .* 1e-12: ignored")
_NUMBER = re.compile(r"(?<![^\s+\-:=<>])(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# By default it drops entries up to 1e-9, refuses those from 1e15, and makes a cost of 1e20 infinite.
_OPTIONS = {
    "log_to_console": False,
    "small_matrix_value": _TINY,
    "large_matrix_value": 1e300,
    "infinite_cost": 1e300,
    "infinite_bound": 1e300,  # model.with_conventions sees to that, and says so
}


def read(text: str, explain: Callable[[list[str]], list[str]]) -> Model:
    """The model. `explain` turns HiGHS's messages into notices, or raises the error that they mean."""
    highs, failed, messages = _load(text)
    kept = [message for message in messages if not _DROPPED.search(message)]
    notices = explain(kept)
    if failed:
        raise InputError("; ".join(notices) or "HiGHS cannot read the file")
    model = _model(highs, notices)
    if len(kept) < len(messages):
        # A coefficient is tiny only in its units, so a second reading, with those enlarged, recovers them.
        enlarged = _model(_load(_NUMBER.sub(_enlarged, text))[0], []).R
        model.R = model.R + (enlarged - enlarged.multiply(model.R != 0)) / _ENLARGEMENT
    return model


def _enlarged(number: re.Match[str]) -> str:
    return repr(float(number[0]) * _ENLARGEMENT) if 0 < float(number[0]) <= _TINY else number[0]


def _load(text: str) -> tuple[highspy.Highs, bool, list[str]]:
    """HiGHS with the model, whether it failed, and its complaints."""
    highs = highspy.Highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    messages: list[str] = []
    highs.cbLogging.subscribe(lambda event: messages.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        path.write_text(text, encoding="utf-8", newline="\n")
        highs.setOptionValue("log_file", str(Path(folder, "log")))
        status = highs.readModel(str(path))
        highs.setOptionValue("log_file", "")
    complaints = [m.replace(str(path), "") for m in messages if m.startswith(("WARNING", "ERROR"))]
    return highs, status == highspy.HighsStatus.kError, complaints


def _model(highs: highspy.Highs, notices: list[str]) -> Model:
    if highs.getHessianNumNz():
        raise InputError("the objective is quadratic; only linear programs are solved")
    lp = highs.getLp()
    kinds = [kind.name for kind in lp.integrality_]
    if "kSemiContinuous" in kinds or "kSemiInteger" in kinds:
        raise InputError("the model has semi-continuous variables; only linear programs are solved")
    a = lp.a_matrix_
    R = sp.csc_array((a.value_, a.index_, a.start_), shape=(lp.num_row_, lp.num_col_), dtype=float)
    sides = (np.array(side, float) for side in (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_))
    row_lower, row_upper, lower, upper = sides
    maximise = lp.sense_ == highspy.ObjSense.kMaximize
    cost = np.array(lp.col_cost_, float)
    model = Model(
        cost, R, row_lower, row_upper, lower, upper, list(lp.col_names_), maximise, lp.offset_, notices
    )
    return with_conventions(model, kinds.count("kInteger"))
