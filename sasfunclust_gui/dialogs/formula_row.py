"""Make a signal from two channels, such as resistance from voltage and current."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from sasfunclust_gui.widgets.basic import button, configured, label, row
from sasfunclust_gui.widgets.fields import Choice

_NAMES = {"/": "Ratio", "*": "Product"}
_OF_VOLTAGE_AND_CURRENT = {"/": "Resistance", "*": "Power"}


class FormulaRow(QWidget):
    added = Signal(str)  # such as R=U/I

    def __init__(self) -> None:
        super().__init__()
        self._channels: Sequence[str] = ()
        self._electrical: tuple[str | None, str | None] = None, None
        self.name = configured(QLineEdit(), accessibleName="Name", maximumWidth=120)
        self.left = configured(Choice(length=12), accessibleName="First channel")
        self.operator = configured(Choice({"divided by": "/", "times": "*"}, length=9), accessibleName="Operation")
        self.right = configured(Choice(length=12), accessibleName="Second channel")
        purpose = "Resistance is voltage divided by current; power is voltage times current."
        self.add = button("Add signal", self._add, purpose)
        formula = self.name, label("=", wrap=False), self.left, self.operator, self.right
        self.setLayout(row(label("Make a signal:", wrap=False), *formula, self.add, None))
        for choice in (self.left, self.operator, self.right):
            choice.edited.connect(self._suggest_name)

    def offer(self, channels: Sequence[str], voltage: str | None, current: str | None) -> None:
        if channels != self._channels:
            self._channels = channels
            self._electrical = voltage, current
            self.left.offer_names(channels)
            self.right.offer_names(channels)
            self.left.show_value(voltage or channels[0])
            self.right.show_value(current or channels[-1])
            self._suggest_name()

    def _suggest_name(self) -> None:
        electrical = (self.left.currentData(), self.right.currentData()) == self._electrical
        self.name.setPlaceholderText((_OF_VOLTAGE_AND_CURRENT if electrical else _NAMES)[self.operator.currentData()])

    def _add(self) -> None:
        operator = self.operator.currentData()
        name = self.name.text().replace("=", " ").strip() or self.name.placeholderText()
        self.added.emit(f"{name}={self.left.currentData()}{operator}{self.right.currentData()}")
        self.name.clear()
