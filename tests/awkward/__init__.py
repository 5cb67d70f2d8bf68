"""Small LPs with exact answers, and the same LPs in awkward units.

rational.py   an exact solver
lps.py        seeded LPs, and changes that make them awkward
__main__.py   the long run, `python -m awkward`, which counts how often a method is right on them
"""
