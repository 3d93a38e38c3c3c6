"""A file's cells, in which the user points at the data: its first and last row, and each column's role."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem, QWidget

from sasfunclust.curves.read_options import ROLES, ReadOptions
from sasfunclust.output.charts.spec import INK, MUTED
from sasfunclust_gui.theme import colour
from sasfunclust_gui.widgets.basic import ROW_HEIGHT, button, column, configured, hint, row, tip
from sasfunclust_gui.widgets.fields import Choice

if TYPE_CHECKING:
    from sasfunclust.reading.survey import Plan
    from sasfunclust.reading.tables.sheet import Sheet

_COLUMN_WIDTH = 100
_NUMBERS_WIDTH = 56
_TOP = 300
_BOTTOM = 60
_COLUMNS = 30
_LINES_ABOVE = 3  # the first row of data, when the table opens


@dataclass(frozen=True)
class Cells:
    lines: list[int]
    texts: list[list[str]]
    numeric: list[list[bool]]
    complete: bool  # whether the last line is the file's


def _cells_of(whole: Sheet | None) -> Cells:
    from sasfunclust.reading.tables.cells import numberish, text_of

    if whole is None:
        return Cells([], [], [], True)
    filled = [index for index, cells in enumerate(whole.rows) if any(cell != "" for cell in cells)]
    sheet = whole.keeping(filled[:_TOP] + filled[_TOP:][-_BOTTOM:])
    rows = [cells[:_COLUMNS] for cells in sheet.rows]
    texts = [[text_of(cell)[:60] for cell in cells] for cells in rows]
    return Cells(sheet.lines, texts, [list(map(numberish, cells)) for cells in rows], not whole.cut_short)


class CellTable(QWidget):
    marked = Signal(dict)  # changes to the options

    def __init__(self) -> None:
        super().__init__()
        self._cells = Cells([], [], [], True)
        self._shown_roles: list[str] = []  # of all columns, also those too far right to be listed
        self.roles: list[Choice] = []
        self.table = configured(QTableWidget(), editTriggers=QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
        self.first = button("First data line", self._mark_first, "The selected line is the first row of numbers.")
        self.last = button("Last data line", self._mark_last, "The selected line is the last row of numbers.")
        clear = button("Clear marks", lambda: self.marked.emit({"first_row": None, "footer_rows": None, "roles": ()}))
        how = hint("Select a line to mark it. The top row gives each column its role.")
        self._role_row = configured(QTableWidget(1, 0), selectionMode=QTableWidget.SelectionMode.NoSelection)
        self._pin_roles()
        tables = column(self._role_row, self.table, spacing=0)
        self.setLayout(column(row(self.first, self.last, clear, how, None), tables))
        self.table.itemSelectionChanged.connect(self._enable)
        self._enable()

    def _pin_roles(self) -> None:
        """They stay in sight above the cells, and move sideways with them."""
        roles = self._role_row
        roles.setVerticalHeaderLabels(["Role"])
        roles.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        roles.horizontalHeader().hide()
        roles.setFixedHeight(roles.rowHeight(0) + 2 * roles.frameWidth())
        for table in (roles, self.table):
            table.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
            table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
            table.horizontalHeader().setDefaultSectionSize(_COLUMN_WIDTH)
            table.verticalHeader().setFixedWidth(_NUMBERS_WIDTH)
        self.table.horizontalScrollBar().valueChanged.connect(roles.horizontalScrollBar().setValue)
        self.table.horizontalHeader().sectionResized.connect(lambda index, _, width: roles.setColumnWidth(index, width))

    def show_cells(self, sheet: Sheet | None, plan: Plan | None, options: ReadOptions) -> None:
        """The lines that hold no data are grey."""
        cells = _cells_of(sheet)
        self.setVisible(bool(cells.lines))
        fresh = cells != self._cells
        if fresh:
            self._fill(cells)
        footer_rows = (options.footer_rows or 0) if cells.complete else 0
        first, last = plan.lines if plan else (options.first_row or 0, max(cells.lines, default=0) - footer_rows)
        self._show_roles(plan, options, first)
        for place, line in enumerate(cells.lines):
            brush = colour(INK) if first <= line <= last else colour(MUTED, 0.75)
            for item in filter(None, (self.table.item(place, c) for c in range(len(self.roles)))):
                item.setForeground(brush)
        if fresh and first in cells.lines:
            top = self.table.model().index(max(cells.lines.index(first) - _LINES_ABOVE, 0), 0)
            self.table.scrollTo(top, QTableWidget.ScrollHint.PositionAtTop)

    def _show_roles(self, plan: Plan | None, options: ReadOptions, first: int) -> None:
        """Where nothing could be guessed, columns with numbers start as values."""
        lines = self._cells.lines
        numeric = self._cells.numeric[lines.index(first) if first in lines else len(lines) // 2] if lines else []
        roles = list(options.roles) + list(options.roles[-1:]) * (len(self.roles) - len(options.roles))
        roles = roles or (
            [own.role for own in plan.columns] if plan else ["value" if n else "ignored" for n in numeric]
        )
        self._shown_roles = roles + ["ignored"] * (len(self.roles) - len(roles))
        described = list(plan.columns) if plan else []
        for index, choice in enumerate(self.roles):
            choice.show_value(self._shown_roles[index])
            own = described[index] if index < len(described) else None
            told = [f"{own.name} [{own.unit}]" if own.unit else own.name, own.reason] if own else []
            choice.setToolTip(tip(": ".join(filter(None, told))) if any(told) else "")

    def _fill(self, cells: Cells) -> None:
        self._cells = cells
        table = self.table
        table.setRowCount(0)
        table.setRowCount(len(cells.lines))
        table.setColumnCount(max(map(len, cells.texts), default=0))
        table.setVerticalHeaderLabels([str(line) if line > 0 else "" for line in cells.lines])
        self.roles = [Choice({role.capitalize(): role for role in ROLES}) for _ in range(table.columnCount())]
        self._role_row.setColumnCount(len(self.roles))
        for index, choice in enumerate(self.roles):
            self._role_row.setCellWidget(0, index, choice)
            choice.edited.connect(self._mark_roles)
        for place, texts in enumerate(cells.texts):
            for index, text in enumerate(texts):
                table.setItem(place, index, QTableWidgetItem(text))

    def _enable(self) -> None:
        self.first.setEnabled(self.table.currentRow() >= 0)
        self.last.setEnabled(self.table.currentRow() >= 0 and self._cells.complete)

    def _mark_first(self) -> None:
        self.marked.emit({"first_row": self._cells.lines[self.table.currentRow()]})

    def _mark_last(self) -> None:
        # Counted from the end, so that it also holds for a longer run from the same machine.
        self.marked.emit({"footer_rows": self._cells.lines[-1] - self._cells.lines[self.table.currentRow()]})

    def _mark_roles(self) -> None:
        roles = [choice.currentData() for choice in self.roles] + self._shown_roles[len(self.roles) :]
        while len(roles) > len(self.roles) and roles[-1] == roles[-2]:  # the last holds for all further columns
            roles.pop()
        self.marked.emit({"roles": tuple(roles)})
