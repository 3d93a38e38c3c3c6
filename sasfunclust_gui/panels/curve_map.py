"""The map of the curves, linked to their plot and their table."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from sasfunclust.arrays import Bools, Floats, thinned
from sasfunclust.findings.result import Result
from sasfunclust.output.charts.curve_map import map_chart, map_places
from sasfunclust.output.charts.curves import MOST_CURVES, sample_rows
from sasfunclust.output.charts.spec import INK, Points
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.theme import colour
from sasfunclust_gui.widgets.basic import LazyView, column, tip

_HELP = "Each point is a curve, near to those that it is like. Groups show as separate clouds. Drag a loop to select."


def enclosed(points: Floats, loop: Floats) -> Bools:
    """A point is inside if a ray from it crosses the loop an odd number of times."""
    x, y = points.T
    inside = np.zeros(len(points), dtype=bool)
    for (x0, y0), (x1, y1) in zip(loop, np.roll(loop, 1, axis=0), strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside


class _LassoView(pg.ViewBox):  # type: ignore[misc]
    """Dragging draws a loop around points."""

    looped = Signal(object)  # the loop's corners, (n, 2)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self._corners: list[tuple[float, float]] = []
        self._outline = pg.PlotCurveItem()
        self._outline.setZValue(2000)
        self.addItem(self._outline, ignoreBounds=True)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.button() != Qt.MouseButton.LeftButton or axis is not None:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        places = [event.buttonDownScenePos(), event.scenePos()] if event.isStart() else [event.scenePos()]
        self._corners += [(point.x(), point.y()) for point in map(self.mapSceneToView, places)]
        loop = np.array(self._corners)
        if event.isFinish():
            self._corners = []
            self._outline.clear()
            self.looped.emit(loop)
        else:
            self._outline.setData(*np.vstack([loop, loop[:1]]).T, pen=pg.mkPen(colour(INK)))


class CurveMap(LazyView):
    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.shown_changed)
        self._result: Result | None = None
        self.plot = ChartPlot(view=_LassoView())
        self.plot.title.setToolTip(tip(_HELP))
        self.setLayout(column(self.plot))
        self.plot.view.looped.connect(self._on_looped)
        self.plot.picked.connect(self._on_picked)
        self.plot.export_wanted.connect(document.plot_wanted)
        self._drawn: object = None
        document.selection_changed.connect(self._mark)

    def redraw(self) -> None:
        document = self._document
        if document.live is not None:  # the last map stays until the run has ended
            return
        self._result = result = document.shown if isinstance(document.shown, Result) else None
        if result is None:
            self._drawn = None
            self.plot.show_chart(None)
        else:
            overview = result.overview
            looks = result.fit.labels.tobytes(), result.legend.colours, document.hidden
            drawn = overview.components, overview.axes, looks
            if drawn == self._drawn and len(result.curves) <= MOST_CURVES:
                return  # most moves of a slider, and every Stop, leave the map as it is
            self._drawn = drawn
            rows = sample_rows(result, rate=document.project.false_alarm_rate)
            self.plot.show_chart(map_chart(result, rows, document.hidden_clusters))
        self._mark()

    def _mark(self) -> None:
        if (result := self._result) and len(rows := self._document.selected_rows(result.curves)):
            x, y = map_places(result)[thinned(rows, MOST_CURVES)].T
            self.plot.mark(Points(x, y, INK, 7, ring=True))
        else:
            self.plot.mark(None)

    def _on_picked(self, row: int | None) -> None:
        if self._result is not None:
            self._document.select([] if row is None else [self._result.curves.ids[row]])

    def _on_looped(self, loop: Floats) -> None:
        if (result := self._result) is not None:
            inside = enclosed(map_places(result), loop) & ~np.isin(result.fit.labels, [*self._document.hidden_clusters])
            self._document.select([result.curves.ids[row] for row in np.flatnonzero(inside)])
