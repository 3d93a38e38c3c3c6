"""The options of the import dialog, each showing what was guessed until the user changes it."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from sasfunclust.curves.read_options import DECIMALS, SEPARATORS, ReadOptions
from sasfunclust_gui.widgets.basic import Section, column
from sasfunclust_gui.widgets.fields import Choice, Count, Entry, FieldTable, Form

_OPEN = "?"  # nothing could be guessed yet
_LAYOUTS = {
    "A curve in each column": "columns",
    "A curve in each row": "rows",
    "A point in each row": "long",
    "One curve in each file": "single",
    "Whole curves in cells": "packed",
}
_SEGMENTS = {"Each stretch is a curve": "curves", "Join them in time": "joined"}
_SUBFOLDERS = {"Read them too": "read", "Leave them out": "skip"}
# What an answer to a question is called on screen.
CAPTIONS = {
    "layout": {value: words for words, value in _LAYOUTS.items()},
    "segments": {value: words for words, value in _SEGMENTS.items()} | {str(n): f"Only stretch {n}" for n in range(99)},
    "subfolders": {value: words for words, value in _SUBFOLDERS.items()},
    "decimal": {name: f"Decimal {name}" for name in DECIMALS},
    "table": {str(n): f"Table {n}" for n in range(999)},
    "sheet": {"*": "All sheets"},
}
# These are shown only for the formats that have them.
_FORMATS = {
    "separator": ("text",),
    "decimal": ("text", "workbook", "LabVIEW"),
    "encoding": ("text", "JSON", "LabVIEW"),
    "skip_rows": ("text", "workbook"),
    "header_rows": ("text", "workbook"),
    "sheet": ("workbook",),
}


def _choice(options: dict[str, str], unset: str = _OPEN) -> Choice:
    return Choice({unset: None, **{name.capitalize(): value for name, value in options.items()}})


def _usual_fields() -> FieldTable:
    named = "Its name, its number from 1, or 'none'."
    return {
        "layout": ("Layout", _choice(_LAYOUTS), "How the curves lie in the table."),
        "sheet": ("Sheet", Entry(_OPEN, str), "Its name or number, or a pattern such as Specimen* for several."),
        "separator": ("Separator", _choice(SEPARATORS), "Between cells."),
        "decimal": ("Decimal mark", _choice(DECIMALS), "1.5 or 1,5."),
        "skip_rows": ("Title lines", Count(0, 9999, _OPEN), "Lines to skip above the header."),
        "header_rows": ("Header rows", Count(0, 99, _OPEN), "Rows of names and units; 0 for none."),
        "time_column": ("Time column", Entry(_OPEN, str), named),
        "id_column": ("Id column", Entry(_OPEN, str), named),
        "time_unit": ("Time unit", Entry("None stated", str), "Shown on the axes and in reports."),
        "value_unit": ("Value unit", Entry("None stated", str), "Shown on the axes and in reports."),
    }


def _rare_fields() -> FieldTable:
    channels = "One channel, or several with semicolons between. R=U/I and P=U*I make one from two."
    missing = "Further words or numbers that mean no value, with semicolons between."
    segments = "Where time starts again: curves, joined, or the number of one."
    return {
        "channel": ("Signals", Entry(_OPEN, str, several=True), channels),
        "table": ("Table", Count(1, 999, "The only one"), "Which of several in the file."),
        "segments": ("Segments", Entry("There are none", str), segments),
        "subfolders": ("Subfolders", _choice(_SUBFOLDERS, "Only if needed"), "Beside a folder's own data files."),
        "encoding": ("Encoding", Entry(_OPEN, str), "Such as utf-8, cp1250 or gb18030, if names look garbled."),
        "missing": ("Missing values", Entry("Such as -999", str, several=True), missing),
        "time_step": ("Time step", Entry("From the file"), "Replaces the times with 0, step, 2 step..."),
    }


class ImportFields(QWidget):
    edited = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        usual = QWidget()
        rare = QWidget()
        self._forms = Form(usual), Form(rare)
        self.fields = self._forms[0].add_fields(_usual_fields(), self.edited.emit)
        self.fields |= self._forms[1].add_fields(_rare_fields(), self.edited.emit)
        self.more = Section("More options", rare, expanded=False)
        self.setLayout(column(usual, self.more))

    def show_options(self, given: ReadOptions, guessed: dict[str, Any], kind: str) -> None:
        """What the user gave stands in bold."""
        for name, field in self.fields.items():
            own = getattr(given, name)
            is_given = own not in (None, ())
            field.show_value(own if is_given else guessed.get(name))
            font = field.font()
            font.setBold(is_given)
            field.setFont(font)
            form = next(form for form in self._forms if form.indexOf(field) >= 0)
            form.setRowVisible(field, is_given or not kind or kind in _FORMATS.get(name, (kind,)))
