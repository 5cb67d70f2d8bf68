"""From an LP as its user wrote it to the standard form that the solvers take.

The user's LP is a `Model`, in variables v:

    minimise or maximise   cost'v + constant
    subject to             row_lower <= R v <= row_upper,   lower <= v <= upper.

The standard form is a `Problem`: a pair of LPs with one optimal value, whose matrix A is m x n.

    maximise b'y   subject to A'y <= c
    minimise c'x   subject to A x = b, x >= 0

The solvers are fast when m is small. So there are two *orientations*: an LP with few variables is written as
the first of the pair, and an LP with few rows as the second. Either way the vector that is left over holds
the multipliers, and an `Origin` records the maps back:

                                    v becomes y          v becomes x
    m is about the number of        variables            rows
    a point v                       shift + lift y       shift + lift x
    a ray in v                      lift y               lift x
    the multipliers of R's rows     prices x             prices y

In both, the user's optimum is sign * b'y + constant, with the origin's own sign and constant.

Multipliers always belong to the objective as minimised, which is -cost'v for a maximum. A row's multiplier
is positive if it belongs to the row's lower bound, and negative if it belongs to the upper bound.

Some LPs have many rows and many variables only because each row has a variable of its own that measures its
violation, as in quantile regression. Eliminating those *private* variables gives the *soft form*, in which
the other variables become y and x has upper bounds.

    forms.py         chooses the form: start here
    as_y.py          the orientation in which v becomes y
    as_x.py          the orientation in which v becomes x
    in_place.py      both orientations for a dense matrix that is not copied
    matrices.py      the matrix operations that the conversions share
    soft.py          the soft form, and the way back from it
    private.py       finds the private variables
    elimination.py   rewrites their rows as soft constraints, with an example of each pattern
    presolve/        uncovers private variables in an LP as a modelling tool writes it
    linprog.py       makes a Model from the arguments of SciPy's linprog
"""
