"""The generated families, other than the filter designs.

    approximation   chebyshev, polynomial and regression: minimax fits
    gaussian        random, tube and sparse: random LPs
    geometric       geometric: geometric programs, which are not LPs
    mdp             mdp: a Markov decision process
    quadratic       svm and random-qp: quadratic programs, which are not LPs
    statistics      quantile and cvar: LPs with a slack variable for each observation
    stream          stream: an LP too large to store
    transport       transport: transportation problems
    truss           scsd1, scsd6, scsd8 and truss: least-volume trusses

Each family's docstring states the LP that it builds and what its parameters mean. The first line is what
`python -m harness list problems` prints. Section and equation numbers are the dissertation's. Importing a
module registers its families.
"""

from problems.families import (  # noqa: F401
    approximation,
    gaussian,
    geometric,
    mdp,
    quadratic,
    statistics,
    stream,
    transport,
    truss,
)
