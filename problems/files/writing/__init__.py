"""Write an LP to a file that other programs read, with every number exact.

saving.py      chooses the LP and the format, and compresses: start here
portable.py    rewrites what programs read in different ways
mps.py         free MPS
lp_format.py   CPLEX LP format
arrays.py      .npz and .mat files
"""
