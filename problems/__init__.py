"""What is solved: generated families of LPs, and users' own LPs.

Every LP is held as a `Problem`: maximise b'y subject to A'y <= c, with A of size m x n. `load` builds one
from a spec or reads it from a file, `from_linprog` converts the arguments of SciPy's `linprog`, and `family`
registers a generator of your own. `save` writes a problem to a file. An LP with a constraint at every point
of a domain is a `SemiInfinite`, which is made of `ForAll` constraints or by `minimax_fit`.

    families/        the generated families, other than filter designs
    filters/         the filter and antenna designs
    semi_infinite/   LPs with infinitely many constraints, or more than can be stored
    files/           the file readers and writers
    convert/         the conversion of a general LP to the standard form
    registry         the families by name, and `load`
    minimax          the builder of the minimax LPs on a mesh that many families are
    variants         the parameters that every LP family takes, such as `shuffle`
"""

from problems import families, filters  # noqa: F401  (importing them registers them)
from problems.convert.linprog import from_linprog
from problems.files.writing.saving import save
from problems.problem import Problem
from problems.registry import family, load
from problems.semi_infinite.fit import minimax_fit
from problems.semi_infinite.for_all import ForAll
from problems.semi_infinite.problem import SemiInfinite

__all__ = ["ForAll", "Problem", "SemiInfinite", "family", "from_linprog", "load", "minimax_fit", "save"]
