"""A row for each program or other subset, the worst on top, and the flagged curves of them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice

from PySide6.QtCore import QModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QSplitter, QWidget

from sasfunclust.curves.subsets import subset_noun, subset_title
from sasfunclust.monitor import Monitor
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.output import thumbnails
from sasfunclust.output.project_tables import limits_or_clusters
from sasfunclust.output.tables import Table
from sasfunclust.project import VERDICTS, Project
from sasfunclust.subsets.joint_warnings import review_warnings
from sasfunclust.subsets.overview import (
    Flag,
    Row,
    flags_of,
    latest_batches,
    overview_rows,
    overview_sentences,
    unflagged_out_of_limits,
)
from sasfunclust.subsets.review import Review
from sasfunclust_gui.document import Document
from sasfunclust_gui.lanes import Job
from sasfunclust_gui.tasks.opening import Opener
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.widgets.basic import LazyView, button, column, configured, hint, label, row, show_text
from sasfunclust_gui.widgets.fields import Choice
from sasfunclust_gui.widgets.table_view import Percentages, TableView

_MOST_FLAGS = 200


@dataclass(frozen=True, eq=False)
class _Content:
    rows: Sequence[Row] = ()
    pictures: Sequence[bytes] = ()
    sentences: Sequence[str] = ()
    warnings: Sequence[str] = ()


def _content(review: Review, batches: Sequence[str], monitor: Monitor) -> _Content:
    rows = overview_rows(review, batches)
    pictures = []
    for own in rows:
        monitor.check()
        pictures.append(thumbnails.thumbnail(review, own.name, batches))
    return _Content(rows, pictures, overview_sentences(review, rows, batches), review_warnings(review))


def _flags(review: Review, rows: Sequence[Row], batches: Sequence[str], monitor: Monitor) -> list[Flag]:
    flags = []
    for flag in islice(
        chain(flags_of(review, rows, batches), unflagged_out_of_limits(review, rows, batches)), _MOST_FLAGS
    ):
        monitor.check()
        flags.append(flag)
    return flags


def _icon(png: bytes) -> QIcon:
    pixmap = QPixmap()
    pixmap.loadFromData(png)
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


class OverviewView(LazyView):
    curve_wanted = Signal(str, str)  # the batch and the id, in the subset that has just been opened
    warnings_changed = Signal(list)

    def __init__(self, document: Document, runner: Runner, opener: Opener) -> None:
        super().__init__(document, redraw_on=document.changed)
        self._runner = runner
        self._drawn: object = None
        self._rows: Sequence[Row] = ()
        self._flags: Sequence[Flag] = ()
        self.lead = label(role="heading")
        self.text = label()
        self.batch = configured(Choice(length=16), accessibleName="Curves to show")
        purpose = "Score a later batch, each curve against its own reference. You can also drop files here."
        self.add = button("Score new curves…", opener.choose_batch, purpose)
        self.remove = button("Remove batch", lambda: document.remove_batch(self.batch.currentData()))
        self.table = TableView("Overview")
        self.table.setIconSize(QSize(*thumbnails.SIZE))
        self.table.horizontalHeader().setMaximumSectionSize(340)
        self.flagged_heading = label(role="heading", wrap=False)
        self.flagged = TableView("Flagged curves")
        for table in (self.table, self.flagged):
            table.setSelectionMode(TableView.SelectionMode.SingleSelection)
            table.always_fit = True
            table.setWordWrap(True)
            table.verticalHeader().setDefaultSectionSize(thumbnails.SIZE[1] + 2)
            table.horizontalHeader().setStretchLastSection(True)
            table.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        below = QWidget()
        below.setLayout(column(row(self.flagged_heading, None, hint("G, B or U gives a verdict.")), self.flagged))
        split = QSplitter(Qt.Orientation.Vertical)
        split.addWidget(self.table)
        split.addWidget(below)
        split.setSizes([270, 230])
        top = row(self.add, self.batch, self.remove, None, hint("Bold needs attention. Click a row to open it."))
        self.setLayout(column(self.lead, self.text, top, split, margin=6, grow=split))
        for table, opening in ((self.table, self._open_subset), (self.flagged, self._open_curve)):
            table.clicked.connect(opening)
            table.activated.connect(opening)
        self.flagged.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for verdict in VERDICTS:
            action = self.flagged.addAction(verdict.capitalize())
            action.setShortcut(verdict[0].upper())
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            action.triggered.connect(lambda _=False, verdict=verdict: self._judge(verdict))
        self.batch.edited.connect(self.refresh)
        document.review_changed.connect(self.refresh)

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
            waiting = "Scoring…" if whole.division else f"Press Run to analyse each {subset_noun(whole.by)} by itself."
            self._show(_Content(sentences=[waiting]), whole.by)
            self._show_flags([])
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
        self._runner.describing.queue(
            Job("Explaining", partial(_flags, review, content.rows, batches), self._show_flags)
        )

    def _show(self, content: _Content, by: Sequence[str]) -> None:
        self._rows = rows = content.rows
        self.lead.setText(content.sentences[0])
        show_text(self.text, " ".join(content.sentences[1:]))
        table: Table = {
            subset_noun(by).capitalize(): [own.title for own in rows],
            "Reference": [own.reference for own in rows],
            "Curves": [own.looked_at for own in rows],
            "Flagged": Percentages(None if math.isnan(own.share) else own.share for own in rows),
            "Drift": [own.drift_text for own in rows],
            **limits_or_clusters(rows),
            "Remark": [own.remark_text for own in rows],
        }
        if self.batch.currentData() == REFERENCE:
            del table["Reference"]
        self.table.table.stressed = {place for place, own in enumerate(rows) if own.needs_attention}
        self.table.show_table(table, list(map(_icon, content.pictures)))
        self.warnings_changed.emit(list(content.warnings))

    def _show_flags(self, flags: Sequence[Flag]) -> None:
        kept = next(iter(self.flagged.selected()), None) if list(flags) == list(self._flags) else None
        self._flags = flags
        whole = self._document.whole
        total = sum(own.flagged for own in self._rows)
        some = f"The first {len(flags):,} of {total:,} flagged curves"
        heading = some if len(flags) < total else f"Flagged curves: {total:,}"
        if len(flags) > total:
            heading += (
                f", then {'the first ' if len(flags) == _MOST_FLAGS else ''}{len(flags) - total:,} more out of limits"
            )
        self.flagged_heading.setText(heading)
        table: Table = {
            "Curve": [flag.id for flag in flags],
            subset_noun(whole.by).capitalize(): [subset_title(whole.by, flag.subset) for flag in flags],
            "Verdict": [whole.verdict(flag.batch, flag.id).verdict for flag in flags],
            "Why": [flag.why for flag in flags],
        }
        self.flagged.show_table(table)
        self.flagged.select(kept)

    def _judge(self, verdict: str) -> None:
        """Here too, since a curve of an unknown program has no Review."""
        for flag in (self._flags[place] for place in self.flagged.selected()):
            given = replace(self._document.whole.verdict(flag.batch, flag.id), verdict=verdict)
            self._document.edit_whole(
                "verdict", partial(Project.with_verdict, batch=flag.batch, id_=flag.id, verdict=given)
            )

    def _open_subset(self, index: QModelIndex) -> None:
        """One that the reference lacks has no views, so its curves are pointed out in the list."""
        name = self._rows[self.table.table.rows[index.row()]].name
        if not self._document.focus_on(name):
            self.flagged.select_many([place for place, flag in enumerate(self._flags) if flag.subset == name])

    def _open_curve(self, index: QModelIndex) -> None:
        flag = self._flags[self.flagged.table.rows[index.row()]]
        review = self._document.review
        if review and review.scored(flag.subset, flag.batch) and self._document.focus_on(flag.subset):
            self.curve_wanted.emit(flag.batch, flag.id)
