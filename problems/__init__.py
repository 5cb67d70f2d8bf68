"""What is solved: generated families of LPs, and users' own LPs.

Every LP is held as a `Problem`: maximise b'y subject to A'y <= c, with A of size m x n. `load` builds one
from a spec or reads it from a file, `from_linprog` converts the arguments of SciPy's `linprog`, and `family`
registers a generator of your own. `save` writes a problem to a file.

    families/   the generated families, other than filter designs
    filters/    the filter and antenna designs
    files/      the file readers and writers
    convert/    the conversion of a general LP to the standard form
    registry    the families by name, and `load`
    minimax     the builder of the minimax LPs that many families are
    variants    the parameters that every LP family takes, such as `shuffle`
"""

from problems import families, filters  # noqa: F401  (importing them registers them)
from problems.convert.linprog import from_linprog
from problems.files.writing.saving import save
from problems.problem import Problem
from problems.registry import family, load

__all__ = ["Problem", "family", "from_linprog", "load", "save"]
