"""The public functions of `harness`, with their documentation.

    answers      `solve` and `linprog`
    runs         `run` and `load_run`
    reports      `table` and `figure`
    executables  `executable`
    keywords     how a keyword that is not in a signature is treated
    shadowing    the check that no file of the user's hides one of our packages

`import harness` imports all of these, and must stay quick for the sake of `--help`. So they import NumPy,
Numba, pandas, matplotlib and the rest of `harness` only inside the function that needs them.
"""
