"""A measured number, as a user meets it in the window."""

from dataclasses import replace

import numpy as np

from sasfunclust.output.csv_text import csv_bytes
from sasfunclust.output.tables import curves_table
from sasfunclust.project import Project
from sasfunclust.settings import Settings
from tests.prediction.test_measured import programs, welds


def cells(view, name):
    return list(view.table.columns[view.table.names.index(name)])


def choose_nugget(user, curves, new):
    user.open(Project(curves, settings=Settings()).with_batch("new", new))
    rows = user.bench.model.lab_result
    hints = user.bench.findings.hints
    assert not rows.limits["spec_min"].isVisible()
    assert "set Lab result" in hints.text()
    rows.column.setCurrentText("nugget [mm]")
    assert "enter its Limits" in hints.text()
    user.type(rows.limits["spec_min"], "4,5")
    assert not hints.text()
    user.document.set_settings(lambda_s=(0.0,), lambda_l=(0.0,))
    assert (user.document.project.settings.measured, user.document.project.settings.spec_min) == ("nugget [mm]", 4.5)


def test_from_the_question_to_the_welds_that_are_too_small(user):
    new, truth = welds(20, 1)
    choose_nugget(user, welds(50, 0, 35)[0], new)
    user.choose("Run")
    bench = user.bench
    assert bench.findings.lead.text().startswith("The curves predict nugget")
    assert bench.held_out.isVisible()
    assert sum(len(getattr(layer, "keys", ())) for layer in bench.held_out.plot.chart.layers) == 35

    bench.tabs.setCurrentWidget(bench.review)
    user.wait()
    listed = bench.review.unusual.list
    rejected = [
        id_ for id_, word in zip(cells(listed, "Curve"), cells(listed, "In limits"), strict=True) if word == "no"
    ]
    assert new.ids[np.argmin(truth)] in rejected
    assert "nugget predicted" in bench.review.unusual.reasons.text()
    bench.review.pages.setCurrentWidget(bench.review.sequence)
    user.wait()
    assert bench.review.sequence.grid.plots[2].chart.y_label == "nugget [mm]"

    model = user.document.result.measured.model
    bench.model.fusion.slider.setValue(30)
    user.wait()
    assert user.document.result.fit.model.specification.lambda_l > 0
    assert user.document.result.measured.model is model
    bench.model.lab_result.column.setCurrentIndex(0)
    assert user.document.project.settings.spec_min is None
    user.choose("Run")
    user.choose("Clusters")
    assert (bench.held_out.isVisible(), bench.map.isVisible()) == (False, True)


def test_the_overview_lists_the_welds_out_of_limits(user):
    new, truth = programs([0, 0], 5)
    choose_nugget(user, programs([14, 14], 0)[0], new)
    user.document.divide_by(["program"])
    user.choose("Run")
    overview = user.bench.overview
    user.click(user.bench.findings.more.header)
    assert "each program's mean" in user.bench.findings.text.text()
    assert user.bench.held_out.isVisible()
    overview.lists.bar.setCurrentIndex(1)
    rejected = list(map(new.ids.index, cells(overview.lists.table, "Curve")))
    assert rejected
    assert overview.lists.bar.tabText(1) == f"Out of limits: {len(rejected)}"
    assert all("out of limits" in why for why in cells(overview.lists.table, "Why"))
    assert f"Quarantine or test the parts of {len(rejected)} curve" in user.bench.findings.steps.text()
    assert truth[rejected].max() < 4.7
    assert " out" in cells(overview.table, "Specification")[0]


def test_a_batch_waits_for_the_table_that_tells_its_programs(user, tmp_path):
    curves = programs([0, 0], 0, 8)[0].signals[0]
    user.open(Project(curves).divided_by(["program"]))
    user.choose("Run")
    new = replace(curves, ids=tuple(f"N{row}" for row in range(16)))
    (tmp_path / "new.csv").write_bytes(csv_bytes(curves_table(new)))
    (tmp_path / "m.csv").write_bytes(csv_bytes({"id": new.ids, "program": new.metadata["program"]}))
    user.choose("Score new curves", files_to_open=[tmp_path / "new.csv"])
    assert "Join a table" in user.bench.overview.lead.text()
    user.window.opener.join_metadata(tmp_path / "m.csv")
    user.wait()
    assert cells(user.bench.overview.table, "Curves") == [8, 8]
