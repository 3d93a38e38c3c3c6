"""Each quick way of computing, against the plain one."""

from dataclasses import replace

import numpy as np
import pytest
import scipy

from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.model import own_grids, smoothing
from sasfunclust.model.basis import Basis
from sasfunclust.model.parameters import Covariance
from sasfunclust.model.projection import Scaling, project_own_grids
from sasfunclust.model.variances import _bounded_steps, _derivatives
from tests.support import dense_covariance, random_curves, random_parameters

AS_IS = Scaling(0.0, 1.0)


def stopping_early(rng, n=30, points=40):
    t = np.linspace(0, 1, points)
    values = np.sin(5 * t + rng.normal(0, 0.5, (n, 1))) + rng.normal(0, 0.2, (n, points))
    lengths = np.r_[points, rng.choice([4, 9, 14, 15, 22, 30, points], n - 1)]
    values[np.arange(points) >= lengths[:, None]] = np.nan
    return as_curves(values, t)


def some_curves(rng, kind):
    return stopping_early(rng) if kind == "stopping" else random_curves(rng, kind)


def designs(curves, basis):
    return [(basis.design(t), y) for t, y in map(curves.curve, range(len(curves)))]


@pytest.mark.parametrize("kind", ["stopping", "gaps", "own"])
@pytest.mark.parametrize("seed", range(3))
def test_projection_by_gram_matrices_is_least_squares(kind, seed):
    curves = some_curves(np.random.default_rng(seed), kind)
    basis = Basis.even(curves.domain, 6)
    sample = project_own_grids(curves, basis, AS_IS)
    roots, grid_of, z = sample.grids()
    for row, (design, y) in enumerate(designs(curves, basis)):
        root = roots[grid_of[row]]
        coefficients, _, rank, _ = np.linalg.lstsq(design, y, rcond=1e-6)
        np.testing.assert_allclose(root.T @ root, design.T @ design, atol=1e-9)
        np.testing.assert_allclose(root.T @ z[row], design.T @ y, atol=1e-4)
        assert sample.rss[row] == pytest.approx(np.square(y - design @ coefficients).sum(), abs=1e-4)
        assert sample.n_spare[row] == len(y) - rank


@pytest.mark.parametrize("kind", ["stopping", "gaps"])
@pytest.mark.parametrize("cells", [1, 300, 10**6])
def test_batches_cut_to_their_rank_give_the_dense_sums(kind, cells, monkeypatch):
    monkeypatch.setattr(own_grids, "_BATCH_CELLS", cells)
    rng = np.random.default_rng(cells)
    curves = some_curves(rng, kind)
    basis = Basis.even(curves.domain, 9)
    sample, (own,) = project_own_grids(curves, basis, AS_IS), random_parameters(rng, basis, rank=1).signals
    memberships = rng.dirichlet(np.ones(3), len(curves)).T
    densities, precisions, pulls = [], [], []
    for design, y in designs(curves, basis):
        sigma = dense_covariance(design, own.covariance)
        densities.append([scipy.stats.multivariate_normal(design @ mean, sigma).logpdf(y) for mean in own.means])
        precisions.append(design.T @ np.linalg.solve(sigma, design))
        pulls.append(design.T @ np.linalg.solve(sigma, y))
    for others in ((own.means + 1, own.covariance), (own.means, replace(own.covariance, noise=9.0))):
        sample.affinities(*others)  # what it remembers of these must not answer for the next
        found = sample.affinities(own.means, own.covariance) + sample.baselines(own.covariance)
        np.testing.assert_allclose(found.T, densities, atol=1e-4)
    quadratic, linear = sample.normal_equations(memberships, own.covariance)
    np.testing.assert_allclose(quadratic, np.tensordot(memberships, precisions, 1), atol=1e-5)
    np.testing.assert_allclose(linear, memberships @ pulls, atol=1e-4)


@pytest.mark.parametrize("kind", ["stopping", "own"])
def test_information_is_fishers(kind, monkeypatch):
    monkeypatch.setattr(own_grids, "_BATCH_CELLS", 100)
    rng = np.random.default_rng(0)
    curves = some_curves(rng, kind)
    basis = Basis.even(curves.domain, 6)
    sample, (own,) = project_own_grids(curves, basis, AS_IS), random_parameters(rng, basis, rank=2).signals
    point = np.r_[own.covariance.variances, own.covariance.noise, own.covariance.loadings.ravel()]

    def sigma(design, x):
        return dense_covariance(design, Covariance(x[:6], x[6], x[7:].reshape(6, 2)))

    expected = 0
    for design, _ in designs(curves, basis):
        # Sigma is quadratic in the parameters, so central differences are exact.
        slopes = [(sigma(design, point + step) - sigma(design, point - step)) / 2 for step in np.eye(len(point))]
        relative = np.linalg.solve(sigma(design, point), np.array(slopes))
        expected += np.einsum("aij,bji->ab", relative, relative)
    spread = sample.spread(np.full((3, len(curves)), 1 / 3), own.means)
    np.testing.assert_allclose(_derivatives(sample, spread, own.covariance)[1], expected, atol=1e-4)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("n_free", [0, 4])
def test_the_bounded_step_is_that_of_a_general_solver(seed, n_free):
    rng = np.random.default_rng(seed)
    size = 8 + n_free
    root, target, room = rng.normal(size=(40, size)), 5 * rng.normal(size=40), rng.random(8) * (rng.random(8) < 0.5)
    lowest = np.r_[-room, np.full(n_free, -np.inf)]
    expected = scipy.optimize.lsq_linear(root, target, (lowest, np.inf), method="bvls", tol=1e-12).x
    np.testing.assert_allclose(_bounded_steps(root.T @ target, root.T @ root, room), expected, atol=1e-4)


@pytest.mark.parametrize("noise", [0.02, 0.3, 2])
def test_smoothing_has_the_least_generalised_cross_validation_error(noise, monkeypatch):
    rng = np.random.default_rng(0)
    t = np.sort(rng.random((25, 30)))
    values = np.sin(7 * t + rng.normal(size=(25, 1))) + rng.normal(0, noise, t.shape)
    curves, basis = as_curves(values, t), Basis.even((0, 1), 14)
    sample = project_own_grids(curves, basis, AS_IS)
    chosen = smoothing.smooth_coefficients(sample, basis)

    own = np.array([design for design, _ in designs(curves, basis)])
    grams = own.mT @ own
    unit = grams.mean(axis=0).trace() / 14
    roughness = basis.roughness * unit * 14 / basis.roughness.trace()
    errors = {}
    for strength in smoothing._STRENGTHS.copy():
        monkeypatch.setattr(smoothing, "_STRENGTHS", [strength])
        coefficients = smoothing.smooth_coefficients(sample, basis)
        hats = own @ np.linalg.solve(grams + strength * roughness + smoothing._SHRINKAGE * unit * np.eye(14), own.mT)
        error = np.square(values - np.matvec(own, coefficients)).sum() / (t.size - np.einsum("ijj", hats).sum()) ** 2
        errors[error] = coefficients
    np.testing.assert_allclose(chosen, errors[min(errors)])
