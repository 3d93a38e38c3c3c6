"""A chart's legend and colour bar."""

from html import escape

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from sasfunclust.output.charts.spec import MUTED, Boxes, Chart, Heat, Lines, Points, Shade
from sasfunclust.phrases import printable, rounded
from sasfunclust_gui.theme import colour

AXIS_HEIGHT = 38
TOP_MARGIN = 7
_TICK_PLACES = Qt.AlignmentFlag.AlignTop, Qt.AlignmentFlag.AlignVCenter, Qt.AlignmentFlag.AlignBottom
_MARKS: dict[type, str] = {Lines: "━", Points: "○"}


def legend_html(*charts: Chart) -> str:
    entries = []
    for layer in (layer for chart in charts for layer in chart.layers):
        if layer.label and not isinstance(layer, Heat):
            hatched = isinstance(layer, Boxes) and layer.hatched
            mark = "▨" if hatched else _MARKS.get(type(layer), "■")
            mark = "●" if isinstance(layer, Points) and not layer.ring else mark
            shade = colour(MUTED if hatched else layer.colour, 0.35 if isinstance(layer, Shade) else 1)
            swatch = f'<span style="color:{shade.name(shade.NameFormat.HexArgb)}">{mark}</span>'
            entries.append(f"{swatch}&nbsp;{escape(printable(layer.label, 44))}")
    return " &nbsp; ".join(dict.fromkeys(entries))


class ColourBar(QWidget):
    """Blank beside a chart without a heatmap, where it keeps stacked charts the same width."""

    def __init__(self) -> None:
        super().__init__(visible=False)
        self.setFixedWidth(74)
        self.heat: Heat | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        if (heat := self.heat) is None:
            return
        with QPainter(self) as painter:
            font = painter.font()
            font.setPointSizeF(0.88 * font.pointSizeF())
            painter.setFont(font)
            bar = QRectF(4, TOP_MARGIN, 11, self.height() - AXIS_HEIGHT - TOP_MARGIN)
            gradient = QLinearGradient(bar.bottomLeft(), bar.topLeft())
            for index, name in enumerate(heat.colours):
                gradient.setColorAt(index / (len(heat.colours) - 1), colour(name))
            painter.fillRect(bar, gradient)
            low, high = heat.limits
            beside = bar.adjusted(15, 0, 60, 0)
            texts = ("higher", "0", "lower") if heat.provisional else map(rounded, (high, (low + high) / 2, low))
            for place, text in zip(_TICK_PLACES, texts, strict=True):
                painter.drawText(beside, place, text)
            below = QRectF(0, bar.bottom() + 3, self.width(), AXIS_HEIGHT)
            painter.drawText(below, Qt.TextFlag.TextWordWrap, heat.title)
