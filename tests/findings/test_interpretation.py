import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.findings.lab_data import relate
from sasfunclust.findings.pair_differences import pair_findings
from sasfunclust.findings.result import Legend
from sasfunclust.findings.suggestions import find_suggestions
from sasfunclust.findings.summary import findings
from sasfunclust.findings.weld_features import curve_features, weld_features
from sasfunclust.inspection import inspect
from sasfunclust.model.fitted_model import Fit
from sasfunclust.output.charts.curves import sample_rows
from sasfunclust.output.charts.heatmap import heatmap_chart
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from tests.support import explained_share, two_groups

SETTINGS = Settings(clusters=(2,), lambda_s=(1e-5,), lambda_l=(300.0,), n_basis=13)


@pytest.fixture(scope="module")
def result():
    values, t, _ = two_groups(n=200, points=41)
    curves = replace(as_curves(values, 200 * t), time_axis=Axis("Time", "ms"), value_axis=Axis("R", "µΩ"))
    return ResultBuilder().analyse(curves, Recipe(), SETTINGS)


def test_findings_say_when_and_by_how_much(result):
    higher, end = result.fit.labels[1] + 1, result.sole_model.regions[0].end
    assert 80 <= end <= 120
    (sentence,) = pair_findings(result)
    extent = re.search(
        f"differ only from 0 to {end:.0f} ms, and by more than their spread from (.+) to (.+?) ms", sentence
    )
    # The true gap, 3 sin^2(pi t / 80), passes the noise of 0.3 at these times.
    assert [float(time) for time in extent.groups()] == pytest.approx([8.2, 71.8], abs=4)
    assert f"There, the gap is widest at 40 ms, where {higher} is higher by" in sentence
    assert float(sentence.split()[-2]) == pytest.approx(3, abs=0.15)


def test_nothing_is_said_or_drawn_of_times_that_a_cluster_never_reaches():
    values, t, labels = two_groups(n=60, points=41)
    values[labels == 1, 25:] = np.nan
    short = ResultBuilder().analyse(as_curves(values, 200 * t), Recipe(), replace(SETTINGS, lambda_l=(0.0,)))
    assert pair_findings(short)[0].endswith("Enough curves of both run only from 0 to 120.")
    assert np.isnan(short.observed_means(np.array([120.0, 125.0]))[short.fit.labels[:2]]).tolist() == [[0, 0], [0, 1]]
    heat = heatmap_chart(short).heat.values[0]
    assert np.isnan(heat).mean() == pytest.approx(0.4, abs=0.01)


def test_bands_measure_the_scatter(result):
    (bands,) = result.norms(aligned=False).bands
    assert bands.spread.mean() == pytest.approx(0.3, rel=0.03)
    assert bands.ripple.mean() == pytest.approx(0.3 * np.sqrt(1 - 13 / 41), rel=0.05)


def test_names_and_colours_follow_their_curves(result):
    named = replace(result, legend=Legend(("good", "bad"), (4, 2)))
    swapped = Fit(result.fit.model, result.fit.probabilities[:, ::-1], 0.0, (), True)
    legend = named.legend_for(result.curves, swapped)
    assert (legend.names, legend.colours) == (("bad", "good"), (2, 4))


def test_true_groups_are_stable_and_a_surplus_one_is_not(result):
    stability = ResultBuilder().with_stability(result, 6).stability
    assert stability.recovered.tolist() == [1, 1]
    assert (stability.informative[0, 1], stability.informative[0, -1]) == (1, 0)
    surplus = ResultBuilder().analyse(result.curves, Recipe(), replace(SETTINGS, clusters=(4,), lambda_l=(0.0,)))
    assert ResultBuilder().with_stability(surplus, 6).stability.recovered.min() < 0.7


def test_metadata_against_pandas():
    rng = np.random.default_rng(0)
    labels, guns, sizes = rng.integers(3, size=60), rng.choice(["A", "B", ""], 60), rng.normal(5, 1, 60).round(2)
    by_gun = relate("gun", guns.tolist(), labels, Legend.plain(3))
    np.testing.assert_array_equal(by_gun.counts, pd.crosstab(guns, labels).drop(""))
    assert f"{adjusted_rand_score(guns[guns != ''], labels[guns != '']):.2f}" in by_gun.sentence
    by_size = relate("nugget", list(map(str, sizes)), labels, Legend.plain(3))
    np.testing.assert_allclose(
        by_size.boxes[:, 1:4], pd.Series(sizes).groupby(labels).quantile([0.25, 0.5, 0.75]).unstack()
    )


def test_features_of_a_drawn_weld():
    t = np.arange(0.0, 201)
    y = np.interp(t, [0, 20, 80, 140, 141, 200], [300, 250, 290, 280, 260, 240])
    assert curve_features(t, y) == [300, 20, 250, 80, 290, 240, 20, 140.5]
    assert weld_features(as_curves([t + 1, t + 2]), np.array([0, 1]), 2) is None


def test_one_unusable_batch_does_not_hide_the_others(awkward_project):
    late = awkward_project.curves
    inspection = inspect(awkward_project.with_batch("late", replace(late, value_axis=Axis("I", "kA"))))
    assert [batch.name for batch in inspection.batches] == ["Reference", "<u>late</u>"]
    assert "late cannot be scored" in inspection.warnings[0]


def test_an_unfused_gap_that_is_all_but_zero_is_not_said_to_last_throughout(result):
    unfused = ResultBuilder().analyse(result.curves, Recipe(), replace(SETTINGS, lambda_l=(0.0,)))
    assert re.search(r"differ by more than their spread from .* ms, and by less elsewhere", pair_findings(unfused)[0])


def test_findings_lead_with_the_separation_and_what_each_cluster_is_like():
    rng, t, kinds = np.random.default_rng(0), np.arange(200.0), np.repeat([0, 1, 2], [60, 30, 10])
    shapes = [([0, 20, 70, 199], [300, 270, 290, 260]), ([0, 20, 70, 199], [300, 270, 305, 260])]
    shapes.append(([0, 20, 110, 199], [300, 250, 290, 260]))
    values = np.array([np.interp(t, *shapes[kind]) for kind in kinds]) + rng.normal(0, 1, (100, 200))
    result = ResultBuilder().analyse(
        as_curves(values, t), Recipe(), Settings(clusters=(3,), lambda_s=(0,), lambda_l=(0,))
    )
    lead, _, second, third, *_ = findings(result)
    assert "which are well separated. The clusters explain 9" in lead
    assert result.overview.explained == pytest.approx(explained_share(values, kinds), abs=0.01)
    assert second.startswith("Cluster 2: highest peak")
    assert third.startswith("Cluster 3: lowest dip, latest peak")
    assert third.endswith("10% of the curves (10).")


def test_slices_of_a_continuum_are_not_called_separate():
    values = np.random.default_rng(0).random((300, 1)) * 9 + two_groups(n=300)[0][:1]
    values += np.random.default_rng(1).normal(0, 0.3, values.shape)
    sliced = ResultBuilder().analyse(as_curves(values), Recipe(), replace(SETTINGS, clusters=(3,), lambda_l=(0.0,)))
    assert "are not well separated" in findings(sliced)[0]
    assert find_suggestions(sliced) == []


def test_the_map_is_that_of_a_plain_principal_component_analysis():
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 80)
    values = rng.normal(size=(60, 3)) * [5, 2, 1] @ np.array([np.ones(80), np.sin(6 * t), t**2])
    components = ResultBuilder().analyse(as_curves(values), Recipe(), SETTINGS).overview.components
    left, sizes, _ = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    np.testing.assert_allclose(np.abs(components.scores[:, :2]), np.abs(left * sizes)[:, :2] / np.sqrt(80), atol=0.05)
    np.testing.assert_allclose(components.shares[:2], sizes[:2] ** 2 / (sizes**2).sum(), atol=0.005)


def test_a_few_thousand_curves_are_all_drawn_and_a_sample_keeps_the_notable():
    values, t, _ = two_groups(n=5000)
    values[1234, 20] += 9
    large = ResultBuilder().analyse(as_curves(values, t), Recipe(), SETTINGS)
    assert len(sample_rows(large.curves.take(np.arange(3000)))) == 3000
    rows = set(sample_rows(large, rate=0.05))
    assert len(rows) < 2000
    assert {1234, *values.argmin(axis=0), *values.argmax(axis=0), *np.flatnonzero(large.baseline.flags(0.05))} <= rows


def test_a_mean_that_runs_on_beyond_its_curves_explains_nothing():
    rng = np.random.default_rng(0)
    t = np.arange(100.0)
    short = np.arange(60) % 2 == 0
    values = np.where(short[:, None], 3 - (t / 25) ** 6 / 20, 0) + rng.normal(0, 1.5, (60, 1)) * 0.3
    values = np.where(short[:, None] & (t > 45), np.nan, values + rng.normal(0, 1, values.shape))
    result = ResultBuilder().analyse(
        as_curves(values, t), Recipe(), Settings(clusters=(2,), lambda_s=(0,), lambda_l=(0,))
    )
    frame = pd.DataFrame(values)
    within = np.nansum((frame - frame.groupby(result.fit.labels).transform("mean")) ** 2)
    assert result.overview.explained == pytest.approx(1 - within / np.nansum((frame - frame.mean()) ** 2), abs=0.05)


def test_an_empty_cluster_is_not_said_to_differ(weld_project):
    result = weld_project.result
    emptied = replace(
        result, fit=replace(result.fit, probabilities=result.fit.probabilities * [1, 1, 0] + [1e-9, 0, 0])
    )
    assert pair_findings(emptied)[1] == "Clusters 1 and 3 cannot be compared, as one has no curves."
