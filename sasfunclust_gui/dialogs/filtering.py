"""Choose the curves to analyse by their metadata: some values of a column, or a range."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QListWidget, QListWidgetItem, QWidget

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.filters import THROUGH, Condition, has_ranges, meeting
from sasfunclust.curves.labels import value_key
from sasfunclust.curves.metadata import column_named
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.errors import InputError
from sasfunclust.phrases import counted, natural_order
from sasfunclust_gui.widgets.basic import button, column, configured, label, row, show_text
from sasfunclust_gui.widgets.fields import DATE_ORDERS, Choice

_MOST_VALUES = 2000
_VALUE = Qt.ItemDataRole.UserRole


class FilterDialog(QDialog):
    chosen = Signal(tuple)

    def __init__(self, curves: Curves, conditions: Sequence[Condition], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Filter curves")
        self._curves = curves
        self._values = {column_named(curves, own.column) or own.column: own.values for own in conditions}
        self.column = configured(Choice(length=20), accessibleName="Column")
        self.column.offer_names(curves.metadata)
        self.column.show_value(next(iter(self._values), None))
        self.values = configured(QListWidget(), accessibleName="Values")
        self.low = configured(QLineEdit(), placeholderText="lowest", accessibleName="From")
        self.high = configured(QLineEdit(), placeholderText="highest", accessibleName="To")
        self.dates = configured(Choice(DATE_ORDERS, length=16), visible=False)
        self.dates.show_value(next((own.date_order for own in conditions if own.date_order), None))
        self._range = QWidget()
        self._range.setLayout(row(label("Or from", wrap=False), self.low, label("to", wrap=False), self.high))
        self.outcome = label(role="heading")
        self.problem = label(role="warning")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = buttons.addButton("Filter", QDialogButtonBox.ButtonRole.AcceptRole)
        how = label("Tick the values to take. A curve must meet what you choose in every column.", "quiet")
        parts = self.values, self._range, self.problem, self.dates, self.outcome
        ends = row(button("Take all curves", self._clear), None, buttons)
        self.setLayout(column(row(label("Column", wrap=False), self.column, None), how, *parts, ends, margin=10))
        self.resize(460, 460)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: self.chosen.emit(self.conditions))
        self.column.edited.connect(self._show_column)
        self.values.itemChanged.connect(self._take)
        self.dates.edited.connect(self._count)
        for end in (self.low, self.high):
            end.textEdited.connect(self._take)
        self._show_column()

    @property
    def conditions(self) -> tuple[Condition, ...]:
        plain = (Condition(name, values) for name, values in self._values.items() if values)
        return tuple(replace(own, date_order=self.dates.currentData()) if own.has_range else own for own in plain)

    def _show_column(self) -> None:
        name = self.column.currentData()
        texts = self._curves.metadata[name]
        counts = Counter(texts)
        given = self._values.get(name, ())
        ticked = {value_key(value) for value in given if THROUGH not in value or value in counts}
        with QSignalBlocker(self.values):
            self.values.clear()
            for text in sorted(counts, key=natural_order)[:_MOST_VALUES]:
                item = QListWidgetItem(f"{text or '(empty)'}   ({counted(counts[text], 'curve')})", self.values)
                item.setData(_VALUE, text)
                item.setCheckState(Qt.CheckState.Checked if value_key(text) in ticked else Qt.CheckState.Unchecked)
        span = next((value for value in given if THROUGH in value and value not in counts), THROUGH)
        low, _, high = span.partition(THROUGH)
        self.low.setText(low)
        self.high.setText(high)
        self._range.setVisible(has_ranges(texts))
        self._count()

    def _take(self) -> None:
        items = map(self.values.item, range(self.values.count()))
        values = [item.data(_VALUE) for item in items if item.checkState() == Qt.CheckState.Checked]
        span = f"{self.low.text().strip()}{THROUGH}{self.high.text().strip()}"
        self._values[self.column.currentData()] = (*values, span) if span != THROUGH else tuple(values)
        self._count()

    def _count(self) -> None:
        try:
            count = int(meeting(self._curves, self.conditions).sum())
        except InputError as error:
            count = 0
            if isinstance(error, Ambiguity):
                self.dates.show()
            show_text(self.problem, error.question if isinstance(error, Ambiguity) else str(error))
        else:
            self.problem.hide()
        self.confirm.setEnabled(count > 0)
        which = "; ".join(map(str, self.conditions)) or "no filter"
        self.outcome.setText(f"{count:,} of {counted(len(self._curves), 'curve')}: {which}")

    def _clear(self) -> None:
        self._values.clear()
        self._show_column()
