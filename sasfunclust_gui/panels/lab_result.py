"""The one question on what the lab knows: a column of groups or of numbers, and the limits of the latter."""

from functools import partial

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QCompleter, QWidget

from sasfunclust.settings import LAB_SETTINGS
from sasfunclust_gui.document import Document
from sasfunclust_gui.widgets.basic import row
from sasfunclust_gui.widgets.fields import Choice, Entry, Form

_NOTHING = dict.fromkeys(LAB_SETTINGS)
_HELP = (
    "What the lab found on the curves that it tested: a column of groups, such as OK and NOK, or of numbers, such as "
    "the nugget's size. It is predicted for all the other curves."
)
_LIMITS_HELP = "The lowest and the highest value that is in order: a number, or the name of a column. One may be empty."


class LabResultRows:
    def __init__(self, document: Document, form: Form) -> None:
        self._document = document
        self._form = form
        self.column = Choice()
        self.limits = {"spec_min": Entry("min", str), "spec_max": Entry("max", str)}
        self._both_limits = QWidget()
        self._both_limits.setLayout(row(*self.limits.values()))
        self._columns = QStringListModel(self._both_limits)
        form.add("Lab result", self.column, _HELP)
        form.add("Limits", self._both_limits, _LIMITS_HELP)
        self.column.edited.connect(self._choose)
        for (name, field), spoken in zip(self.limits.items(), ("Lower limit", "Upper limit"), strict=True):
            field.setAccessibleName(spoken)
            field.setCompleter(completer := QCompleter(self._columns, field))
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            field.edited.connect(partial(self._set_limit, name))

    def _choose(self, choice: str | None) -> None:
        """Limits belong to one column, and go with it."""
        kind, _, name = (choice or "known ").partition(" ")
        self._document.regroup(**_NOTHING | {kind: name or None}, clusters=None)

    def _set_limit(self, name: str, text: str | None) -> None:
        self._document.set_settings(**{name: text})

    def redraw(self) -> None:
        project = self._document.project
        settings = project.settings
        groups = project.group_sources
        numbers = project.measured_sources
        options: dict[str, str | None] = {"None: find groups": None}
        for name in project.lab_result_sources:
            if name in numbers:
                options[f"{name} (as a number)" if name in groups else name] = f"measured {name}"
            if name in groups:
                options[f"{name} (as groups)" if name in numbers else name] = f"known {name}"
        self.column.offer(options)
        self.column.show_value(f"measured {settings.measured}" if settings.measured else f"known {settings.known}")
        self._form.setRowVisible(self.column, len(options) > 1)
        self._form.setRowVisible(self._both_limits, settings.measured is not None)
        if self._columns.stringList() != (names := list(project.curves.metadata)):
            self._columns.setStringList(names)
        for name, field in self.limits.items():
            field.show_value(getattr(settings, name))
