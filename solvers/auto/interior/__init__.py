"""The interior search: a constraint-reduced predictor-corrector method that needs no feasible start.

It iterates on a *pool* of a few times m rows, and exchanges rows as it goes. So it is a cutting-plane method
that does not wait for the optimum of one pool before it takes the next.

- `pool` states the pool's LP and holds the iterate. `accuracy` measures how near that is to optimal.
- `newton` takes one step, with the vector arithmetic in `newton_kernels`.
- `exchange` lets rows leave and enter, and moves the iterate back from the boundary.
- `search` is the main loop, which goes on until it stalls.
- `best_iterate` runs that loop on the user's LP, stops it, and keeps its best point.
- `certificates` runs it on two auxiliary LPs, to prove that there is no optimum.
"""
