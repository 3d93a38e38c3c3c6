"""The one way to a fit, and the faults that lay where its features meet."""

import sys
import traceback
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from sasfunclust import Curves, SasFunclust, SasFunclustCV, analyse, read_curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.model import ecm
from sasfunclust.output.project_file import load_project, save_project
from sasfunclust.project import Project
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from sasfunclust.simulation.welds import simulate_welds
from tests.support import two_groups
from tests.test_signals import T, three_signals

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")
QUICK = {"n_clusters": 2, "lambda_s": 1e-6, "lambda_l": 30}


def named(values, t):
    return Curves(values, t, tuple(f"c{row}" for row in range(len(values))))


def test_the_final_fit_is_few_calls_from_analyse(monkeypatch):
    stacks = []

    def run_ecm(*arguments):
        stacks.append([frame.f_code.co_name for frame, _ in traceback.walk_stack(sys._getframe())])
        return ecm.run_ecm(*arguments)

    monkeypatch.setattr("sasfunclust.model.fitter.run_ecm", run_ecm)
    analyse(as_curves(*two_groups()[:2]), n_clusters=2)
    calls = stacks[-1][: stacks[-1].index("test_the_final_fit_is_few_calls_from_analyse") - 1]
    assert "fit_model" in calls
    assert len(calls) <= 6


@pytest.mark.parametrize("known", [None, "group"])
def test_sliders_and_stability_keep_the_chosen_model_even_after_reopening(known, tmp_path):
    values, group = three_signals()
    values[:, 0] = np.random.default_rng(0).normal(size=values[:, 0].shape)
    curves = replace(as_curves(values[:, :2], T), metadata={"group": tuple(map(str, group))})
    settings = Settings(clusters=(2,), lambda_l=(15.0,), known=known)
    result = ResultBuilder().analyse(curves, Recipe(), settings)
    save_project(Project(curves).with_run(result), tmp_path / "a.sasf")
    reopened = load_project(tmp_path / "a.sasf").result
    chosen = result.fit.model.specification
    assert chosen.uninformative == (0,)
    assert ResultBuilder().analyse(curves, Recipe(), reopened.pinned()).fit.model.specification == chosen
    noise, telling = (own.stability.informative for own in ResultBuilder().with_stability(reopened, 10).signals)
    assert noise.max() <= 0.2  # chance names a region now and then
    assert telling.max() == 1


def on_two_grids(values, kind):
    """Every second curve is a quarter higher, and has other times."""
    raised = np.arange(len(values)) % 2
    t = np.arange(values.shape[1], dtype=float)
    own = {
        "interleaved": (t[:-1:2], t[1::2]),
        "two rates": (t[::2], np.arange(0, t[-1], 2.5)),
        "two lengths": (t, t[: 3 * len(t) // 4]),
    }[kind]
    grid = np.union1d(*own)
    table = np.array([np.interp(grid, t, curve) for curve in values]) * (1 + 0.25 * raised[:, None])
    return named(np.where([np.isin(grid, own[g]) for g in raised], table, np.nan), grid), raised


@pytest.mark.parametrize(
    ("kind", "steps"), [("interleaved", {}), ("two rates", {}), ("two lengths", {}), ("two lengths", {"stretch": True})]
)
@pytest.mark.parametrize("source", ["simulated", "real"])
def test_groups_on_different_grids_keep_their_difference(kind, steps, source, request):
    welds = simulate_welds(100, expulsion_rate=0).curves
    if source == "real":
        welds = read_curves(request.getfixturevalue("shared") / "data/welds/resistance.csv")[:100]
    curves, raised = on_two_grids(welds.values, kind)
    analysis = analyse(curves, **QUICK, **steps)
    assert adjusted_rand_score(raised, analysis.labels.cluster) == 1
    means = analysis.means[["cluster_1", "cluster_2"]][:4].mean()
    assert means.max() / means.min() == pytest.approx(1.25, abs=0.03)


@pytest.mark.parametrize("rows_of_times", [False, True])
def test_two_sampling_rates_make_no_groups_of_a_narrow_peak(rows_of_times):
    values, t, labels = two_groups(n=80, points=201, noise=0.1)
    values += 25 * np.exp(-(((t - 0.6) / 0.008) ** 2))
    coarse = np.arange(80)[:, None] // 2 % 2 == 1
    values[coarse & (np.arange(201) % 5 > 0)] = np.nan
    model = SasFunclustCV().fit(values, grid=np.tile(t, (80, 1)) if rows_of_times else t)
    assert adjusted_rand_score(labels, model.labels_) == 1


def test_shared_detail_is_still_removed_from_groups_on_different_grids():
    values, t, _ = two_groups(points=600, n=41)
    labels = np.arange(41) % 2
    spectra = 0.01 * values + np.sin(150 * t) + np.sin(230 * t)
    model = SasFunclust(2).fit(np.where(np.arange(600) % 2 == labels[:, None], spectra, np.nan))
    assert adjusted_rand_score(labels, model.labels_) == 1


@pytest.mark.parametrize("align", ["none", "shift", "warp"])
@pytest.mark.parametrize(("points", "value"), [([12], 246), ([0], -40), ([12, 13, 14], 1e5)])
def test_a_wild_value_is_named_and_decides_nothing(align, points, value):
    values, t, labels = two_groups(noise=0.02, points=60)
    values[5, points] = value
    analysis = analyse(named(values, t), align=align, **QUICK)
    assert adjusted_rand_score(labels, analysis.labels.cluster) == 1
    assert f"c5 ({value:.3g} at" in analysis.warnings[0]
    for scores in (analysis.scores(), analysis.score(named(values, t))):
        assert (scores.flagged[5], scores.cluster[5]) == (True, scores.cluster[1])
        assert scores.score.argmax() == 5
        assert scores["where"][5].startswith("It holds a wild value")


def test_wild_values_at_scattered_times_are_kept_out_however_many():
    values, t, labels = two_groups(noise=0.02, points=60)
    values[np.arange(6), np.arange(5, 60, 10)] = 246
    assert adjusted_rand_score(labels, analyse(named(values, t), **QUICK).labels.cluster) == 1


@pytest.mark.parametrize("align", ["none", "warp"])
def test_a_curve_that_drowns_the_others_is_named(align):
    values, t, _ = two_groups(noise=0.02, points=60)
    assert not any("rougher" in warning for warning in analyse(named(values, t), align=align, **QUICK).warnings)
    values[5, 20:26] = 246
    assert "may hide the groups: c5." in analyse(named(values, t), align=align, **QUICK).warnings[0]


def test_a_spike_that_marks_a_rare_known_group_is_learnt():
    values = np.sin(4 * T) + np.random.default_rng(0).normal(0, 0.02, (1000, 40))
    names = np.where(np.arange(1000) % 200 == 7, "bad", "good")
    values[names == "bad", 19:22] += [30, 50, 30]
    model = SasFunclust().fit(values, known=names)
    assert model.balanced_accuracy_ == 1
    assert model.predict_group(values[6:9]).tolist() == ["good", "bad", "good"]


def test_a_spike_that_a_whole_group_has_is_no_wild_value():
    labels = np.arange(60) < 12
    values = np.sin(4 * T) + np.random.default_rng(0).normal(0, 0.02, (60, 40))
    values[labels, 20] += 50
    analysis = analyse(named(values, T), **QUICK)
    assert adjusted_rand_score(labels, analysis.labels.cluster) == 1
    assert not np.isnan(analysis.curves.values).any()
    assert "rougher than all the others" in analysis.warnings[0]


@pytest.mark.parametrize("align", ["none", "shift", "warp"])
@pytest.mark.parametrize(("seed", "noise"), [(0, 0), (1, 0), (2, 1e-13), (3, 1e-13), (4, 0.01), (5, 0.01)])
def test_flat_curves_have_no_peak_and_no_timing(align, seed, noise):
    rng = np.random.default_rng(seed)
    values = np.repeat([1, 5], 8)[:, None] + rng.normal(0, 0.1, (16, 1)) + rng.normal(0, noise, (16, 40))
    findings = analyse(named(values, T), align=align, n_clusters=2, lambda_s=1e-9, lambda_l=0).findings
    assert {finding.split(": ")[1].split(";")[0] for finding in findings[1:3]} == {
        "lower throughout",
        "higher throughout",
    }
    assert noise > 1e-9 or "The gap is the same at all times" in findings[-1]
    assert noise > 1e-9 or align == "none" or "Alignment moved no curve." in findings


def test_reversing_real_welds_changes_no_finding(shared):
    welds = read_curves(shared / "data/ultrasonic/reference.csv.gz", channel=["power", "force", "distance"])
    one, other = (analyse(curves, every=4, **QUICK) for curves in (welds, welds[::-1]))
    assert one.findings == other.findings
    np.testing.assert_allclose(one.scores().score, other.scores().score[::-1], atol=1e-6)
