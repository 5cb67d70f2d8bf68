"""Read the text of a CPLEX LP file with HiGHS, once `lp_format` has checked it.

HiGHS prepares a model for its own solver as it reads, so it drops or refuses numbers that it finds too small
or too large. This module prevents that, and turns HiGHS's messages into our notices and errors.
"""

import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import highspy
import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix
from lpbase.errors import InputError
from problems.files.conventions import apply_conventions
from problems.model import Model

# No option makes HiGHS keep a matrix entry of this magnitude or less.
_TINY = 1e-12
# Tiny numbers are multiplied by this for a second reading. It is a power of 2, so no digit is lost.
_ENLARGEMENT = 2.0**900
# This matches HiGHS's warning that it has dropped tiny entries.
_DROPPED_ENTRIES = re.compile(r"\|values?\| in .* 1e-12: ignored")
# This matches a number without its sign, but not digits within a name.
_NUMBER = re.compile(r"(?<![^\s+\-:=<>])(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# This many characters are quoted from a message that HiGHS has cut off.
_QUOTED = 60

# By default HiGHS drops entries up to 1e-9, refuses those from 1e15, and makes a cost of 1e20 infinite.
_OPTIONS = {
    "log_to_console": False,
    "small_matrix_value": _TINY,
    "large_matrix_value": 1e300,
    "infinite_cost": np.inf,
    "infinite_bound": 1e300,  # apply_conventions makes huge bounds infinite, and gives a notice
}


class _Reading(NamedTuple):
    """The outcome of handing HiGHS a text."""

    highs: highspy.Highs  # which holds the model
    failed: bool
    complaints: list[str]  # the warnings and errors that it logged


def read(text: str) -> Model:
    """Return the model that the text states, with HiGHS's warnings as its notices."""
    reading = _load(text)
    complaints = [message for message in reading.complaints if not _DROPPED_ENTRIES.search(message)]
    dropped_entries = len(complaints) < len(reading.complaints)

    notices = [_notice_or_error(message) for message in complaints]
    if reading.failed:
        raise InputError("; ".join(notices) or "HiGHS cannot read the file")

    model = _model(reading.highs, notices)
    if dropped_entries:
        model.R = _with_tiny_entries(model.R, text)
    return model


def _load(text: str) -> _Reading:
    """Have a new HiGHS read the text, by way of a temporary file."""
    highs = highspy.Highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    messages: list[str] = []
    highs.cbLogging.subscribe(lambda event: messages.append(event.message))

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        path.write_text(text, encoding="utf-8", newline="\n")
        highs.setOptionValue("log_file", str(Path(folder, "log")))
        try:
            status = highs.readModel(str(path))
        except UnicodeDecodeError as error:  # HiGHS cuts a long message off, even within a character
            start = error.object.decode(errors="ignore")[:_QUOTED]
            raise InputError(f"HiGHS complains of a name that is too long to show: {start!r}") from None
        finally:
            highs.setOptionValue("log_file", "")

    complaints = [
        message.replace(str(path), "") for message in messages if message.startswith(("WARNING", "ERROR"))
    ]
    return _Reading(highs, status == highspy.HighsStatus.kError, complaints)


def _notice_or_error(message: str) -> str:
    """Return a warning of HiGHS as a notice, or raise an InputError if the message means a fault."""
    first_line = message.split("\n")[0]
    cause = " ".join(first_line.split()[1:])  # without "WARNING:" or "ERROR:"
    location = re.search(r"--> .*?:(\d+):\d+", message)
    place = f"line {location[1]}: " if location else "HiGHS: "
    if message.startswith("ERROR"):
        raise InputError(place + cause.replace("not supported by HiGHS", "refused; only LPs are solved"))
    if "constant on the left" in cause:
        raise InputError(place + "move the constant on the left of this constraint to the right")
    return place + cause


def _model(highs: highspy.Highs, notices: list[str]) -> Model:
    """Return the model that HiGHS holds, and refuse it unless it is linear."""
    if highs.getHessianNumNz():
        raise InputError("the objective is quadratic; only linear programs are solved")
    lp = highs.getLp()
    kinds = [kind.name for kind in lp.integrality_]
    if "kSemiContinuous" in kinds or "kSemiInteger" in kinds:
        raise InputError("the model has semi-continuous variables; only linear programs are solved")

    model = Model(
        cost=np.array(lp.col_cost_, float),
        R=_matrix(lp),
        row_lower=np.array(lp.row_lower_, float),
        row_upper=np.array(lp.row_upper_, float),
        lower=np.array(lp.col_lower_, float),
        upper=np.array(lp.col_upper_, float),
        names=list(lp.col_names_),
        maximise=lp.sense_ == highspy.ObjSense.kMaximize,
        constant=lp.offset_,
        notices=notices,
    )
    _check_objective(model)
    apply_conventions(model, kinds.count("kInteger"))
    return model


def _matrix(lp: highspy.HighsLp) -> AnyMatrix:
    matrix = lp.a_matrix_
    shape = (lp.num_row_, lp.num_col_)
    return sp.csc_array((matrix.value_, matrix.index_, matrix.start_), shape=shape, dtype=float)


def _check_objective(model: Model) -> None:
    """Refuse a number such as 1e400 in the objective, which HiGHS takes as infinite without a word."""
    overflowed = np.flatnonzero(~np.isfinite(model.cost))
    if len(overflowed):
        raise InputError(f"the objective's coefficient of {model.names[overflowed[0]]!r} is not finite")
    if not np.isfinite(model.constant):
        raise InputError("the objective's constant is not finite")


def _with_tiny_entries(R: AnyMatrix, text: str) -> AnyMatrix:
    """Return R with the entries that HiGHS dropped, which are tiny only in the user's units.

    The text is read again with every tiny number enlarged. The entries that only this second reading has are
    then scaled back.
    """
    second_reading = _load(_NUMBER.sub(_enlarged_if_tiny, text))
    enlarged = _matrix(second_reading.highs.getLp())  # its bounds are enlarged too, and mean nothing
    only_in_second = enlarged - enlarged.multiply(R != 0)
    return R + only_in_second / _ENLARGEMENT


def _enlarged_if_tiny(number: re.Match[str]) -> str:
    value = float(number[0])
    if 0 < value <= _TINY:
        return repr(value * _ENLARGEMENT)
    return number[0]
