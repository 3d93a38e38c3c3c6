"""A row for each program or other subset, the worst on top, and the flagged curves of them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QSplitter

from sasfunclust.conclusion import Conclusion
from sasfunclust.curves.subsets import subset_noun
from sasfunclust.monitor import Monitor
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.output import thumbnails
from sasfunclust.output.project_tables import limits_or_clusters
from sasfunclust.output.tables import Table
from sasfunclust.subsets.joint_warnings import review_warnings
from sasfunclust.subsets.overview import (
    Flag,
    Row,
    attention_sentence,
    latest_batches,
    overview_rows,
)
from sasfunclust.subsets.review import Review
from sasfunclust_gui.document import Document
from sasfunclust_gui.lanes import Job
from sasfunclust_gui.tasks.opening import Opener
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.views.curve_lists import CurveLists, curve_lists
from sasfunclust_gui.widgets.basic import LazyView, button, column, configured, hint, label, row, show_text
from sasfunclust_gui.widgets.fields import Choice
from sasfunclust_gui.widgets.table_view import Percentages, TableView


@dataclass(frozen=True, eq=False)
class _Content:
    verdict: str
    attention: str = ""  # which subsets need it
    rows: Sequence[Row] = ()
    pictures: Sequence[bytes] = ()
    steps: Sequence[str] = ()
    warnings: Sequence[str] = ()


def _content(review: Review, batches: Sequence[str], monitor: Monitor) -> _Content:
    rows = overview_rows(review, batches)
    pictures = []
    for own in rows:
        monitor.check()
        pictures.append(thumbnails.thumbnail(review, own.name, batches))
    conclusion = Conclusion(review.project, review, batches)
    attention = f"{conclusion.total} {attention_sentence(review, rows, batches)}".strip()
    return _Content(conclusion.verdict, attention, rows, pictures, conclusion.steps, review_warnings(review))


def _icon(png: bytes) -> QIcon:
    pixmap = QPixmap()
    pixmap.loadFromData(png)
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


class OverviewView(LazyView):
    curve_wanted = Signal(str, str)  # the batch and the id, in the subset that has just been opened
    reviewed = Signal(list, list)  # what to do next, and the warnings

    def __init__(self, document: Document, runner: Runner, opener: Opener) -> None:
        super().__init__(document, redraw_on=document.changed)
        self._runner = runner
        self._drawn: object = None
        self._rows: Sequence[Row] = ()
        self.lead = label(role="verdict")
        self.text = label()
        self.batch = configured(Choice(length=16), accessibleName="Curves to show")
        purpose = "Score a later batch, each curve against its own reference. You can also drop files here."
        self.add = button("Score new curves…", opener.choose_batch, purpose)
        self.remove = button("Remove batch", lambda: document.remove_batch(self.batch.currentData()))
        self.table = TableView("Overview")
        self.table.setIconSize(QSize(*thumbnails.SIZE))
        self.table.horizontalHeader().setMaximumSectionSize(340)
        self.table.as_list_to_click(thumbnails.SIZE[1] + 2)
        self.lists = CurveLists(document)
        split = QSplitter(Qt.Orientation.Vertical)
        split.addWidget(self.table)
        split.addWidget(self.lists)
        split.setSizes([250, 320])
        top = row(self.add, self.batch, self.remove, None, hint("Bold rows need attention. Click one to open it."))
        self.setLayout(column(self.lead, self.text, top, split, margin=6, grow=split))
        for signal in (self.table.clicked, self.table.activated):
            signal.connect(self._open_subset)
        self.lists.opened.connect(self._open_curve)
        self.batch.edited.connect(self.refresh)
        for change in (document.review_changed, runner.analysis.busy_changed):
            change.connect(self.refresh)

    def redraw(self) -> None:
        self._runner.inspect()
        whole = self._document.whole
        review = self._document.review
        self.add.setEnabled(whole.has_results)
        self._offer_batches(list(whole.batches))
        chosen = self.batch.currentData()
        self.remove.setVisible(chosen in whole.batches)
        if review is None:
            self._drawn = None
            self._runner.describing.cancel()
            noun = subset_noun(whole.by)
            waiting = f"Analysing each {noun}…" if self._runner.analysis.busy else f"Press Run to analyse each {noun}."
            waiting = "Scoring…" if whole.division else waiting
            self._show(_Content(waiting), whole.by)
            self.lists.show_lists([])
        elif (review, chosen) != self._drawn:
            self._drawn = review, chosen
            batches = [chosen] if chosen else latest_batches(review)
            done = partial(self._take, review, batches)
            self._runner.describing.replace(Job("Drawing", partial(_content, review, batches), done))

    def _offer_batches(self, names: list[str]) -> None:
        """A batch that has just come is the one to look at."""
        offered = [self.batch.itemData(place) for place in range(self.batch.count())]
        every = {"All new curves": None} if len(names) > 1 else {}
        options = {**every, **{name: name for name in names}, REFERENCE: REFERENCE}
        if list(options.values()) != offered:
            self.batch.offer(options)
            self.batch.show_value(names[-1] if names else REFERENCE)
        self.batch.setVisible(bool(names))

    def _take(self, review: Review, batches: Sequence[str], content: _Content) -> None:
        self._show(content, review.project.by)
        listing = partial(curve_lists, review, content.rows, batches)
        self._runner.describing.queue(Job("Explaining", listing, self.lists.show_lists))

    def _show(self, content: _Content, by: Sequence[str]) -> None:
        self._rows = rows = content.rows
        self.lead.setText(content.verdict)
        show_text(self.text, content.attention)
        table: Table = {
            subset_noun(by).capitalize(): [own.title for own in rows],
            "Curves": [own.looked_at for own in rows],
            "Flagged": Percentages(None if math.isnan(own.share) else own.share for own in rows),
            "Drift": [own.drift_text for own in rows],
            **limits_or_clusters(rows),
            "Remark": [own.remark_text for own in rows],
        }
        self.table.table.stressed = {place for place, own in enumerate(rows) if own.needs_attention}
        self.table.show_table(table, list(map(_icon, content.pictures)))
        self.reviewed.emit(list(content.steps), list(content.warnings))

    def _open_subset(self, index: QModelIndex) -> None:
        """One that the reference lacks has no views, so its curves are pointed out in the list."""
        name = self._rows[self.table.table.rows[index.row()]].name
        if not self._document.focus_on(name):
            self.lists.point_out(name)

    def _open_curve(self, flag: Flag) -> None:
        review = self._document.review
        if review and not review.scored(flag.subset, flag.batch):
            self._document.complained.emit(f"There is no chart for {flag.id}. {flag.why}")
        elif review and self._document.focus_on(flag.subset):
            self.curve_wanted.emit(flag.batch, flag.id)
