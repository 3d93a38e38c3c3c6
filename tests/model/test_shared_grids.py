"""Sums taken grid by grid, and curves moved to shared grids, against the curve-by-curve likelihood."""

import numpy as np
import pytest

from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.model.basis import Basis
from sasfunclust.model.few_grids import FewGrids
from sasfunclust.model.parameters import Covariance
from sasfunclust.model.projection import Scaling, project_own_grids
from sasfunclust.model.representative_grids import on_shared_grids

BASIS = Basis.even((0, 1), 10)


def setting(seed, jitter, lengths):
    rng = np.random.default_rng(seed)
    times = (np.linspace(0, 1, 60) + rng.uniform(-jitter, jitter, (40, 60))).clip(0, 1)
    values = np.sin(5 * times) * rng.normal(1, 0.3, (40, 1)) + rng.normal(0, 0.1, times.shape)
    values[np.arange(60) >= rng.choice(lengths, (40, 1))] = np.nan
    sample = project_own_grids(as_curves(values, times), BASIS, Scaling(0.0, 1.0))
    return sample, rng.normal(size=(3, 10)), Covariance(rng.uniform(0.5, 1, 10), 0.01, rng.normal(size=(10, 1)))


@pytest.mark.parametrize("seed", range(5))
def test_sums_by_grid_equal_sums_by_curve(seed):
    sample, means, covariance = setting(seed, 0, [5, 30, 60])
    few = FewGrids(*sample.grids(), sample.rss, sample.n_points)
    memberships = np.random.default_rng(seed).dirichlet(np.ones(3), 40).T

    def everything(own):
        spread = own.spread(memberships, means)
        sums = *own.normal_equations(memberships, covariance), *spread.moments(covariance)
        return own.affinities(means, covariance) + own.baselines(covariance), spread.distance(covariance), *sums

    for ours, theirs in zip(everything(few), everything(sample), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize(("jitter", "lengths", "most"), [(0.005, [60], 1), (0, range(40, 61), 8)])
def test_shared_grids_keep_the_likelihood(jitter, lengths, most):
    sample, _, covariance = setting(0, jitter, lengths)
    shared, means = on_shared_grids(sample, BASIS), np.sin(5 * np.linspace(0, 1, 10)) * np.array([[0], [1], [2]])
    assert len(shared.grids()[0]) <= most < len(sample.grids()[0])
    exact, near = (own.affinities(means, covariance) for own in (sample, shared))
    assert np.mean(np.abs((near - near[0]) - (exact - exact[0]))) < 0.05 * np.mean(np.abs(exact - exact[0]))


def test_sparse_curves_keep_their_own_grids():
    rng = np.random.default_rng(0)
    curves = as_curves(rng.normal(size=(80, 4)), rng.uniform(size=(80, 4)))
    sample = project_own_grids(curves, BASIS, Scaling(0.0, 1.0))
    assert on_shared_grids(sample, BASIS) is sample
