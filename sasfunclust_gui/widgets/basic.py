"""Labels, buttons and containers. None of them reads the user's text as HTML."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from typing import Any

from PySide6.QtCore import Qt, SignalInstance
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QFrame,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QToolButton,
    QWidget,
)

from sasfunclust_gui.document import Document

ROW_HEIGHT = 22  # in tables
Item = QWidget | QLayout | None


def configured[Widget: QWidget](widget: Widget, **properties: Any) -> Widget:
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


def hint(text: str) -> QLabel:
    """Advice on one line, which is cut short where there is no room."""
    return configured(label(text, "quiet", wrap=False), minimumWidth=1)


def show_text(widget: QLabel, text: str) -> None:
    widget.setText(text)
    widget.setVisible(bool(text))


def button(text: str, action: Callable[[], object], help_: str = "", role: str = "") -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setProperty("role", role)
    made.setToolTip(tip(help_) if help_ else "")
    made.clicked.connect(lambda: action())
    return made


def check_box(text: str, help_: str) -> QCheckBox:
    return configured(QCheckBox(text), toolTip=tip(help_))


def _box(way: QBoxLayout.Direction, *items: Item, margin: int = 0, spacing: int = -1, grow: Item = None) -> QBoxLayout:
    """`None` stands for stretching space. The item `grow` takes the spare room. A spacing of -1 is inherited."""
    layout = QBoxLayout(way)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item, int(item is grow))
        else:
            layout.addLayout(item, int(item is grow))
    return layout


row = partial(_box, QBoxLayout.Direction.LeftToRight)
column = partial(_box, QBoxLayout.Direction.TopToBottom)


class Notice(QFrame):
    """A coloured strip, hidden until it has something to say."""

    def __init__(self, role: str) -> None:
        super().__init__()
        self.hide()
        self.setProperty("role", role)


class Paragraphs(QWidget):
    """Several texts, each with a little space around it. Without any, it takes no room."""

    def __init__(self, role: str = "") -> None:
        super().__init__()
        self._role = role
        self._labels: list[QLabel] = []
        self._layout = column(spacing=5)
        self.setLayout(self._layout)

    def show_texts(self, texts: Sequence[str]) -> None:
        while len(self._labels) < len(texts):
            self._labels.append(label(role=self._role))
            self._layout.addWidget(self._labels[-1])
        for place, own in enumerate(self._labels):
            show_text(own, texts[place] if place < len(texts) else "")

    def text(self) -> str:
        return "\n".join(filter(None, (own.text() for own in self._labels)))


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


class Panel(QWidget):
    """Shows a part of the document."""

    def __init__(self, document: Document, redraw_on: SignalInstance) -> None:
        super().__init__()
        self._document = document
        redraw_on.connect(self.refresh)

    def refresh(self) -> None:
        self.redraw()

    def redraw(self) -> None:
        raise NotImplementedError


class LazyView(Panel):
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


def side_by_side(left: QBoxLayout, right: QBoxLayout, widths: tuple[int, int]) -> QSplitter:
    splitter = QSplitter(childrenCollapsible=False, handleWidth=10)
    for layout in (left, right):
        splitter.addWidget(side := QWidget())
        side.setLayout(layout)
    splitter.setSizes(list(widths))
    return splitter


def scrolling(content: QWidget, width: int = 0) -> QScrollArea:
    area = configured(QScrollArea(), widgetResizable=True, minimumWidth=width)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area
