"""The Python interface as a script uses it, and as scikit-learn's tools do."""

import inspect
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import sasfunclust
from sasfunclust import (
    Curves,
    InputError,
    SasFunclust,
    SasFunclustCV,
    SasFunclustWarning,
    analyse,
    join_metadata,
    prepare,
    read_curves,
)
from sasfunclust.cli import main
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.output.csv_text import csv_bytes
from sasfunclust.output.tables import curves_table
from sasfunclust.simulation.welds import simulate_welds
from tests.support import two_groups
from tests.test_signals import long_table, three_signals

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")
WELDS = simulate_welds(60).curves
QUICK = {"n_clusters": 2, "lambda_s": 1e-6, "lambda_l": 30}


@parametrize_with_checks([SasFunclust(), SasFunclustCV([2, 3], lambda_s=1e-4, lambda_l=1, cv=2)])
def test_the_checks_of_scikit_learn(estimator, check):
    check(estimator)


def test_the_manuals_examples_run_and_agree_with_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    welds = simulate_welds(150, expulsion_rate=0).curves
    Path("welds.csv").write_bytes(csv_bytes(curves_table(welds)))
    Path("monday.csv").write_bytes(csv_bytes(curves_table(simulate_welds(9, expulsion_rate=1, seed=2).curves)))
    Path("wear.csv").write_bytes(csv_bytes({"id": welds.ids, **welds.metadata}))
    names, page = {}, (Path(__file__).parents[1] / "docs/python.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert main(["score", "reference.sasf", "monday.csv", "--out", "s"]) == 0
    np.testing.assert_allclose(names["scores"].score, pd.read_csv("s/scores.csv").score)
    assert names["scores"].flagged.all()
    assert names["analysis"].labels.nugget_mm.dtype == float
    assert Path("monday.pdf").read_bytes().startswith(b"%PDF")


def test_a_later_batch_is_read_with_the_references_channels(tmp_path):
    values, group = three_signals(40)
    long_table(values).to_csv(path := tmp_path / "a.csv", index=False)
    peels = pd.DataFrame({"peel": np.where(np.arange(40) < 30, group, np.nan)}, index=[f"W{n}" for n in range(40)])
    analysis = analyse(read_curves(path, channel=["b", "a"]), metadata=peels, known="peel", signals={"a": {"every": 2}})
    assert analysis.score(path).group.tolist() == analysis.labels.group.tolist() == list(map(str, group))
    assert analysis.batches == ["Reference", "a.csv"]


def test_preparing_and_joining_give_new_curves_and_name_a_mistake():
    assert np.array_equal(prepare(WELDS, every=3, exclude="S0001").values, WELDS.values[1:, ::3])
    table = pd.DataFrame({"weld": WELDS.ids[::-1], "gun": range(60)})
    assert join_metadata(WELDS, table).metadata["gun"][:2] == ("59", "58")
    with pytest.raises(InputError, match="no step or setting n_cluster"):
        analyse(WELDS, n_cluster=3)


def test_columns_are_matched_by_name_and_pandas_may_mark_a_missing_point():
    frame = pd.DataFrame(WELDS.values, columns=WELDS.grid).astype("Float64")
    frame.iloc[0, 3] = pd.NA
    model = SasFunclust(**QUICK).fit(frame)
    assert np.array_equal(model.labels_, SasFunclust(**QUICK).fit(frame.to_numpy(float, na_value=np.nan)).labels_)
    assert np.array_equal(model.predict_proba(frame.iloc[:, ::-1]), model.predict_proba(frame))
    with pytest.raises(InputError, match="other places"):
        model.predict(frame.set_axis(WELDS.grid + 2, axis=1))


def test_curves_work_in_a_grid_search():
    found = GridSearchCV(SasFunclust(**QUICK), {"n_clusters": [1, 2]}, cv=KFold(2), error_score="raise").fit(WELDS)
    alone = SasFunclust(**QUICK).fit(WELDS[30:]).score(WELDS[:30])
    assert found.cv_results_["split0_test_score"][1] == pytest.approx(alone)


def test_a_pipeline_keeps_every_signal_or_refuses():
    values, group = three_signals(40)
    curves = as_curves(values)
    passing = make_pipeline(FunctionTransformer(np.asarray), SasFunclust(**QUICK)).fit(curves)
    assert adjusted_rand_score(group, passing[-1].labels_) == 1
    with pytest.raises(ValueError, match="dim 3"):
        make_pipeline(StandardScaler(), SasFunclust()).fit(curves)
    first, second, _ = curves.signals
    with pytest.raises(InputError, match="different times"):
        np.asarray(curves.with_signals([first, replace(second, grid=2 * second.grid)]))


def test_a_grid_search_takes_a_row_of_times_for_each_curve():
    values, t, _ = two_groups()
    times = t + np.random.default_rng(0).uniform(-0.01, 0.01, values.shape)

    def scores(X, **arguments):
        search = GridSearchCV(SasFunclust(**QUICK), {"n_clusters": [1, 2]}, cv=2, error_score="raise")
        return search.fit(X, **arguments).cv_results_["mean_test_score"]

    exact = scores(Curves(values, times, tuple(map(str, range(40)))))
    with config_context(enable_metadata_routing=True):
        assert scores(values, grid=times) == pytest.approx(exact)
    with pytest.warns(SasFunclustWarning, match="typical times"):
        assert scores(values, grid=times) == pytest.approx(exact, abs=np.ptp(exact) / 5)
    with pytest.raises(InputError, match="each had their own"):
        scores(values, grid=t * np.linspace(0.1, 2, 40)[:, None] ** 2)


@pytest.mark.parametrize("known", [None, ["a", "b"] * 30])
def test_groups_are_held_out_together(known):
    guns = np.arange(60) // 20
    folds = [(np.flatnonzero(guns != gun), np.flatnonzero(guns == gun)) for gun in range(3)]
    expected, usual = (SasFunclustCV(cv=cv, **QUICK).fit(WELDS, known=known).cv_results_["score"] for cv in (folds, 3))
    assert usual != pytest.approx(expected)
    with_guns = replace(WELDS, metadata={"Gun": tuple(map(str, guns))})
    for cv, groups in ((GroupKFold(3), guns), (3, "gun")):
        found = SasFunclustCV(cv=cv, **QUICK).fit(with_guns, groups=groups, known=known)
        assert found.cv_results_["score"] == pytest.approx(expected)


def test_without_a_seed_numpys_own_decides():
    def drawn(seed):
        np.random.seed(seed)
        arguments = QUICK | {"rule": "paper", "random_state": None, "lambda_l": [1, 30]}
        return [
            *SasFunclustCV(**arguments).fit(WELDS).cv_results_["score"],
            *analyse(WELDS, **arguments).tables["cv"].score,
        ]

    assert drawn(1) == drawn(1)
    assert all(np.not_equal(drawn(1), drawn(2)))


def test_curves_are_built_and_changed_by_their_released_names():
    second = Curves(-WELDS.values, WELDS.grid, WELDS.ids, value_axis=Axis("minus"))
    both = Curves(WELDS.values, WELDS.grid, WELDS.ids, notes=("Mine",), others=(second,))
    changed = replace(both, values=2 * both.values, notes=(*both.notes, "Doubled"))
    assert (changed.signal_names, changed.notes) == (("Value", "minus"), ("Mine", "Doubled"))
    assert np.array_equal(changed.values, -2 * changed.others[0].values)
    assert replace(both, others=()).signal_names == ("Value",)


def test_a_splitter_gives_the_folds():
    settings = QUICK | {"init": "kmeans", "rule": "paper"}
    given = SasFunclustCV(cv=[(np.arange(40), np.arange(40, 60))], **settings).fit(WELDS).cv_results_["score"]
    assert given == pytest.approx(
        SasFunclustCV(**settings).fit(WELDS[:40], validation=WELDS[40:]).cv_results_["score"], rel=0.01
    )
    assert len(SasFunclustCV(cv=KFold(3), **QUICK).fit(WELDS).cv_results_["score"]) == 1


@pytest.mark.parametrize("name", [name for name in sasfunclust.__all__ if not name.endswith(("Error", "Warning"))])
def test_help_names_every_argument_and_attribute(name):
    public = getattr(sasfunclust, name)
    wanted = set() if name == "Analysis" else set(inspect.signature(public).parameters)
    if name.startswith("SasFunclust"):
        wanted |= {key for key in vars(public(**QUICK).fit(WELDS)) if not key.startswith("_")}
    assert wanted <= set(re.findall(r"\w+", public.__doc__))
