import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score

from sasfunclust import Curves, InputError, SasFunclust, SasFunclustCV, SasFunclustWarning
from sasfunclust.curves.curve_set import Axis
from sasfunclust.simulation.scenarios import simulate_scenario
from tests.support import explained_share, two_groups, two_shapes

X, T, LABELS = two_groups()
ignore_advice = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")


@pytest.mark.parametrize("init", ["auto", "kmeans", "ward", "mixture"])
@pytest.mark.parametrize("covariance", ["auto", "diagonal", "equal", "factor"])
def test_finds_the_groups_and_where_they_agree(init, covariance):
    model = SasFunclust(2, lambda_l=300, n_basis=15, init=init, covariance=covariance).fit(X, grid=240 * T)
    assert adjusted_rand_score(LABELS, model.labels_) == 1
    last = model.regions_[-1]
    assert (last.state, last.end) == ("fused", 240)
    assert 80 <= last.start <= 140
    assert np.subtract(*model.mean_curves([150, 200, 240])).tolist() == [0, 0, 0]


def test_follows_scikit_learn_conventions():
    model = SasFunclust(2, lambda_s=1e-4, lambda_l=10, knots=[0.2, 0.3, 0.7], order=3, penalised_derivative=1)
    with pytest.raises(NotFittedError):
        model.predict(X)
    labels = model.fit_predict(X, grid=T)
    assert model.mean_coefficients_.shape == (2, 6)
    assert clone(model).get_params() == model.get_params()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), labels)
    np.testing.assert_allclose(model.predict_proba(X).sum(axis=1), 1)
    assert model.score(X) * len(X) == pytest.approx(model.log_likelihood_)
    assert model.objective_ < model.log_likelihood_


def test_classifies_new_curves_on_other_grids():
    model = SasFunclust(2).fit(X, grid=T)
    fresh, t, labels = two_groups(seed=1, points=47)
    fresh[:, 20:] = np.nan
    assert adjusted_rand_score(labels, model.predict(fresh, grid=t)) == 1
    with pytest.raises(InputError, match="47 points and no `grid`"):
        model.predict(fresh)
    with pytest.raises(InputError, match="outside the fitted range"):
        model.predict(X, grid=2 + T)


@pytest.mark.parametrize("align", ["none", "shift"])
@pytest.mark.parametrize("with_times", [True, False])
def test_a_longer_curve_is_predicted_within_the_fitted_range(align, with_times):
    model = SasFunclust(2, align=align).fit(X, grid=T)
    longer = np.column_stack([X, np.where(np.arange(40) == 3, X[3, -1], np.nan)])
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = model.predict_proba(longer, grid=np.r_[T, 1 + T[1]] if with_times else None)
    np.testing.assert_allclose(found, model.predict_proba(X), atol=1e-6)
    told = ["Scored only within the fitted range, 0 to 1, as they run beyond it: 4."] if align == "none" else []
    assert [str(warning.message) for warning in caught] == told


@pytest.mark.parametrize("align", ["shift", "warp"])
def test_alignment_does_not_hide_that_a_curve_runs_too_long(align):
    model = SasFunclust(2, align=align).fit(X, grid=T)
    with pytest.warns(SasFunclustWarning, match="their cluster may be wrong: 2[.]"):
        model.predict(X[:3], grid=T * np.array([[1], [1.3], [1]]))


def test_a_subclass_keeps_the_settings_that_it_fixes():
    class Coarse(SasFunclust):
        def __init__(self, note=""):
            super().__init__(n_basis=8, lambda_l=7)
            self.note = note

    model = Coarse("mine").fit(X)
    assert (model.mean_coefficients_.shape, model.lambda_l_) == ((2, 8), 7)


def test_a_curve_with_no_point_in_the_fitted_range_gets_no_cluster():
    with warnings.catch_warnings(action="ignore"):
        model = SasFunclust().fit(X, grid=T, known=np.array(["a", "b"])[LABELS])
    times = T + 2 * (np.arange(4) == 2)[:, None]
    with pytest.warns(SasFunclustWarning) as caught:
        assert model.predict(X[:4], grid=times).tolist() == [0, 1, -1, 1]
    assert str(caught[-1].message).endswith("no probabilities: 3.")
    assert caught[-1].filename == __file__
    with pytest.warns(SasFunclustWarning):
        assert model.predict_group(X[:4], grid=times).tolist() == ["a", "b", None, "b"]


@ignore_advice
def test_new_curves_are_brought_to_the_fitted_units_and_cleared_of_codes():
    ids = tuple(map(str, range(40)))
    model = SasFunclust(2).fit(Curves(X, T, ids, Axis("t", "s"), Axis("F", "kN")))
    values = 1000 * X
    values[0, 6] = 9.9e37
    assert np.array_equal(model.predict(Curves(values, 1000 * T, ids, Axis("t", "ms"), Axis("F", "N"))), model.labels_)


@ignore_advice
def test_validation_curves_may_run_longer():
    settings = {"lambda_s": 1e-4, "lambda_l": [1, 100]}
    within = SasFunclustCV(2, **settings).fit(X[:, :-2], grid=T[:-2], validation=X[:9, :-2])
    beyond = SasFunclustCV(2, **settings).fit(X[:, :-2], grid=T[:-2], validation=X[:9], validation_grid=T)
    np.testing.assert_allclose(beyond.cv_results_["score"], within.cv_results_["score"])


@ignore_advice
def test_a_failed_fit_leaves_the_estimator_as_it_was():
    frame = pd.DataFrame(X, columns=[f"t{point}" for point in range(30)])
    model = SasFunclust(3)
    with pytest.raises(InputError, match="distinct"):
        model.fit(frame[:2])
    with pytest.raises(NotFittedError):
        model.predict(frame)
    labels = model.fit(frame).labels_
    with pytest.raises(InputError, match="distinct"):
        model.fit(frame.iloc[:2, ::-1])
    assert np.array_equal(model.predict(frame), labels)


@ignore_advice
@pytest.mark.parametrize("seed", range(4))
def test_units_offset_and_order_change_nothing(seed):
    rng = np.random.default_rng(seed)
    curves = simulate_scenario(2, noise=1.5, per_cluster=20, points=35, seed=seed).curves
    values = np.where(rng.random(curves.values.shape) < 0.05 * (seed == 3), np.nan, curves.values)
    factor, order = 10 ** rng.uniform(-9, 9), rng.permutation(len(values))
    estimator = SasFunclustCV([2, 3, 4] if seed == 0 else 3, n_basis=12, cv=3)
    plain = clone(estimator).fit(values, grid=curves.grid)
    moved = clone(estimator).fit(factor * (values[order] + 1e6), grid=250 * curves.grid + 40)
    np.testing.assert_array_equal(moved.labels_, plain.labels_[order])
    assert [r.state for r in moved.regions_] == [r.state for r in plain.regions_]
    np.testing.assert_allclose([r.end for r in moved.regions_], [250 * r.end + 40 for r in plain.regions_])
    assert moved.lambda_l_ == plain.lambda_l_


def one_point_curve():
    values = X.copy()
    values[0, :6] = values[0, 7:] = np.nan
    return values, T


def gap_in_the_grid():
    return X, np.r_[np.linspace(0, 0.3, 20), np.linspace(0.8, 1, 10)]


HARD = {
    "more splines than points": lambda: (X[:, 2:14:3], None),
    "two points": lambda: (X[:, [6, 20]], None),
    "one-point curve": one_point_curve,
    "gap in the grid": gap_in_the_grid,
    "own times": lambda: (X, T + np.random.default_rng(0).uniform(0, 0.02, X.shape)),
    "ragged lists": lambda: ([list(row[: 25 + i % 5]) for i, row in enumerate(X)], None),
    "reversed grid": lambda: (X[:, ::-1], T[::-1]),
    "float32": lambda: (X.astype(np.float32), T.astype(np.float32)),
    "integers": lambda: ((100 * X).astype(int), None),
    "tiny": lambda: (1e-9 * X, 1e-9 * T),
    "huge": lambda: (1e9 * X, 1e9 * T),
    "no noise": lambda: (two_groups(noise=0)[0], T),
    "straight lines": lambda: (LABELS[:, None] * T, T),
}


@ignore_advice
@pytest.mark.parametrize("case", HARD)
def test_hard_input_is_clustered(case):
    values, grid = HARD[case]()
    model = SasFunclust(2).fit(values, grid=grid)
    assert adjusted_rand_score(LABELS, model.labels_) == 1
    assert np.isfinite([model.log_likelihood_, model.objective_, *model.mean_coefficients_.ravel()]).all()


@ignore_advice
@pytest.mark.parametrize("seed", range(40))
def test_degenerate_input_never_gives_nan(seed):
    rng = np.random.default_rng(seed)
    n, points = int(rng.integers(2, 14)), int(rng.integers(2, 12))
    values = rng.normal(size=(n, points)).round(seed % 3) + np.arange(points)
    values[:, 2:][rng.random((n, points - 2)) < rng.choice([0, 0.5])] = np.nan
    values[0, 0] += rng.choice([1, 1e7])
    settings = {
        "lambda_s": rng.choice([0, 1e-9, 1, 1e30]),
        "lambda_l": rng.choice([0, 1, 1e30]),
        "n_basis": int(rng.integers(4, 40)),
    }
    kind = SasFunclustCV if seed % 4 == 0 and n > 5 else SasFunclust
    model = kind(
        min(n, 1 + seed % 4), covariance=str(rng.choice(["auto", "equal", "factor"])), max_iter=40, **settings
    ).fit(values)
    assert np.isfinite([model.objective_, *model.predict_proba(values).ravel(), *model.score_samples(values)]).all()


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        (np.where(np.arange(30) == 4, np.inf, X), {}, "infinite value at point 5"),
        (np.ones((5, 9)), {}, "constant data"),
        (np.tile(X[:2], (5, 1)), {"n_clusters": 3}, "only 2 distinct curves"),
        (np.vstack([X, np.full(30, np.nan)]), {}, "Curve 41 has no values"),
        (X[0], {}, "a curve in each row"),
        (X[:, :1], {}, "two different times"),
        ([["a", "b"]], {}, "real numbers"),
        (X, {"n_clusters": 0}, "number of clusters"),
        (X, {"n_clusters": 2.5}, "number of clusters"),
        (X, {"n_clusters": [2, 3]}, "SasFunclustCV"),
        (X, {"lambda_s": -1}, "lambda_s"),
        (X, {"lambda_l": np.nan}, "lambda_l"),
        (X, {"n_basis": 3}, "at least their order"),
        (X, {"order": 2}, "no derivative 2"),
        (X, {"knots": [0.5, 2]}, "strictly between"),
        (X, {"init": "random"}, "init must be one of"),
        (X, {"group_by": "colour"}, "group_by must be one of"),
        (X, {"group_by": "shape", "covariance": "equal"}, "needs the factor covariance"),
        (X, {"rank": 2}, "factor covariance"),
    ],
)
def test_bad_input_names_its_cause(values, settings, message):
    with pytest.raises(InputError, match=message):
        SasFunclust(**settings).fit(values)


def test_a_grid_in_the_place_of_y_is_not_ignored():
    with pytest.raises(InputError, match="grid=t"):
        SasFunclust().fit(X, T)


@pytest.mark.parametrize(
    ("estimator", "values", "message"),
    [
        (SasFunclust(2, max_iter=1, tol=0), X, "not converged"),
        (SasFunclust(2, lambda_l=1e9, init="kmeans"), X, "fused everywhere"),
        (SasFunclust(2, lambda_l=1e9), X[:-1], "Cluster 2 is empty"),
        (SasFunclust(3), np.vstack([X, X[0] + 50]), "tiny, with 1 curve"),
        (SasFunclustCV([1, 2], lambda_s=1e-4, lambda_l=1), X, "2 clusters were chosen, but more were not tried"),
        (SasFunclustCV(2, lambda_s=1e-4, lambda_l=[0.1, 1]), X, "1 was chosen, and no larger one was tried"),
    ],
)
def test_warns_of_what_needs_a_look(estimator, values, message):
    with pytest.warns(SasFunclustWarning) as caught:
        estimator.fit(values)
    assert any(message in str(warning.message) for warning in caught)


def test_curves_that_stop_in_mid_fall_drag_away_only_the_papers_mean_which_is_warned_of():
    t, ends = np.linspace(0, 1, 300), np.linspace(0.6, 1, 60)[:, None]
    values = np.where(t <= ends, np.minimum(40 * (ends - t), 1), np.nan)
    values += np.random.default_rng(0).normal(0, 0.01, values.shape)
    mean = SasFunclust(1, lambda_s=0).fit(values).mean_curves(t)[0]
    np.testing.assert_allclose(mean[:270], np.nanmean(values, axis=0)[:270], atol=0.15)
    with pytest.warns(SasFunclustWarning, match="A fitted mean leaves its curves"):
        model = SasFunclust(1, lambda_s=0, init="kmeans").fit(values)
    assert np.abs(model.mean_curves(t) - 0.5).max() > 0.65


def test_shared_fine_detail_does_not_drown_the_groups():
    values, t, labels = two_groups(points=300)
    spectra = 0.01 * values + np.sin(150 * t) + np.sin(230 * t)
    model = SasFunclust(2).fit(spectra)
    assert adjusted_rand_score(labels, model.labels_) == 1
    np.testing.assert_allclose(model.mean_curves(t)[model.labels_[0]], spectra[::2].mean(axis=0), atol=0.005)
    with pytest.warns(SasFunclustWarning) as caught:
        SasFunclust(2, n_basis=30).fit(spectra)
    assert "share detail" in str(caught[0].message)


def test_the_user_says_whether_a_dominant_level_matters():
    values, _, labels = two_shapes(n=120)
    levels = np.random.default_rng(1).normal(0, 4, (120, 1))
    for settings in ({"group_by": "shape"}, {"covariance": "factor", "rank": 1}):
        model = SasFunclust(2, **settings).fit(values + levels)
        assert (model.covariance_, adjusted_rand_score(labels, model.labels_)) == ("factor", 1)
    assert explained_share(levels, SasFunclust(2).fit(values + levels).labels_) > 0.55
    assert adjusted_rand_score(labels, SasFunclustCV(group_by="shape").fit(values + levels).labels_) == 1


def test_heavy_smoothing_is_named_as_the_cause():
    values = X + 6 * np.exp(-12 * T) + 3 * np.sin(14 * T)
    with pytest.warns(SasFunclustWarning) as caught:
        SasFunclust(2, lambda_s=1e4, lambda_l=0).fit(values)
    assert any("The smoothing or the fusion takes a mean away" in str(warning.message) for warning in caught)
    assert not any("A fitted mean leaves" in str(warning.message) for warning in caught)
