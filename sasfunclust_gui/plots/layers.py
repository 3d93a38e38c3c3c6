"""A chart's layers as pyqtgraph items."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QGuiApplication, QPainter, QTransform
from PySide6.QtWidgets import QGraphicsPathItem

from sasfunclust.output.charts.spec import DARK_CELL, FUSED_HATCH, Band, Boxes, Heat, Layer, Lines, Points, Shade
from sasfunclust_gui.theme import colour


class _Rectangles(pg.GraphicsObject):  # type: ignore[misc]
    """Painted in pixels, so that hatching keeps its pitch at any zoom."""

    def __init__(self, boxes: Boxes) -> None:
        super().__init__()
        sides = zip(boxes.left, boxes.right, boxes.low, boxes.high, strict=True)
        self._rectangles = [
            QRectF(QPointF(left, low), QPointF(right, high)) for left, right, low, high in sides if high > low
        ]
        self._brushes = [QBrush(colour(boxes.colour, boxes.alpha))]
        if boxes.hatched:
            self._brushes.append(QBrush(colour(FUSED_HATCH), Qt.BrushStyle.BDiagPattern))
        self._bounds = QRectF()
        for rectangle in self._rectangles:
            self._bounds |= rectangle

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_pixels = painter.worldTransform()
        painter.setWorldTransform(QTransform())
        for rectangle in self._rectangles:
            for brush in self._brushes:
                painter.fillRect(to_pixels.mapRect(rectangle), brush)


def items_of(layer: Layer) -> list[Any]:
    if isinstance(layer, Lines):
        return [_lines(layer)]
    if isinstance(layer, Points):
        return _points(layer)
    if isinstance(layer, Band):
        outline = np.r_[layer.x, layer.x[::-1]], np.r_[layer.low, layer.high[::-1]]
        item = QGraphicsPathItem(pg.arrayToQPath(*outline))
        item.setPen(pg.mkPen(None))
        item.setBrush(colour(layer.colour, layer.alpha))
        return [item]
    if isinstance(layer, Boxes):
        return [_Rectangles(layer)]
    if isinstance(layer, Shade):
        brush = colour(layer.colour, 0.16)
        return [pg.LinearRegionItem(span, brush=brush, pen=pg.mkPen(None), movable=False) for span in layer.stretches]
    return _heat(layer)


def _lines(lines: Lines) -> Any:
    """All lines of a layer are one item; hundreds of items would crawl."""
    y = np.atleast_2d(lines.y)
    seen = ~np.isnan(y)
    which = np.nonzero(seen)[0]
    style = Qt.PenStyle.DashLine if lines.dashed else Qt.PenStyle.SolidLine
    # Pens count device pixels. Bundles stay one pixel wide, which Qt draws many times faster.
    width = lines.width * (QGuiApplication.primaryScreen().devicePixelRatio() if len(y) == 1 else 1)
    pen = pg.mkPen(colour(lines.colour, lines.alpha), width=width, style=style)
    connect = np.diff(which, append=-1) == 0
    x = np.broadcast_to(lines.x, y.shape)[seen]
    return pg.PlotCurveItem(x, y[seen], pen=pen, connect=connect, antialias=len(y) == 1, skipFiniteCheck=True)


def _points(points: Points) -> list[Any]:
    fill = colour(points.colour)
    pen = pg.mkPen(fill, width=1.6) if points.ring else pg.mkPen(None)
    brush = pg.mkBrush(None if points.ring else fill)
    items = [pg.ScatterPlotItem(points.x, points.y, size=points.size, pen=pen, brush=brush, antialias=True)]
    if points.errors is not None:
        ends = points.y[:, None] + points.errors[:, None] * [-1, 1]
        items.append(_lines(Lines(np.repeat(points.x[:, None], 2, axis=1), ends, points.colour)))
    return items


def _heat(heat: Heat) -> list[Any]:
    rows = len(heat.values)
    start, end = heat.extent
    table = pg.ColorMap(None, list(heat.colours)).getLookupTable(nPts=255)
    image = pg.ImageItem(heat.values[::-1], axisOrder="row-major", levels=heat.limits, lut=table)
    image.setRect(QRectF(start, 0.5 - rows, end - start, rows))
    items = [image]
    for row, column in np.ndindex(heat.values.shape) if heat.written else ():
        value = heat.values[row, column]
        items.append(pg.TextItem(f"{value:.2f}", "white" if value > DARK_CELL else "black", anchor=(0.5, 0.5)))
        items[-1].setPos(column, -row)
    return items
