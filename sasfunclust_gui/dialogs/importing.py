"""Show how a file is read, and let the user overrule each guess."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QSplitter, QWidget

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.read_options import DECIMALS, SEPARATORS, Ambiguity, ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.monitor import Monitor
from sasfunclust.output.atomic import write_files
from sasfunclust.output.charts.curves import plain_curves_chart
from sasfunclust.phrases import printable
from sasfunclust.reading.listing import Opened
from sasfunclust_gui.dialogs import asking
from sasfunclust_gui.dialogs.cell_table import CellTable, preview_cells
from sasfunclust_gui.lanes import Job, Lane
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.widgets.basic import button, column, label, row, show_text
from sasfunclust_gui.widgets.fields import Choice, Count, Entry, FieldTable, Form

_AUTO = "Auto"
_MOST_SIGNALS = 16
_LAYOUTS = {
    "A curve in each column": "columns",
    "A curve in each row": "rows",
    "A point in each row": "long",
    "One curve in each file": "single",
    "Whole curves in cells": "packed",
}

Reader = Callable[[ReadOptions, Monitor], Curves]


def _choice(options: dict[str, str]) -> Choice:
    return Choice({_AUTO: None, **{name.capitalize(): value for name, value in options.items()}})


def _fields() -> FieldTable:
    named = "Its name, its number from 1, or 'none'."
    channels = "One channel, or several with semicolons between. 'resistance' is voltage over current."
    missing = "Further words or numbers that mean no value, with semicolons between."
    return {
        "layout": ("Layout", _choice(_LAYOUTS), "How the curves lie in the table."),
        "separator": ("Separator", _choice(SEPARATORS), "Between cells."),
        "decimal": ("Decimal mark", _choice(DECIMALS), "1.5 or 1,5."),
        "encoding": ("Encoding", Entry(_AUTO, str), "Such as utf-8, cp1250 or gb18030, if names look garbled."),
        "skip_rows": ("Title lines", Count(0, 9999, _AUTO), "Lines to skip above the header."),
        "header_rows": ("Header rows", Count(0, 99, _AUTO), "Rows of names and units; 0 for none."),
        "sheet": ("Sheet", Entry(_AUTO, str), "Its name, or its number from 1."),
        "table": ("Table", Count(1, 999, _AUTO), "Which of several in the file."),
        "segments": ("Segments", Entry(_AUTO, str), "Where time starts again: curves, joined, or the number of one."),
        "id_column": ("Id column", Entry(_AUTO, str), named),
        "time_column": ("Time column", Entry(_AUTO, str), named),
        "channel": ("Signals", Entry(_AUTO, str, several=True), channels),
        "missing": ("Missing values", Entry("Such as -999", str, several=True), missing),
        "time_step": ("Time step", Entry("From the file"), "Replaces the times with 0, step, 2 step..."),
        "time_unit": ("Time unit", Entry("From the file", str), "Shown on the axes and in reports."),
        "value_unit": ("Value unit", Entry("From the file", str), "Shown on the axes and in reports."),
    }


class ImportDialog(QDialog):
    imported = Signal(object, object)  # the curves, and the options that read them

    def __init__(
        self, sources: Sequence[Opened], options: ReadOptions, read: Reader, parent: QWidget, profile: str | None = None
    ) -> None:
        """`profile` names the saved one that `options` come from."""
        super().__init__(parent)
        self.setWindowTitle("Import curves")
        self._sources = sources
        self._options = options
        self._reader = read
        self._curves: Curves | None = None
        self._asked = ""
        self.lane = Lane(self)
        settings = QWidget(maximumWidth=290)
        form = Form(settings)
        self.profile = Choice()
        form.add("Profile", self.profile, "A saved way to read files of one kind.")
        self.profile.edited.connect(self._use_profile)
        self._list_profiles(profile)
        self.fields = form.add_fields(_fields(), self._set)
        stems = tuple(source.stem for source in sources if isinstance(source, Path))
        if 1 < len(stems) <= _MOST_SIGNALS:
            as_signals = partial(self._set, "channel", stems)
            form.addRow(button("Each file is one signal", as_signals, "Their curves are matched by id."))
        purpose = "It is offered for the next file that looks the same."
        self.save = button("Save as profile…", self._save_profile, purpose)
        form.addRow(self.save)
        self.summary = label()
        self.problem = label(role="warning")
        self.answer = Choice()
        self.answer.edited.connect(
            lambda choice: self._set(self._asked, choice.split(";") if self._asked == "channel" else choice)
        )
        self.cells = CellTable()
        self.plot = ChartPlot()
        self.cells.marked.connect(self._change)
        self.offered = label(f"This looks like the files of your profile {profile}, so it is read that way.", "heading")
        self.offered.setVisible(profile is not None)
        previews = QSplitter(Qt.Orientation.Vertical)
        previews.addWidget(self.cells)
        previews.addWidget(self.plot)
        previews.setSizes([320, 220])
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        right = column(self.offered, self.summary, self.problem, self.answer, previews, grow=previews)
        self.setLayout(column(row(settings, right), buttons, margin=10))
        self.resize(1120, 660)
        self.finished.connect(self._finish)
        self._read()

    def _set(self, name: str, value: Any) -> None:
        self._change({name: () if value is None and name == "missing" else value})

    def _change(self, change: dict[str, Any]) -> None:
        try:
            self._options = replace(self._options, **change)
        except InputError as error:
            self.lane.cancel()
            self._show_problem(error)
        else:
            self._read()

    def _read(self) -> None:
        options = self._options
        for name, field in self.fields.items():
            field.show_value(getattr(options, name))
        self._curves = None
        self.confirm.setEnabled(False)
        self.problem.hide()
        self.answer.hide()
        show_text(self.summary, "Reading…")
        preview = partial(preview_cells, self._sources[0], options)
        show = partial(self.cells.show_cells, options=options)
        self.lane.replace(Job("", lambda _: preview(), show, lambda _: self.cells.hide()))
        self.lane.queue(Job("", partial(self._reader, options), self._show_curves, self._show_problem))

    def _use_profile(self, name: str | None) -> None:
        self._options = self._profiles.get(name or "", ReadOptions())
        self._read()

    def _save_profile(self) -> None:
        from sasfunclust.reading.import_profiles import Profile, outline_of

        name = asking.text(self, "Save profile", "A name for files like this one:", self.profile.currentData() or "")
        options = self._options

        def work(_: Monitor) -> None:
            profile = Profile(name, options, outline_of(self._sources[0], options))
            write_files({profile.path: profile.to_bytes()})

        if name:
            self.lane.queue(Job("", work, lambda _: self._list_profiles(name), self._show_problem))

    def _list_profiles(self, chosen: str | None) -> None:
        from sasfunclust.reading.import_profiles import saved_profiles

        self._profiles = {profile.name: profile.options for profile in saved_profiles()}
        self.profile.offer_names(self._profiles, unset="None")
        self.profile.show_value(chosen)

    def _show_curves(self, curves: Curves) -> None:
        self._curves = curves
        show_text(self.summary, "\n".join(printable(note, 300) for note in curves.notes[:5]))
        self.plot.show_chart(plain_curves_chart(curves.signals[0]))
        self.confirm.setEnabled(True)

    def _show_problem(self, error: InputError) -> None:
        self.summary.hide()
        self.confirm.setEnabled(False)
        self.plot.show_chart(None)
        show_text(self.problem, error.question if isinstance(error, Ambiguity) else str(error))
        if isinstance(error, Ambiguity):
            self._asked = error.option
            answers = {"Choose…": None, **{choice: choice for choice in error.choices}}
            if error.option == "channel" and len(error.choices) > 1:
                answers["All together"] = ";".join(error.choices)
            self.answer.offer(answers)
            self.answer.show_value(None)
            self.answer.show()

    def _finish(self, outcome: int) -> None:
        self.lane.cancel()
        if outcome == QDialog.DialogCode.Accepted and self._curves is not None:
            self.imported.emit(self._curves, self._options)
        self._curves = None
