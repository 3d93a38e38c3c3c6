"""The main window: it puts the parts together, and sees to opening and closing."""

import sys
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from PySide6.QtCore import QByteArray, QCoreApplication, QEvent, QObject, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QFileOpenEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from sasfunclust.output.project_file import SUFFIX
from sasfunclust_gui.dialogs.manual import Manual
from sasfunclust_gui.document import Document
from sasfunclust_gui.exporting import Exporter
from sasfunclust_gui.jobs import Lane
from sasfunclust_gui.menus import Menus
from sasfunclust_gui.opening import Opener, local_files
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.recovery import Recovery
from sasfunclust_gui.runner import Runner
from sasfunclust_gui.saving import Saver
from sasfunclust_gui.start import StartPage
from sasfunclust_gui.startup import NAME, preferences
from sasfunclust_gui.status import Banner, Progress
from sasfunclust_gui.theme import THEMES, apply_theme
from sasfunclust_gui.widgets import column, configured
from sasfunclust_gui.workbench import Workbench

_MESSAGE_MS = 8000


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        configured(self, acceptDrops=True)
        apply_theme(str(preferences().value("theme", THEMES[0])))
        self.document = document = Document(self)
        self.runner, self.saver = Runner(document, self), Saver(document, self)
        self.opener, self.exporter = Opener(document, self.saver, self), Exporter(document, self)
        self.recovery = Recovery(document, self)
        self.stoppable = self.runner.analysis, self.opener.lane, self.exporter.lane
        self.lanes = (
            *self.stoppable,
            self.runner.preparing,
            self.runner.reviewing,
            self.saver.lane,
            self.recovery.lane,
        )
        self._may_close = False

        self.start, self.banner, self._pages = StartPage(self.opener), Banner(), QStackedWidget()
        self._pages.addWidget(self.start)
        centre = QWidget()
        centre.setLayout(layout := column(self.banner, self._pages))
        layout.setStretch(1, 1)
        self.setCentralWidget(centre)
        self.progress = Progress((*self.stoppable, self.runner.reviewing, self.saver.lane))
        self.statusBar().addPermanentWidget(self.progress)
        self.progress.hide()
        self.menus = Menus(self)

        for complaint in (document.complained, *(lane.failed for lane in self.lanes)):
            complaint.connect(self.banner.tell)
        for news in (self.saver.saved, self.exporter.exported):
            news.connect(self._announce)
        document.opened.connect(self._on_opened)
        document.history.indexChanged.connect(self.banner.hide)
        document.history.cleanChanged.connect(self._retitle)
        self._retitle()
        if not self.restoreGeometry(_stored("geometry")):
            room = self.screen().availableSize()
            self.resize((room * 0.9).boundedTo(QSize(1500, 950)))
            if room.height() < 900:
                self.setWindowState(Qt.WindowState.WindowMaximized)

    @cached_property
    def workbench(self) -> Workbench:
        """Built when first needed, so that the window opens sooner."""
        workbench = Workbench(self.document, self.runner, self.opener)
        self._pages.addWidget(workbench)
        for splitter in workbench.splitters:
            splitter.restoreState(_stored(splitter.objectName()))
        return workbench

    def begin(self, arguments: Sequence[str]) -> None:
        """Called once the window is up."""
        if sys.platform == "darwin" and (application := QCoreApplication.instance()):
            application.installEventFilter(self)  # Finder sends files as events, not as arguments
        if arguments:
            self.opener.open([Path(argument) for argument in arguments])
        else:
            self.recovery.offer()
        self.runner.warm_up()

    def run(self) -> None:
        if focused := self.focusWidget():  # take what is still being typed
            focused.clearFocus()
            focused.setFocus()
        self.banner.hide()
        self.runner.run()

    def stop(self) -> None:
        for lane in self.stoppable:
            lane.cancel()
        self._announce("Stopped")

    def compare(self) -> None:
        self.workbench.tabs.setCurrentWidget(self.workbench.compare)
        self.runner.compare()

    def show_view(self, index: int) -> None:
        self.workbench.tabs.setCurrentIndex(index)

    def export_plots(self, to_clipboard: bool) -> None:
        self.exporter.plot(self.workbench.visible_charts(), to_clipboard)

    def reset_zoom(self) -> None:
        for plot in self.findChildren(ChartPlot):
            plot.reset_zoom()

    def set_theme(self, name: str) -> None:
        preferences().setValue("theme", name)
        apply_theme(name)
        self.menus.recolour()
        for plot in self.findChildren(ChartPlot):
            plot.recolour()

    def show_manual(self) -> None:
        (self.findChild(Manual) or Manual(self)).show()

    def _on_opened(self) -> None:
        self._pages.setCurrentWidget(self.workbench)
        self.show_view(0)
        self.banner.hide()
        self._retitle()

    def _announce(self, message: str) -> None:
        self.statusBar().showMessage(message, _MESSAGE_MS)
        self._retitle()

    def _retitle(self) -> None:
        self.setWindowTitle(f"{self.document.name}[*] - {NAME}" if self.document.project else f"{NAME}[*]")
        self.setWindowModified(self.document.modified)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            self.opener.open([Path(event.file())])
        return isinstance(event, QFileOpenEvent)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if local_files(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        """On the Review view, a drop is a new batch to score."""
        paths = local_files(event.mimeData())
        scoring = self.document.result is not None and self.workbench.review.isVisible() and paths[0].suffix != SUFFIX
        self.opener.add_batch(paths) if scoring else self.opener.open(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.saver.lane.finish()
        if not self._may_close:
            self.saver.once_safe(lambda: setattr(self, "_may_close", True))
            self.saver.lane.finish()
        if not self._may_close:
            event.ignore()
            return
        preferences().setValue("geometry", self.saveGeometry())
        for splitter in self.workbench.splitters if self.document.project else ():
            preferences().setValue(splitter.objectName(), splitter.saveState())
        self.hide()
        self.exporter.lane.finish()  # the user asked for those files
        for lane in self.findChildren(Lane):
            lane.cancel()
        for lane in self.findChildren(Lane):
            lane.finish()
        self.recovery.close()
        event.accept()


def _stored(key: str) -> QByteArray:
    value = preferences().value(key)
    return value if isinstance(value, QByteArray) else QByteArray()
