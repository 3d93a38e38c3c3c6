"""Input fields that tell the user's edits from the program's, and the form that holds them."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QLabel, QLineEdit, QSpinBox, QWidget

from sasfunclust_gui.widgets.basic import configured, tip

DATE_ORDERS = {"Day or month first?": None, "Day first": "day-first", "Month first": "month-first"}
# What parts several values. A comma alone may be a decimal mark, and text may hold spaces.
_BETWEEN = {str: r"\s*;\s*", float: r"\s*;\s*|,?\s+", int: r"\s*;\s*|,?\s+|,"}


class Form(QFormLayout):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setContentsMargins(0, 0, 0, 0)
        self.setVerticalSpacing(4)
        self.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def add(self, name: str, field: QWidget, help_: str) -> None:
        caption = configured(QLabel(name), toolTip=tip(help_))
        caption.setBuddy(field)
        field.setToolTip(tip(help_))
        field.setAccessibleName(name)
        self.addRow(caption, field)

    def add_fields(self, table: FieldTable, on_edit: Callable[[str, Any], None]) -> dict[str, Field]:
        for name, (title, field, help_) in table.items():
            self.add(title, field, help_)
            field.edited.connect(partial(on_edit, name))
        return {name: field for name, (_, field, _) in table.items()}


class Choice(QComboBox):
    """Like the other fields here, it emits `edited` for the user's changes alone, and is set by `show_value`."""

    edited = Signal(object)

    def __init__(self, options: dict[str, Any] | None = None, length: int = 7) -> None:
        super().__init__()
        configured(self, focusPolicy=Qt.FocusPolicy.StrongFocus, minimumContentsLength=length)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.offer(options or {})
        self.currentIndexChanged.connect(lambda _: self.edited.emit(self.currentData()))

    def offer(self, options: dict[str, Any]) -> None:
        kept = self.currentData()
        with QSignalBlocker(self):
            self.clear()
            for text, value in options.items():
                self.addItem(text, value)
        self.show_value(kept)

    def offer_names(self, names: Iterable[str], unset: str = "") -> None:
        """Each stands for itself, and the words `unset` for None."""
        first = {unset: None} if unset else {}
        self.offer({**first, **{name: name for name in names}})

    def show_value(self, value: Any) -> None:
        with QSignalBlocker(self):
            self.setCurrentIndex(next((i for i in range(self.count()) if self.itemData(i) == value), 0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class Count(QSpinBox):
    """With a word for `unset`, one step below the lowest value stands for None."""

    edited = Signal(object)

    def __init__(self, low: int, high: int, unset: str = "") -> None:
        super().__init__(minimum=low - 1 if unset else low, maximum=high)
        configured(self, specialValueText=unset, keyboardTracking=False, minimumWidth=60)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.valueChanged.connect(lambda value: self.edited.emit(None if unset and value < low else value))

    def show_value(self, value: int | None) -> None:
        with QSignalBlocker(self):
            self.setValue(self.minimum() if value is None else value)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class Entry(QLineEdit):
    """Text, a number or several; empty stands for None. What is no number is passed on, for the engine to refuse."""

    edited = Signal(object)

    def __init__(self, placeholder: str, kind: type = float, *, several: bool = False) -> None:
        super().__init__()
        configured(self, placeholderText=placeholder, minimumWidth=40)
        self._kind = kind
        self._several = several
        self.editingFinished.connect(self._finish)

    def show_value(self, value: Any) -> None:
        if not (self.hasFocus() and self.isModified()):
            parts = () if value is None else value if isinstance(value, tuple) else (value,)
            self.setText("; ".join(f"{part:.6g}" if isinstance(part, float) else str(part) for part in parts))
            self.setCursorPosition(0)

    def _finish(self) -> None:
        if self.isModified():
            self.setModified(False)
            text = self.text().strip()
            parts = re.split(_BETWEEN[self._kind], text) if self._several else [text]
            values = tuple(map(self._parse, filter(None, parts)))
            self.edited.emit((values if self._several else values[0]) if values else None)

    def _parse(self, text: str) -> Any:
        try:
            return self._kind(text.replace(",", ".") if self._kind is float else text)
        except ValueError:
            return text


Field = Choice | Count | Entry
FieldTable = dict[str, tuple[str, Field, str]]  # by the name of what each sets: its caption, the field and its help
