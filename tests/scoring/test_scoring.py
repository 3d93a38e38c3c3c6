from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest
from sklearn.metrics import roc_auc_score

from sasfunclust import InputError, read_curves
from sasfunclust.analysis import Analyst
from sasfunclust.data.curves import Axis, as_curves
from sasfunclust.data.recipe import Recipe
from sasfunclust.scoring.baseline import Baseline
from sasfunclust.scoring.batches import score_batch, score_reference
from sasfunclust.scoring.explaining import explain
from sasfunclust.settings import Settings
from sasfunclust.simulation.scenarios import simulate_scenario
from sasfunclust.simulation.welds import simulate_welds

FIXED = Settings(clusters=(3,), lambda_s=(1e-9,), lambda_l=(60.0,))
FRESH = simulate_welds(150, expulsion_rate=0, seed=11).curves


def scorer(reference, recipe=None, settings=FIXED):
    result = Analyst().analyse(reference, recipe or Recipe(), settings)
    return result, lambda new, rate=0.01: score_batch("new", new, reference, result, rate)


def score(project, new):
    return score_batch("new", new, project.curves, project.result, 0.01)


def test_limit_is_the_order_statistic_that_gives_the_rate():
    baseline = Baseline(np.ones(2), np.ones(2), np.arange(199.0, 0, -1))
    assert (baseline.limit(0.01), baseline.limit(0.1), baseline.limit(0.001)) == (198, 180, 199)
    assert baseline.warnings(0.005) == []
    assert "takes 999 curves, and it has 199" in baseline.warnings(0.001)[0]


def test_false_alarms_match_the_rate_on_heavy_tailed_curves_and_at_any_length():
    def draw(count, seed):
        values = simulate_scenario(2, per_cluster=count, seed=seed).curves.values
        return as_curves(values + np.random.default_rng(seed).standard_t(4, (3 * count, 1)), np.linspace(0, 1, 50))

    _, score_of = scorer(draw(1000, 0))
    fresh = draw(3000, 1)
    for rate in (0.01, 0.05):
        assert score_of(fresh, rate).flagged.mean() == pytest.approx(
            rate, abs=3 * np.sqrt(rate * (1 / 3000 + 1 / 9000))
        )
    halves = replace(fresh, values=np.where(fresh.grid < 0.5, fresh.values, np.nan))
    assert score_of(halves, 0.05).flagged.mean() == pytest.approx(0.05, abs=0.03)


def test_a_drop_is_flagged_and_located(weld_project):
    scored = score(weld_project, replace(FRESH, values=FRESH.values - 12 * (FRESH.grid > 151)))
    assert scored.flagged.all()
    assert score(weld_project, FRESH).flagged.mean() < 0.05
    for row in range(0, 150, 15):
        found = {departure.kind: departure for departure in reversed(explain(weld_project.result, scored, row))}
        assert 140 <= found["abrupt"].start <= 151 <= found["abrupt"].end <= 162
        assert found["below"].start == pytest.approx(151, abs=10)
        assert "µΩ" in found["below"].sentence


def test_an_outlier_within_the_reference_is_flagged_though_it_sets_the_limit():
    values = FRESH.values.copy()
    values[17, 70:] -= 8
    result, _ = scorer(replace(FRESH, values=values))
    reference = score_reference(result, 0.01)
    assert reference.scores[17] == reference.limit  # of 150 curves, the worst sets the limit
    assert np.flatnonzero(reference.flagged).tolist() == [17]
    assert "raised by 1 far-out curve" in reference.warnings[0]


def test_a_file_without_times_takes_the_references(weld_project):
    bare = replace(FRESH, grid=np.arange(120.0), has_times=False, time_axis=Axis("Sample"))
    np.testing.assert_array_equal(score(weld_project, bare).scores, score(weld_project, FRESH).scores)
    with pytest.raises(InputError, match="no times and 100 points; the reference curves have 120"):
        score(weld_project, replace(bare, grid=bare.grid[:100], values=bare.values[:, :100]))


def test_stated_units_are_converted_and_unstated_ones_reported(weld_project):
    stated = replace(
        FRESH,
        values=FRESH.values / 1000,
        value_axis=Axis("R", "mOhm"),
        grid=FRESH.grid / 1000,
        time_axis=Axis("t", "s"),
    )
    np.testing.assert_allclose(score(weld_project, stated).scores, score(weld_project, FRESH).scores, atol=1e-6)
    unstated = score(weld_project, replace(stated, value_axis=Axis("R"), time_axis=Axis("t")))
    assert sum("other units" in warning for warning in unstated.warnings) == 2
    with pytest.raises(InputError, match="are in kA"):
        score(weld_project, replace(FRESH, value_axis=Axis("I", "kA")))


def test_nothing_is_extrapolated(weld_project):
    times = FRESH.times[:3] + np.array([[0], [20], [500]])
    scored = score(weld_project, replace(FRESH.take(np.arange(3)), grid=times))
    assert scored.remarks == {1: "10 points beyond the fitted range not scored"}
    assert list(scored.unscored) == ["S0003"]
    assert len(scored.warnings) == 2


def test_real_welds_false_alarms_and_a_sudden_drop(shared):
    welds = read_curves(shared / "data/welds/resistance.csv")
    held_out = welds.take(np.arange(1, 538, 2))
    result, score_of = scorer(welds.take(np.arange(0, 538, 2)), Recipe(every=2, derivative=1))
    for rate in (0.01, 0.05):
        assert binomtest(int(score_of(held_out, rate).flagged.sum()), 269, rate).pvalue > 0.005
    dropped = score_of(replace(held_out, values=held_out.values - 8 * (held_out.grid > 0.6)))
    assert dropped.flagged.all()
    assert all((first := explain(result, dropped, row)[0]).start <= 0.6 <= first.end for row in range(0, 269, 10))


def test_bad_screw_runs_are_told_from_good(shared):
    folder = shared / "data/screws"
    _, score_of = scorer(read_curves(folder / "baseline.csv"), settings=replace(FIXED, clusters=(2,)))
    scored = score_of(read_curves(folder / "new.csv"))
    verdicts = pd.read_csv(folder / "new_labels.csv", dtype=str, index_col=0).result
    assert roc_auc_score(verdicts[list(scored.curves.ids)] == "NOK", scored.scores) >= 0.95
