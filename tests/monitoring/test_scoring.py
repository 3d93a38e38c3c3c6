from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import binomtest
from sklearn.metrics import roc_auc_score

from sasfunclust import InputError, read_curves
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.messages.scoring import Fault, Remark
from sasfunclust.monitoring.conforming import cleared_of_glitches, in_reference_units, within_fitted_range
from sasfunclust.monitoring.distances import Distances
from sasfunclust.monitoring.profiles import Profiles
from sasfunclust.monitoring.reasons import explain
from sasfunclust.monitoring.scores import score_batch, score_reference
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from sasfunclust.simulation.scenarios import simulate_scenario
from sasfunclust.simulation.welds import simulate_welds
from tests.benchmarks.scoring import hydraulic, judged_runs

FIXED = Settings(clusters=(3,), lambda_s=(1e-9,), lambda_l=(60.0,))
FRESH = simulate_welds(150, expulsion_rate=0, seed=11).curves


def scorer(reference, recipe=None, settings=FIXED):
    result = ResultBuilder().analyse(reference, recipe or Recipe(), settings)
    return result, lambda new, rate=0.01: score_batch("new", new, reference, result, rate)


def score(project, new):
    return score_batch("new", new, project.curves, project.result, 0.01)


def test_limit_is_the_order_statistic_that_gives_the_rate(weld_project):
    baseline = weld_project.result.baseline
    baseline = replace(baseline, standing=replace(baseline.standing, ranked=np.arange(1.0, 200)))
    assert (baseline.limit(0.01), baseline.limit(0.1), baseline.limit(0.001)) == (198, 180, 199)
    assert baseline.warnings(0.005) == []
    assert "takes 999 curves, and it has 199" in str(baseline.warnings(0.001)[0])


def test_false_alarms_match_the_rate_on_heavy_tailed_curves():
    def draw(count, seed):
        values = simulate_scenario(2, per_cluster=count, seed=seed).curves.values
        return as_curves(values + np.random.default_rng(seed).standard_t(4, (3 * count, 1)), np.linspace(0, 1, 50))

    _, score_of = scorer(draw(1000, 0))
    fresh = draw(3000, 1)
    for rate in (0.01, 0.05):
        assert score_of(fresh, rate).flagged.mean() == pytest.approx(
            rate, abs=3 * np.sqrt(rate * (1 / 3000 + 1 / 9000))
        )


def test_a_drop_is_flagged_and_located(weld_project):
    scored = score(weld_project, replace(FRESH, values=FRESH.values - 12 * (FRESH.grid > 151)))
    assert scored.flagged.all()
    assert score(weld_project, FRESH).flagged.mean() < 0.05
    for row in range(0, 150, 15):
        found = {departure.kind: departure for departure in reversed(explain(weld_project.result, scored, row))}
        assert 140 <= found["abrupt"].start <= 151 <= found["abrupt"].end <= 162
        assert found["below"].start == pytest.approx(151, abs=10)
        assert "µΩ" in found["below"].sentence


def test_a_lone_outlier_in_the_reference_is_flagged_and_does_not_set_the_limit():
    values = FRESH.values.copy()
    values[17, 70:] -= 8
    result, _ = scorer(replace(FRESH, values=values))
    reference = score_reference(replace(FRESH, values=values), result, 0.01)
    assert reference.limit < reference.scores[17] / 2  # of 150 curves, the worst would set it
    assert np.flatnonzero(reference.flagged).tolist() == [17]
    assert "set aside: 1 of 150 curves (S0018)" in str(result.warnings[-1])


def test_a_file_without_times_takes_the_references(weld_project):
    bare = replace(FRESH, grid=np.arange(120.0), has_times=False, time_axis=Axis("Sample"))
    np.testing.assert_array_equal(score(weld_project, bare).scores, score(weld_project, FRESH).scores)
    with pytest.raises(InputError, match=r"no times and 100 points; the reference curves have 120.*--time-step"):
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
    assert sum("other units" in str(warning) for warning in unstated.warnings) == 2
    with pytest.raises(InputError, match="are in kA"):
        score(weld_project, replace(FRESH, value_axis=Axis("I", "kA")))


def test_nothing_is_extrapolated(weld_project):
    times = FRESH.times[:3] + np.array([[0], [20], [500]])
    scored = score(weld_project, replace(FRESH.take(np.arange(3)), grid=times))
    assert [scored.remark_text(row) for row in range(3)] == ["", "10 points beyond the fitted range not scored", ""]
    assert [scored.fault_text(row) for row in range(3)] == ["", "", "No point lies in the fitted range."]
    assert scored.labels[2] == -1
    assert scored.status(1).endswith("out of range")
    assert len(scored.warnings) == 2


def test_new_curves_are_conformed_step_by_step(weld_project):
    values = FRESH.values[:2] / 1000
    values[1, 5] = 9.9e37
    new = replace(FRESH[:2], values=values, value_axis=Axis("R", "mOhm"), grid=FRESH.grid + 2)
    new, warnings = in_reference_units(new, weld_project.curves)
    new, faults = cleared_of_glitches(new, weld_project.curves)
    new, remarks = within_fitted_range(new, weld_project.result.fit.model)
    assert (warnings, new.notes[-1]) == ([], "Converted from mOhm to µΩ.")
    assert [(row, fault.kind) for row, fault in faults] == [(1, Fault.OVERLOAD)]
    assert remarks == [(0, Remark.BEYOND_RANGE(count=1)), (1, Remark.BEYOND_RANGE(count=1))]
    assert new.n_points.tolist() == [119, 118]


def test_real_welds_false_alarms_and_a_sudden_drop(shared):
    welds = read_curves(shared / "data/welds/resistance.csv")
    held_out = welds.take(np.arange(1, 538, 2))
    result, score_of = scorer(welds.take(np.arange(0, 538, 2)), Recipe(every=2, derivative=1))
    for rate in (0.01, 0.05):
        assert binomtest(int(score_of(held_out, rate).flagged.sum()), 269, rate).pvalue > 0.005
    dropped = score_of(replace(held_out, values=held_out.values - 8 * (held_out.grid > 0.6)))
    assert dropped.flagged.all()
    assert all((first := explain(result, dropped, row)[0]).start <= 0.6 <= first.end for row in range(0, 269, 10))


@pytest.mark.parametrize(
    ("runs", "area", "caught"),
    [
        (lambda: judged_runs("screws", "baseline.csv", "NOK"), 0.98, 0.9),
        (lambda: judged_runs("unscrewing", "reference.csv", "stuck"), 0.89, 0.5),
        (lambda: hydraulic("flow"), 0.975, 0.88),
    ],
)
def test_bad_runs_are_told_from_good(shared, runs, area, caught):
    reference, new, bad = runs()
    scored = scorer(reference, settings=replace(FIXED, clusters=(1,)))[1](new, 0.05)
    assert roc_auc_score(bad, scored.scores) >= area
    assert scored.flagged[bad].mean() >= caught


def test_distances_against_plain_formulas():
    rng = np.random.default_rng(0)
    known, new = rng.normal(size=(40, 9)).cumsum(axis=1), rng.normal(size=(5, 9))
    found = Distances(Profiles(known, np.ones((40, 1)))).of(Profiles(new, np.ones((5, 1))))
    spread = np.sqrt(known.var(axis=0) + known.var(axis=0).mean() / 100)
    covariance = 0.9 * np.cov(known.T, bias=True) + 0.1 * np.diag(spread**2)
    course = cdist(new, known.mean(axis=0, keepdims=True), "mahalanobis", VI=np.linalg.inv(covariance))[:, 0]
    np.testing.assert_allclose(found[0], course)
    np.testing.assert_allclose(found[1], np.sort(cdist(new, known))[:, :3].mean(axis=1) / np.linalg.norm(spread))
