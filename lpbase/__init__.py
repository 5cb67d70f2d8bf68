"""What `problems`, `solvers` and `harness` must agree on. Nothing in this package is public.

A spec is a string such as `tube:m=50,k=10`, which names a family, method or rule and sets its parameters.

    registry     looks a spec up, and checks its values
    parameters   reads the parameters, with their types and ranges, from a function's signature
    specs        splits and joins specs as plain text, without a registry
    size         the size of a working set, such as `3m`
    arrays       array types, and the checks of A, b and c
    blocks       a dense matrix in two pieces, which spares a copy
    bands        constraints that a function gives for every point of a domain
    noise        measures the rounding error of such a function
    kinds        the kinds of problem
    convex       quadratic and geometric programs
    compiled     declares the functions that Numba compiles, and keeps that off the clock
    limits       the sizes past which input is refused
    acceptance   the error at which an answer is accepted
    clocks       the clocks by which a solve may be timed
    processes    limits the threads of a new process, and kills one
    errors       the error for bad input, and one-line messages for any exception
    text         decodes text files
    startup      pauses the garbage collector while modules load
"""
