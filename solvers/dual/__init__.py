"""The dual interior-point methods, which work with the Hessian A S^-2 A' of the logarithmic barrier.

affine.py       dual affine scaling, with a working set that is built up (Algorithms 3 and 4)
potential.py    potential reduction (Algorithms 5 and 6)
shortcut.py     potential reduction for networks (1.9.3)
barrier.py      path following, with a working set that is built up and down (Algorithm 7)
conic.py        short-step path following with an inexact barrier (Algorithm 13)
hessian.py      the Hessian of a working set, and the minor cycles that enlarge it
line_search.py  the exact line search on a barrier or a potential function
"""

from solvers.dual import affine, barrier, conic, potential, shortcut  # noqa: F401  (registers them)
