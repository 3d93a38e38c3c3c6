import numpy as np
import pytest

from sasfunclust import Curves
from sasfunclust.model.components import principal_components
from sasfunclust.model.neighbours import production_order


def order_of(values, ids):
    return production_order(Curves(values, np.arange(values.shape[1]), tuple(ids)), np.arange(len(values)), values)


@pytest.mark.parametrize("seed", range(4))
def test_neighbours_are_found_by_id_or_else_by_place(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(80, 1)).cumsum(axis=0) + rng.normal(0, 0.3, (80, 10))
    shuffled = rng.permutation(80)
    by_id = shuffled[order_of(values[shuffled], [f"W{row}" for row in shuffled])]
    by_place = order_of(values, [f"{row:x}" for row in shuffled])
    assert by_id.tolist() == list(range(80))
    assert set(np.abs(np.diff(by_place))) == {1}
    assert np.array_equal(79 - order_of(values[::-1], [f"{row:x}" for row in shuffled[::-1]]), by_place)


@pytest.mark.parametrize("seed", range(4))
def test_an_order_that_means_nothing_decides_nothing(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(80, 10))
    shuffled = rng.permutation(80)
    ids = list(map(str, range(1, 81)))
    assert np.array_equal(order_of(values, ids), shuffled[order_of(values[shuffled], ids)])


@pytest.mark.parametrize("shape", [(50, 6), (4, 9)])
def test_principal_components_are_those_of_the_covariance(shape):
    points = np.random.default_rng(0).normal(size=shape).cumsum(axis=1)
    variances, vectors = np.linalg.eigh(np.cov(points.T))
    found = principal_components(points, 5)
    np.testing.assert_allclose(found.shares, variances[::-1][:5] / variances.sum(), atol=1e-12)
    np.testing.assert_allclose(np.abs(found.scores[:, :3]), np.abs((points - points.mean(axis=0)) @ vectors[:, :-4:-1]))
    np.testing.assert_allclose(found.standardised.var(axis=0), np.ones(min(5, len(points) - 1)))
