"""A view in which dragging draws a loop around points."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from sasfunclust.arrays import Bools, Floats
from sasfunclust.output.charts.spec import INK
from sasfunclust_gui.theme import colour


def enclosed(points: Floats, loop: Floats) -> Bools:
    """A point is inside if a ray from it crosses the loop an odd number of times."""
    x, y = points.T
    inside = np.zeros(len(points), dtype=bool)
    for (x0, y0), (x1, y1) in zip(loop, np.roll(loop, 1, axis=0), strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside


class LassoView(pg.ViewBox):  # type: ignore[misc]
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
