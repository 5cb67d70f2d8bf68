"""The compiled loops that the methods share. A *kernel* is a function that Numba compiles.

`lpbase.compiled` declares and compiles them. `dense`, `sparse` and `distances` read A, `selecting` chooses
among constraints, and `steps` moves along a direction.

The kernels keep to three conventions:

- They use plain loops and no array expressions, which Numba is slow to compile.
- One whose last arguments are `lo` and `hi` works on the constraints lo <= i < hi, so that
  `threads.over_columns` can give each thread a range.
- An index in an inner loop is cast with `np.uintp`. That spares Numba's test for a negative index, which
  would keep the loop from being vectorized.
"""
