"""The clusters: to show, hide and name."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from sasfunclust.output.charts.spec import colour_of
from sasfunclust_gui.document import Document
from sasfunclust_gui.theme import swatch
from sasfunclust_gui.widgets.basic import ROW_HEIGHT, configured, tip

_SHOWN, _NAME, _SIZE = range(3)
_MOST_ROWS = 8  # more are scrolled to
_Flag = Qt.ItemFlag


class ClusterList(QTableWidget):
    def __init__(self, document: Document) -> None:
        super().__init__(0, 3)
        configured(self, showGrid=False, tabKeyNavigation=False, accessibleName="Clusters")
        self._document = document
        self.setHorizontalHeaderLabels(["Cluster", "Name", "Curves"])
        self.setToolTip(tip("Untick a cluster to hide it. Double-click, or press F2, to name it."))
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        self.itemChanged.connect(self._on_edit)
        document.shown_changed.connect(self._update)

    def _cell(self, row: int, column: int, text: str, flag: _Flag = _Flag.NoItemFlags) -> QTableWidgetItem:
        if (item := self.item(row, column)) is None:
            self.setItem(row, column, item := QTableWidgetItem())
        item.setFlags(_Flag.ItemIsEnabled | _Flag.ItemIsSelectable | flag)
        item.setText(text)
        return item

    def _update(self) -> None:
        shown = self._document.shown
        with QSignalBlocker(self):
            self.setRowCount(len(shown.legend.names) if shown else 0)
            self.setVisible(shown is not None)
            rows = min(self.rowCount(), _MOST_ROWS)
            self.setFixedHeight(self.horizontalHeader().sizeHint().height() + ROW_HEIGHT * rows + 4)
            if shown is None:
                return
            legend = shown.legend
            for g, slot in enumerate(legend.colours):
                tick = self._cell(g, _SHOWN, str(g + 1), _Flag.ItemIsUserCheckable)
                tick.setIcon(swatch(colour_of(slot)))
                tick.setCheckState(Qt.CheckState.Unchecked if slot in self._document.hidden else Qt.CheckState.Checked)
                self._cell(g, _NAME, legend.names[g], _Flag.NoItemFlags if legend.known else _Flag.ItemIsEditable)
                size = self._cell(g, _SIZE, f"{shown.fit.sizes[g]:,}")
                size.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

    def _on_edit(self, item: QTableWidgetItem) -> None:
        document = self._document
        shown = document.shown
        result = document.result
        if shown is not None and item.column() == _SHOWN:
            document.hide_colours(document.hidden ^ {shown.legend.colours[item.row()]})
        elif result is not None and shown is result and not result.legend.known:
            renamed = replace(result, legend=result.legend.renamed(item.row(), item.text().strip()))
            document.edit("naming of a cluster", lambda project: project.with_result(renamed))
