"""Small controls that several panels use. None of them reads the user's text as HTML."""

import re
from collections.abc import Callable, Sequence
from html import escape
from typing import Any, TypeVar

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QShowEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QSpinBox,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

Widget = TypeVar("Widget", bound=QWidget)
Box = TypeVar("Box", bound=QBoxLayout)


def configured(widget: Widget, **properties: Any) -> Widget:
    """Set Qt properties by name. Constructors take them too, but PySide's stubs know only some."""
    for name, value in properties.items():
        if not widget.setProperty(name, value):
            raise AttributeError(f"{type(widget).__name__} has no property {name} that takes {value!r}")
    return widget


def tip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML; this one always is, and so it also wraps."""
    return f"<p>{escape(text)}</p>"


def label(text: str = "", role: str = "", *, wrap: bool = True) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    if wrap:  # one long name must not widen its panel
        made.setMinimumWidth(1)
        made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


def show_text(widget: QLabel, text: str) -> None:
    widget.setText(text)
    widget.setVisible(bool(text))


def button(text: str, action: Callable[[], object], help_: str = "", role: str = "") -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setProperty("role", role)
    made.setToolTip(tip(help_) if help_ else "")
    made.clicked.connect(lambda: action())
    return made


def _filled(layout: Box, items: Sequence[QWidget | QBoxLayout | None], margin: int) -> Box:
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        if item is None:
            layout.addStretch(1)
        else:
            layout.addWidget(item) if isinstance(item, QWidget) else layout.addLayout(item)
    return layout


def row(*items: QWidget | QBoxLayout | None, margin: int = 0) -> QHBoxLayout:
    """`None` stands for stretching space."""
    return _filled(QHBoxLayout(), items, margin)


def column(*items: QWidget | QBoxLayout | None, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(), items, margin)


class Form(QFormLayout):
    def __init__(self, parent: QWidget | None = None) -> None:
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


class Choice(QComboBox):
    """Like the other fields here, it emits `edited` for the user's changes alone, and is set by `show_value`."""

    edited = Signal(object)

    def __init__(self, options: dict[str, Any] | None = None) -> None:
        super().__init__()
        configured(self, focusPolicy=Qt.FocusPolicy.StrongFocus, minimumContentsLength=7)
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

    def show_value(self, value: Any) -> None:
        with QSignalBlocker(self):
            self.setCurrentIndex(next((i for i in range(self.count()) if self.itemData(i) == value), 0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()


class Count(QSpinBox):
    """With a word for `unset`, one step below the lowest value stands for None."""

    edited = Signal(object)

    def __init__(self, low: int, high: int, unset: str = "", suffix: str = "") -> None:
        super().__init__()
        configured(
            self, minimum=low - bool(unset), maximum=high, specialValueText=unset, suffix=suffix, keyboardTracking=False
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(60)
        self.valueChanged.connect(lambda value: self.edited.emit(None if unset and value < low else value))

    def show_value(self, value: int | None) -> None:
        with QSignalBlocker(self):
            self.setValue(self.minimum() if value is None else value)

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()


class Entry(QLineEdit):
    """Text, a number or several; empty stands for None. What is no number is passed on, for the engine to refuse."""

    edited = Signal(object)

    def __init__(
        self, placeholder: str, kind: type[str] | type[int] | type[float] = float, *, several: bool = False
    ) -> None:
        super().__init__()
        configured(self, placeholderText=placeholder, minimumWidth=40)
        self._kind, self._several = kind, several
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
            parts = re.split(r"\s*;\s*|,?\s+" + "|," * (self._kind is int), text) if self._several else [text]
            values = tuple(map(self._parse, filter(None, parts)))
            self.edited.emit((values if self._several else values[0]) if values else None)

    def _parse(self, text: str) -> Any:
        try:
            return self._kind(text.replace(",", ".") if self._kind is float else text)
        except ValueError:
            return text


Field = Choice | Count | Entry


class Section(QWidget):
    """A heading that folds its content away."""

    def __init__(self, title: str, content: QWidget, *, expanded: bool = True) -> None:
        super().__init__()
        self.header = configured(QToolButton(), text=title, checkable=True, checked=expanded)
        self.header.setProperty("role", "section")
        self.header.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.header.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._content = content
        self.setLayout(column(self.header, content))
        self.header.toggled.connect(self._fold)
        self._fold(expanded)

    def _fold(self, expanded: bool) -> None:
        self.header.setArrowType(Qt.ArrowType.DownArrow if expanded else Qt.ArrowType.RightArrow)
        self._content.setVisible(expanded)


class LazyView(QWidget):
    """Redraws only while it can be seen."""

    _outdated = True

    def refresh(self) -> None:
        self._outdated = not self.isVisible()
        if not self._outdated:
            self.redraw()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._outdated:
            self.refresh()

    def redraw(self) -> None:
        raise NotImplementedError
