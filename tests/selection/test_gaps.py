import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from sasfunclust import SasFunclustCV, read_curves
from sasfunclust.initialisation.gaps import divide, find_gaps
from tests.support import explained_share

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")


def test_a_divide_is_that_of_discriminants_refitted_without_each_curve():
    rng = np.random.default_rng(0)
    groups = [rng.normal(size=(12, 4)), rng.normal(size=(9, 4)) + 1.5]
    ridge = 2 * sum(np.square(g - g.mean(axis=0)).sum() for g in groups) / 21 * np.eye(4)
    places = [[], []]
    for side, group in enumerate(groups):
        for row, point in enumerate(group):
            rest = [np.delete(g, row, axis=0) if g is group else g for g in groups]
            step = rest[1].mean(axis=0) - rest[0].mean(axis=0)
            line = np.linalg.solve(sum(np.cov(g.T) * (len(g) - 1) for g in rest) + ridge, step)
            places[side].append((point - rest[0].mean(axis=0)) @ line / (step @ line))
    expected = (np.sort(places[1])[4] - np.sort(places[0])[6]) / np.sqrt((np.var(places[0]) + np.var(places[1])) / 2)
    assert divide(*groups).distance == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_gaps_are_found_where_they_are_and_nowhere_else(seed):
    rng = np.random.default_rng(seed)
    cloud = rng.normal(size=(300, 20)).cumsum(axis=1) if seed % 2 else rng.random((300, 2)) @ rng.normal(size=(2, 20))
    assert find_gaps(cloud) == []
    labels = rng.choice(3, 300, p=[0.85, 0.1, 0.05])
    plain = find_gaps(cloud + 12 * cloud.std() * labels[:, None])[0]
    assert (plain.plain, adjusted_rand_score(labels, plain.labels)) == (True, 1)


def test_long_groups_side_by_side_are_not_sliced_across():
    rng, t, labels = np.random.default_rng(0), np.linspace(0, 1, 40), np.arange(200) % 2
    values = rng.normal(0, 1, (200, 1)) * np.sin(2 * np.pi * t) + 1.05 * labels[:, None]
    values += rng.normal(0, 0.1, values.shape)
    assert adjusted_rand_score(labels, KMeans(2, n_init=10, random_state=0).fit(values).labels_) < 0.5
    assert adjusted_rand_score(labels, SasFunclustCV().fit(values).labels_) == 1


@pytest.fixture(scope="module")
def welds(shared):
    return read_curves(shared / "data/welds/resistance.csv").values


@pytest.mark.parametrize(("sizes", "offset", "gain"), [((180, 179, 179), 15, 0), ((54, 108, 376), 0, 0.05)])
def test_three_guns_are_three_clusters(welds, sizes, offset, gain):
    guns = np.repeat(np.arange(3), sizes)
    values = welds * (1 + gain * guns[:, None]) + offset * guns[:, None]
    assert adjusted_rand_score(guns, SasFunclustCV().fit(values).labels_) >= 0.95


def test_a_continuum_of_welds_is_cut_compactly_whatever_the_seed(welds):
    first, second = (SasFunclustCV(random_state=seed).fit(welds) for seed in (0, 2))
    kmeans = KMeans(first.best_params_["n_clusters"], n_init=10, random_state=0).fit(welds)
    assert explained_share(welds, first.labels_) >= 0.9 * explained_share(welds, kmeans.labels_)
    np.testing.assert_array_equal(first.labels_, second.labels_)
    assert "change gradually" in first.warnings_[0]


@pytest.mark.parametrize("count", [2, 4, 5])
def test_a_freer_covariance_is_kept_only_where_it_explains_as_much(welds, count):
    kmeans = KMeans(count, n_init=10, random_state=0).fit(welds)
    ours = SasFunclustCV(count).fit(welds)
    assert explained_share(welds, ours.labels_) >= 0.9 * explained_share(welds, kmeans.labels_)
