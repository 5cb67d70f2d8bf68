"""The primal-dual interior-point methods, Algorithms 8 to 12. Start with rmpc.py.

rmpc.py         rMPC* and rPDAS, with and without regularization (Algorithms 10 and 11)
kernel_step.py  rPDAS with steps along the kernel of the working set (Algorithm 12)
taw.py          the earlier methods of Tits, Absil and Woessner, and Mehrotra's (Algorithms 8 and 9)
infeasible.py   our predictor-corrector that needs no feasible start (after section 1.13)
update.py       the update of the iterate that Algorithms 10 to 12 share
remedies.py     the normal equations of a working set, and what to do if it lacks full rank
"""

from solvers.primal_dual import rmpc, kernel_step, taw, infeasible  # noqa: F401, I001  (registers them in order)
