"""The control chart, the drift chart and the clusters' shares, along the order of production."""

from PySide6.QtCore import Qt, Signal

from sasfunclust.output.charts.review import sequence_charts
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_grid import ChartGrid
from sasfunclust_gui.widgets.basic import LazyView, column, label, row, scrolling
from sasfunclust_gui.widgets.fields import DATE_ORDERS, Choice

_LINES = 7


class SequencePage(LazyView):
    curve_wanted = Signal(int, int)  # batch and row

    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.inspection_changed)
        self.order = Choice(length=18)
        self.drift = label()
        self.drift.setAlignment(Qt.AlignmentFlag.AlignTop)
        episodes = scrolling(self.drift)  # there may be dozens, and the charts need the room
        episodes.setFixedHeight(_LINES * self.fontMetrics().lineSpacing())
        self.grid = ChartGrid(document)
        self.dates = Choice(DATE_ORDERS, length=16)
        how = label("Click a point to review that curve.", "quiet", wrap=False)
        top = row(label("Order by", wrap=False), self.order, self.dates, None, how)
        self.setLayout(column(top, episodes, self.grid, margin=6, grow=self.grid))
        self.dates.edited.connect(lambda way: document.set_fields("order of dates", date_order=way))
        self.order.edited.connect(lambda name: document.set_fields("change of order", order_by=name))
        self.grid.picked.connect(lambda _, key: self.curve_wanted.emit(*key) if key else None)

    def redraw(self) -> None:
        inspection = self._document.inspection
        self.grid.show_charts(sequence_charts(inspection) if inspection else [])
        self.drift.setText("\n".join(inspection.drift_sentences) if inspection else "")
        if inspection:
            project = self._document.project
            self.dates.setVisible(bool(inspection.timeline.ordering.question or project.date_order))
            self.dates.show_value(project.date_order)
            self.order.offer_names(inspection.order_columns, unset="Place in the file")
            self.order.show_value(project.order_by)
