"""The filter and antenna designs of chapter 5."""

from problems.filters import antenna, linear_phase, phase_noise, predictor  # noqa: F401
