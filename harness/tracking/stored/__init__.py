"""The gate on stored times, which compares two runs that were made at different times.

gate.py       the estimate for each cell, and the verdict
rechecks.py   a night's fallback, which measures its suspects again
"""
