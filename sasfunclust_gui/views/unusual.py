"""Step through flagged and uncertain curves, and give each a verdict."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QCheckBox, QLineEdit

from sasfunclust.arrays import Ints
from sasfunclust.findings.measured_number import curve_sentence
from sasfunclust.inspection import Inspection
from sasfunclust.monitoring.reasons import cause, explain, reasons
from sasfunclust.monitoring.scores import REFERENCE, Scored
from sasfunclust.output.charts.review import explanation_chart
from sasfunclust.output.review_tables import INTERVAL, shown_predictions
from sasfunclust.output.tables import Table
from sasfunclust.project import VERDICTS, Project
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_grid import ChartGrid
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.widgets.basic import LazyView, button, column, configured, label, row, show_text, side_by_side
from sasfunclust_gui.widgets.fields import Choice
from sasfunclust_gui.widgets.table_view import TableView

_MOST_STACKED = 3  # signals in one column


class UnusualPage(LazyView):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(document, redraw_on=document.inspection_changed)
        self._runner = runner
        self._rows: Ints = np.arange(0)  # of the batch, for each line of the list
        self._names: list[str] = []
        self._verdicts: object = None
        self._current: tuple[str, str] | None = None  # the batch and id on show
        self.batch = Choice(length=20)
        self.everything = QCheckBox("List all curves")
        tip = "Curves that you judged good stay in; those judged bad go too."
        self.refit = button("Leave out flagged and refit", self._leave_out, tip)
        tip = "Give the curves that were set aside the verdict good, unless they have another, and run again."
        self.take_back = button("Take back as normal", self._take_back, tip)
        self.remove = button("Remove batch", self._remove)
        self.summary = label()
        self.finding = label(role="heading")
        self.reasons = label()
        self.reasons.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.reasons.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.list = TableView("Curves to review")
        self.grid = ChartGrid(document, "Nothing to review.")
        self.list.setSelectionMode(TableView.SelectionMode.SingleSelection)
        self.list.always_fit = True
        self.list.horizontalHeader().setStretchLastSection(True)
        self.list.horizontalHeader().setMaximumSectionSize(190)
        self.list.horizontalHeader().setDefaultSectionSize(60)
        self.note = configured(QLineEdit(), placeholderText="Note (N)", accessibleName="Note")
        tip = "Record this verdict and go to the next curve."
        self.buttons = [button(f"{v.capitalize()} ({v[0].upper()})", partial(self._judge, v), tip) for v in VERDICTS]
        keys: dict[str, Callable[[], None]] = {v[0].upper(): partial(self._judge, v) for v in VERDICTS}
        for key, action in (keys | {"N": self.note.setFocus}).items():
            shortcut = QShortcut(QKeySequence(key), self.list)
            shortcut.setContext(Qt.ShortcutContext.WidgetShortcut)
            shortcut.activated.connect(action)
        top = row(self.batch, self.everything, None, self.take_back, self.refit, self.remove)
        listing = column(self.summary, self.list, row(*self.buttons, self.note), grow=self.list)
        both = side_by_side(listing, column(self.grid, self.finding, self.reasons, grow=self.grid), (620, 740))
        self.setLayout(column(top, both, margin=6, grow=both))
        self.batch.edited.connect(self.refresh)
        self.everything.toggled.connect(self.refresh)
        self.list.selectionModel().selectionChanged.connect(self._show_selected)
        self.note.editingFinished.connect(self._keep_note)
        self.note.returnPressed.connect(self.list.setFocus)
        document.changed.connect(self._on_changed)

    @property
    def _scored(self) -> Scored | None:
        inspection = self._document.inspection
        return next((b for b in inspection.batches if b.name == self.batch.currentData()), None) if inspection else None

    def show_curve(self, batch: int, row_: int) -> None:
        self.refresh()
        self.batch.setCurrentIndex(batch)
        if row_ not in self._rows:
            self.everything.setChecked(True)
        self.list.select(int(np.flatnonzero(self._rows == row_)[0]))
        self.list.setFocus()

    def redraw(self) -> None:
        inspection = self._document.inspection
        names = [batch.name for batch in inspection.batches] if inspection else []
        if names != self._names:
            self._names = names
            self.batch.offer_names(names)
            self.batch.show_value(names[-1] if names else None)
        scored = self._scored
        self.refit.setVisible(scored is None or scored.name == REFERENCE)
        self.take_back.setVisible(scored is not None and bool(self._to_take_back(scored)))
        self.remove.setVisible(scored is not None and scored.name != REFERENCE)
        if scored is None or inspection is None:
            self.summary.setText("Run the analysis first.")
            self.list.show_table({})
        else:
            self._show_batch(self._document.project, inspection, scored)
        if not self.list.selected():
            self._show_selected()

    def _show_batch(self, project: Project, inspection: Inspection, scored: Scored) -> None:
        new_notes = scored.curves.notes[len(project.curve_sets.get(scored.name, scored.curves).notes) :]
        batch = inspection.batches.index(scored)
        told = [inspection.flag_sentence(batch), *inspection.groups[batch], *new_notes]
        self.summary.setText("\n".join(told))
        self.refit.setEnabled(bool(self._to_leave_out(scored)))
        self._rows = rows = scored.worst_first() if self.everything.isChecked() else scored.queue()
        self._verdicts = project.verdicts
        ids = [scored.curves.ids[r] for r in rows]
        verdicts = [project.verdict(scored.name, id_) for id_ in ids]
        legend = inspection.result.legend
        clusters = legend.names if legend.known else range(1, len(legend.names) + 1)
        kept = self._current[1] if self._current and self._current[0] == scored.name else None
        memberships: Table = {
            legend.noun: [None if g < 0 else clusters[g] for g in scored.labels[rows].tolist()],
            "Probability": scored.probabilities[rows].max(axis=1).round(2).tolist(),
        }
        table: Table = {
            "Curve": ids,
            "Status": [scored.status(r) for r in rows],
            "Verdict": [v.verdict for v in verdicts],
            **(shown_predictions(scored.predictions, rows.tolist()) if scored.predictions else memberships),
            "Score": scored.scores[rows].round(1).tolist(),
            "Note": [v.note for v in verdicts],
        }
        table.pop(INTERVAL, None)  # it is told beside the chart
        self.list.show_table(table)
        self.list.select(ids.index(kept) if kept in ids else 0)

    def _on_changed(self) -> None:
        if self._document.project.verdicts is not self._verdicts:
            self.refresh()

    def _show_selected(self) -> None:
        inspection = self._document.inspection
        scored = self._scored
        chosen = self.list.selected()
        for control in (*self.buttons, self.note):
            control.setEnabled(bool(chosen))
        if not (inspection and scored and chosen):
            self._current = None
            self.grid.show_charts([])
            self.finding.hide()
            self.reasons.clear()
            self.note.clear()
            return
        index = int(self._rows[chosen[0]])
        self._current = scored.name, scored.curves.ids[index]
        departures = explain(inspection.result, scored, index)
        signals = range(len(scored.curves.signals) if scored.labels[index] >= 0 else 1)
        charts = [explanation_chart(inspection.result, scored, index, departures, signal) for signal in signals]
        charts[1:] = [
            replace(chart, title=name) for chart, name in zip(charts[1:], scored.signal_names[1:], strict=False)
        ]
        self.grid.show_charts(charts, math.ceil(len(charts) / _MOST_STACKED), one_legend=len(charts) > 1)
        show_text(self.finding, cause(scored, index, departures) if scored.flagged[index] else "")
        told = reasons(scored, index, departures) or ["It stays within its cluster's band."]
        predicted = curve_sentence(scored.predictions, index) if scored.predictions else ""
        self.reasons.setText("\n".join(filter(None, [predicted, *told, scored.remark_text(index)])))
        if not (self.note.hasFocus() and self.note.isModified()):
            self.note.setText(self._document.project.verdict(*self._current).note)

    def _record(self, text: str, **change: str) -> None:
        if current := self._current:
            verdict = replace(self._document.project.verdict(*current), **change)
            self._document.edit(text, lambda p: p.with_verdict(*current, verdict))

    def _judge(self, verdict: str) -> None:
        place = self.list.currentIndex().row()
        self._record("verdict", verdict=verdict)
        if 0 <= place < self.list.table.rowCount() - 1:
            self.list.selectRow(place + 1)
        self.list.setFocus()

    def _keep_note(self) -> None:
        if self.note.isModified():
            self.note.setModified(False)
            self._record("note", note=self.note.text())

    def _to_leave_out(self, scored: Scored) -> list[str]:
        judged = self._document.project.reference_verdicts
        return [
            id_
            for id_, flagged in zip(scored.curves.ids, scored.flagged, strict=True)
            if judged.get(id_) == "bad" or (flagged and judged.get(id_) != "good")
        ]

    def _leave_out(self) -> None:
        if (scored := self._scored) and self._document.leave_out(self._to_leave_out(scored)):
            self._runner.run()

    def _to_take_back(self, scored: Scored) -> list[str]:
        judged = self._document.project.reference_verdicts
        ids = () if scored.set_aside is None else compress(scored.curves.ids, scored.set_aside)
        return [id_ for id_ in ids if judged.get(id_, "") in ("", "good")]

    def _take_back(self) -> None:
        if scored := self._scored:
            self._document.edit("taking back", lambda project: project.taking_back(self._to_take_back(scored)))
            self._runner.run()

    def _remove(self) -> None:
        self._document.remove_batch(self.batch.currentData())
