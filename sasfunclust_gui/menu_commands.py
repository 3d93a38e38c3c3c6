"""What the menus and the toolbar can ask for."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from sasfunclust_gui.dialogs.manual import Manual
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.preferences import preferences
from sasfunclust_gui.tasks.exporting import Exporter
from sasfunclust_gui.tasks.opening import Opener
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.tasks.saving import Saver
from sasfunclust_gui.theme import apply_theme
from sasfunclust_gui.workbench import Workbench


class Commands(QObject):
    started = Signal()
    stopped = Signal()
    theme_changed = Signal()

    def __init__(self, document: Document, window: QWidget, workbench: Callable[[], Workbench]) -> None:
        super().__init__(window)
        self.document = document
        self._window = window
        self._workbench = workbench
        self.runner = Runner(document, window)
        self.saver = Saver(document, window)
        self.opener = Opener(document, self.saver, window)
        self.exporter = Exporter(document, window)
        self.stoppable = self.runner.analysis, self.opener.lane, self.exporter.lane

    def next_pair(self) -> None:
        self._workbench().clusters.next_pair()

    def run(self) -> None:
        if focused := self._window.focusWidget():  # take what is still being typed
            focused.clearFocus()
            focused.setFocus()
        self.started.emit()
        self.runner.run()

    def stop(self) -> None:
        for lane in self.stoppable:
            lane.cancel()
        self.stopped.emit()

    def compare(self) -> None:
        self._workbench().tabs.setCurrentWidget(self._workbench().compare)
        self.runner.compare()

    def show_view(self, index: int) -> None:
        self._workbench().tabs.setCurrentIndex(index)

    def export_plots(self, to_clipboard: bool) -> None:
        self.exporter.plot(self._workbench().visible_charts(), to_clipboard)

    def reset_zoom(self) -> None:
        for plot in self._window.findChildren(ChartPlot):
            plot.reset_zoom()

    def set_theme(self, name: str) -> None:
        preferences().setValue("theme", name)
        apply_theme(name)
        self.theme_changed.emit()
        for plot in self._window.findChildren(ChartPlot):
            plot.recolour()

    def show_manual(self) -> None:
        (self._window.findChild(Manual) or Manual(self._window)).show()
