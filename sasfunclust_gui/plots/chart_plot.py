"""One chart on screen: zoom, pan, hover, click and a menu to export it."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QPalette, QStatusTipEvent
from PySide6.QtWidgets import QGraphicsItem, QLabel, QMenu, QSizePolicy, QWidget

from sasfunclust.output.charts.spec import INK, MUTED, Chart, Layer
from sasfunclust.phrases import printable
from sasfunclust_gui.plots.layers import items_of
from sasfunclust_gui.plots.legends import AXIS_HEIGHT, TOP_MARGIN, ColourBar, legend_html
from sasfunclust_gui.plots.pointing import Target, target_at
from sasfunclust_gui.theme import colour
from sasfunclust_gui.widgets.basic import column, label, row

AXIS_WIDTH = 78
_MOST_UNCACHED_POINTS = 5000


class ChartPlot(QWidget):
    picked = Signal(object)  # a layer's key, a heatmap's row, or None
    export_wanted = Signal(list, bool)
    moved = Signal()  # by the user

    def __init__(self, *, minor: bool = False, view: Any = None) -> None:
        """A `minor` plot is a thumbnail: it has no axis titles, and is left out when a whole view is exported."""
        super().__init__(autoFillBackground=True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.minor = minor
        self.chart: Chart | None = None
        self._items: list[Any] = []
        self._marker: list[Any] = []
        self._zoomed = False
        self._x_title = True
        self.title = label(role="heading", wrap=False)
        self.legend = QLabel(textFormat=Qt.TextFormat.RichText)
        self.bar = ColourBar()
        self.title.setMinimumWidth(1)
        self.legend.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.legend.setIndent(12)
        self.canvas = pg.PlotWidget(enableMenu=False, viewBox=view)
        self.canvas.setMinimumSize(120, 60)
        self.canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.canvas.setAcceptDrops(False)
        self.canvas.hideButtons()
        self.canvas.getPlotItem().setContentsMargins(0, TOP_MARGIN, 4, 0)  # room for the outermost tick labels
        self.view = self.canvas.getViewBox()
        self.view.disableAutoRange()
        self.x_axis = self.canvas.getAxis("bottom")
        self.y_axis = self.canvas.getAxis("left")
        self.y_axis.setWidth(48 if minor or view else AXIS_WIDTH)
        for axis in (self.y_axis, self.x_axis):
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=1, tickLength=3)
        header = row(self.title, self.legend, grow=self.legend)
        header.setContentsMargins(8, 4, 4, 0)
        body = row(self.canvas, self.bar)
        self.setLayout(column(header, body, spacing=0, grow=body))
        self.canvas.scene().sigMouseMoved.connect(self._hover)
        self.canvas.scene().sigMouseClicked.connect(self._click)
        self.view.sigRangeChangedManually.connect(self._on_moved)
        self.recolour()

    def show_chart(self, chart: Chart | None, *, x_title: bool = True) -> None:
        """The user's zoom is kept while the axes stay the same."""
        old = self.chart
        self.chart = chart
        self._x_title = x_title
        self._items = self._swap(self._items, chart.layers if chart else ())
        self.title.setText(printable(chart.title, 90) if chart else "")
        self.legend.setText(legend_html(chart) if chart else "")
        self.canvas.setVisible(chart is not None)
        self.bar.heat = chart.heat if chart else None
        self.bar.update()
        if chart is None:
            return
        self.setAccessibleName(chart.title)
        self._label_axis(self.x_axis, chart.x_label if x_title else "", chart.x_ticks, comma=", ")
        self._label_axis(self.y_axis, chart.y_label, chart.y_ticks, comma=",<br>")
        self.x_axis.setHeight(AXIS_HEIGHT if x_title and not self.minor else 20)
        self.view.setAspectLocked(chart.to_scale)
        self.view.setMouseEnabled(x=not chart.x_ticks, y=not chart.y_ticks)
        same_axes = old and (old.x_range, old.x_label, old.y_label) == (chart.x_range, chart.x_label, chart.y_label)
        if not (self._zoomed and same_axes):
            self.reset_zoom()
        elif chart.y_ticks:
            self.view.setRange(yRange=chart.y_range, padding=0)

    def _label_axis(self, axis: Any, text: str, ticks: Sequence[tuple[float, str]], comma: str) -> None:
        title = "" if self.minor else escape(printable(text, 70)).replace(", ", comma)
        if axis.labelText != title:
            axis.setLabel(title)
        axis.setTicks([list(ticks)] if ticks else None)

    def show_only_the_drawing(self) -> None:
        for part in (self.title, self.legend, self.y_axis, self.x_axis):
            part.hide()

    def mark(self, layer: Layer | None) -> None:
        """Draw one layer above the chart, without rebuilding it."""
        self._marker = self._swap(self._marker, [layer] if layer else [], 1000)

    def as_seen(self) -> Chart | None:
        x_range, y_range = map(tuple, self.view.viewRange())
        return replace(self.chart, x_range=x_range, y_range=y_range) if self.chart and self._zoomed else self.chart

    def reset_zoom(self) -> None:
        self._zoomed = False
        if self.chart is not None:
            found = self.view.childrenBounds(items=self._items)
            ranges = []
            for given, bounds in zip((self.chart.x_range, self.chart.y_range), found, strict=True):
                low, high = bounds or (0, 1)
                margin = 0.05 * (high - low or abs(high) or 1)
                ranges.append(given or (low - margin, high + margin))
            self.view.setRange(xRange=ranges[0], yRange=ranges[1], padding=0)

    def follow(self, other: ChartPlot) -> None:
        """Take over another plot's stretch of the x axis."""
        self._zoomed = other._zoomed
        if self._zoomed:
            self.view.setRange(xRange=other.view.viewRange()[0], padding=0)
        else:
            self.reset_zoom()

    def recolour(self) -> None:
        self.canvas.setBackground(QGuiApplication.palette().base().color())
        for axis in (self.y_axis, self.x_axis):
            axis.setPen(colour(MUTED))
            axis.setTextPen(colour(INK))
        self.show_chart(self.chart, x_title=self._x_title)

    def _swap(self, old: list[Any], layers: Sequence[Layer], base: int = 0) -> list[Any]:
        new = [item for layer in layers for item in items_of(layer)]
        for item in old:
            self.view.removeItem(item)
        for height, item in enumerate(new, start=base):
            item.setZValue(height)
            if isinstance(item, pg.PlotCurveItem) and len(item.xData) > _MOST_UNCACHED_POINTS:
                item.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
            self.view.addItem(item)
        return new

    def _target(self, position: QPointF) -> Target:
        if self.chart is None or not self.view.sceneBoundingRect().contains(position):
            return Target(None, "")
        point = self.view.mapSceneToView(position)
        return target_at(self.chart, point.x(), point.y(), self.view.viewPixelSize())

    def _hover(self, position: QPointF) -> None:
        if QGuiApplication.mouseButtons() == Qt.MouseButton.NoButton:
            target = self._target(position)
            cursor = Qt.CursorShape.ArrowCursor if target.key is None else Qt.CursorShape.PointingHandCursor
            self.canvas.setCursor(cursor)
            QGuiApplication.sendEvent(self, QStatusTipEvent(target.text))

    def _click(self, event: Any) -> None:
        if event.double():
            self._reset_all()
        elif event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(self._target(event.scenePos()).key)

    def _reset_all(self) -> None:
        self.reset_zoom()
        self.moved.emit()

    def _on_moved(self) -> None:
        self._zoomed = True
        self.moved.emit()

    def leaveEvent(self, event: QEvent) -> None:
        QGuiApplication.sendEvent(self, QStatusTipEvent(""))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if (chart := self.as_seen()) is not None:
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addAction("Copy plot", lambda: self.export_wanted.emit([chart], True))
            menu.addAction("Save plot…", lambda: self.export_wanted.emit([chart], False))
            menu.addAction("Reset zoom", self._reset_all)
            menu.popup(event.globalPos())
