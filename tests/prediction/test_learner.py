"""The learner's numerics, against independent computations."""

from statistics import NormalDist

import numpy as np
import pytest
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Ridge
from sklearn.tree import ExtraTreeRegressor

from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.errors import Cancelled
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.prediction import learner
from sasfunclust.prediction.classifier import accuracy_range, learn_groups
from sasfunclust.prediction.forest import _as_arrays, grow_forest
from sasfunclust.prediction.patterns import Patterns
from sasfunclust.prediction.quantiles import interval_quantiles
from sasfunclust.prediction.ridge import PENALTIES, fit_ridge, whitening
from sasfunclust.prediction.runs import evenly_sampled, folds_of, rows_of_each, runs_within
from sasfunclust.prediction.traces import Traces


@pytest.mark.parametrize(("seed", "width"), [(0, 5), (1, 60)])
def test_held_out_runs_in_closed_form_are_those_of_refitting(seed, width):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(40, width))
    y = x[:, :2] + rng.normal(3, 0.5, (40, 2))
    runs = np.array_split(rng.permutation(40), 7)
    strata = np.arange(40) % (1 + 2 * seed)
    design = np.hstack([x, np.eye(1 + 2 * seed)[strata]])
    scatter = sum(x[strata == own].var(axis=0).sum() * np.mean(strata == own) for own in set(strata))

    def fitted(rows, penalty):
        prior = np.sqrt(penalty) * np.eye(width, design.shape[1])
        return np.linalg.lstsq(np.vstack([design[rows], prior]), np.vstack([y[rows], np.zeros((width, 2))]))[0]

    by_penalty = []
    for penalty in PENALTIES * scatter:
        held_out = np.empty_like(y)
        for run in runs:
            held_out[run] = design[run] @ fitted(np.setdiff1d(range(40), run), penalty)
        by_penalty.append((np.square(held_out - y).sum(), held_out, fitted(np.arange(40), penalty)))
    _, held_out, whole = min(by_penalty, key=lambda own: own[0])
    ridge = fit_ridge(x, y, strata, runs)
    np.testing.assert_allclose(ridge.held_out, held_out, atol=1e-6)
    np.testing.assert_allclose(ridge.slopes, whole[:width], atol=1e-6)


def test_plain_ridge_on_the_coordinates_is_kernel_ridge():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(40, 3))
    kernel = np.exp(-np.square(x[:, None] - x[:30]).sum(axis=2) / 4)
    coordinates = kernel @ whitening(kernel[:30])
    ours = Ridge(0.1, fit_intercept=False).fit(coordinates[:30], x[:30, 0] ** 2).predict(coordinates[30:])
    theirs = KernelRidge(0.1, kernel="rbf", gamma=0.25).fit(x[:30], x[:30, 0] ** 2).predict(x[30:])
    np.testing.assert_allclose(ours, theirs, atol=1e-6)


def test_trees_as_arrays_predict_as_scikit_learns():
    rng = np.random.default_rng(0)
    x, new = rng.normal(size=(2, 50, 6)).astype(np.float32)
    trees = [ExtraTreeRegressor(random_state=seed).fit(x, x[:, :2] ** 2) for seed in range(4)]
    expected = np.mean([tree.predict(new) for tree in trees], axis=0)
    np.testing.assert_allclose(_as_arrays([tree.tree_ for tree in trees]).predict(new), expected, rtol=1e-5)


def test_a_tree_never_sees_the_run_that_it_predicts():
    runs = np.repeat(np.arange(10), 4)
    features = np.column_stack([runs, runs]).astype(np.float32)
    forest, held_out = grow_forest(features, (runs == 3)[:, None] * 1.0, rows_of_each(runs), 20, SILENT)
    assert not held_out[runs == 3].any()
    assert forest.predict(features)[runs == 3].min() > 0.7


def test_the_first_quantiles_are_numpys():
    values = np.random.default_rng(0).normal(size=(3, 2, 50))
    expected = np.moveaxis(np.quantile(values, np.linspace(0, 1, 9), axis=-1), 0, -1)
    expected[..., 1::2] -= values.mean(axis=-1, keepdims=True)
    np.testing.assert_allclose(interval_quantiles(values)[..., :9], expected, atol=1e-12)


def test_a_pattern_is_a_dilated_correlation():
    values = np.random.default_rng(0).normal(size=(4, 1, 30))
    patterns = Patterns.suiting(values)
    assert patterns.dilations.tolist() == [1, 2, 3]
    count = patterns.filters.shape[1]
    second_scale = patterns.features(values)[2, 0].reshape(-1, 6, count)[1, :, 7]
    taps = np.zeros(17)
    taps[::2] = patterns.filters[1, 7]
    responses = np.correlate(np.pad(values[2, 0], 8, mode="edge"), taps)
    shares = (responses > patterns.levels[1, 0, 7, :, None]).mean(axis=1)
    np.testing.assert_allclose(second_scale, [*shares, responses.max(), responses.min()], atol=1e-4)


def test_traces_run_between_each_curves_own_ends():
    times = np.array([[0, 1, 2, 4], [10, 11, 12, np.nan]])
    traces = Traces.of(as_curves(2 * times, times), 5)
    np.testing.assert_allclose(traces.values[:, 0], [[0, 2, 4, 6, 8], [20, 21, 22, 23, 24]])
    np.testing.assert_allclose(np.exp(traces.log_durations), [4, 2])


@pytest.mark.parametrize("seed", range(5))
def test_runs_are_neighbours_and_every_group_stays_in_every_fold(seed):
    rng = np.random.default_rng(seed)
    groups = rng.permutation(np.repeat(np.arange(5), rng.integers(2, [4, 8, 30, 100, 600])))
    runs = runs_within(groups)
    for members in rows_of_each(groups):
        assert (np.diff(runs[members]) != 0).sum() == min(len(members), 20) - 1
    folds = folds_of(runs)
    assert sorted(np.concatenate([out for _, out in folds])) == list(range(len(groups)))
    assert all(set(groups[kept]) == set(groups) and not set(runs[kept]) & set(runs[out]) for kept, out in folds)
    sample = evenly_sampled(groups, 50)
    assert len(set(sample)) == len(sample) == min(50, len(groups))
    assert (groups[sample] == 0).sum() == (groups == 0).sum()


def test_a_held_out_test_has_no_part_in_its_own_prediction():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(30, 1, 12))
    runs = runs_within(np.zeros(30, dtype=int))

    def held_out(targets):
        tests = learner.Tests(Traces(values, np.zeros(30)), targets, 0 * runs, runs)
        learnt = learner.learn(tests, np.array([0]), 0 * runs, SILENT)
        return learnt.held_out.deviations + learnt.levels

    changed = runs == 4
    moved = np.abs(held_out(values[:, 0, :1] + 5 * changed[:, None]) - held_out(values[:, 0, :1]))[:, 0]
    assert moved[changed].max() < 1e-9
    assert np.median(moved) > 0.01


def test_the_range_of_an_accuracy_is_wilsons_and_widens_if_mistakes_come_in_runs():
    truth = np.arange(200) % 2
    runs = np.arange(200) // 10
    spread = np.where(np.arange(200) % 10 < 2, 1 - truth, truth)
    z = NormalDist().inv_cdf(0.975)
    wilson = np.sort(np.roots([1 + z**2 / 200, -1.6 - z**2 / 200, 0.64]))
    assert accuracy_range(truth, spread, runs) == pytest.approx(wilson, abs=1e-4)
    assert np.ptp(accuracy_range(truth, np.where(runs < 4, 1 - truth, truth), runs)) > 2.5 * np.ptp(wilson)


def rough_or_smooth(count, seed):
    """Two groups with one mean. The noise of one is white, and that of the other smooth, but as large."""
    rng = np.random.default_rng(seed)
    groups = np.arange(count) % 2
    noise = rng.normal(size=(count, 42))
    smooth = (noise[:, :-2] + noise[:, 1:-1] + noise[:, 2:]) / np.sqrt(3)
    return as_curves(np.sin(np.arange(40) / 6) + 0.2 * np.where(groups[:, None], smooth, noise[:, :40])), groups


@pytest.mark.parametrize("sampled", [False, True])
def test_groups_that_differ_only_in_roughness_are_seen_also_from_a_sample(sampled, monkeypatch):
    if sampled:
        monkeypatch.setattr(learner, "_MOST_LANDMARKS", 20)
        monkeypatch.setattr("sasfunclust.prediction.classifier.MOST_LEARNT", 50)
    classified = learn_groups(*rough_or_smooth(60, 0), SILENT)
    new, truth = rough_or_smooth(200, 1)
    assert (classified.classifier.probabilities(new).argmax(axis=1) == truth).mean() > 0.95
    sizes = len(classified.classifier.learner.views.landmarks), len(classified.truth)
    assert sizes == ((20, 50) if sampled else (60, 60))


def test_learning_can_be_stopped():
    calls = iter(range(1000))
    with pytest.raises(Cancelled):
        learn_groups(*rough_or_smooth(20, 0), Monitor(stop_requested=lambda: next(calls) > 20))
