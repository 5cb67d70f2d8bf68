"""The linear algebra that the methods share.

A is m x n, and its column a_i is the constraint a_i'y <= c_i. A *sweep* is the product A'y, which reads all
of A once. With n >> m, sweeps and normal matrices take most of a method's time.

- `matrix` hides whether A is sparse, dense or in two parts, and `extended` adds a row without a copy.
- `normal` factors the normal matrix A diag(d) A', and `refinement` solves square systems to the last digit.
- `arrow` factors it in a fraction of the time if most variables are each of a few rows' own.
- `bounds` holds an LP with upper bounds on x, and `scaling` finds scales for the variables.
- `ranking` finds the least of many values, `threads` splits work, and `kernels` holds the compiled loops.
- `damping` stops a step short of the boundary, and `deadline` lets the time limit end a long operation.
"""
