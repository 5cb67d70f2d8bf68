"""The dual simplex method on a dense tableau, which beats the interior search while m is small.

Rows are scaled to length 1. A *basis* is m independent rows B with right-hand sides h. It defines

    the vertex       y = inverse(B) h,       which satisfies the basic rows exactly, and
    the multipliers  x' = b' inverse(B),     which solve B'x = b.

The invariant is x >= 0. So y is the optimum of the basic rows alone, and b'y is an upper bound on the LP's
optimum. A pivot brings a violated row into the basis, keeps x >= 0, and lowers b'y. The method stops when
y violates no row.

Two devices change the LP meanwhile. The first basis is a corner of a large box around the origin, and b is
perturbed slightly against cycling. The last basis must have no face of the box, and is checked with the true
b.

Three nested loops keep most of the work on few rows:

- `route` chooses *candidates* among all n rows: first a sample, and then the rows that a sweep finds nearest.
- `tableau` makes *rounds*. Each lists about 2m of the candidates, and pivots until y satisfies that list.
- `pivots` holds the compiled pivot rule, on top of `elimination` and `simd`.

`rows` holds copies of rows, and `vertex_check` decides whether the last basis is the answer. A violated row
that no pivot can satisfy proves the LP infeasible. On any sign that it is unbounded, this route gives up.
"""
