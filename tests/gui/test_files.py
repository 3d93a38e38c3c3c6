import multiprocessing
import re
import sys
import time
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog

from sasfunclust import read_curves
from sasfunclust.home import home_folder
from sasfunclust.output.project_file import load_project
from sasfunclust.settings import Settings
from sasfunclust_gui.crashes import catch_errors
from sasfunclust_gui.dialogs import asking
from sasfunclust_gui.dialogs.manual import PAGES, Manual
from sasfunclust_gui.lanes import Job, Lane
from tests.support import unguessable


def test_paste_and_examples(user):
    QGuiApplication.clipboard().setText("t\tA\tB\n0\t1,5\t2\n1\t2,5\t4\n2\t3\t9\n")
    user.choose("Paste curves")
    assert user.document.project.curves.values.tolist() == [[1.5, 2.5, 3], [2, 4, 9]]
    user.choose("The paper's scenario 1: 2 clusters (simulated)")
    assert user.bench.data.notes.text().startswith("Simulated")


def test_an_ambiguous_file_is_asked_about_with_a_preview(user, tmp_path):
    np.savetxt(tmp_path / "m.csv", np.random.default_rng(0).normal(size=(9, 12)), delimiter=",")
    user.choose("Open", files_to_open=[tmp_path / "m.csv"])
    dialog = user.window.opener.dialog
    assert "each row or each column" in dialog.problem.text()
    assert (dialog.cells.table.rowCount(), dialog.confirm.isEnabled()) == (9, False)
    assert [box.text() for box in dialog.gallery.boxes.values()] == ["A curve in each column", "A curve in each row"]
    dialog.gallery.boxes["rows"].click()
    user.wait()
    assert dialog.plot.chart.layers[0].y.shape == (9, 12)
    user.type(dialog.fields["time_step"], "2")
    assert dialog.isVisible()
    user.click(dialog.confirm)
    assert (len(user.document.project.curves), user.document.project.curves.grid[-1]) == (9, 22)


def test_a_file_that_no_guess_can_read_is_opened_by_pointing_and_its_profile_offered_again(user, tmp_path):
    for name, count in (("a.dat", 6), ("b.dat", 9)):
        (tmp_path / name).write_text(unguessable(count))
    user.choose("Open", files_to_open=[tmp_path / "a.dat"])
    dialog = user.window.opener.dialog
    cells = dialog.cells
    for line, mark in ((5, cells.first), (4 + 3 * 6, cells.last)):
        cells.table.selectRow(line)
        user.click(mark)
    for choice, role in zip(cells.roles, ["Ignored", "Value", "Id", "Time", "Metadata", "Ignored"], strict=True):
        choice.setCurrentText(role)
        user.wait()
    user.answers(text="Old rig")
    user.click(dialog.save)
    user.click(dialog.confirm)
    curves = user.document.project.curves
    assert (curves.ids, curves.grid.tolist()) == (("7", "8", "9"), [0, 2, 4, 6, 8, 10])
    assert curves.values[1].tolist() == [80.5 + k * k for k in range(6)]

    user.choose("Open", files_to_open=[tmp_path / "b.dat"])
    dialog = user.window.opener.dialog
    assert "Old rig" in dialog.offered.text()
    user.click(dialog.confirm)
    assert user.document.project.curves.values.shape == (3, 9)
    assert read_curves(tmp_path / "b.dat", profile="old rig").values.shape == (3, 9)
    table = np.column_stack([np.arange(9), np.ones((9, 3)).cumsum(axis=0) ** [2, 2.1, 2.2]])
    np.savetxt(tmp_path / "c.csv", table, header="time A B C", comments="")
    user.choose("Open", files_to_open=[tmp_path / "c.csv"])
    assert user.window.opener.dialog is dialog


def test_bad_files_leave_the_open_project_alone(user, weld_project, tmp_path):
    user.open(weld_project)
    (tmp_path / "a.sasf").write_text("no")
    (tmp_path / "a.csv").write_text("t,A,B\n0,1,2\n1,<b>,3\n2,4,4\n3,4,5")
    user.choose("Open", files_to_open=[tmp_path / "a.sasf"])
    assert "damaged" in user.window.banner.text.text()
    user.choose("Open", files_to_open=[tmp_path / "a.csv"])
    assert "line 3, column A: '<b>'" in user.window.opener.dialog.problem.text()
    user.window.opener.dialog.reject()
    assert user.document.project is weld_project


def test_unsaved_work_is_asked_about_and_a_failed_save_loses_nothing(user, weld_project, tmp_path):
    path = tmp_path / "a.sasf"
    user.open(weld_project)
    user.choose("Save", file_to_save=path)
    saved = path.read_bytes()
    user.document.set_recipe(every=3)
    user.answers(about_unsaved="cancel")
    assert not user.window.close()
    path.chmod(0o444)
    user.answers(about_unsaved="save")
    assert not user.window.close()
    assert "read-only" in user.window.banner.text.text()
    assert path.read_bytes() == saved
    path.chmod(0o644)
    assert user.window.close()
    assert load_project(path).recipe.every == 3
    user.click(user.new_window().start.recent[0])
    assert user.windows[1].document.path == path


def test_work_is_recovered_after_a_crash_but_not_from_a_live_window(user, weld_project):
    user.open(weld_project)
    user.document.set_recipe(every=4)
    user.window.recovery.save_now()
    user.wait()
    user.answers(about_recovery="recover")
    second = user.new_window()
    second.recovery.offer()
    user.wait()
    assert not second.document.is_open
    user.window.recovery._lock.unlock()  # as the death of its process would
    second.recovery.offer()
    user.wait()
    assert (second.document.project.recipe.every, second.document.modified) == (4, True)


@pytest.mark.parametrize("ending", ["close", "open another"])
def test_ending_a_run_leaves_no_thread_or_process(user, weld_project, ending):
    before = set(multiprocessing.active_children())
    user.open(replace(weld_project, settings=Settings()))
    user.window.runner.jobs = 2
    user.window.commands.run()
    user.qtbot.waitUntil(lambda: set(multiprocessing.active_children()) > before, timeout=60_000)
    if ending == "close":
        user.window.close()
    else:
        user.choose("The paper's scenario 1: 2 clusters (simulated)")
        assert user.document.shown is None
    assert all(lane.idle for lane in user.window.findChildren(Lane))
    assert set(multiprocessing.active_children()) == before


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_error_is_shown_logged_and_loses_no_work(user, weld_project, monkeypatch, tmp_path):
    shown = []
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(asking, "show_error", lambda _, text, details: shown.append(text))
    catch_errors(user.window, user.window.recovery.save_now)
    user.open(weld_project)
    user.document.set_recipe(every=2)
    user.window.runner.analysis.queue(Job("", lambda _: 1 / 0, print))
    user.wait()
    assert "division by zero" in shown[0]
    assert "ZeroDivisionError" in (home_folder() / "errors.log").read_text(encoding="utf-8")
    assert load_project(next((home_folder() / "recovery").glob("*.sasf"))).recipe.every == 2


def test_a_replaced_job_is_never_delivered(user):
    delivered, lane = [], Lane(user.window)

    def endless(monitor):
        while not monitor.stop_requested():
            time.sleep(0.001)

    for work in (endless, lambda _: "skipped", lambda _: "newest"):
        lane.replace(Job("", work, delivered.append))
    user.wait()
    assert delivered == ["newest"]


def test_exports(user, awkward_project, tmp_path, monkeypatch):
    user.open(awkward_project)
    for suffix, start in ((".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")):
        user.choose("Plots of this view", file_to_save=tmp_path / f"plot{suffix}")
        assert (tmp_path / f"plot{suffix}").read_bytes().startswith(start)
    user.choose("Copy plots")
    assert QGuiApplication.clipboard().image().width() > 1000
    user.choose("All tables", folder=tmp_path)
    assert "焊点一" in (tmp_path / "scores_1.csv").read_text(encoding="utf-8-sig")
    monkeypatch.setattr(QDialog, "exec", lambda _: QDialog.DialogCode.Accepted)
    user.choose("Report", file_to_save=tmp_path / "r.html")
    assert "Findings" in (tmp_path / "r.html").read_text(encoding="utf-8")
    user.choose("Copy as command")
    assert "Save the project first" in user.window.banner.text.text()
    user.choose("Save", file_to_save=tmp_path / "a.sasf")
    user.choose("Copy as command")
    assert re.search(r"""a\.sasf['"]? --clusters 3""", QGuiApplication.clipboard().text())


def test_theme_and_layout_are_remembered(user, weld_project):
    user.open(weld_project)
    user.choose("Dark")
    assert user.bench.clusters.grid.plots[0].canvas.backgroundBrush().color().lightness() < 60
    user.bench.splitters[0].setSizes([400, 600, 300])
    width = user.bench.splitters[0].sizes()[0]
    user.window.close()
    again = user.new_window()
    again.document.open(weld_project, "test")
    user.wait()
    assert again.commands.actions["Dark"].isChecked()
    assert again.workbench.splitters[0].sizes()[0] == width


def test_every_view_fits_a_small_screen(user, awkward_project):
    user.open(awkward_project)
    for name in ("Selection", "Review", "Compare"):
        user.choose(name)
    assert user.window.minimumSizeHint().width() <= 1366
    assert user.window.minimumSizeHint().height() <= 700


def test_the_manual_shows_every_page(user):
    user.choose("Manual")
    manual = user.window.findChild(Manual)
    for index in range(len(PAGES)):
        manual.contents.setCurrentRow(index)
        assert manual.page.toPlainText().startswith(manual.contents.item(index).text())
