"""The filter and antenna designs of chapter 5. Each is a minimax fit, on a fine mesh or on the continuum.

The families, which importing their modules registers:

    linear_phase   gps-filter and lowpass, section 5.2
    phase_noise    phase-noise, section 5.3
    predictor      predictor, section 5.4
    antenna        antenna, section 5.5

What they share:

    rotation       turns a bound on a complex error into linear constraints
    response       a filter's frequency response, and decibels
    plots          the figures of a design, as plain data that a run can store

Each problem has a `design` function, which turns a solution y into the taps or weights and their figures.
"""

# `list` prints the families in the order of these imports.
from problems.filters import predictor, antenna, linear_phase, phase_noise  # noqa: F401, I001
