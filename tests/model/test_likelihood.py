from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from sasfunclust import arrays
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.model.basis import Basis
from sasfunclust.model.common_grid import CommonGrid
from sasfunclust.model.ecm import run_ecm
from sasfunclust.model.parameters import Covariance, Penalty, fusion_weights
from sasfunclust.model.posterior import Signals, posterior
from sasfunclust.model.projection import Scaling, project, project_own_grids
from sasfunclust.model.variances import _derivatives, _deviance
from tests.support import dense_covariance, log_densities, random_curves, random_parameters

AS_IS = Scaling(0.0, 1.0)


def dense_log_joint(curves, basis, parameters):
    joint = []
    for row in range(len(curves)):
        t, y = curves.curve(row)
        design = basis.design(t)
        sigma = dense_covariance(design, parameters.signals[0].covariance)
        joint.append([multivariate_normal(design @ mean, sigma).logpdf(y) for mean in parameters.all_means])
    return np.array(joint) + np.log(parameters.proportions)


@pytest.mark.parametrize("kind", ["common", "gaps", "own"])
@pytest.mark.parametrize(("size", "rank"), [(6, 0), (25, 0), (8, 2)])
def test_likelihood_matches_dense_normals(kind, size, rank, monkeypatch):
    monkeypatch.setattr(arrays, "_BLOCK_CELLS", 200)  # several batches, as on large data
    rng = np.random.default_rng(size)
    curves = random_curves(rng, kind)
    basis = Basis.even(curves.domain, size)
    parameters, sample = random_parameters(rng, basis, rank=rank), project(curves, basis, AS_IS)
    joint = dense_log_joint(curves, basis, parameters)
    expected = logsumexp(joint, axis=1)
    memberships, relative = posterior(Signals((sample,)), parameters)
    assert isinstance(sample, CommonGrid) == (kind == "common")
    np.testing.assert_allclose(log_densities(sample, parameters), expected, atol=1e-5)
    np.testing.assert_allclose(memberships.T, np.exp(joint - expected[:, None]), atol=1e-6)
    assert relative.sum() + sample.total_baseline(parameters.signals[0].covariance) == pytest.approx(
        expected.sum(), abs=1e-4
    )


@pytest.mark.parametrize("kind", ["common", "own"])
def test_variance_gradient_matches_finite_differences(kind):
    rng = np.random.default_rng(1)
    curves = random_curves(rng, kind)
    basis = Basis.even(curves.domain, 6)
    parameters, sample = random_parameters(rng, basis, rank=2), project(curves, basis, AS_IS)
    covariance = replace(parameters.signals[0].covariance, variances=parameters.signals[0].covariance.variances + 0.1)
    spread = sample.spread(posterior(Signals((sample,)), parameters)[0], parameters.all_means)
    point = np.r_[covariance.variances, covariance.noise, covariance.loadings.ravel()]

    def deviance(x):
        return _deviance(sample, spread, Covariance(x[:6], x[6], x[7:].reshape(6, 2)))

    expected = [(deviance(point - step) - deviance(point + step)) / 2e-6 for step in 1e-6 * np.eye(len(point))]
    np.testing.assert_allclose(_derivatives(sample, spread, covariance)[0], expected, atol=1e-5)


@pytest.mark.parametrize("seed", range(18))
def test_objective_never_falls(seed):
    rng = np.random.default_rng(seed)
    curves = random_curves(rng, ("common", "gaps", "own")[seed % 3], n=40)
    basis, equal = Basis.even(curves.domain, int(rng.integers(5, 22))), seed % 6 < 2
    start = random_parameters(rng, basis, int(rng.integers(1, 6)), rank=2 * (seed % 6 > 3))
    if equal:
        (own,) = start.signals
        own = replace(own, covariance=replace(own.covariance, variances=np.ones(basis.size)))
        start = replace(start, signals=(own,))
    fusion = 10 ** rng.uniform(-1, 2.5) * fusion_weights(basis, start.all_means)
    sample = project(curves, basis, Scaling.of(curves))
    state = run_ecm(
        Signals((sample,)),
        start,
        [Penalty(basis, 10 ** rng.uniform(-7, -2), fusion)],
        covariance="equal" if equal else "diagonal",
        max_iter=60,
    )
    assert np.diff(state.trace).min() > -1e-6
    assert state.objective > state.trace[0]
    assert not equal or np.ptp(state.parameters.signals[0].covariance.variances) == 0


@pytest.mark.parametrize(("size", "rank"), [(8, 0), (20, 0), (8, 1)])
def test_both_grid_paths_take_the_same_steps(size, rank):
    rng = np.random.default_rng(size)
    curves = random_curves(rng, "common", n=60)
    curves = as_curves(curves.values, np.linspace(0, 1, 15))
    basis = Basis.even(curves.domain, size)
    start = random_parameters(rng, basis, rank=rank)
    penalty = Penalty(basis, 1e-4, 5 * fusion_weights(basis, start.all_means))
    common, own = (
        run_ecm(Signals((path(curves, basis, AS_IS),)), start, [penalty], max_iter=8)
        for path in (project, project_own_grids)
    )
    np.testing.assert_allclose(common.trace, own.trace, rtol=1e-7)
    np.testing.assert_allclose(common.parameters.all_means, own.parameters.all_means, atol=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_information_keeps_a_positive_diagonal_under_huge_loadings(seed):
    rng = np.random.default_rng(seed)
    curves = random_curves(rng, "common", points=6)
    basis = Basis.even(curves.domain, 20)
    parameters, sample = random_parameters(rng, basis), (project, project_own_grids)[seed % 2](curves, basis, AS_IS)
    unseen = np.linalg.svd(sample.grids()[0][0])[2][6:].T @ rng.normal(size=(14, 1))  # no point sees this direction
    covariance = Covariance(np.zeros(20), 1e-9, 1e5 * unseen)
    spread = sample.spread(posterior(Signals((sample,)), parameters)[0], parameters.all_means)
    assert _derivatives(sample, spread, covariance)[1].diagonal().min() > 0
