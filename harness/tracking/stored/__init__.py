"""The gate on stored times, which compares two runs that were made at different times.

Its modules are:

    gate.py          the estimate for each cell, and the verdict
    calibration.py   how fast the machine was while each cell was solved
    rechecks.py      a night's fallback, which measures its suspects again
"""
