"""Dask: `lanes` runs in the command, and calls `on_worker`, which holds a supervisor on each Dask worker."""
