"""Small LPs with exact answers, and the same LPs in awkward units. `python -m awkward` is the long run."""
