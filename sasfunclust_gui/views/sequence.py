"""The control chart, the drift chart and the clusters' shares, along the order of production."""

from dataclasses import replace

from PySide6.QtCore import Signal

from sasfunclust.findings.timeline import NO_DRIFT
from sasfunclust.output.charts.quality import sequence_charts
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_grid import ChartGrid
from sasfunclust_gui.widgets.basic import LazyView, column, label, row
from sasfunclust_gui.widgets.fields import Choice


class SequencePage(LazyView):
    curve_wanted = Signal(int, int)  # batch and row

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.order = Choice()
        self.drift = label()
        self.grid = ChartGrid(document)
        self.order.setMinimumContentsLength(18)
        self.dates = Choice({"Day or month first?": None, "Day first": "day-first", "Month first": "month-first"})
        self.dates.setMinimumContentsLength(16)
        self.dates.edited.connect(lambda way: document.edit("order of dates", lambda p: replace(p, date_order=way)))
        hint = label("Click a point to review that curve.", "quiet", wrap=False)
        self.setLayout(
            layout := column(
                row(label("Order by", wrap=False), self.order, self.dates, None, hint), self.drift, self.grid, margin=6
            )
        )
        layout.setStretch(2, 1)
        self.order.edited.connect(
            lambda name: document.edit("change of order", lambda project: replace(project, order_by=name))
        )
        self.grid.picked.connect(lambda _, key: self.curve_wanted.emit(*key) if key else None)
        document.inspection_changed.connect(self.refresh)

    def redraw(self) -> None:
        inspection = self._document.inspection
        self.grid.show_charts(sequence_charts(inspection) if inspection else [])
        self.drift.setText((" ".join(inspection.drift_sentences) or NO_DRIFT) if inspection else "")
        if inspection and (project := self._document.project):
            self.dates.setVisible(bool(inspection.timeline.ordering.question or project.date_order))
            self.dates.show_value(project.date_order)
            self.order.offer({"Place in the file": None, **{name: name for name in inspection.order_columns}})
            self.order.show_value(project.order_by)
