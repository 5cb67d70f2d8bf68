"""Solving on a Dask cluster. `harness.execution` describes who sends what to whom.

    client       runs in the command: it checks each Dask worker, and makes a slot of it
    on_worker    runs in each Dask worker: it holds a supervisor for the command

In this package a "worker" is a Dask worker, known by its address, and not the process that a supervisor owns.
"""
