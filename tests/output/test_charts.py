"""That no cluster is buried, that small differences can be seen, and that every row has its name."""

from dataclasses import replace

import numpy as np
import pytest

from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.output.charts.clusters import means_chart, means_lie_together
from sasfunclust.output.charts.curves import interleaved
from sasfunclust.output.charts.heatmap import heatmap_chart, heatmap_charts
from sasfunclust.output.charts.spec import Lines
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings

T = np.arange(30.0)
KINDS = np.repeat([0, 1, 2, 3], [24, 16, 12, 8])


def levels(step, slope=0.0, seed=0):
    return as_curves(slope * T + step * KINDS[:, None] + np.random.default_rng(seed).normal(0, 0.05, (60, 30)), T)


def analysed(curves):
    return ResultBuilder().analyse(curves, Recipe(), Settings(clusters=(4,), lambda_s=(0.0,), lambda_l=(0.0,)))


@pytest.mark.parametrize("seed", range(8))
def test_every_curve_is_drawn_once_and_every_cluster_shows_on_top(seed):
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(np.arange(5), rng.integers(1, 500, 5)))
    turns = interleaved(labels, np.arange(len(labels)), hidden={4})
    assert sorted(np.concatenate([rows for _, rows in turns])) == np.flatnonzero(labels < 4).tolist()
    assert all(set(labels[rows]) == {g} for g, rows in turns)
    assert {g for g, _ in turns[-4:]} == {0, 1, 2, 3}
    assert max(len(rows) for _, rows in turns[-4:]) <= 16


def test_centred_means_are_those_of_the_clusters_less_that_of_all_curves():
    result = analysed(levels(1, slope=10))
    assert means_lie_together(result)
    assert not means_lie_together(analysed(levels(1, slope=0.1)))
    lines = [layer for layer in means_chart(result, centred=True).layers if isinstance(layer, Lines) and layer.label]
    np.testing.assert_allclose([line.y.mean() for line in lines], np.arange(4) - KINDS.mean(), atol=0.1)


def test_with_many_rows_each_signal_has_a_heatmap_with_every_pair_named():
    signals = [replace(levels(step, seed=step), value_axis=Axis(name)) for name, step in (("a", 1), ("b", 3), ("c", 2))]
    result = analysed(signals[0].with_signals(signals))
    charts = heatmap_charts(result)
    assert [chart.title for chart in charts] == [f"Where each pair differs in {name}" for name in "bca"]
    pairs = [f"{a} \u2212 {b}" for a in (1, 2, 3) for b in range(a + 1, 5)]
    assert all([text for _, text in chart.y_ticks] == pairs for chart in charts)
    assert len({chart.heat.limits for chart in charts}) == 1
    assert [text for _, text in heatmap_chart(result, pair=(0, 1)).y_ticks] == ["a", "b", "c"]
