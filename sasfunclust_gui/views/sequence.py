"""The control chart, the drift chart and the clusters' shares, along the order of production; and what happened."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHeaderView

from sasfunclust.findings.drift_sentences import BY_CHANCE
from sasfunclust.findings.events import Event
from sasfunclust.output.charts.review import sequence_charts
from sasfunclust.output.charts.spec import ALERT, Shade
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_grid import ChartGrid
from sasfunclust_gui.widgets.basic import ROW_HEIGHT, LazyView, Paragraphs, column, label, row, side_by_side
from sasfunclust_gui.widgets.fields import DATE_ORDERS, Choice
from sasfunclust_gui.widgets.table_view import TableView


class SequencePage(LazyView):
    curve_wanted = Signal(int, int)  # batch and row

    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.inspection_changed)
        self._events: Sequence[Event] = ()
        self.order = Choice(length=18)
        self.dates = Choice(DATE_ORDERS, length=16)
        self.list = TableView("Events")
        self.list.as_list_to_click(ROW_HEIGHT)
        self.list.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.verticalHeader().setMinimumSectionSize(2 * ROW_HEIGHT)
        self.detail = Paragraphs("offer")
        self.grid = ChartGrid(document)
        top = row(label("Order by", wrap=False), self.order, self.dates, None)
        how = label(f"Click an event to see its stretch, or a point to review that curve. {BY_CHANCE}", "quiet")
        events = column(top, self.list, self.detail, how, grow=self.list)
        self.setLayout(column(side_by_side(events, column(self.grid), (460, 900)), margin=6))
        self.dates.edited.connect(lambda way: document.set_fields("order of dates", date_order=way))
        self.order.edited.connect(lambda name: document.set_fields("change of order", order_by=name))
        self.grid.picked.connect(lambda _, key: self.curve_wanted.emit(*key) if key else None)
        self.list.selectionModel().selectionChanged.connect(self._show_selected)

    def redraw(self) -> None:
        inspection = self._document.inspection
        self.grid.show_charts(sequence_charts(inspection) if inspection else [])
        self._events = events = inspection.events if inspection else []
        self.list.table.stressed = {place for place, event in enumerate(events) if event.is_change}
        where = [f"{event.batch}\n{event.curves}" for event in events]
        self.list.show_table({"Where": where, "What happened": [event.brief for event in events]})
        self._show_selected()
        if inspection:
            project = self._document.project
            self.dates.setVisible(bool(inspection.timeline.ordering.question or project.date_order))
            self.dates.show_value(project.date_order)
            self.order.offer_names(inspection.order_columns, unset="Place in the file")
            self.order.show_value(project.order_by)

    def _show_selected(self) -> None:
        event = next((self._events[place] for place in self.list.selected()), None)
        self.detail.show_texts(event.sentences if event else [])
        for plot in self.grid.plots:
            plot.mark(Shade([event.span], ALERT) if event else None)
