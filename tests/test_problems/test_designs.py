"""Each specification is checked from the taps, on a finer grid than the LP's."""

import numpy as np
import pytest
from scipy.signal import freqz, remez
from support import solve

import problems
from problems.filters import antenna
from problems.filters.linear_phase import LinearPhase
from problems.semi_infinite import spacing


def design(spec):
    """Return the optimal taps or weights, and the least error t."""
    problem = problems.load(spec)
    result = solve(problem)
    assert result.status == "optimal"
    return problem.design(result.y).values, -result.objective


def decibels(taps, omega):
    """Return the gain according to SciPy, which shares no code with the families."""
    return 20 * np.log10(np.abs(freqz(taps, worN=omega)[1]))


@pytest.mark.parametrize("N", [7, 8])
@pytest.mark.parametrize("antisymmetric", [False, True])
@pytest.mark.parametrize("real", [False, True])
def test_all_four_types_have_linear_phase(N, antisymmetric, real):
    fir = LinearPhase(N, antisymmetric, real)
    omega = np.linspace(-3, 3, 41)
    F = fir.amplitude(omega)
    u = np.random.default_rng(0).standard_normal(F.shape[1])
    expected = (1j if antisymmetric else 1) * np.exp(-0.5j * (N - 1) * omega) * (F @ u)
    assert freqz(fir.taps(u), worN=omega)[1] == pytest.approx(expected)


def test_the_lowpass_filter_is_that_of_remez():
    taps, _ = design("lowpass:taps=41")
    expected = remez(41, [0, 0.2, 0.26, 1], [1, 0], fs=2, grid_density=256)
    assert taps == pytest.approx(expected, abs=1e-4)  # the two grids miss the band edges differently


def test_the_gps_filter_meets_its_mask():
    taps, ripple = design("gps-filter")
    band = np.linspace(2.556 - 1.023, 2.556 + 1.023, 5000) * np.pi / 32.768
    omega = np.linspace(-np.pi, np.pi, 100001)
    transition = 3 * np.pi / 64
    margin = 4e-4  # a little more than one step of the LP's mesh
    stop = omega[(omega < band[0] - transition - margin) | (omega > band[-1] + transition + margin)]
    assert np.abs(decibels(taps, band)).max() < 0.53
    assert decibels(taps, -band).max() < -59.5
    assert decibels(taps, stop).max() == pytest.approx(20 * np.log10(ripple), abs=0.02)


def test_the_phase_noise_taps_follow_the_target_within_a_decibel():
    taps, _ = design("phase-noise")
    hertz = np.linspace(1, 500, 100003)
    target = np.interp(np.log10(hertz), [0, 1, 2, 3], [0, -10, -35, -50])
    assert 0.4 < np.abs(decibels(taps, np.pi * hertz / 500) - target).max() < 0.65


def test_the_predictor_predicts():
    taps, error = design("predictor")
    omega = np.linspace(0, 0.3498 * np.pi, 20001)
    assert np.abs(freqz(taps, worN=omega)[1] - np.exp(1j * omega)).max() == pytest.approx(error, rel=0.01)
    assert np.abs(taps).max() <= 10 + 1e-6


def test_the_antenna_has_its_beam_and_its_null():
    weights, error = design("antenna:points=60,angles=24")
    u, constrained, in_beam = antenna.directions(201)
    pattern = np.exp(2j * np.pi * u[constrained] @ antenna.positions(7, 0).T) @ weights
    assert error < 0.25
    assert np.abs(pattern - in_beam[constrained]).max() < 1.5 * error


def test_the_mesh_bounds_give_the_figures_of_the_antenna_problem():
    assert spacing.points_from_slope(2, 50, 0.05) == 1000
    assert spacing.points_from_curvature(2, 200, 0.05) == pytest.approx(65, abs=1)
