"""A file's cells, in which the user points at the data: its first and last row, and each column's role."""

from dataclasses import dataclass

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem, QWidget

from sasfunclust.curves.read_options import ROLES, ReadOptions
from sasfunclust.output.charts.spec import INK, MUTED
from sasfunclust.reading.listing import Opened
from sasfunclust_gui.theme import colour
from sasfunclust_gui.widgets.basic import ROW_HEIGHT, button, column, configured, hint, row
from sasfunclust_gui.widgets.fields import Choice

_TOP = 300
_BOTTOM = 60
_COLUMNS = 30
_MOST_BYTES = 5_000_000


@dataclass(frozen=True)
class Cells:
    lines: list[int]
    texts: list[list[str]]
    numeric: list[list[bool]]
    complete: bool  # whether the last line is the file's


def preview_cells(source: Opened, options: ReadOptions) -> Cells:
    from sasfunclust.reading.preview import read_cells  # late: these bring pandas
    from sasfunclust.reading.tables.cells import text_of
    from sasfunclust.reading.tables.cells import numberish

    for whole in read_cells(source, options, _MOST_BYTES)[:1]:
        sheet = whole.trimmed()
        sheet = sheet.keeping([i for i in range(len(sheet.rows)) if not _TOP <= i < len(sheet.rows) - _BOTTOM])
        rows = [cells[:_COLUMNS] for cells in sheet.rows]
        texts = [[text_of(cell)[:60] for cell in cells] for cells in rows]
        return Cells(sheet.lines, texts, [list(map(numberish, cells)) for cells in rows], not whole.cut_short)
    return Cells([], [], [], True)


class CellTable(QWidget):
    marked = Signal(dict)  # changes to the options

    def __init__(self) -> None:
        super().__init__()
        self._cells = Cells([], [], [], True)
        self._options = ReadOptions()
        self.roles: list[Choice] = []
        self.table = configured(QTableWidget(), editTriggers=QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
        self.table.horizontalHeader().setDefaultSectionSize(92)
        self.first = button("Data start here", self._mark_first, "The selected line is the first row of numbers.")
        self.last = button("Data end here", self._mark_last, "The selected line is the last row of numbers.")
        clear = button("Clear marks", lambda: self.marked.emit({"first_row": None, "footer_rows": None, "roles": ()}))
        how = hint("Select a line to mark it. The top row gives each column its role.")
        self.setLayout(column(row(self.first, self.last, clear, how, None), self.table))
        self.table.itemSelectionChanged.connect(self._enable)
        self._enable()

    def show_cells(self, cells: Cells, options: ReadOptions) -> None:
        self._options = options
        self.setVisible(bool(cells.lines))
        if cells != self._cells:
            self._fill(cells)
        for index, choice in enumerate(self.roles):
            choice.show_value(options.roles[min(index, len(options.roles) - 1)] if options.roles else None)
        footer_rows = (options.footer_rows or 0) if cells.complete else 0
        last = max(cells.lines, default=0) - footer_rows
        for place, line in enumerate(cells.lines, start=1):
            brush = colour(INK) if (options.first_row or 0) <= line <= last else colour(MUTED, 0.6)
            for item in filter(None, (self.table.item(place, c) for c in range(len(self.roles)))):
                item.setForeground(brush)

    def _fill(self, cells: Cells) -> None:
        self._cells = cells
        table = self.table
        table.setRowCount(0)
        table.setRowCount(len(cells.lines) + 1)
        table.setColumnCount(max(map(len, cells.texts), default=0))
        table.setVerticalHeaderLabels(["Role", *map(str, cells.lines)])
        self.roles = [Choice({"Auto": None, **{r.capitalize(): r for r in ROLES}}) for _ in range(table.columnCount())]
        for index, choice in enumerate(self.roles):
            table.setCellWidget(0, index, choice)
            choice.edited.connect(self._mark_roles)
        for place, texts in enumerate(cells.texts, start=1):
            for index, text in enumerate(texts):
                table.setItem(place, index, QTableWidgetItem(text))

    def _enable(self) -> None:
        self.first.setEnabled(self.table.currentRow() > 0)
        self.last.setEnabled(self.table.currentRow() > 0 and self._cells.complete)

    def _mark_first(self) -> None:
        self.marked.emit({"first_row": self._cells.lines[self.table.currentRow() - 1]})

    def _mark_last(self) -> None:
        # Counted from the end, so that it also holds for a longer run from the same machine.
        self.marked.emit({"footer_rows": self._cells.lines[-1] - self._cells.lines[self.table.currentRow() - 1]})

    def _mark_roles(self, role: str | None) -> None:
        """Once one column has a role all need one: those with numbers start as values."""
        lines = self._cells.lines
        first = self._options.first_row
        numeric = self._cells.numeric[lines.index(first) if first in lines else len(lines) // 2]
        usual = ["value" if index < len(numeric) and numeric[index] else "ignored" for index in range(len(self.roles))]
        roles = tuple(choice.currentData() or own for choice, own in zip(self.roles, usual, strict=True))
        self.marked.emit({"roles": roles if role else ()})
