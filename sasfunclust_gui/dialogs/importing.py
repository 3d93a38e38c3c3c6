"""Show how a file is read, and let the user overrule each guess."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QSplitter, QTableWidget, QTableWidgetItem, QWidget

from sasfunclust.data.curves import Curves
from sasfunclust.data.files import File
from sasfunclust.data.options import DECIMALS, SEPARATORS, Ambiguity, ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.monitor import Monitor
from sasfunclust.output.charts.curves import plain_curves_chart
from sasfunclust_gui.lanes import Job, Lane
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.widgets.basic import column, configured, label, row, show_text
from sasfunclust_gui.widgets.fields import Choice, Count, Entry, Field, Form

_ROWS, _COLUMNS = 60, 30
_AUTO = "Auto"
_LAYOUTS = {
    "A curve in each column": "columns",
    "A curve in each row": "rows",
    "A point in each row": "long",
    "One curve in each file": "single",
    "Whole curves in cells": "packed",
}


def read(sources: Sequence[File], options: ReadOptions, monitor: Monitor, for_scoring: bool) -> Curves:
    from sasfunclust.data.reading import read_sources  # late: it brings pandas

    return read_sources(sources, options, monitor, for_scoring=for_scoring)


def _top_cells(source: File, options: ReadOptions, _: Monitor) -> list[tuple[int, list[str]]]:
    from sasfunclust.data.reading import read_cells
    from sasfunclust.data.tables.cells import text_of

    sheet = read_cells(source, options, most_bytes=1_000_000)
    rows = zip(sheet.lines, sheet.rows[:_ROWS], strict=False) if sheet else ()
    return [(line, [text_of(cell)[:60] for cell in cells[:_COLUMNS]]) for line, cells in rows]


def _fields() -> dict[str, tuple[str, Field, str]]:
    named = "Its name, its number from 1, or 'none'."
    return {
        "layout": ("Layout", Choice({_AUTO: None, **_LAYOUTS}), "How the curves lie in the table."),
        "separator": (
            "Separator",
            Choice({_AUTO: None, **{k.capitalize(): v for k, v in SEPARATORS.items()}}),
            "Between cells.",
        ),
        "decimal": (
            "Decimal mark",
            Choice({_AUTO: None, **{k.capitalize(): v for k, v in DECIMALS.items()}}),
            "1.5 or 1,5.",
        ),
        "encoding": ("Encoding", Entry(_AUTO, str), "Such as utf-8, cp1250 or gb18030, if names look garbled."),
        "skip_rows": ("Title lines", Count(0, 9999, _AUTO), "Lines to skip above the header."),
        "header_rows": ("Header rows", Count(0, 99, _AUTO), "Rows of names and units; 0 for none."),
        "sheet": ("Sheet", Entry(_AUTO, str), "Its name, or its number from 1."),
        "id_column": ("Id column", Entry(_AUTO, str), named),
        "time_column": ("Time column", Entry(_AUTO, str), named),
        "channel": ("Channel", Entry(_AUTO, str), "The signal to cluster. 'resistance' is voltage over current."),
        "missing": (
            "Missing values",
            Entry("Such as -999", str, several=True),
            "Further words or numbers that mean no value.",
        ),
        "time_step": ("Time step", Entry("From the file"), "Replaces the times with 0, step, 2 step..."),
        "time_unit": ("Time unit", Entry("From the file", str), "Shown on the axes and in reports."),
        "value_unit": ("Value unit", Entry("From the file", str), "Shown on the axes and in reports."),
    }


class ImportDialog(QDialog):
    imported = Signal(object, object)  # the curves, and the options that read them

    def __init__(self, sources: Sequence[File], options: ReadOptions, for_scoring: bool, parent: QWidget) -> None:
        super().__init__(parent)
        configured(self, windowTitle="Import curves")
        self._sources, self._options, self._for_scoring = sources, options, for_scoring
        self._curves: Curves | None = None
        self._asked = ""
        self.lane = Lane(self)
        self.fields: dict[str, Field] = {}
        settings = QWidget(maximumWidth=290)
        form = Form(settings)
        for name, (title, field, help_) in _fields().items():
            form.add(title, field, help_)
            field.edited.connect(partial(self._set, name))
            self.fields[name] = field
        self.summary, self.problem, self.answer = label(), label(role="warning"), Choice()
        self.answer.edited.connect(lambda choice: self._set(self._asked, choice))
        self.cells, self.plot = (
            configured(QTableWidget(), editTriggers=QTableWidget.EditTrigger.NoEditTriggers),
            ChartPlot(),
        )
        self.cells.verticalHeader().setDefaultSectionSize(20)
        self.cells.horizontalHeader().setDefaultSectionSize(76)
        previews = QSplitter(Qt.Orientation.Vertical)
        previews.addWidget(self.cells)
        previews.addWidget(self.plot)
        previews.setSizes([240, 280])
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        right = column(self.summary, self.problem, self.answer, previews)
        right.setStretch(3, 1)
        self.setLayout(column(row(settings, right), buttons, margin=10))
        self.resize(1020, 620)
        self.finished.connect(self._finish)
        self._read()

    def _set(self, name: str, value: Any) -> None:
        change: dict[str, Any] = {name: () if value is None and name == "missing" else value}
        try:
            self._options = replace(self._options, **change)
        except InputError as error:
            self.lane.cancel()
            self._show_problem(error)
        else:
            self._read()

    def _read(self) -> None:
        sources, options = self._sources, self._options
        for name, field in self.fields.items():
            field.show_value(getattr(options, name))
        self._curves = None
        self.confirm.setEnabled(False)
        self.problem.hide()
        self.answer.hide()
        show_text(self.summary, "Reading…")
        self.lane.replace(
            Job("", partial(_top_cells, sources[0], options), self._show_cells, lambda _: self._show_cells([]))
        )
        self.lane.queue(
            Job("", lambda m: read(sources, options, m, self._for_scoring), self._show_curves, self._show_problem)
        )

    def _show_cells(self, rows: list[tuple[int, list[str]]]) -> None:
        self.cells.clear()
        self.cells.setVisible(bool(rows))
        self.cells.setRowCount(len(rows))
        self.cells.setColumnCount(max((len(cells) for _, cells in rows), default=0))
        self.cells.setVerticalHeaderLabels([str(line) for line, _ in rows])
        for r, (_, cells) in enumerate(rows):
            for c, text in enumerate(cells):
                self.cells.setItem(r, c, QTableWidgetItem(text))

    def _show_curves(self, curves: Curves) -> None:
        self._curves = curves
        show_text(self.summary, "\n".join(curves.notes))
        self.plot.show_chart(plain_curves_chart(curves))
        self.confirm.setEnabled(True)

    def _show_problem(self, error: InputError) -> None:
        self.summary.hide()
        self.confirm.setEnabled(False)
        self.plot.show_chart(None)
        show_text(self.problem, error.question if isinstance(error, Ambiguity) else str(error))
        if isinstance(error, Ambiguity):
            self._asked = error.option
            self.answer.offer({"Choose…": None, **{choice: choice for choice in error.choices}})
            self.answer.show_value(None)
            self.answer.show()

    def _finish(self, outcome: int) -> None:
        self.lane.cancel()
        if outcome == QDialog.DialogCode.Accepted and self._curves is not None:
            self.imported.emit(self._curves, self._options)
        self._curves = None
