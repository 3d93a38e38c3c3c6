import threading
from dataclasses import replace

import numpy as np
import pandas as pd
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QGuiApplication

from sasfunclust import result_builder
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.output.charts.curve_map import map_places
from sasfunclust.output.charts.spec import Lines, Shade
from sasfunclust.output.csv_text import csv_bytes
from sasfunclust.output.tables import curves_table
from sasfunclust.project import Project
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.simulation.scenarios import simulate_scenario
from sasfunclust_gui import lanes
from sasfunclust_gui.plots.pointing import target_at
from tests.support import two_shapes


def drop(user, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    user.window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    )
    user.wait()


def test_from_a_dropped_file_to_exported_labels(user, weld_project, tmp_path, monkeypatch):
    monkeypatch.setattr(lanes, "_INTERIM_SECONDS", 0)
    threads, analyse = [], ResultBuilder.analyse
    monkeypatch.setattr(
        ResultBuilder, "analyse", lambda *a, **k: threads.append(threading.current_thread()) or analyse(*a, **k)
    )
    (tmp_path / "welds.csv").write_bytes(csv_bytes(curves_table(weld_project.curves)))
    drop(user, tmp_path / "welds.csv")
    bench, live = user.bench, []
    assert bench.data.size_label.text() == "150 curves, 120 points"
    bench.prepare.fields["derivative"].setCurrentIndex(1)
    user.wait()
    assert bench.clusters.grid.plots[0].chart.y_label.endswith("first derivative [µΩ/ms]")

    user.type(bench.model.clusters, "3")
    user.document.shown_changed.connect(lambda: live.append((user.document.live, len(bench.findings.clusters.rows))))
    user.document.search_changed.connect(lambda: live.append((user.document.live_search, -1)))
    user.click(bench.model.run)
    assert {rows for interim, rows in live if interim} == {3, -1}
    assert threads[0] is not threading.main_thread()
    assert "3 clusters" in bench.findings.lead.text()
    sizes = user.document.result.fit.sizes
    assert [own.share.text() for own in bench.findings.clusters.rows] == [f"{n / 150:.0%} ({n})" for n in sizes]
    assert all(own.marks.text() for own in bench.findings.clusters.rows)
    user.click(bench.findings.more.header)
    assert "The clusters explain" in bench.findings.text.text()
    user.click(bench.findings.details.header)
    assert "differ only from" in bench.findings.pairs.text()

    user.choose("Labels", file_to_save=tmp_path / "labels.csv")
    np.testing.assert_array_equal(pd.read_csv(tmp_path / "labels.csv").cluster, user.document.result.fit.labels + 1)
    user.click(bench.clusters.originals)
    assert bench.clusters.grid.plots[0].chart.y_label.endswith("[µΩ]")


def test_colours_stay_during_a_run_and_the_scale_waits_for_its_end(user, weld_project, monkeypatch):
    monkeypatch.setattr(lanes, "_INTERIM_SECONDS", 0)
    user.open(Project(weld_project.curves, settings=replace(weld_project.settings, clusters=(3, 5))))
    frames = []
    plots = user.bench.clusters.grid.plots
    user.document.shown_changed.connect(lambda: frames.append((user.document.shown.legend, plots[2].chart.heat)))
    user.choose("Run")
    *live, (_, last) = frames
    assert {len(legend.colours) for legend, _ in live} == {3, 5}
    assert all(legend.colours == tuple(range(len(legend.colours))) for legend, _ in frames)
    assert all(heat.provisional for _, heat in live)
    assert not last.provisional


def test_curves_and_means_are_offered_as_differences_from_the_mean(user, weld_project):
    user.open(weld_project)
    user.bench.clusters.centred.click()
    curves, means, _ = user.bench.visible_charts()
    assert curves.y_label == means.y_label == "Difference [µΩ]"
    user.document.select(["S0008"])
    values = weld_project.curves.values
    marked = user.bench.clusters.grid.plots[0]._marker[0].yData
    assert np.abs(marked - (values[7] - values.mean(axis=0))).mean() < 0.5


def test_the_side_panels_follow_the_view_and_its_tab_stays_in_place(user, weld_project):
    user.open(weld_project)
    bench, seen = user.bench, {}
    for name in ("Selection", "Review", "Compare", "Clusters"):
        user.choose(name)
        assert (bench.view_bar.tabText(bench.view_bar.currentIndex()), bench.view_bar.x() < 20) == (name, True)
        seen[name] = [part.isVisible() for part in (bench.settings, bench.findings, bench.map)]
    assert seen == {
        "Clusters": [True, True, True],
        "Selection": [True, True, False],
        "Review": [False, False, False],
        "Compare": [False, False, False],
    }


def test_stop_keeps_the_last_result(user, weld_project):
    user.open(weld_project)
    user.document.set_settings(clusters=None, lambda_s=None, lambda_l=None)
    user.window.commands.run()
    user.qtbot.waitUntil(lambda: user.document.live is not None, timeout=60_000)
    user.choose("Stop")
    assert user.document.shown is weld_project.result
    assert user.bench.stale.isVisible()
    assert not user.window.progress.isVisible()


def test_edits_go_stale_and_undo(user, weld_project):
    user.open(weld_project)
    user.type(user.bench.prepare.fields["crop_end"], "100,5")
    assert user.bench.stale.isVisible()
    assert user.bench.clusters.grid.plots[0].chart.x_range == (0, 100)
    user.choose("Undo")
    assert (user.bench.stale.isVisible(), user.document.modified, user.bench.prepare.fields["crop_end"].text()) == (
        False,
        False,
        "",
    )
    user.choose("Redo")
    assert user.document.project.recipe.crop_end == 100.5
    user.type(user.bench.prepare.fields["crop_start"], "soon")
    assert "finite numbers" in user.window.banner.text.text()
    assert user.document.project.recipe.crop_start is None


def test_the_newest_slider_move_wins_and_names_stay(user, weld_project):
    user.open(weld_project)
    user.type(user.bench.findings.clusters.rows[1].name, "worn")
    slider, before = user.bench.model.fusion.slider, user.document.result
    for position in (10, 20, 30, 0):
        slider.setValue(position)
    user.wait()
    result = user.document.result
    assert result.fit.model.specification.lambda_l == float(f"{result.lambda_l_range[0]:.3g}")
    assert (result.legend.names, result.legend.colours) == (("", "worn", ""), before.legend.colours)
    assert len(user.document.project.runs) == 2
    assert not user.bench.stale.isVisible()
    user.choose("Undo")
    assert user.document.result is before


def test_plots_table_and_pairs_are_linked(user, weld_project):
    user.open(weld_project)
    (curves, means, heatmap), table = user.bench.clusters.grid.plots, user.bench.table
    top = int(weld_project.curves.values[:, 100].argmax())
    user.click_plot(curves, 200, weld_project.curves.values[top, 100] + 1)
    assert table.view.selected() == [top]
    table.view.selectRow(7)
    assert user.document.selection == ("S0008",)

    user.click_plot(heatmap, 50, -1)
    assert user.bench.findings.picked.text().startswith("Clusters 1 and 3 are found to differ only")
    assert isinstance(means.chart.layers[0], Shade)
    assert target_at(heatmap.chart, 230, -1, (1, 1)).text.endswith("could have been missed")
    assert "Difference [µΩ]" in target_at(heatmap.chart, 30, -1, (1, 1)).text

    curves.view.setXRange(20, 60, padding=0)
    curves.view.sigRangeChangedManually.emit([True, False])
    assert heatmap.view.viewRange()[0] == [20, 60]

    user.bench.findings.clusters.rows[1].shown.click()
    assert [text for _, text in heatmap.chart.y_ticks] == ["1 \u2212 3"]
    user.click(user.bench.clusters.side_by_side)
    assert [chart.title for chart in user.bench.visible_charts()] == ["Cluster 1", "Cluster 3"]


def test_the_table_sorts_filters_and_copies(user, weld_project):
    user.open(weld_project)
    table, result = user.bench.table, weld_project.result
    user.type(table.filter, "cluster=2")
    table.view.sortByColumn(3, Qt.SortOrder.DescendingOrder)
    user.qtbot.keyClick(table.view, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    header, *lines = QGuiApplication.clipboard().text().splitlines()
    assert header.startswith("Curve\tCluster\tProbability\tScore\telectrode")
    assert len(lines) == result.fit.sizes[1]
    assert lines[0].startswith(
        result.curves.ids[np.where(result.fit.labels == 1, result.baseline.held_out, -9).argmax()]
    )


def test_a_clicked_score_becomes_the_model_and_old_runs_stay(user, weld_project):
    user.open(weld_project)
    user.choose("Selection")
    view = user.bench.selection
    points = view.grid.plots[1].chart.layers[1]
    other = next(i for i, candidate in enumerate(points.keys) if candidate != weld_project.result.search.choice)
    user.click_plot(view.grid.plots[1], points.x[other], points.y[other])
    assert user.document.result.fit.model.specification.lambda_l == points.keys[other].lambda_l
    view.runs.setCurrentRow(0)
    assert (user.document.result, user.document.project.settings) == (weld_project.result, weld_project.settings)


def test_compare_and_stability(user, weld_project, monkeypatch):
    resample = result_builder.resample
    monkeypatch.setattr(
        result_builder, "resample", lambda training, model, _, *rest: resample(training, model, 8, *rest)
    )
    user.open(weld_project)
    user.choose("Compare with other methods")
    user.click(user.bench.compare.resample)
    assert len(user.document.result.comparison.methods) == 10
    assert user.bench.compare.stability.text().startswith("The clusters are stable")
    user.choose("Clusters")
    assert any("resamples" in layer.label for layer in user.bench.visible_charts()[2].layers)


def test_many_curves_are_drawn_as_a_sample_that_says_so(user):
    user.open(Project(simulate_scenario(1, per_cluster=10_000).curves))
    (chart,) = user.bench.visible_charts()
    assert chart.title == f"Curves (a sample of {len(chart.layers[0].y):,} of 20,000)"
    assert isinstance(chart.layers[0], Lines)


def test_a_loop_on_the_map_selects_in_the_table_and_the_plot(user, weld_project):
    user.open(weld_project)
    plot, places = user.bench.map.plot, map_places(weld_project.result)
    order = np.sort(places[:, 0])
    cut = order[np.diff(order).argmax()] + np.diff(order).max() / 2
    (left, _), (low, high) = 0.98 * np.array(plot.view.viewRange())
    corners = [(cut, low), (cut, 0), (cut, high), (left, high), (left, low)]
    pixels = [plot.canvas.mapFromScene(plot.view.mapViewToScene(QPointF(*corner))) for corner in corners]
    viewport = plot.canvas.viewport()
    user.qtbot.mousePress(viewport, Qt.MouseButton.LeftButton, pos=pixels[0])
    for pixel in pixels[1:]:
        user.qtbot.wait(30)  # pyqtgraph drops moves that come too fast
        user.qtbot.mouseMove(viewport, pixel)
    user.qtbot.mouseRelease(viewport, Qt.MouseButton.LeftButton, pos=pixels[-1])
    expected = np.flatnonzero(places[:, 0] < cut).tolist()
    assert user.bench.table.view.selected() == expected
    assert len(user.bench.clusters.grid.plots[0]._marker[0].xData) == 120 * len(expected)
    user.bench.table.view.selectRow(3)
    assert plot._marker[0].getData()[0].tolist() == [places[3, 0]]


def test_groups_of_shape_are_offered_and_taken_in_one_click(user):
    values, t, labels = two_shapes(n=120)
    user.open(Project(as_curves(values + np.random.default_rng(1).normal(0, 4, (120, 1)), t)))
    user.type(user.bench.model.clusters, "2")
    user.click(user.bench.model.run)
    assert user.bench.suggestion.isVisible()
    assert "By their shape" in user.bench.suggestion.text.text()
    user.click(user.bench.suggestion.accept)
    assert len(set(zip(labels, user.document.result.fit.labels, strict=True))) == 2
    assert (user.bench.model.group_by.currentData(), user.bench.suggestion.isVisible()) == ("shape", False)
