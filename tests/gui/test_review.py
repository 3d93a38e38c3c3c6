import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from sasfunclust import Analysis, inspection
from sasfunclust.output.csv_text import csv_bytes
from sasfunclust.output.project_file import load_project, save_project
from sasfunclust.output.tables import curves_table
from sasfunclust.project import Project, Verdict
from sasfunclust.simulation.welds import simulate_welds
from tests.benchmarks.scoring import QUICK
from tests.monitoring.test_robust_reference import CLEAN, ROWS, stepped
from tests.support import with_fresh_run


@pytest.fixture
def review(user, awkward_project):
    user.open(awkward_project)
    user.choose("Review")
    return user.bench.review


def test_verdicts_and_notes_by_keyboard(user, review):
    page = review.unusual
    first, second = page.list.table.columns[0][:2]
    assert "ms it" in page.reasons.text()
    page.list.setFocus()
    user.qtbot.keyClick(page.list, Qt.Key.Key_B)
    user.qtbot.keyClick(page.list, Qt.Key.Key_N)
    assert page.note.hasFocus()
    user.type(page.note, "good gap")
    user.qtbot.keyClick(page.list, Qt.Key.Key_G)
    assert user.document.project.verdicts == {
        "<u>late</u>": {first: Verdict("bad"), second: Verdict("good", "good gap")}
    }
    assert page.list.currentIndex().row() == 2


def test_an_event_selects_its_stretch_on_every_chart(user, review):
    review.pages.setCurrentWidget(page := review.sequence)
    user.wait()
    page.list.select(0)
    assert [plot._marker[0].getRegion() for plot in page.grid.plots] == [(150.5, 156.5)] * 3
    assert page.detail.text().startswith("From about =1+1 on, the curves lie lower")
    page.list.select(None)
    assert not any(plot._marker for plot in page.grid.plots)


def test_no_label_reads_a_name_as_markup(user, review):
    review.unusual.list.select(list(review.unusual.list.table.columns[0]).index("<b>x</b>"))
    user.choose("Clusters")
    user.document.pick_pair((0, 1))
    labels = [
        label for label in user.window.findChildren(QLabel) if any(tag in label.text() for tag in ("<b>", "<i>", "<u>"))
    ]
    assert len(labels) >= 3
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}


def test_flagged_reference_curves_are_left_out_and_refitted_in_one_step(user, review):
    review.rate.setValue(3)
    user.wait()
    review.unusual.batch.setCurrentIndex(0)
    reference = user.document.inspection.batches[0]
    flagged = {id_ for id_, flag in zip(reference.curves.ids, reference.flagged, strict=True) if flag}
    assert len(flagged) == 3
    user.click(review.unusual.refit)
    assert set(user.document.result.recipe.exclude) == flagged
    assert len(user.document.inspection.batches[0].scores) == 147


def test_a_new_batch_and_metadata_show_on_their_pages(user, review, tmp_path):
    (tmp_path / "night.csv").write_bytes(csv_bytes(curves_table(simulate_welds(20, seed=8).curves)))
    (tmp_path / "guns.csv").write_text("id,gun\nS0001,A\nS0002,B\nS0999,B\n")
    user.choose("Score new curves", files_to_open=[tmp_path / "night.csv"])
    user.choose("Join metadata", files_to_open=[tmp_path / "guns.csv"])
    assert review.unusual.summary.text().startswith("night:")
    assert "S0999" in user.bench.data.notes.text()
    review.pages.setCurrentWidget(review.lab_data)
    review.lab_data.choice.setCurrentText("gun")
    assert review.lab_data.table.table.columns[0] == ("A", "B")
    review.lab_data.choice.setCurrentText("nugget_mm")
    assert user.bench.visible_charts()[0].title == "nugget_mm by cluster"
    review.pages.setCurrentWidget(review.features)
    assert "Time of peak [ms]" in review.features.table.table.columns[0]


def test_a_point_of_the_control_chart_opens_its_curve(user, review):
    review.pages.setCurrentWidget(review.sequence)
    user.wait()
    scores = user.document.inspection.batches[0].scores
    user.click_plot(review.sequence.grid.plots[0], scores.argmin() + 1, scores.min())
    assert user.bench.visible_charts()[0].title.startswith(f"S{scores.argmin() + 1:04}: score")


def test_a_batch_is_scored_once_whatever_the_rate_and_order(user, review, tmp_path, monkeypatch):
    scored, score = [], inspection.score_batch
    monkeypatch.setattr(inspection, "score_batch", lambda name, *rest: scored.append(name) or score(name, *rest))
    table = curves_table(simulate_welds(20, seed=8).curves) | {"aborted [µΩ]": [None] * 120}
    (tmp_path / "night.csv").write_bytes(csv_bytes(table))
    user.choose("Score new curves", files_to_open=[tmp_path / "night.csv"])
    assert review.unusual.reasons.text() == "It has no values."
    review.rate.setValue(10)
    review.pages.setCurrentWidget(review.sequence)
    user.wait()
    review.sequence.order.setCurrentText("date")
    user.wait()
    assert user.bench.visible_charts()[0].x_label.endswith("date; night in file order")
    assert scored == ["night"]


def test_caught_and_missed_follow_the_chosen_column(user, review):
    review.pages.setCurrentWidget(page := review.detection)
    page.marker.setCurrentText("expulsion=yes")
    user.wait()
    assert "6 of 6 bad curves are caught" in page.sentence.text()
    user.click_plot(page.grid.plots[0], 5, 1)
    assert review.rate.value() == 5


def test_curves_that_were_set_aside_are_shown_and_taken_back_in_one_step(user):
    project = with_fresh_run(Project(stepped(CLEAN, ROWS), settings=QUICK))
    user.open(project.with_verdict("Reference", "S0008", Verdict("bad")))
    user.choose("Review")
    page = user.bench.review.unusual
    assert "set aside: 15 of 300" in user.bench.review.warnings.text()
    assert list(page.list.table.columns[page.list.table.names.index("Status")]).count("set aside") == 15
    user.click(page.take_back)
    assert Analysis(user.document.project).set_aside == ["S0008"]
    assert not page.take_back.isVisible()


def test_saving_keeps_what_another_program_has_written_meanwhile(user, review, tmp_path):
    path = tmp_path / "a.sasf"
    user.choose("Save", file_to_save=path)
    for verdict in ("good", "bad"):
        user.document.edit("", lambda project, word=verdict: project.with_verdict("Reference", "S0001", Verdict(word)))
        user.choose("Save")
    assert [own.name for own in tmp_path.iterdir()] == ["a.sasf"]

    save_project(load_project(path).with_verdict("Reference", "S0002", Verdict("", "from the night shift")), path)
    user.choose("Save")
    (kept,) = tmp_path.glob("earlier results/*/a.sasf")
    assert load_project(kept).verdict("Reference", "S0002").note == "from the night shift"
