"""The printed algorithms, transcribed with dense Newton systems and none of the package's code.

Each yields y after every iteration. `bound` collects the safeguards that changed a step.
"""

import numpy as np
from numpy.linalg import norm
from scipy.linalg import null_space
from scipy.special import logsumexp, softmax


def longest(v, dv):
    return min([1.0, *(v[dv < 0] / -dv[dv < 0])])


def newton(A, x, s, primal, products, delta):
    """(2.18) and (2.19), regularized as in (3.12)."""
    m, q = A.shape
    K = np.block(
        [
            [np.zeros((q, q)), A.T, np.eye(q)],
            [A, delta * np.eye(m), np.zeros((m, q))],
            [np.diag(s), np.zeros((q, m)), np.diag(x)],
        ]
    )
    dx, dy, _ = np.split(np.linalg.solve(K, np.concatenate([np.zeros(q), primal, products])), [q, q + m])
    return dx, dy


def step_5(A, c, x, y, Q, dx, dy, t_d, dy_a, x_tilde, o, bound):
    """(2.30) to (2.38). Returns x, y and phi."""
    t_p = longest(x[Q], dx)
    x_hat = x[Q] + max(o.beta * t_p, t_p - norm(dy_a)) * dx
    y = y + t_d * dy
    s = c - A.T @ y
    phi = norm(dy_a) ** o.nu + norm(np.minimum(x_tilde, 0)) ** o.nu
    x_Q = np.maximum(x_hat, min(o.xi_max, phi))
    centred = x_Q @ s[Q] / len(Q) / s
    x = np.minimum(centred, o.chi)
    x[Q] = x_Q
    bound |= {"(2.35)"} if (x_Q > x_hat).any() else set()
    bound |= {"(2.38)"} if np.delete(centred, Q).max(initial=0) > o.chi else set()
    return x, y, phi


def algorithm_10(A, b, c, y, M, o, bound):
    x, delta = np.ones(len(c)), o.delta
    while True:
        s = c - A.T @ y
        Q = np.argsort(s)[:M]
        dx_a, dy_a = newton(A[:, Q], x[Q], s[Q], b - A[:, Q] @ x[Q], -x[Q] * s[Q], delta)
        ds_a = -A.T @ dy_a
        t_d_a = longest(s, ds_a)
        sigma_mu = (1 - min(longest(x[Q], dx_a), t_d_a)) ** o.lam * (x[Q] @ s[Q]) / M
        dx_c, dy_c = newton(A[:, Q], x[Q], s[Q], 0 * b, sigma_mu - dx_a * ds_a[Q], delta)
        limits = {
            "none": 1.0,
            "(2.6)": (1 - o.theta) * (b @ dy_a) / -(b @ dy_c) if b @ dy_c < 0 else np.inf,
            "(2.8) on dy": o.psi * norm(dy_a) / norm(dy_c),
            "(2.8) on dx": o.psi * norm(x[Q] + dx_a) / norm(dx_c),
            "(2.8) on mu": o.psi * norm(dy_a) / sigma_mu if sigma_mu else np.inf,
        }
        gamma = min(limits.values())
        bound.add(min(limits, key=limits.get))
        t = longest(s, ds_a - gamma * A.T @ dy_c)
        if t < o.zeta * t_d_a:
            gamma *= (1 - o.zeta) * t / ((1 - o.zeta) * t + o.zeta * t_d_a - t)
            bound.add("(2.10)")
        dx, dy = dx_a + gamma * dx_c, dy_a + gamma * dy_c
        t = longest(s, -A.T @ dy)
        t_d = max(o.beta * t, t - norm(dy_a))
        x, y, phi = step_5(A, c, x, y, Q, dx, dy, t_d, dy_a, x[Q] + dx_a, o, bound)
        bound |= {"(3.23)"} if phi < o.delta else set()
        delta = min(phi, o.delta)
        yield y


def algorithm_12(A, b, c, y, M, o, bound):
    x = np.ones(len(c))
    while True:
        s = c - A.T @ y
        Q = np.argsort(s)[:M]
        kernel = null_space(A[:, Q].T, 1e-10)
        if norm(dy := kernel @ (kernel.T @ b)) > 1e-10:
            fall = A.T @ dy
            i = np.argmax(fall / s)
            t_d = (s[i] - o.theta * s[Q].max()) / fall[i]
            bound.add("(3.44)")
        else:
            dy = np.linalg.lstsq(A[:, Q] * (x / s)[Q] @ A[:, Q].T, b)[0]
            t = longest(s, -A.T @ dy)
            t_d = max(o.beta * t, t - norm(dy))
        x_tilde = (x / s * (A.T @ dy))[Q]
        x, y, _ = step_5(A, c, x, y, Q, x_tilde - x[Q], dy, t_d, dy, x_tilde, o, bound)
        yield y


def _partial_matrix(A, weights, s, M):
    Q = np.argsort(s)[:M]
    return A[:, Q] * weights[Q] @ A[:, Q].T


def algorithm_8(A, b, c, y, M, o, bound):
    x = np.ones(len(c))
    while True:
        s = c - A.T @ y
        dy = np.linalg.solve(_partial_matrix(A, x / s, s, M), b)
        x_tilde, t = x / s * (A.T @ dy), longest(s, -A.T @ dy)
        y = y + max(o.beta * t, t - norm(dy)) * dy
        phi = norm(dy) ** 2 + norm(np.minimum(x_tilde, 0)) ** 2
        x = np.minimum(np.maximum(x_tilde, min(o.chi_low, phi)), o.chi)
        bound |= {"(1.88)"} if phi < o.chi_low else set()
        bound |= {"(1.87)"} if x_tilde.max() > o.chi else set()
        yield y


def algorithm_9(A, b, c, y, M, o, bound):
    x = np.ones(len(c))
    while True:
        s = c - A.T @ y
        normal = _partial_matrix(A, x / s, s, M)
        dy_a = np.linalg.solve(normal, b)
        ds_a = -A.T @ dy_a
        dx_a = -x - x / s * ds_a
        mu_a = (x + longest(x, dx_a) * dx_a) @ (s + longest(s, ds_a) * ds_a)
        products = (mu_a / (x @ s)) ** 3 * (x @ s) / len(c) - dx_a * ds_a
        dy_c = np.linalg.solve(normal, -A @ (products / s))
        dx, dy = dx_a + (products + x * (A.T @ dy_c)) / s, dy_a + dy_c
        x, y = x + o.beta * longest(x, dx) * dx, y + o.beta * longest(s, -A.T @ dy) * dy
        yield y


def algorithm_4(A, b, c, y, M, o, bound):
    """A minor cycle adds the next 2M most active constraints, as in 4.1.4."""
    while True:
        s = c - A.T @ y
        for size in range(M, len(c) + 2 * M, 2 * M):
            dy = np.linalg.solve(_partial_matrix(A, s**-2, s, size), b)
            scaled = (A.T @ dy / s)[np.argsort(s)[:size]]
            lengths = {"short": norm(scaled), "norm": norm(scaled, np.inf), "boundary": scaled.max()}
            trial = y + o.beta / lengths[getattr(o, "step", "short")] * dy
            if (A.T @ trial < c).all():
                break
            bound.add("minor cycle")
        y = trial
        yield y


def algorithm_6(A, b, c, y, M, o, bound):
    """With fixed steps. At M = n it is Algorithm 5."""
    rho, z = max(o.rho * len(c), len(c) + np.sqrt(len(c))), o.bound

    def potential(point):
        return rho * np.log(z - b @ point) - np.log(c - A.T @ point).sum()

    while True:
        s, r = c - A.T @ y, (z - b @ y) / rho
        for size in range(M, len(c) + 2 * M, 2 * M):
            Q = np.argsort(s)[:size]
            dy = np.linalg.solve(_partial_matrix(A, s**-2, s, size), b / r - A @ (1 / s))
            p = (A.T @ dy / s)[Q]
            if norm(p) < o.gamma:
                x = r / s
                x[Q] *= 1 + p
                z, trial = c @ x, y
                bound.add("(1.65)")
                break
            trial = y + min(o.beta / norm(p), 0.9 / (A.T @ dy / s).max()) * dy
            if potential(y) - potential(trial) >= getattr(o, "delta_star", -np.inf):
                break
            bound.add("(1.61)")
        y = trial
        yield y


def convex_method(C, d, y, M, o):
    """Section 7.5 with our line search, from the whole Newton system."""

    def f(point):
        return logsumexp(C @ point + d, axis=1)

    x = np.ones(len(d) - 1)
    while True:
        s, p = -f(y)[1:], softmax(C @ y + d, axis=1)
        Q = np.argsort(s)[:M]
        g = np.einsum("jk,jkm->jm", p, C)
        H = [Cj.T @ (np.diag(pj) - np.outer(pj, pj)) @ Cj for Cj, pj in zip(C, p, strict=True)]
        G, hessian = g[1:][Q], H[0] + sum(x[j] * H[j + 1] for j in Q)
        K = np.block([[hessian, G.T], [-x[Q, None] * G, np.diag(s[Q])]])
        rhs = np.append(-g[0] - x[Q] @ G, o.sigma * (x[Q] @ s[Q]) / M - x[Q] * s[Q])
        dy, dx = np.split(np.linalg.solve(K, rhs), [len(y)])
        t = longest(s, -g[1:] @ dy / o.beta)
        while not (-f(y + t * dy)[1:] > (1 - o.beta) * s / 2).all():
            t *= o.backtrack
        y, x_Q = y + t * dy, x[Q] + longest(x[Q], dx / o.beta) * dx
        s = -f(y)[1:]
        x = x_Q @ s[Q] / M / s
        x[Q] = x_Q
        yield f(y)[0]
