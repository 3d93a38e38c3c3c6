"""Several programs in the window."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from sasfunclust.curves.filters import parse_conditions
from sasfunclust.curves.recipe import Recipe
from sasfunclust.output.project_file import load_project
from sasfunclust.project import Cover, Project
from sasfunclust.settings import Settings
from tests.programs import labelled, rows_of, welds, write_long

REFERENCE = welds({"A": 40, "B": 30, "C": 6})
SETTINGS = Settings(clusters=(1,), lambda_s=(0.0,), lambda_l=(0.0,))


def click_row(user, table, text):
    place = table.table.rows.tolist().index(list(table.table.columns[0]).index(text))
    centre = table.visualRect(table.table.index(place, 1)).center()
    user.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=centre)
    user.wait()


def shown(table, name):
    return [
        table.table.data(table.table.index(row, table.table.names.index(name))) for row in range(table.table.rowCount())
    ]


@pytest.fixture
def divided(user):
    new = welds({"A": 5, "B": 3, "E": 1}, seed=1, prefix="N")
    new = labelled(new, "Program", {rows_of(new, "B")[0]: "A", rows_of(new, "E")[0]: "<b>E</b>"})
    user.open(Project(REFERENCE, settings=SETTINGS).with_batch("Monday", new))
    assert user.bench.offer.accept.text() == "Analyse by Program"
    user.click(user.bench.offer.accept)
    user.wait()
    return user


def test_from_the_offer_to_a_verdict_on_a_flagged_weld(divided, tmp_path):
    user, overview = divided, divided.bench.overview
    assert overview.isVisible()
    assert not user.bench.offer.isVisible()
    assert shown(overview.table, "Program") == ["Program <b>E</b>", "Program A", "Program B", "Program C"]
    assert shown(overview.table, "Flagged") == ["100%", "17%", "0%", ""]
    assert user.window.minimumSizeHint().width() <= 1366
    overview.table.sortByColumn(1, Qt.SortOrder.DescendingOrder)
    assert shown(overview.table, "Curves") == ["6", "2", "1", "0"]

    click_row(user, overview.table, "Program <b>E</b>")
    assert (user.document.focus, overview.lists.table.selected()) == (None, [1])
    overview.lists.table.actions()[2].trigger()
    user.wait()
    wrong = shown(overview.lists.table, "Curve")[0]
    assert shown(overview.lists.table, "Finding") == ["Looks like Program B", "No reference"]
    click_row(user, overview.lists.table, shown(overview.lists.table, "Curve")[1])
    assert user.window.banner.text.text().startswith("There is no chart for")
    click_row(user, overview.lists.table, wrong)
    page = user.bench.review.unusual
    assert page.isVisible()
    assert page.reasons.text().startswith("It looks like a curve of Program B.")
    user.click(page.buttons[1])
    user.click(user.bench.subset_bar.back)
    user.wait()
    assert shown(overview.lists.table, "Verdict") == ["bad", "unsure"]

    user.window.saver.save_to(tmp_path / "a.sasf")
    user.window.exporter.write_reports([tmp_path / "a.html", tmp_path / "a.xlsx"])
    user.wait()
    assert load_project(tmp_path / "a.sasf").verdict("Monday", wrong).verdict == "bad"
    assert "<b>E" not in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_run_in_one_program_leaves_the_others_and_can_be_undone(divided):
    user, document = divided, divided.document
    before = document.whole.results
    click_row(user, user.bench.overview.table, "Program B")
    assert user.bench.clusters.isVisible()
    document.set_settings(clusters=(2,))
    document.leave_out([document.project.curves.ids[0]])
    user.choose("Run")
    assert [result.fit.model.n_clusters for result in document.whole.results] == [1, 2, 1]
    assert document.whole.results[0] is before[0]
    assert (len(document.result.curves), document.whole.settings, document.whole.stale) == (29, SETTINGS, False)

    user.choose("Overview")
    user.choose("Run")
    assert [len(subset.runs) for subset in document.whole.division.subsets] == [2, 3, 2]
    assert [len(result.curves) for result in document.whole.results] == [40, 29, 6]
    document.focus_on("B")
    while document.history.canUndo():
        user.choose("Undo")
    assert (document.focus, document.whole.by, user.bench.offer.isVisible()) == (None, (), True)


def test_a_run_lands_in_its_own_program_though_another_was_opened_meanwhile(divided):
    document = divided.document
    document.focus_on("A")
    divided.window.runner.run()
    document.focus_on("B")
    divided.wait()
    assert [len(subset.runs) for subset in document.whole.division.subsets] == [2, 1, 1]


def test_import_with_a_formula_then_filter_and_score(user, tmp_path):
    path = write_long(REFERENCE, tmp_path / "welds.csv")
    path.write_text(path.read_text().replace("I [kA],U [V]", "I_curve,U_curve"))
    user.window.opener.open([path])
    user.wait()
    dialog = user.window.opener.dialog
    dialog.formula.name.setText("R")
    user.click(dialog.formula.add)
    user.click(dialog.confirm)
    assert user.document.whole.read_options.channel == "R=U_curve/I_curve"

    user.click(user.bench.data.filter)
    dialog = user.window.opener.filter_dialog
    dialog.values.item(0).setCheckState(Qt.CheckState.Checked)
    assert dialog.outcome.text() == "40 of 76 curves: Program=A"
    dialog.column.setCurrentText("Date")
    user.qtbot.keyClicks(dialog.high, "2025-03-10")
    assert not dialog.confirm.isEnabled()
    dialog.dates.setCurrentIndex(1)
    user.click(dialog.confirm)
    assert (len(user.document.prepared), user.bench.offer.isVisible()) == (40, False)

    user.document.set_fields("settings", settings=SETTINGS)
    user.choose("Run")
    user.choose("Score new curves", files_to_open=[path], one_of="score only those")
    assert [len(batch) for batch in user.document.whole.batches.values()] == [40]
    assert user.bench.review.isVisible()


@pytest.mark.parametrize(
    ("answer", "verdict"), [("Monday", "Monday: 2 of 9"), ("All 2 batches together", "Tuesday: 2 of 12")]
)
def test_a_report_is_of_one_batch_or_of_all(divided, tmp_path, answer, verdict):
    divided.document.edit_whole("", lambda whole: whole.with_batch("Tuesday", welds({"A": 3}, seed=1, prefix="T")))
    divided.choose("Report", from_list=answer, for_cover=Cover(), file_to_save=tmp_path / "a.html")
    assert verdict in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert list(divided.document.whole.batches) == ["Monday", "Tuesday"]


def test_a_batch_that_cannot_be_scored_is_the_headline(divided):
    divided.document.edit_whole("", lambda whole: whole.with_batch("Tuesday", replace(REFERENCE, metadata={})))
    divided.wait()
    assert divided.bench.overview.lead.text().startswith("Tuesday cannot be scored.")


def test_an_open_range_ticks_no_value(user):
    curves = replace(REFERENCE, metadata={"Force": tuple(str(row % 8) for row in range(len(REFERENCE)))})
    user.open(Project(curves, recipe=Recipe(only=parse_conditions(["Force=6.."], None))))
    user.click(user.bench.data.filter)
    dialog = user.window.opener.filter_dialog
    assert dialog.low.text() == "6"
    assert {dialog.values.item(place).checkState() for place in range(8)} == {Qt.CheckState.Unchecked}
