"""Small plots to choose from: the channels of a file, or what each answer to a question would give."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QAbstractButton, QCheckBox, QGridLayout, QRadioButton, QWidget

from sasfunclust.curves.curve_set import Curves
from sasfunclust.output.charts.curves import plain_curves_chart
from sasfunclust.phrases import printable
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.widgets.basic import column, scrolling, tip

_ACROSS = 4
_MOST_SHOWN = 36
_CURVES_SHOWN = 30
_LOWEST = 135  # pixels


class Gallery(QWidget):
    ticked = Signal(tuple)  # the names, in the order in which they were ticked
    picked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QAbstractButton] = {}
        self.chosen: list[str] = []
        self._area = scrolling(QWidget())
        self.setLayout(column(self._area))

    def offer(self, pictures: Mapping[str, Curves], captions: Mapping[str, str], *, several: bool) -> None:
        """Of `several`, any may be ticked; otherwise one is picked."""
        page = QWidget()
        grid = QGridLayout(page)
        grid.setContentsMargins(0, 0, 0, 0)
        self.boxes = {}
        across = min(_ACROSS, len(pictures))
        for place, (name, curves) in enumerate(list(pictures.items())[:_MOST_SHOWN]):
            caption = captions.get(name, name)
            box = self.boxes[name] = QCheckBox() if several else QRadioButton()
            box.setText(printable(caption, 130 // across - 6).replace("&", "&&"))
            box.setToolTip(tip(caption))
            box.clicked.connect(lambda _=False, name=name: self._tick(name) if several else self.picked.emit(name))
            plot = ChartPlot(minor=True)
            plot.setMinimumHeight(_LOWEST - box.sizeHint().height())
            first = curves.signals[0][:: len(curves) // _CURVES_SHOWN + 1]
            plot.show_chart(replace(plain_curves_chart(first), title="" if several else curves.describe()))
            plot.title.setVisible(not several)
            grid.addLayout(column(box, plot, grow=plot, spacing=0), *divmod(place, across))
            grid.setColumnStretch(place % across, 1)
        self._area.takeWidget().deleteLater()  # one of its boxes may be sending the signal that led here
        self._area.setWidget(page)

    def show_ticks(self, names: Collection[str]) -> None:
        self.chosen = [name for name in names if name in self.boxes]
        for name, box in self.boxes.items():
            box.setChecked(name in names)

    def _tick(self, name: str) -> None:
        others = [own for own in self.chosen if own != name]
        self.chosen = [*others, name] if self.boxes[name].isChecked() else others
        self.ticked.emit(tuple(self.chosen))
