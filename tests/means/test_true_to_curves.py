"""What is drawn and said of the means can be found in the raw curves, whatever their lengths, gaps and signals."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from sasfunclust import Curves, SasFunclust, analyse, read_curves
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.findings.descriptions import descriptions
from sasfunclust.findings.pair_differences import pair_finding, tell_spread
from sasfunclust.findings.signal_contrasts import contrasts
from sasfunclust.means.averages import group_signals
from sasfunclust.means.fusing import Strengths, fuse
from sasfunclust.model.basis import Basis
from sasfunclust.output.charts.clusters import means_chart
from sasfunclust.output.charts.heatmap import heatmap_chart
from sasfunclust.output.charts.spec import Band, Lines

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")
T = np.arange(240.0)
NUMBER = r"([\d.]+)"


def simulated(seed):
    """Three groups of short curves with a sharp rise, and a few long ones."""
    rng = np.random.default_rng(seed)
    group = rng.permutation(np.repeat([0, 1, 2], [45, 30, 15]))
    ends = rng.choice([30, 45, 60, 240], 90, p=[0.3, 0.3, 0.3, 0.1]) if seed % 4 else np.full(90, 80)
    signals = []
    for name in ("current", "voltage")[: 1 + seed % 2]:
        level = 10 + 4 * group + rng.normal(0, 0.3 + 0.4 * (group == 1))
        course = level[:, None] * (1 - np.exp(-T / 3)) + 5 * (group[:, None] == 2) * (np.abs(T - 20) < 2)
        values = np.where(ends[:, None] > T, course + rng.normal(0, 0.2, course.shape), np.nan)
        if seed % 3 == 1:
            values[rng.random(values.shape) < 0.15] = np.nan
        elif seed % 3 == 2:
            values[np.ix_(group == 1, (T > 10) & (T < 18))] = np.nan
        signals.append(Curves(values, T, tuple(f"W{row}" for row in range(90)), Axis("t", "ms"), Axis(name, "N")))
    return replace(signals[0].with_signals(signals), metadata={"group": tuple("abc"[g] for g in group)})


def analysed(seed):
    curves = simulated(seed)
    choices = {"known": "group", "covariance": "equal"} if seed in (1, 2) else {"n_clusters": 3}
    result = analyse(curves, lambda_s=1e-8, **choices)._project.result
    tables = [pd.DataFrame(signal.values, columns=T).groupby(result.fit.labels) for signal in curves.signals]
    return result, tables


@pytest.fixture(scope="module", params=range(8))
def case(request):
    return analysed(request.param)


def test_each_drawn_mean_is_near_its_plain_average_and_only_where_its_curves_are(case):
    result, tables = case
    for signal, table in zip(result.signals, tables, strict=True):
        counts = table.count()
        errors = np.maximum(table.std(), 0.2) / np.sqrt(counts)
        drawn = np.zeros(counts.shape, dtype=bool)
        for line in (layer for layer in means_chart(signal).layers if isinstance(layer, Lines)):
            g = next(g for g in range(3) if line.hints[0].endswith(result.legend.title(g)))
            own = np.isin(line.x, T)
            times = line.x[own]
            drawn[g, times.astype(int)] = True
            assert (np.abs(line.y[own] - table.mean().loc[g, times]) <= 4 * errors.loc[g, times]).all()
        assert np.array_equal(drawn, counts.to_numpy() >= result.fit.sizes[:, None] / 4)


def test_each_band_is_the_standard_deviation_of_its_curves(case):
    result, tables = case
    band = next(layer for layer in means_chart(result.signals[0]).layers if isinstance(layer, Band))
    own = np.isin(band.x, T)
    np.testing.assert_allclose((band.high - band.low)[own] / 2, tables[0].std().loc[0, band.x[own]])


def test_each_size_in_a_sentence_is_in_the_raw_curves(case):
    result, tables = case
    for signal, table in zip(result.signals, tables, strict=True):
        means = table.mean()
        errors = table.sem()
        for a, b in combinations(range(3), 2):
            told = re.search(rf"widest at {NUMBER} ms, where (\w+) is higher by {NUMBER} N", pair_finding(signal, a, b))
            high, low = (a, b) if told[2] == result.legend.short(a) else (b, a)
            at = float(told[1])
            doubt = 4 * np.hypot(errors.loc[a, at], errors.loc[b, at])
            assert float(told[3]) == pytest.approx(means.loc[high, at] - means.loc[low, at], abs=doubt)
        for g, description in enumerate(descriptions(signal)):
            if told := re.search(rf"up to {NUMBER} N (above|below)", description):
                departures = (means.loc[g] - table.obj.mean()) * (1 if told[2] == "above" else -1)
                compared = (table.count().to_numpy() >= result.fit.sizes[:, None] / 4).all(axis=0)
                doubt = 3 * table.obj.sem()[compared].max()
                assert float(told[1]) == pytest.approx(departures[compared].max(), abs=doubt)
        for spread in signal.spreads:
            variances = table.var().loc[:, spread.start : spread.end].dropna(axis=1).mean(axis=1)
            ratio = np.sqrt(variances[spread.wider] / variances[spread.narrower])
            told = re.search(rf"scatters {NUMBER} times", tell_spread(signal, spread))
            assert float(told[1]) == pytest.approx(ratio, rel=0.1)
    for number, size, at in contrasts(result):
        table = tables[number]
        spread = np.sqrt(np.average(table.var()[at].dropna(), weights=table.count()[at][lambda n: n > 1] - 1))
        assert size == pytest.approx((table.mean()[at].max() - table.mean()[at].min()) / spread, rel=0.1)


def test_a_few_long_curves_do_not_squeeze_the_plots(case):
    result, tables = case
    last = T[(tables[0].count().to_numpy() >= result.fit.sizes[:, None] / 4).any(axis=0)].max()
    assert last <= heatmap_chart(result).x_range[1] <= max(1.15 * last, result.fit.model.domain[1] * (last >= 120))


def test_curves_on_times_of_their_own_give_the_true_means_and_none_beyond_them():
    rng = np.random.default_rng(0)
    group = np.arange(80) % 2
    t = np.sort(rng.uniform(0, 1, (80, 60)), axis=1) * np.where(group, 100, 50)[:, None]
    model = SasFunclust(2).fit(np.sin(t / 10) + 3 * group[:, None] + rng.normal(0, 0.1, t.shape), grid=t)
    times = np.array([5, 20, 45, 70, 95])
    expected = np.sin(times / 10) + np.array([np.where(times < 50, 0, np.nan), np.full(5, 3)])
    np.testing.assert_allclose(model.mean_curves(times)[model.labels_[:2]], expected, atol=0.08)
    assert max(region.end for region in model.regions_) < 52


def test_a_tight_group_is_not_pulled_to_a_wide_one_where_they_are_fused():
    rng = np.random.default_rng(0)
    tight = np.arange(200) < 30
    values = rng.normal(0, np.where(tight, 0.02, 1))[:, None] + rng.normal(0, 0.02, (200, 240))
    values[~tight] += 0.12 - values[~tight].mean()
    (means,) = fuse(group_signals(as_curves(values, T), tight.astype(int), 2), [Basis.even((0, 239), 30)], Strengths())
    assert np.array_equal(*means.values)
    np.testing.assert_allclose(means.at(T)[1], values[tight].mean(axis=0), atol=0.02)


def test_real_slow_welds_keep_their_low_power_though_the_others_vary_widely(shared):
    power = read_curves(shared / "data/ultrasonic/reference.csv.gz", channel="power")
    slow = power.values[:, 100] < 1200
    (means,) = fuse(group_signals(power, slow.astype(int), 2), [Basis.even(power.domain, 30)], Strengths())
    assert means.at(power.grid[700:900])[1].mean() == pytest.approx(power.values[slow, 700:900].mean(), rel=0.01)


def test_a_flag_cites_no_mean_where_the_cluster_has_no_curves():
    values = 200 + np.random.default_rng(0).normal(0, 1, (63, 240))
    values[3:, 100:140] = np.nan
    ids = tuple(f"W{row}" for row in range(62))
    analysis = analyse(Curves(values[1:], T, ids), n_clusters=1)
    (reason,) = analysis.score(Curves(values[:1] + 40 * (np.abs(T - 120) < 15), T, ("new",)))["where"]
    assert "From 99 to 139 its cluster has too few ordinary curves to compare it with." in reason
    assert "mean" not in reason


def test_with_several_signals_a_long_curve_is_not_said_to_stay_within_a_band_that_has_ended():
    values = 200 + np.random.default_rng(0).normal(0, 1, (63, 2, 240))
    values[:, :, :20] = 200 + np.linspace(-3, 3, 63)[np.arange(63) * 8 % 63, None, None]
    values[3:, :, 20:] = np.nan
    values[0, :, :20] = 200
    values[0, 0, 100:] += 40
    analysis = analyse(as_curves(values[1:], T), n_clusters=1)
    (reason,) = analysis.score(as_curves(values[:1], T))["where"]
    assert "19 to 239 its cluster has too few ordinary curves" in reason
    assert "band" not in reason


def test_a_jump_where_other_welds_end_is_no_abrupt_change_of_a_flagged_one(shared):
    """These simulated welds are only too long."""
    folder = shared / "data/weld_trials"
    analysis = analyse(read_curves(folder / "reference.csv", channel=["I", "U"]), n_clusters=2, covariance="equal")
    reasons = analysis.score(folder / "new.csv").set_index("id")["where"]
    assert not reasons.str.contains("misses a sharp change").any()
    assert all("too long" in reasons[id_] and "change" not in reasons[id_] for id_ in ("T1006", "T1015"))


def test_no_cluster_is_described_where_some_have_a_gap_or_by_a_peak_that_others_do_not_reach():
    rng = np.random.default_rng(0)
    late = np.arange(60) % 2 == 1
    values = np.exp(-(((T - np.where(late, 60, 80)[:, None]) / 15) ** 2)) + 0.2 * np.exp(-T / 10)
    values += np.outer(late, 3 * np.exp(-(((T - 200) / 15) ** 2))) + rng.normal(0, 0.02, (60, 240))
    values[np.ix_(~late, (T > 150) | ((T > 50) & (T < 62)))] = np.nan
    told = " ".join(descriptions(analyse(as_curves(values, T), n_clusters=2)._project.result))
    assert "peak" not in told
    assert [(a, b) for a, b in re.findall(r"from (\d+) to (\d+)", told) if int(a) < 56 < int(b)] == []
    assert "higher from" in told


def test_the_weld_trials_means_are_those_of_their_curves(shared):
    folder = shared / "data/weld_trials"
    table = pd.read_csv(folder / "reference.csv").merge(pd.read_csv(folder / "reference_lab.csv"))
    curves = read_curves(folder / "reference.csv", channel=["I", "U"])
    choices = {"known": "Result", "covariance": "equal", "n_basis": 30}
    means = analyse(curves, metadata=folder / "reference_lab.csv", **choices).means.set_index(["signal", "t"])
    for signal, column in (("I", "I [kA]"), ("U", "U [mV]")):
        plain = table.pivot_table(column, "time [ms]", "Result")
        np.testing.assert_allclose(means.loc[signal].loc[:60], plain.loc[:60], rtol=0.02)
        assert means.loc[signal].cluster_1.loc[82:].isna().all()
    assert means.loc[("I", 20), "cluster_1"] == pytest.approx(9.42, abs=0.02)
