"""Several charts together, stacked on one x axis or in a grid."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from sasfunclust.output.charts.spec import Chart
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_plot import AXIS_WIDTH, ChartPlot
from sasfunclust_gui.plots.legends import legend_html
from sasfunclust_gui.widgets.basic import column, configured, label, show_text


class ChartGrid(QWidget):
    picked = Signal(int, object)  # which chart, and what in it

    def __init__(self, document: Document, when_empty: str = "") -> None:
        super().__init__(autoFillBackground=True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self._document = document
        self.plots: list[ChartPlot] = []
        self._arrangement: object = None
        self.placeholder = label(when_empty, "quiet")
        self.placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.legend = configured(QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True), margin=4, visible=False)
        self._grid = QGridLayout()
        self.setLayout(column(self.legend, self._grid, spacing=0, grow=self._grid))
        self._grid.setContentsMargins(0, 0, 6, 0)
        self._grid.setSpacing(0)
        self._grid.addWidget(self.placeholder, 0, 0)

    def reserve(self, count: int) -> None:
        """Making a plot takes several frames' time."""
        while len(self.plots) < count:
            plot = ChartPlot()
            plot.setParent(self)
            plot.hide()
            plot.picked.connect(partial(self.picked.emit, len(self.plots)))
            plot.moved.connect(partial(self._link, plot))
            plot.export_wanted.connect(self._document.plot_wanted)
            self.plots.append(plot)

    def show_charts(self, charts: Sequence[Chart], columns: int = 1, *, one_legend: bool = False) -> None:
        self.reserve(len(charts))
        show_text(self.legend, legend_html(*charts) if one_legend else "")
        self._arrange(charts, columns)
        ticks = [self.fontMetrics().horizontalAdvance(text) for chart in charts for _, text in chart.y_ticks]
        for index, plot in enumerate(self.plots):
            plot.y_axis.setWidth(max([AXIS_WIDTH, *(width + 32 for width in ticks)]))
            chart, below = (charts[i] if i < len(charts) else None for i in (index, index + columns))
            if chart is not None or plot.chart is not None:
                plot.show_chart(chart, x_title=not (chart and below and below.x_label == chart.x_label))
            plot.legend.setVisible(not one_legend)
            plot.bar.setVisible(any(chart.heat for chart in charts))

    def _arrange(self, charts: Sequence[Chart], columns: int) -> None:
        heights = [round(100 * chart.height) for chart in charts[::columns]]
        if self._arrangement == (len(charts), columns, heights):
            return
        self._arrangement = len(charts), columns, heights
        self.placeholder.setVisible(not charts)
        for index, plot in enumerate(self.plots):
            self._grid.removeWidget(plot)
            if index < len(charts):
                self._grid.addWidget(plot, *divmod(index, columns))
            plot.setVisible(index < len(charts))
        for index in range(self._grid.rowCount()):
            self._grid.setRowStretch(index, heights[index] if index < len(heights) else 0)
        for index in range(self._grid.columnCount()):
            self._grid.setColumnStretch(index, int(index < columns))

    def _link(self, leader: ChartPlot) -> None:
        for plot in self.plots:
            if plot is not leader and plot.chart and leader.chart and plot.chart.x_label == leader.chart.x_label:
                plot.follow(leader)
