"""The main window: it puts the parts together, and sees to opening and closing."""

import sys
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from PySide6.QtCore import QByteArray, QCoreApplication, QEvent, QObject, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QFileOpenEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from sasfunclust.home import NAME
from sasfunclust.output.project_file import SUFFIX
from sasfunclust_gui.document import Document
from sasfunclust_gui.lanes import Lane
from sasfunclust_gui.menu_commands import Commands
from sasfunclust_gui.panels.status import Banner, Progress
from sasfunclust_gui.preferences import preferences
from sasfunclust_gui.tasks.opening import local_files
from sasfunclust_gui.tasks.recovery import Recovery
from sasfunclust_gui.theme import THEMES, apply_theme
from sasfunclust_gui.views.start_page import StartPage
from sasfunclust_gui.widgets.basic import column
from sasfunclust_gui.workbench import Workbench

_MESSAGE_MS = 8000


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        apply_theme(str(preferences().value("theme", THEMES[0])))
        self.document = document = Document(self)
        self.commands = commands = Commands(document, self, lambda: self.workbench)
        self.runner = commands.runner
        self.saver = commands.saver
        self.opener = commands.opener
        self.exporter = commands.exporter
        self.recovery = Recovery(document, self)
        self.lanes = self.findChildren(Lane)
        self._may_close = False

        self.start = StartPage(self.opener)
        self.banner = Banner()
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start)
        centre = QWidget()
        centre.setLayout(column(self.banner, self._pages, grow=self._pages))
        self.setCentralWidget(centre)
        self.progress = Progress((*commands.stoppable, self.runner.reviewing, self.saver.lane))
        self.statusBar().addPermanentWidget(self.progress)
        self.progress.hide()

        for complaint in (document.complained, *(lane.failed for lane in self.lanes)):
            complaint.connect(self.banner.tell)
        for news in (self.saver.saved, self.exporter.exported):
            news.connect(self._announce)
        commands.started.connect(self.banner.hide)
        commands.stopped.connect(lambda: self._announce("Stopped"))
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

    def _on_opened(self) -> None:
        self._pages.setCurrentWidget(self.workbench)
        self.commands.show_view(0)
        self.banner.hide()
        self._retitle()

    def _announce(self, message: str) -> None:
        self.statusBar().showMessage(message, _MESSAGE_MS)
        self._retitle()

    def _retitle(self) -> None:
        self.setWindowTitle(f"{self.document.name}[*] - {NAME}" if self.document.is_open else f"{NAME}[*]")
        self.setWindowModified(self.document.modified)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            self.opener.open([Path(event.file())])
        return isinstance(event, QFileOpenEvent)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if local_files(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        """On the Review view or the overview, a drop is a new batch to score."""
        paths = local_files(event.mimeData())
        scoring = self.document.is_open and self.document.whole.has_results
        scoring = scoring and (self.workbench.review.isVisible() or self.workbench.overview.isVisible())
        if scoring and paths[0].suffix.lower() != SUFFIX:
            self.opener.add_batch(paths)
        else:
            self.opener.open(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.saver.lane.finish()
        if not self._may_close:
            self.saver.once_safe(lambda: setattr(self, "_may_close", True))
            self.saver.lane.finish()
        if not self._may_close:
            event.ignore()
            return
        preferences().setValue("geometry", self.saveGeometry())
        for splitter in self.workbench.splitters if self.document.is_open else ():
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
