"""A read-only table that sorts, filters and copies, and stays quick with many rows."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QItemSelection, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QFont, QGuiApplication, QIcon, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QTableView

from sasfunclust.arrays import Ints, runs
from sasfunclust.curves.metadata import as_numbers
from sasfunclust.output.csv_text import table_text
from sasfunclust.output.report.blocks import cell_text
from sasfunclust.output.tables import Table
from sasfunclust_gui.widgets.basic import ROW_HEIGHT, configured, tip

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ANSWERED = frozenset(
    map(int, (_Role.DisplayRole, _Role.DecorationRole, _Role.TextAlignmentRole, _Role.ToolTipRole, _Role.FontRole))
)
_LONG = 40  # characters, which a cell may cut short


class Percentages(tuple[float | None, ...]):
    """A column of shares, shown in percent."""


class ColumnsModel(QAbstractTableModel):
    """`rows` lists the table's rows that are on show, in their order."""

    def __init__(self) -> None:
        super().__init__()
        self.names: list[str] = []
        self.columns: list[Sequence[Any]] = []
        self.icons: Sequence[QIcon] = ()  # for the first column
        self.rows: Ints = np.arange(0)
        self.stressed: Collection[int] = ()  # rows whose first cell is bold
        self._bold = QFont()
        self._bold.setBold(True)
        self._filter = ""
        self._sorting = (-1, Qt.SortOrder.AscendingOrder)

    def show_table(self, table: Table, icons: Sequence[QIcon] = ()) -> None:
        self.beginResetModel()
        self.names = list(table)
        self.columns = list(table.values())
        self.icons = icons
        self.rows = self._arranged()
        self.endResetModel()

    def filter_by(self, text: str) -> None:
        self._filter = text.strip().casefold()
        self.show_table(dict(zip(self.names, self.columns, strict=True)), self.icons)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = column, order
        self.filter_by(self._filter)

    def _matching(self) -> Ints:
        if not self._filter:
            return np.arange(len(self.columns[0]) if self.columns else 0)
        name, _, wanted = (part.strip() for part in self._filter.partition("="))
        for title, column in zip(self.names, self.columns, strict=True):
            if wanted and title.casefold() == name:
                return np.flatnonzero([cell_text(value).casefold() == wanted for value in column])
        texts = [column for column in self.columns if len(column) and isinstance(column[0], str)]
        return np.flatnonzero([self._filter in "\n".join(cells).casefold() for cells in zip(*texts, strict=True)])

    def _arranged(self) -> Ints:
        rows = self._matching()
        index, order = self._sorting
        if 0 <= index < len(self.columns) and len(rows):
            rows = rows[np.argsort(_sort_keys(self.columns[index])[rows], kind="stable")]
            rows = rows[::-1] if order == Qt.SortOrder.DescendingOrder else rows
        return rows

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        return self.names[section] if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        if role not in _ANSWERED:
            return None
        row = self.rows[index.row()]
        value = self.columns[index.column()][row]
        if role == _Role.DisplayRole:
            in_percent = isinstance(self.columns[index.column()], Percentages) and value is not None
            return f"{100 * value:.{1 if 0 < value < 0.1 else 0}f}%" if in_percent else cell_text(value)
        if role == _Role.FontRole:
            return self._bold if index.column() == 0 and row in self.stressed else None
        if role == _Role.ToolTipRole:
            return tip(value) if isinstance(value, str) and len(value) > _LONG else None
        if role == _Role.DecorationRole:
            return self.icons[row] if index.column() == 0 and len(self.icons) else None
        return None if isinstance(value, str) else Qt.AlignmentFlag.AlignCenter


def _sort_keys(column: Sequence[Any]) -> np.ndarray:
    """Text sorts as numbers if it is numbers, and else so that W2 comes before W10."""
    if not isinstance(column[0], str):
        return np.array(column, dtype=float)
    if (numbers := as_numbers(column)) is not None:
        return numbers
    return np.array([re.sub(r"\d+", lambda m: m[0].zfill(12), text.casefold()) for text in column])


class TableView(QTableView):
    def __init__(self, name: str) -> None:
        super().__init__()
        configured(self, alternatingRowColors=True, showGrid=False, tabKeyNavigation=False, wordWrap=False)
        self.setAccessibleName(name)
        self.table = ColumnsModel()
        self.setModel(self.table)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
        header = self.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setResizeContentsPrecision(8)
        header.setHighlightSections(False)
        header.setMaximumSectionSize(260)
        self.setSortingEnabled(True)
        self._sized: list[str] = []
        self.always_fit = False  # else the columns keep their widths while they keep their names

    def as_list_to_click(self, row_height: int) -> None:
        """One row is chosen at a time, and the last column takes the spare room and wraps."""
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.always_fit = True
        self.setWordWrap(True)
        self.verticalHeader().setDefaultSectionSize(row_height)
        self.horizontalHeader().setStretchLastSection(True)
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)

    def show_table(self, table: Table, icons: Sequence[QIcon] = ()) -> None:
        self.table.show_table(table, icons)
        if (self._sized != self.table.names or self.always_fit) and len(self.table.rows):
            self._sized = self.table.names
            # A last column that stretches would otherwise keep the width of its longest text.
            for column in range(len(self._sized) - self.horizontalHeader().stretchLastSection()):
                self.resizeColumnToContents(column)
            self.horizontalHeader().resizeSection(0, self.columnWidth(0) + 8)

    def selected(self) -> list[int]:
        """Rows of the underlying table."""
        selection = self.selectionModel().selection()
        spans = [selection.at(index) for index in range(selection.count())]
        places = {place for span in spans for place in range(span.top(), span.bottom() + 1)}
        return [int(self.table.rows[place]) for place in sorted(places)]

    def select(self, row: int | None) -> None:
        places = np.flatnonzero(self.table.rows == row)
        if len(places):
            self.setCurrentIndex(self.table.index(int(places[0]), 0))
        else:
            self.clearSelection()

    def select_many(self, rows: Sequence[int]) -> None:
        selection = QItemSelection()
        last = self.table.columnCount() - 1
        spans = runs(np.isin(self.table.rows, rows))
        for start, stop in spans:
            selection.select(self.table.index(start, 0), self.table.index(stop - 1, last))
        model = self.selectionModel()
        model.select(selection, model.SelectionFlag.ClearAndSelect)
        if spans:
            self.scrollTo(self.table.index(spans[0][0], 0))

    def copy(self) -> None:
        """The selected rows, or all on show, to paste into a spreadsheet."""
        rows = self.selected() or self.table.rows.tolist()
        columns = zip(self.table.names, self.table.columns, strict=True)
        chosen: Table = {name: [column[r] for r in rows] for name, column in columns}
        QGuiApplication.clipboard().setText(table_text(chosen, "\t", self.locale().decimalPoint()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)
