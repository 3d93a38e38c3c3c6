import time

import numpy as np
import pytest

from sasfunclust.comparison.agreement import OURS
from sasfunclust.comparison.rivals import RIVALS
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.errors import InputError
from sasfunclust.output.charts.spec import PALETTE, Points
from sasfunclust.project import Project
from sasfunclust.settings import Settings
from tests.support import two_groups, with_fresh_run


@pytest.fixture
def view(user, weld_project):
    user.open(weld_project)
    user.choose("Compare")
    return user.bench.compare


@pytest.fixture
def endless_funhddc(monkeypatch):
    def group(task):
        while True:
            task.monitor.check()
            time.sleep(0.01)

    monkeypatch.setitem(RIVALS, "funHDDC", RIVALS["funHDDC"]._replace(group=group))


def test_the_view_offers_to_compare_and_shows_each_methods_groups(user, view):
    assert view.offer.isVisible()
    assert [chart.title for chart in user.bench.visible_charts()] == [OURS]
    user.click(view.compare)
    assert not view.offer.isVisible()
    comparison = user.document.result.comparison
    assert len(user.bench.visible_charts()) == 10
    for name, labels, agreement in zip(RIVALS, comparison.labels[1:], comparison.agreement[0, 1:], strict=True):
        card = view.cards[name]
        assert float(card.agreement.text()) == pytest.approx(agreement, abs=0.0051)
        first = card.picture.chart.layers[0]
        assert set(labels[first.keys]) == {0}
        mean = card.picture.chart.layers[len(set(labels))]
        assert mean.y[0] == pytest.approx(user.document.result.curves.values[labels == 0, 0].mean())

    view.shows.setCurrentText("Map")
    layers = view.cards["funHDDC"].picture.chart.layers
    assert all(isinstance(points, Points) for points in layers)
    assert (
        sorted(key for points in layers if points.colour == PALETTE[0] for key in points.keys)
        == np.flatnonzero(comparison.outcomes["funHDDC"] == 0).tolist()
    )
    view.shows.setCurrentText("Every pair of methods")
    assert [chart.heat.values.shape for chart in user.bench.visible_charts()] == [(10, 10)]
    user.document.history.undo()
    assert (user.document.result.comparison, view.offer.isVisible()) == (None, True)


def test_the_pictures_open_on_the_signal_in_which_the_clusters_differ_most(user):
    values, t, _ = two_groups()
    curves = as_curves(np.stack([np.random.default_rng(1).normal(size=values.shape), values], axis=1), t)
    user.open(with_fresh_run(Project(curves, settings=Settings(clusters=(2,), lambda_s=(1e-4,), lambda_l=(0.0,)))))
    user.choose("Compare")
    assert user.bench.visible_charts()[0].y_label == curves.signal_names[1]


def test_one_method_runs_alone_and_a_failure_is_shown_on_its_card(user, view, monkeypatch):
    def refuse(_):
        raise InputError("Too <b>few</b>.")

    monkeypatch.setitem(RIVALS, "B-HC", RIVALS["B-HC"]._replace(group=refuse))
    user.click(view.cards["B-HC"].run)
    user.click(view.cards["DIS-KM"].run)
    assert user.document.result.comparison.methods == (OURS, "DIS-KM")
    assert view.cards["B-HC"].text.text() == "Failed. Too <b>few</b>."
    assert [name for name, card in view.cards.items() if not card.run.isVisible()] == [OURS, "B-HC", "DIS-KM"]


@pytest.mark.usefixtures("endless_funhddc")
def test_a_slow_method_delays_no_other_and_stop_keeps_those_that_ended(user, view):
    view.compare.click()
    user.qtbot.waitUntil(lambda: len(user.bench.visible_charts()) == 9, timeout=120_000)
    assert view.cards["funHDDC"].running.isVisible()
    user.choose("Stop")
    assert len(user.document.result.comparison.methods) == 9
    assert view.cards["funHDDC"].run.isVisible()


@pytest.mark.usefixtures("endless_funhddc")
def test_a_new_fit_ends_the_comparison_of_the_old_one(user, view):
    view.cards["funHDDC"].run.click()
    user.window.runner.slide(clusters=(2,))
    user.wait()
    assert (user.document.result.fit.model.n_clusters, user.document.result.comparison) == (2, None)
    assert user.window.runner.comparer.remaining == list(RIVALS)
