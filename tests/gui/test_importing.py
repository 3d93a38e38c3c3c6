"""The import dialog opens on its guess, and comes up once for each form of file."""

import json

import numpy as np

from sasfunclust import read_curves
from sasfunclust.reading.import_profiles import load_profile
from tests.reading.test_devices import OTHER, T, Y, check, folder_of, lines


def runs(path, extra=""):
    path.mkdir()
    return folder_of(
        path,
        lambda y: f"Rig 4\nNo;Time [s];Force [kN]{extra}\n" + lines(range(45), T, y, *[OTHER] * bool(extra), mark=";"),
    )


def opened(user, path):
    """The dialog, if one came up."""
    user.window.opener.dialog = None
    user.window.opener.open([path])
    user.wait()
    return user.window.opener.dialog


def test_the_guess_stands_in_each_field_and_one_role_can_be_changed(user, tmp_path):
    dialog = opened(user, runs(tmp_path / "a"))
    fields = dialog.fields
    assert [fields[name].currentText() for name in ("layout", "separator")] == ["One curve in each file", "Semicolon"]
    assert [fields[name].text() for name in ("skip_rows", "time_column", "value_unit")] == ["1", "Time [s]", "kN"]
    assert [role.currentText() for role in dialog.cells.roles] == ["Ignored", "Time", "Value"]
    assert (dialog.plot.chart.layers[0].y.shape, fields["encoding"].isVisible()) == ((6, 45), False)
    dialog.cells.roles[0].setCurrentText("Time")
    user.wait()
    dialog.cells.roles[1].setCurrentText("Ignored")
    user.wait()
    user.click(dialog.confirm)
    check(user.document.project.curves, times=np.arange(45))


def test_a_profile_stores_the_plan(user, tmp_path):
    dialog = opened(user, runs(tmp_path / "a"))
    user.answers(text="Rig")
    user.click(dialog.save)
    profile = load_profile("Rig")
    assert (profile.options.layout, profile.options.separator) == ("single", ";")
    assert json.loads(profile.path.read_bytes())["columns"][2] == ["Force", "kN", "value", ""]
    check(read_curves(runs(tmp_path / "b"), profile="Rig"))


def test_a_form_is_shown_until_it_is_accepted_and_then_keeps_its_answers(user, tmp_path):
    first, second = (runs(tmp_path / name, ";Travel [mm]") for name in "ab")
    opened(user, first).reject()
    dialog = opened(user, first)
    assert ([box.text() for box in dialog.gallery.boxes.values()], dialog.confirm.isEnabled()) == (
        ["Force [kN]", "Travel [mm]"],
        False,
    )
    for name in ("Travel", "Force"):
        dialog.gallery.boxes[name].click()
        user.wait()
    user.click(dialog.confirm)
    assert opened(user, second) is None
    assert user.document.project.curves.signal_names == ("Travel", "Force")
    (second / "W07.txt").write_text("")
    assert "W07.txt is empty" in opened(user, second).summary.text()


def test_a_plain_file_opens_at_once_but_a_typed_step_is_always_shown(user, tmp_path):
    (tmp_path / "a.csv").write_text("time,A,B\n" + lines(T, *Y[:2]))
    assert opened(user, tmp_path / "a.csv") is None
    (tmp_path / "b.csv").write_text("A,B,C\n" + lines(*Y[:3]))
    dialog = opened(user, tmp_path / "b.csv")
    dialog.options.more.header.click()
    user.type(dialog.fields["time_step"], "2")
    user.click(dialog.confirm)
    assert opened(user, tmp_path / "b.csv").fields["time_step"].text() == "2"
