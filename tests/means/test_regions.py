"""Where groups are said to differ, in their means and in their spread, and what could have been missed."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sasfunclust import SasFunclust, analyse, open_project, read_curves
from sasfunclust.arrays import runs
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.means import evidence, fusing
from sasfunclust.means.averages import Averages, group_signals
from sasfunclust.means.fusing import Strengths, fuse
from sasfunclust.means.spread import wider_spreads
from sasfunclust.means.t_tests import chances_anywhere, path_length
from sasfunclust.model.basis import Basis
from sasfunclust.model.parameters import differences
from sasfunclust.output.charts.heatmap import heatmap_chart
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from sasfunclust.simulation.scenarios import BASIS, simulate_scenario, true_means
from sasfunclust_gui.plots.pointing import target_at
from tests.support import two_groups

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")
T = np.linspace(0, 1, 81)
BASES = [Basis.even((0, 1), 30)]
BUMP = np.where(np.abs(T - 0.45) < 0.125, np.cos(4 * np.pi * (T - 0.45)), 0)
SHAPES = {"bump": BUMP, "step": 1.0 * (T > 0.75), "shift": np.ones(81)}


def wandering(seed, count):
    """Curves that vary together, as real ones do, with a standard deviation of about 1; and random labels."""
    rng = np.random.default_rng(seed)
    walks = rng.normal(0, 0.1, (160, 81)).cumsum(axis=1)
    values = (
        np.sin(9 * T) + np.sin(90 * T) / 3 + rng.normal(0, 0.75, (160, 1)) + walks + rng.normal(0, 0.1, walks.shape)
    )
    return values, (np.arange(160) < count).astype(int)


def gap_of(values, labels, **strengths):
    groups = group_signals(as_curves(values, T), labels, 2)
    means = fuse(groups, BASES, Strengths(**strengths))[0].at(T)
    return means[1] - means[0]


@pytest.mark.parametrize("shape", SHAPES)
def test_an_added_difference_is_named_where_it_is_and_at_its_size(shape):
    added = SHAPES[shape]
    draws = [wandering(seed, count) for seed, count in product(range(4), (25, 60))]
    gaps = np.array([gap_of(values + np.outer(labels, added), labels) for values, labels in draws])
    assert (gaps[:, added > 0] != 0).mean() >= 0.93
    assert (gaps[:, added == 0] != 0).sum() <= 0.04 * gaps[:, added == 0].size
    assert gaps[:, added > 0].mean() == pytest.approx(added[added > 0].mean(), rel=0.15)


def test_chance_seldom_names_a_region_or_a_spread():
    draws = [wandering(seed, 15 + seed) for seed in range(30)]
    assert sum(gap_of(*draw).any() for draw in draws) <= 2
    assert sum(bool(wider_spreads(group_signals(as_curves(v, T), labels, 2))) for v, labels in draws) <= 2


def test_more_fusion_asks_for_more_evidence():
    values, labels = wandering(0, 60)
    values += np.outer(labels, 0.5 * SHAPES["step"] + 10 * BUMP)
    named = [gap_of(values, labels, fusion=fusion) != 0 for fusion in (0, 1, 30, 1e6)]
    assert [(own[36], own[70], own[5]) for own in named] == [(1, 1, 1), (1, 1, 0), (1, 0, 0), (0, 0, 0)]


def test_a_brief_difference_is_not_lost_in_a_long_curve():
    t = np.linspace(0, 1, 2000)
    labels = np.arange(60) % 2
    values = np.random.default_rng(0).normal(size=(60, 2000)) + 3 * np.outer(labels, np.arange(2000) == 700)
    means = fuse(group_signals(as_curves(values, t), labels, 2), BASES, Strengths())[0].at(t)
    assert means[1, 700] - means[0, 700] == pytest.approx(3, abs=0.8)
    assert (means[0] == means[1]).mean() > 0.9


@pytest.mark.parametrize("sizes", [(12, 5), (3, 5), (6, 6)])
def test_a_few_curves_that_lie_plainly_apart_are_not_fused(sizes):
    labels = np.repeat([0, 1], sizes)
    values = wandering(1, 0)[0][: len(labels)] + 5 * labels[:, None]
    assert gap_of(values, labels).all()


def test_a_few_curves_of_rounded_values_are_not_named_where_they_happen_to_agree():
    named = [gap_of(wandering(seed, 0)[0][:4].round(1), np.arange(4) % 2).any() for seed in range(20)]
    assert sum(named) <= 1


def test_the_climate_zones_of_real_weather_differ_by_what_their_stations_do(shared):
    folder = shared / "data/weather"
    choices = {"known": "region", "covariance": "equal", "n_basis": 30}
    analysis = analyse(folder / "daily.csv", metadata=folder / "labels.csv", **choices)
    assert analysis.means.cluster_4[349] == pytest.approx(-0.3, abs=1)
    (told,) = (sentence for sentence in analysis.findings if sentence.startswith("Groups Continental and Pacific"))
    assert told.endswith("where Pacific is higher by 20.6.")
    assert any("takes a mean away from its curves" in warning for warning in analysis.warnings)  # of 3 Arctic stations


def test_a_sliver_at_the_end_is_not_left_fused():
    values, labels = wandering(0, 60)
    assert gap_of(values + np.outer(labels, 3 * (T > 0.5) * (T < 0.985)), labels)[41:].all()


def test_in_the_papers_scenario_regions_end_at_the_true_knots():
    truly = differences(BASIS.evaluate(true_means(3), T[1:] - 0.005).T) != 0
    wrong = []
    for seed in range(4):
        drawn = simulate_scenario(3, noise=2, per_cluster=200, seed=seed)
        means = fuse(group_signals(drawn.curves, drawn.labels, 4), BASES, Strengths())[0].at(T[1:] - 0.005)
        wrong.append((differences(means) != 0) != truly)
    assert np.mean(wrong) < 0.015


def test_a_group_that_is_sure_to_differ_from_neither_goes_with_the_nearer_in_each_stretch():
    early = T < 0.3
    values = np.array([1.0 * early, 0.1 * early, 0.7 * (T > 0.7)])
    pools = fusing._pools(
        {(0, 1): T >= 0, (0, 2): ~early & (T < 0.7), (1, 2): T < 0.7}, values, np.full((3, 81), 50), values < 9
    )
    assert pools[:, [10, 40, 70]].T.tolist() == [[0, 1, 1], [0, 0, 0], [0, 0, 2]]


def test_twins_are_seldom_parted_by_a_third_group(shared):
    values = read_curves(shared / "data/labelled/PowerCons.csv").values
    classes = pd.read_csv(shared / "data/labelled/PowerCons_labels.csv").iloc[:, 1]
    first, second = (values[classes == name] for name in classes.unique())
    parted = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        drawn = as_curves(np.vstack([rng.permutation(first)[:24], rng.permutation(second)[:12]]))
        means = fuse(group_signals(drawn, np.repeat([0, 1, 2], 12), 3), BASES, Strengths())[0].values
        parted += (means[0] != means[1]).any()
    assert parted <= 3


def test_a_large_but_brief_difference_is_not_called_smaller_than_the_spread():
    values = np.random.default_rng(0).normal(size=(60, 400))
    values[::2, 100:103] += 30
    values[::2, 200:300] += 1.5
    told = analyse(as_curves(values, np.arange(400.0)), n_clusters=2).findings[-1]
    assert re.search(r"by more than their spread from (99|100) to 10[23] and from", told)


def test_a_group_between_two_that_differ_does_not_fuse_them():
    labels = np.repeat([0, 1, 2], [100, 3, 100])
    values = np.random.default_rng(0).normal(size=(203, 81)) + 0.12 * labels[:, None]
    means = fuse(group_signals(as_curves(values, T), labels, 3), BASES, Strengths())[0].at(T)
    assert (means[0] != means[2]).all()
    assert (means[1] == means[0]).all() or (means[1] == means[2]).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_the_most_evidence_of_all_sets(seed):
    """The evidence is worked out here from two normal densities."""
    rng = np.random.default_rng(seed)
    covariance = 0.05 * 0.7 ** np.abs(np.subtract.outer(range(7), range(7)))
    gap = rng.multivariate_normal(np.roll([2, 1.5, 0, 0, 0, 0.5 * seed, 0], seed), covariance)
    priors = [size**2 * np.linalg.inv(shape) for size in evidence._SIZES for shape in evidence._shapes(7)]

    def merit(named):
        inside = np.ix_(named, named)
        densities = []
        for prior in priors:
            held = np.zeros((7, 7))
            held[inside] = np.linalg.inv(np.linalg.inv(prior)[inside])
            total = covariance + held
            densities.append(-np.linalg.slogdet(total)[1] - gap @ np.linalg.solve(total, gap))
        return max(densities) - 5 * len(runs(named)) - evidence._LENGTH_PRICE * named.mean()

    precision = np.linalg.inv(covariance)
    found = evidence.real_stretches(precision, precision @ gap, np.ones(7), np.zeros(7, dtype=bool), 5)
    assert found.tolist() == max(map(np.array, product([False, True], repeat=7)), key=merit).tolist()


def test_the_chance_of_a_large_t_anywhere_is_that_of_simulated_noise():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(4000, 12, 3)) @ np.cos(np.outer([0, 2, 4], T[::4]))
    largest = np.abs(stats.ttest_ind(noise[:, :6], noise[:, 6:], axis=1).statistic).max(axis=1)
    # Two groups of six with a variance of 3, whose standard error is 1.
    pair = Averages(T[::4], np.full((2, 21), 6), np.outer([0, 4], np.ones(21)), np.full((2, 21), 15.0))
    chance = chances_anywhere(pair, 0, 1, 1.0, path_length(noise.reshape(-1, 21)))[0]
    assert chance == pytest.approx((largest > 4).mean(), rel=0.35)


def test_the_largest_missed_difference_is_the_far_end_of_a_confidence_interval():
    values, t, labels = two_groups(n=60)
    values, labels = values[(labels == 0) | (np.arange(60) < 12)], labels[(labels == 0) | (np.arange(60) < 12)]
    analysis = analyse(as_curves(values, t), n_clusters=2, lambda_s=1e-6)
    assert analysis.regions.query("state == 'informative'").largest_missed.isna().all()
    region = analysis.regions.query("state == 'fused'").iloc[-1]
    inside = values[:, (t >= region.start) & (t <= region.end)]
    tests = [stats.ttest_ind(inside[labels == 0], inside[labels == 1], equal_var=equal) for equal in (True, False)]
    assert region.largest_missed == pytest.approx(
        np.abs([test.confidence_interval() for test in tests]).max(), rel=0.03
    )
    hover = target_at(heatmap_chart(analysis._project.result), 0.9, 0, (0.001, 0.01)).text
    assert hover.endswith(f"fused; a difference of up to {region.largest_missed:.3g} could have been missed")


def test_groups_that_differ_in_no_signal_get_a_bound_in_each():
    values = np.random.default_rng(0).normal(size=(40, 2, 81)) * [[1], [100]]
    curves = replace(as_curves(values, T), metadata={"peel": ("bad", "good") * 20})
    analysis = analyse(curves, known="peel", covariance="equal", n_basis=10)
    first, second = (f"a difference of up to {size:.3g} could" for size in analysis.regions.largest_missed)
    assert f"any signal. In signal 1, {first} have been missed. In signal 2, {second}" in analysis.findings[-1]


def test_a_slider_gives_what_a_fresh_run_gives():
    values, labels = wandering(0, 60)
    curves = as_curves(values + np.outer(labels, 0.5 * SHAPES["step"] + 10 * BUMP), T)
    builder = ResultBuilder()
    for clusters, lambda_s, lambda_l in ((2, 1e-6, 30), (2, 1e-6, 900), (2, 1.0, 900), (3, 1.0, 900)):
        settings = Settings(clusters=(clusters,), lambda_s=(lambda_s,), lambda_l=(lambda_l,), covariance="equal")
        slid, fresh = (own.analyse(curves, Recipe(), settings) for own in (builder, ResultBuilder()))
        assert (slid.sole_model.regions, slid.spreads) == (fresh.sole_model.regions, fresh.spreads)
        np.testing.assert_allclose(slid.observed_means(T), fresh.observed_means(T), atol=1e-9)


def test_twice_the_scatter_is_marked_and_told_though_the_means_are_fused(tmp_path):
    values, t, labels = two_groups(n=120, points=60)
    late = t > 0.7
    values[:, late] += labels[:, None] * np.random.default_rng(1).normal(0, 0.3 * np.sqrt(3), (120, late.sum()))
    analyse(as_curves(values, t), n_clusters=2, lambda_s=1e-6).save(tmp_path / "a.sasf")
    analysis = open_project(tmp_path / "a.sasf")
    result = analysis._project.result
    (spread,) = result.spreads
    assert spread.wider == result.fit.labels[1]
    assert (spread.start, spread.end, spread.ratio) == pytest.approx((0.7, 1, 2), rel=0.12)
    assert sum("scatters" in sentence for sentence in analysis.findings) == 1
    chart = heatmap_chart(result)
    assert ["scatters" in target_at(chart, x, 0, (0.001, 0.01)).text for x in (0.55, 0.9)] == [False, True]
    assert "fused" in target_at(chart, 0.9, 0, (0.001, 0.01)).text


def test_curves_that_were_only_predicted_do_not_confirm_a_difference():
    values, _ = wandering(0, 0)
    known = ["bad"] * 6 + ["good"] * 20 + [None] * 134
    model = SasFunclust(covariance="equal", n_basis=30).fit(values, grid=T, known=known)
    assert {region.state for region in model.regions_} == {"fused"}
    np.testing.assert_allclose(model.mean_curves(T)[0], values[:26].mean(axis=0), atol=0.2)


@pytest.mark.parametrize("sizes", [(1, 1), (1, 20), (2, 2), (0, 20)])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_tiny_groups_and_exact_curves_keep_a_plain_difference(sizes, noise):
    labels = np.repeat([0, 1], sizes)
    values = 5 * np.outer(labels, SHAPES["step"]) + np.random.default_rng(0).normal(0, noise, (len(labels), 81))
    (means,) = fuse(group_signals(as_curves(values, T), labels, 2), BASES, Strengths())
    expected = [0 if sizes[0] else np.nan, 5]
    np.testing.assert_allclose(means.where(means.reached, 0.9), expected, atol=0.3)
