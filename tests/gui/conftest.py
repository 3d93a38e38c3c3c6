import gc
from pathlib import Path

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QFontDatabase

from sasfunclust.output.fonts import MAIN, font_file
from sasfunclust_gui.dialogs import asking
from sasfunclust_gui.lanes import Lane
from sasfunclust_gui.window import MainWindow


class User:
    """Drives a real window, and answers its modal questions."""

    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self._monkeypatch = qtbot, monkeypatch
        self.windows = []
        self.window = self.new_window()
        self.document = self.window.document
        self.answers(about_unsaved="discard")

    @property
    def bench(self):
        return self.window.workbench

    def new_window(self):
        self.windows.append(window := MainWindow())
        window.runner.jobs = 1
        window.resize(1366, 740)
        with self.qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        return window

    def answers(self, **replies):
        for question, reply in replies.items():
            self._monkeypatch.setattr(asking, question, lambda *_, reply=reply, **__: reply)

    def wait(self):
        self.qtbot.waitUntil(
            lambda: all(lane.idle for w in self.windows for lane in w.findChildren(Lane)), timeout=120_000
        )
        self.qtbot.wait(10)

    def choose(self, action, **replies):
        self.answers(**replies)
        assert self.window.commands.actions[action].isEnabled()
        self.window.commands.actions[action].trigger()
        self.wait()

    def click(self, widget):
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)
        self.wait()

    def click_plot(self, plot, x, y):
        place = plot.canvas.mapFromScene(plot.view.mapViewToScene(QPointF(x, y)))
        self.qtbot.mouseMove(plot.canvas.viewport(), place)
        self.qtbot.mouseClick(plot.canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)
        self.wait()

    def type(self, field, text):
        field.setFocus()
        field.selectAll()
        self.qtbot.keyClicks(field, text)
        self.qtbot.keyClick(field, Qt.Key.Key_Return)
        self.wait()

    def open(self, project):
        self.document.open(project, "test")
        self.wait()


@pytest.fixture
def user(qtbot, monkeypatch):
    gc.disable()  # as in the application: Qt objects must not be collected on a worker thread
    if not QFontDatabase.families():  # off screen on Windows, where every letter would measure as a wide box
        QFontDatabase.addApplicationFontFromData(Path(font_file(MAIN)).read_bytes())
    user = User(qtbot, monkeypatch)
    yield user
    user.answers(about_unsaved="discard")
    for window in user.windows:
        window.close()
        window.deleteLater()
    qtbot.wait(10)
    gc.collect()
    gc.enable()
