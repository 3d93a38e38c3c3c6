"""Show the curves as they will be read, and let the user overrule each guess."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QSplitter, QWidget

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.read_options import ANY_CHANNEL, Ambiguity, ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.monitor import Monitor
from sasfunclust.output.atomic import write_files
from sasfunclust.output.charts.curves import plain_curves_chart
from sasfunclust.phrases import printable
from sasfunclust.reading.listing import Opened
from sasfunclust_gui.dialogs import asking
from sasfunclust_gui.dialogs.cell_table import CellTable
from sasfunclust_gui.dialogs.formula_row import FormulaRow
from sasfunclust_gui.dialogs.gallery import Gallery
from sasfunclust_gui.dialogs.import_fields import CAPTIONS, ImportFields
from sasfunclust_gui.lanes import Job, Lane
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.widgets.basic import button, column, label, row, scrolling, show_text
from sasfunclust_gui.widgets.fields import Choice, Form

if TYPE_CHECKING:
    from sasfunclust.reading.survey import Survey

_MOST_SIGNALS = 16
_MOST_NOTES = 5
_ON_RESISTANCE = " For spot welds, tick the current, and press Add signal to add the resistance."
_FOLLOW_FROM_ROLES = ("time_column", "id_column")

Reader = Callable[[ReadOptions, Monitor], Curves]


def _caption(channel: str, curves: Curves) -> str:
    axis = curves.value_axis
    name = axis.name if axis.name.casefold() == channel.casefold() else channel
    return name if name.endswith("]") else replace(axis, name=name).label


class ImportDialog(QDialog):
    imported = Signal(object, object)  # the curves, and the options that read them

    def __init__(
        self,
        sources: Sequence[Opened],
        options: ReadOptions,
        read: Reader,
        parent: QWidget,
        profile: str | None = None,
        *,
        for_scoring: bool = False,
    ) -> None:
        """`profile` names the saved one that `options` come from."""
        super().__init__(parent)
        self.setWindowTitle("Import curves")
        self._sources = sources
        self._options = options
        self._reader = read
        self._for_scoring = for_scoring
        self._curves: Curves | None = None
        self._survey: Survey | None = None
        self._asked = ""
        self.lane = Lane(self)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        previews = self._previews(profile)
        self.setLayout(column(row(self._settings(profile), previews, grow=previews), buttons, margin=10))
        self.resize(1180, 680)
        self.finished.connect(self._finish)
        self._read()

    def _settings(self, profile: str | None) -> QWidget:
        top = QWidget()
        self.profile = Choice()
        Form(top).add("Profile", self.profile, "A saved way to read files of one kind.")
        self.profile.edited.connect(self._use_profile)
        self._list_profiles(profile)
        self.options = ImportFields()
        self.fields = self.options.fields
        self.options.edited.connect(self._set)
        self.save = button(
            "Save as profile…", self._save_profile, "It is offered for the next file that looks the same."
        )
        self.anew = button("Guess again", partial(self._use_profile, None), "Take back all that you have set here.")
        stems = tuple(source.stem for source in self._sources if isinstance(source, Path))
        apart = button("Each file is one signal", partial(self._set, "channel", stems), "Curves are matched by id.")
        content = QWidget()
        content.setLayout(column(top, self.options, apart, row(self.anew, self.save), None))
        apart.setVisible(1 < len(stems) <= _MOST_SIGNALS)
        area = scrolling(content)
        area.setFixedWidth(300)
        return area

    def _previews(self, profile: str | None) -> QWidget:
        self.offered = label(f"This looks like the files of your profile {profile}, so it is read that way.", "heading")
        self.headline = label(role="heading")
        self.summary = label(role="quiet")
        self.problem = label(role="warning")
        self.plot = ChartPlot()
        self.gallery = Gallery()
        self.gallery.ticked.connect(lambda names: self._set("channel", names))
        self.gallery.picked.connect(lambda answer: self._set(self._asked, answer))
        self.cells = CellTable()
        self.cells.marked.connect(self._mark)
        pictures = QWidget()
        self.formula = FormulaRow()
        self.formula.added.connect(lambda text: self._set("channel", (*self.gallery.chosen, text)))
        pictures.setLayout(column(self.plot, self.gallery, self.formula))
        split = QSplitter(Qt.Orientation.Vertical)
        split.addWidget(pictures)
        split.addWidget(self.cells)
        split.setSizes([290, 270])
        previews = QWidget()
        previews.setLayout(column(self.offered, self.headline, self.problem, self.summary, split, grow=split))
        self.offered.setVisible(profile is not None)
        self.gallery.hide()
        self.formula.hide()
        return previews

    def _set(self, name: str, value: Any) -> None:
        change = {name: () if value is None and name == "missing" else value}
        self._change(change | {"roles": ()} if name in _FOLLOW_FROM_ROLES else change)

    def _mark(self, change: dict[str, Any]) -> None:
        """Changing one role must leave the layout as it is shown."""
        plan = self._survey.plan if self._survey else None
        if change.get("roles"):
            change |= dict.fromkeys(_FOLLOW_FROM_ROLES)
            change["layout"] = self._options.layout or (plan.options.layout if plan else None)
        self._change(change)

    def _change(self, change: dict[str, Any]) -> None:
        try:
            self._options = replace(self._options, **change)
        except InputError as error:
            self.lane.cancel()
            self._show_problem(error)
        else:
            self._read()

    def _read(self) -> None:
        self._curves = None
        self._asked = ""
        self.confirm.setEnabled(False)
        self.problem.hide()
        show_text(self.headline, "Reading…")
        self.lane.replace(self._surveying(self._options))
        self.lane.queue(Job("", partial(self._reader, self._options), self._take_curves, self._show_problem))

    def _surveying(self, options: ReadOptions) -> Job:
        def work(monitor: Monitor) -> Survey:
            from sasfunclust.reading.survey import Survey, survey  # late: it brings pandas

            try:
                return survey(self._sources, options, monitor, for_scoring=self._for_scoring)
            except InputError:  # the reading that follows says why
                return Survey()

        return Job("", work, partial(self._show_survey, options))

    def _show_survey(self, options: ReadOptions, found: Survey) -> None:
        self._survey = found
        self.cells.show_cells(found.sheet, found.plan, options)
        self._show_options()
        if self._curves is not None:
            self._show_curves(self._curves)

    def _show_options(self) -> None:
        plan = self._survey.plan if self._survey else None
        guessed = dict(vars(plan.found)) if plan else {}
        if (curves := self._curves) is not None:
            units = dict.fromkeys(signal.value_axis.unit for signal in curves.signals)
            guessed |= {"channel": curves.signal_names, "time_unit": curves.time_axis.unit}
            guessed["value_unit"] = "; ".join(filter(None, units))
        elif self._survey and self._survey.channels:
            guessed["time_unit"] = next(iter(self._survey.channels.values())).time_axis.unit
        guessed.pop(self._asked, None)
        self.options.show_options(self._options, guessed, self._survey.kind if self._survey else "")

    def _take_curves(self, curves: Curves) -> None:
        self._curves = curves
        if curves.read_with == self._options:
            self._show_curves(curves)
        else:  # a batch, which was read with options of the reference
            self.lane.queue(self._surveying(curves.read_with))

    def _show_curves(self, curves: Curves) -> None:
        show_text(self.headline, curves.describe())
        show_text(self.summary, "\n".join(printable(note, 300) for note in curves.notes[:_MOST_NOTES]))
        self._show_options()
        several = self._offer_channels([*curves.read_with.channels, *curves.signal_names])
        self.plot.setVisible(not several)
        self.plot.show_chart(None if several else plain_curves_chart(curves.signals[0]))
        self.confirm.setEnabled(True)

    def _offer_channels(self, chosen: Sequence[str]) -> bool:
        channels = self._survey.channels if self._survey and ANY_CHANNEL not in chosen else {}
        self.gallery.setVisible(len(channels) > 1)
        self.formula.setVisible(len(channels) > 1)
        if len(channels) > 1 and self._survey:
            self.formula.offer(self._survey.operands, *self._survey.voltage_and_current)
            captions = {name: _caption(name, own) for name, own in channels.items()}
            self.gallery.offer(channels, captions, several=True)
            names = {name.casefold(): name for name in channels}
            self.gallery.show_ticks(dict.fromkeys(names[own.casefold()] for own in chosen if own.casefold() in names))
        return len(channels) > 1

    def _show_problem(self, error: InputError) -> None:
        from sasfunclust.reading.questions import Tried

        self.summary.hide()
        self.confirm.setEnabled(False)
        self.plot.show_chart(None)
        self.plot.hide()
        self.gallery.hide()
        self.formula.hide()
        question = error if isinstance(error, Tried) else None
        self._asked = question.option if question else ""
        show_text(self.headline, "" if question else "This cannot be read yet. Change an option, or mark the table.")
        show_text(self.problem, error.question if isinstance(error, Ambiguity) else str(error))
        if question and question.option == "channel" and self._offer_channels(()):
            electrical = self._survey is not None and all(self._survey.voltage_and_current)
            show_text(self.summary, f"Tick the signals to analyse.{_ON_RESISTANCE if electrical else ''}")
        elif question:
            self.gallery.offer(question.outcomes, CAPTIONS.get(question.option, {}), several=False)
            self.gallery.show()
            if self._survey and not self._survey.plan:  # the rest of the guess, as the first answer would give it
                self.lane.queue(self._surveying(self._options.answering(question.option, question.choices[0])))

    def _use_profile(self, name: str | None) -> None:
        self._options = self._profiles.get(name or "", ReadOptions())
        self.profile.show_value(name)
        self.offered.hide()
        self._read()

    def _save_profile(self) -> None:
        from sasfunclust.reading.import_profiles import Profile, outline_of

        name = asking.text(self, "Save profile", "A name for files like this one:", self.profile.currentData() or "")
        plan = self._survey.plan if self._survey else None
        options = plan.options if plan else self._options

        def work(_: Monitor) -> None:
            profile = Profile(name, options, outline_of(self._sources[0], options), plan.columns if plan else ())
            write_files({profile.path: profile.to_bytes()})

        if name:
            self.lane.queue(Job("", work, lambda _: self._list_profiles(name), self._show_problem))

    def _list_profiles(self, chosen: str | None) -> None:
        from sasfunclust.reading.import_profiles import saved_profiles

        self._profiles = {profile.name: profile.options for profile in saved_profiles()}
        self.profile.offer_names(self._profiles, unset="None")
        self.profile.show_value(chosen)

    def _finish(self, outcome: int) -> None:
        self.lane.cancel()
        if outcome == QDialog.DialogCode.Accepted and self._curves is not None:
            self.imported.emit(self._curves, self._options)
        self._curves = None
