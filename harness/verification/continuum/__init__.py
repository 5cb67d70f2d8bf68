"""The check of an answer to a semi-infinite LP, (V43) to (V45), and the error of a mesh between its points.

judgement.py     the verdict: start reading here
search.py        the verifier's own search for the most violated rows of a band
peaks.py         how it finds the peaks on a box
nelder_mead.py   how it refines them
units.py         the units in which the variables are judged
mesh_error.py    the epsilon of (5.4), and the points that (5.6) and (5.8) ask for
"""
