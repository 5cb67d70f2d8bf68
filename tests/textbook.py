"""The printed algorithms, transcribed with dense Newton systems and none of the package's code.

Each `algorithm_k` is a generator that yields y after every iteration. They all take the same arguments:

A, b, c      the LP, with a dense A
y            a strictly feasible starting point
M            the size of the working set, which holds the M most active constraints
options      the options of the package's own method
safeguards   a set, to which the algorithm adds the name of each safeguard that changes a step
"""

import numpy as np
from numpy.linalg import norm
from scipy.linalg import null_space
from scipy.special import logsumexp, softmax


def longest_step(v, dv):
    """Return the largest t <= 1 with v + t dv >= 0."""
    return min([1.0, *(v[dv < 0] / -dv[dv < 0])])


def most_active(s, M):
    return np.argsort(s)[:M]


def partial_normal_matrix(A, weights, Q):
    """Return A_Q diag(weights_Q) A_Q'."""
    return A[:, Q] * weights[Q] @ A[:, Q].T


def sizes_of_minor_cycles(M, n):
    """Return the sizes that Q goes through when each minor cycle adds 2M constraints, as in 4.1.4."""
    return range(M, n + 2 * M, 2 * M)


def newton_direction(A, x, s, primal_rhs, complementarity_rhs, delta):
    """Return dx and dy from system (2.18) or (2.19), regularized as in (3.12)."""
    m, q = A.shape
    K = np.block(
        [
            [np.zeros((q, q)), A.T, np.eye(q)],
            [A, delta * np.eye(m), np.zeros((m, q))],
            [np.diag(s), np.zeros((q, m)), np.diag(x)],
        ]
    )
    rhs = np.concatenate([np.zeros(q), primal_rhs, complementarity_rhs])
    dx, dy, _ = np.split(np.linalg.solve(K, rhs), [q, q + m])
    return dx, dy


def step_5(A, c, x, y, Q, dx, dy, t_d, dy_a, x_tilde, options, safeguards):
    """Make the update (2.30) to (2.38), and return x, y and phi."""
    t_p = longest_step(x[Q], dx)
    x_hat = x[Q] + max(options.beta * t_p, t_p - norm(dy_a)) * dx
    y = y + t_d * dy
    s = c - A.T @ y

    phi = norm(dy_a) ** options.nu + norm(np.minimum(x_tilde, 0)) ** options.nu
    x_Q = np.maximum(x_hat, min(options.xi_max, phi))
    if (x_Q > x_hat).any():
        safeguards.add("(2.35)")

    centred = x_Q @ s[Q] / len(Q) / s
    if np.delete(centred, Q).max(initial=0) > options.chi:
        safeguards.add("(2.38)")
    x = np.minimum(centred, options.chi)
    x[Q] = x_Q
    return x, y, phi


def algorithm_10(A, b, c, y, M, options, safeguards):
    """rMPC*. With psi = 0 and delta > 0 it is Algorithm 11."""
    theta, psi, zeta = options.theta, options.psi, options.zeta
    x = np.ones(len(c))
    delta = options.delta
    while True:
        s = c - A.T @ y
        Q = most_active(s, M)

        # Steps 1 to 3.
        dx_a, dy_a = newton_direction(A[:, Q], x[Q], s[Q], b - A[:, Q] @ x[Q], -x[Q] * s[Q], delta)
        ds_a = -A.T @ dy_a
        t_d_a = longest_step(s, ds_a)
        sigma_mu = (1 - min(longest_step(x[Q], dx_a), t_d_a)) ** options.lam * (x[Q] @ s[Q]) / M
        dx_c, dy_c = newton_direction(A[:, Q], x[Q], s[Q], 0 * b, sigma_mu - dx_a * ds_a[Q], delta)

        # Step 4.
        limits = {
            "none": 1.0,
            "(2.6)": (1 - theta) * (b @ dy_a) / -(b @ dy_c) if b @ dy_c < 0 else np.inf,
            "(2.8) on dy": psi * norm(dy_a) / norm(dy_c),
            "(2.8) on dx": psi * norm(x[Q] + dx_a) / norm(dx_c),
            "(2.8) on mu": psi * norm(dy_a) / sigma_mu if sigma_mu else np.inf,
        }
        gamma = min(limits.values())
        safeguards.add(min(limits, key=limits.get))
        t = longest_step(s, ds_a - gamma * A.T @ dy_c)
        if t < zeta * t_d_a:
            gamma *= (1 - zeta) * t / ((1 - zeta) * t + zeta * t_d_a - t)
            safeguards.add("(2.10)")
        dx = dx_a + gamma * dx_c
        dy = dy_a + gamma * dy_c

        # Step 5.
        t = longest_step(s, -A.T @ dy)
        t_d = max(options.beta * t, t - norm(dy_a))
        x, y, phi = step_5(A, c, x, y, Q, dx, dy, t_d, dy_a, x[Q] + dx_a, options, safeguards)
        if phi < options.delta:
            safeguards.add("(3.23)")
        delta = min(phi, options.delta)
        yield y


def algorithm_12(A, b, c, y, M, options, safeguards):
    """Kernel-step rPDAS."""
    x = np.ones(len(c))
    while True:
        s = c - A.T @ y
        Q = most_active(s, M)
        kernel = null_space(A[:, Q].T, 1e-10)
        dy = kernel @ (kernel.T @ b)
        if norm(dy) > 1e-10:
            minus_ds = A.T @ dy
            i = np.argmax(minus_ds / s)
            t_d = (s[i] - options.theta * s[Q].max()) / minus_ds[i]
            safeguards.add("(3.44)")
        else:
            dy = np.linalg.lstsq(partial_normal_matrix(A, x / s, Q), b)[0]
            t = longest_step(s, -A.T @ dy)
            t_d = max(options.beta * t, t - norm(dy))
        x_tilde = (x / s * (A.T @ dy))[Q]
        x, y, _ = step_5(A, c, x, y, Q, x_tilde - x[Q], dy, t_d, dy, x_tilde, options, safeguards)
        yield y


def algorithm_8(A, b, c, y, M, options, safeguards):
    """The affine scaling of Tits, Absil and Woessner."""
    x = np.ones(len(c))
    while True:
        s = c - A.T @ y
        dy = np.linalg.solve(partial_normal_matrix(A, x / s, most_active(s, M)), b)
        t = longest_step(s, -A.T @ dy)
        y = y + max(options.beta * t, t - norm(dy)) * dy

        x_tilde = x / s * (A.T @ dy)
        phi = norm(dy) ** 2 + norm(np.minimum(x_tilde, 0)) ** 2
        x = np.minimum(np.maximum(x_tilde, min(options.chi_low, phi)), options.chi)
        if phi < options.chi_low:
            safeguards.add("(1.88)")
        if x_tilde.max() > options.chi:
            safeguards.add("(1.87)")
        yield y


def algorithm_9(A, b, c, y, M, options, safeguards):
    """The predictor-corrector of Tits, Absil and Woessner. At M = n it is Mehrotra's."""
    x = np.ones(len(c))
    while True:
        s = c - A.T @ y
        normal = partial_normal_matrix(A, x / s, most_active(s, M))
        dy_a = np.linalg.solve(normal, b)
        ds_a = -A.T @ dy_a
        dx_a = -x - x / s * ds_a

        gap_a = (x + longest_step(x, dx_a) * dx_a) @ (s + longest_step(s, ds_a) * ds_a)
        sigma = (gap_a / (x @ s)) ** 3
        complementarity_rhs = sigma * (x @ s) / len(c) - dx_a * ds_a
        dy_c = np.linalg.solve(normal, -A @ (complementarity_rhs / s))

        dx = dx_a + (complementarity_rhs + x * (A.T @ dy_c)) / s
        dy = dy_a + dy_c
        x = x + options.beta * longest_step(x, dx) * dx
        y = y + options.beta * longest_step(s, -A.T @ dy) * dy
        yield y


def algorithm_4(A, b, c, y, M, options, safeguards):
    """Build-up dual affine scaling. Only the options of its long-step variant have a `step`."""
    step = getattr(options, "step", "short")
    while True:
        s = c - A.T @ y
        for size in sizes_of_minor_cycles(M, len(c)):
            Q = most_active(s, size)
            dy = np.linalg.solve(partial_normal_matrix(A, s**-2, Q), b)
            scaled = (A.T @ dy / s)[Q]
            lengths = {"short": norm(scaled), "norm": norm(scaled, np.inf), "boundary": scaled.max()}
            trial = y + options.beta / lengths[step] * dy
            if (A.T @ trial < c).all():
                break
            safeguards.add("minor cycle")
        y = trial
        yield y


def algorithm_6(A, b, c, y, M, options, safeguards):
    """Tone's potential reduction, with fixed steps. At M = n and without delta_star it is Algorithm 5."""
    n = len(c)
    rho = max(options.rho * n, n + np.sqrt(n))
    delta_star = getattr(options, "delta_star", -np.inf)
    z_bar = options.bound

    def potential(point):
        return rho * np.log(z_bar - b @ point) - np.log(c - A.T @ point).sum()

    while True:
        s = c - A.T @ y
        r = (z_bar - b @ y) / rho
        for size in sizes_of_minor_cycles(M, n):
            Q = most_active(s, size)
            dy = np.linalg.solve(partial_normal_matrix(A, s**-2, Q), b / r - A @ (1 / s))
            p = (A.T @ dy / s)[Q]
            if norm(p) < options.gamma:
                x = r / s
                x[Q] *= 1 + p
                z_bar = c @ x
                trial = y
                safeguards.add("(1.65)")
                break
            trial = y + min(options.beta / norm(p), 0.9 / (A.T @ dy / s).max()) * dy
            if potential(y) - potential(trial) >= delta_star:
                break
            safeguards.add("(1.61)")
        y = trial
        yield y


def convex_method(C, d, y, M, options):
    """Yield the objective after each iteration of the method of 7.5, with our line search."""

    def f(point):
        return logsumexp(C @ point + d, axis=1)

    x = np.ones(len(d) - 1)
    while True:
        s = -f(y)[1:]
        Q = most_active(s, M)

        # The gradients and Hessians of all the functions, of which the objective is the first.
        p = softmax(C @ y + d, axis=1)
        g = np.einsum("jk,jkm->jm", p, C)
        H = [Cj.T @ (np.diag(pj) - np.outer(pj, pj)) @ Cj for Cj, pj in zip(C, p, strict=True)]

        # The Newton system in dy and dx, with nothing eliminated but ds.
        G = g[1:][Q]
        hessian = H[0] + sum(x[j] * H[j + 1] for j in Q)
        K = np.block([[hessian, G.T], [-x[Q, None] * G, np.diag(s[Q])]])
        rhs = np.append(-g[0] - x[Q] @ G, options.sigma * (x[Q] @ s[Q]) / M - x[Q] * s[Q])
        dy, dx = np.split(np.linalg.solve(K, rhs), [len(y)])

        t = longest_step(s, -g[1:] @ dy / options.beta)
        while not (-f(y + t * dy)[1:] > (1 - options.beta) * s / 2).all():
            t *= options.backtrack
        y = y + t * dy
        s = -f(y)[1:]
        x_Q = x[Q] + longest_step(x[Q], dx / options.beta) * dx
        x = x_Q @ s[Q] / M / s
        x[Q] = x_Q
        yield f(y)[0]
