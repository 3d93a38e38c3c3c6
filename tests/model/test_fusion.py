from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import lsq_linear, minimize

from sasfunclust.model.fusion import solve_means


def random_problem(seed, n_clusters, q):
    rng = np.random.default_rng(seed)
    roots = rng.normal(size=(n_clusters, q + 2, q))
    weights = 10 ** rng.uniform(-2, 0.7, (n_clusters * (n_clusters - 1) // 2, q)) * 4 / n_clusters
    start = rng.normal(size=(n_clusters, q)).round(seed % 3)  # often with ties that must be split again
    return roots.mT @ roots, 3 * rng.normal(size=(n_clusters, q)), weights, start


def flat(quadratic, linear, weights):
    n_clusters, q = linear.shape
    signs = np.array([np.eye(n_clusters)[g] - np.eye(n_clusters)[h] for g, h in combinations(range(n_clusters), 2)])
    return block_diag(*quadratic), linear.ravel(), np.kron(signs, np.eye(q)), weights.ravel()


@pytest.mark.parametrize("seed", range(8))
def test_matches_a_general_constrained_solver(seed):
    *problem, start = random_problem(seed, 2 + seed % 3, 4)
    a, b, d, c = flat(*problem)
    n, bounds = len(b), np.block([[d, np.eye(len(c))], [-d, np.eye(len(c))]])
    general = minimize(
        lambda v: (v[:n] @ a @ v[:n] / 2 - b @ v[:n] + c @ v[n:], np.r_[a @ v[:n] - b, c]),
        np.zeros(n + len(c)),
        jac=True,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda v: bounds @ v, "jac": lambda v: bounds},
        options={"ftol": 1e-13, "maxiter": 1000},
    )
    x = solve_means(*problem, start).ravel()
    np.testing.assert_allclose(x, general.x[:n], atol=1e-4)
    np.testing.assert_array_equal(d @ x == 0, np.abs(d @ general.x[:n]) < 1e-6)


@pytest.mark.parametrize(
    ("seed", "n_clusters", "q"), [*((s, 2 + s % 6, 10) for s in range(24)), (1, 14, 3), (3, 15, 2)]
)
def test_closes_the_duality_gap(seed, n_clusters, q):
    *problem, start = random_problem(seed, n_clusters, q)
    a, b, d, c = flat(*problem)
    whiten = np.linalg.inv(np.linalg.cholesky(a))
    dual = -lsq_linear(whiten @ d.T, whiten @ b, (-c, c), method="bvls", tol=1e-14, max_iter=5000).cost
    x = solve_means(*problem, start).ravel()
    assert x @ a @ x / 2 - b @ x + c @ np.abs(d @ x) == pytest.approx(dual, abs=1e-7)


def test_a_cluster_without_data_joins_the_other():
    quadratic, linear = np.array([np.eye(3), np.zeros((3, 3))]), np.array([[1.0, 2, 3], [0, 0, 0]])
    means = solve_means(quadratic, linear, np.ones((1, 3)), np.array([[0.0, 0, 0], [9, -9, 9]]))
    np.testing.assert_allclose(means[0], [1, 2, 3], atol=1e-9)
    np.testing.assert_array_equal(means[0], means[1])
