import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from lpbase.blocks import ColumnBlocks
from solvers.auto.pricing.watch_list import WatchList
from solvers.linalg.extended import Bordered
from solvers.linalg.kernels import steps
from solvers.linalg.kernels.distances import LEAST_LENGTH
from solvers.linalg.matrix import Joined, wrap
from solvers.linalg.ranking import smallest
from solvers.linalg.scaling import scaled
from solvers.linalg.threads import use_threads

LAYOUTS = [np.asfortranarray, np.ascontiguousarray, sp.csc_array]


def agrees_with_numpy(matrix, A, rng):
    m, n = A.shape
    Y, X, Q = rng.standard_normal((3, m)), rng.random((3, n)), np.flatnonzero(rng.random(n) < 0.5)
    lengths = np.linalg.norm(A, axis=0)
    distance = (X[0] - Y[0] @ A) / np.maximum(lengths, LEAST_LENGTH)
    for found, expected in [
        (matrix.sweep(Y[0]), Y[0] @ A),
        (matrix.sweep3(Y), Y @ A),
        (matrix.times(X[0]), A @ X[0]),
        (matrix.times2(X[:2]), X[:2] @ A.T),
        (np.tril(matrix.gram(X[0])), np.tril(A * X[0] @ A.T)),
        (matrix.norms, lengths),
        (matrix.columns(Q).dense(), A[:, Q]),
        (matrix.sweep_at(Q, Y[0]), Y[0] @ A[:, Q]),
        (matrix.distances(Y[0], X[0]), distance),
        (matrix.distances(Y[0], X[0], Q), distance[Q]),
        (matrix.distances(Y[0], X[0], Q[:0]), distance[:0]),
        (matrix.unit_columns(Q)[0].by_rows(), (A / np.where(lengths > 0, lengths, 1))[:, Q].T),
    ]:
        assert found.shape == expected.shape
        np.testing.assert_allclose(found, expected, atol=1e-9)


@given(st.integers(1, 13), st.integers(1, 70), st.sampled_from(LAYOUTS), st.integers(0, 99))
def test_every_product_agrees_with_numpy(m, n, layout, seed):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((m, n)) * (rng.random((m, n)) < 0.6)
    matrix = wrap(layout(A))
    agrees_with_numpy(matrix, A, rng)
    scales = 2.0 ** rng.integers(-3, 4, m)
    agrees_with_numpy(scaled(matrix, scales), scales[:, None] * A, rng)
    more = rng.standard_normal((m, 3))
    if layout is not sp.csc_array:
        appended = wrap(ColumnBlocks(layout(A), more))
        agrees_with_numpy(appended, np.hstack([A, more]), rng)
        agrees_with_numpy(scaled(appended, scales), scales[:, None] * np.hstack([A, more]), rng)
    agrees_with_numpy(Bordered(matrix), np.vstack([A, -np.ones(n)]), rng)
    agrees_with_numpy(Joined(matrix, wrap(sp.eye_array(m))), np.hstack([A, np.eye(m)]), rng)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_products_split_over_threads_and_blocks(layout):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((31, 20011))
    with use_threads(3):
        agrees_with_numpy(wrap(layout(A)), A, rng)


@pytest.mark.parametrize("layout", LAYOUTS[:2])
def test_a_dense_matrix_is_not_copied(layout):
    A = layout(np.ones((3, 5)))
    assert np.shares_memory(wrap(A).array(), A)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_watch_list_is_within_its_own_error_bound(layout):
    rng = np.random.default_rng(0)
    A, rows = rng.standard_normal((37, 501)), np.arange(0, 501, 3)
    anchor, move = rng.standard_normal((2, 37))
    unit = A[:, rows] / np.linalg.norm(A[:, rows], axis=0)
    watch = WatchList(wrap(layout(A)), 200)
    watch.fill(rows, anchor, 1 - anchor @ unit)
    distance, error = watch.distances(anchor + move)
    assert np.abs(distance - (1 - (anchor + move) @ unit)).max() <= error + 1e-14 < 1e-4


@given(st.integers(0, 99), st.integers(1, 5000), st.integers(1, 200))
def test_selection_and_the_ratio_test_agree_with_numpy(seed, n, count):
    rng = np.random.default_rng(seed)
    v, fall = rng.integers(1, 300, n).astype(float), rng.standard_normal(n)
    assert sorted(v[smallest(v, count)]) == sorted(v)[:count]
    assert steps.ratio_test(v, fall, 9.0) == pytest.approx((v / fall)[fall > 0].min(initial=9.0))
