"""The curves of all subsets that need attention, in a list for each reason."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from PySide6.QtCore import QModelIndex, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QTabBar, QWidget

from sasfunclust.curves.subsets import subset_noun, subset_title
from sasfunclust.monitor import Monitor
from sasfunclust.output.tables import Table
from sasfunclust.prediction.limits import NO, UNSURE
from sasfunclust.project import VERDICTS, Project
from sasfunclust.subsets.overview import Flag, Row, by_limits, flags_of, has_limits, in_bad_groups
from sasfunclust.subsets.review import Review
from sasfunclust_gui.document import Document
from sasfunclust_gui.widgets.basic import column, configured, hint, row
from sasfunclust_gui.widgets.table_view import TableView

_MOST_FLAGS = 200
_ROW_HEIGHT = 36  # for two lines


class CurveList(NamedTuple):
    title: str
    flags: Sequence[Flag]


def curve_lists(review: Review, rows: Sequence[Row], batches: Sequence[str], monitor: Monitor) -> list[CurveList]:
    flags = []
    for flag in islice(flags_of(review, rows, batches), _MOST_FLAGS):
        monitor.check()
        flags.append(flag)
    total = sum(own.flagged for own in rows)
    lists = [
        CurveList(f"Flagged: first {len(flags):,} of {total:,}" if len(flags) < total else f"Flagged: {total:,}", flags)
    ]
    if has_limits(rows):
        for title, word in (("Out of limits", NO), ("Unsure", UNSURE)):
            found = list(by_limits(review, rows, batches, word))
            lists.append(CurveList(f"{title}: {len(found):,}", found))
    if found := list(in_bad_groups(review, rows, batches)):
        lists.append(CurveList(f"Like known bad: {len(found):,}", found))
    return lists


class CurveLists(QWidget):
    opened = Signal(object)  # a Flag

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._lists: Sequence[CurveList] = ()
        self._flags: Sequence[Flag] = ()
        self.bar = configured(QTabBar(), expanding=False, drawBase=False, usesScrollButtons=False)
        self.table = TableView("Curves that need attention")
        self.table.as_list_to_click(_ROW_HEIGHT)
        self.table.horizontalHeader().setMaximumSectionSize(185)
        how = hint("Click one to see it. Right-click gives a verdict.")
        self.setLayout(column(row(self.bar, None, how), self.table, spacing=0))
        self.bar.currentChanged.connect(self._show_list)
        for signal in (self.table.clicked, self.table.activated):
            signal.connect(self._open)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for verdict in VERDICTS:
            action = self.table.addAction(verdict.capitalize())
            action.setShortcut(verdict[0].upper())
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            action.triggered.connect(lambda _=False, verdict=verdict: self._judge(verdict))

    def show_lists(self, lists: Sequence[CurveList]) -> None:
        self._lists = lists
        current = self.bar.currentIndex()
        with QSignalBlocker(self.bar):
            while self.bar.count():
                self.bar.removeTab(0)
            for own in lists:
                self.bar.addTab(own.title)
            self.bar.setCurrentIndex(current)
        self._show_list()

    def point_out(self, subset: str) -> None:
        self.bar.setCurrentIndex(0)
        self.table.select_many([place for place, flag in enumerate(self._flags) if flag.subset == subset])

    def _show_list(self) -> None:
        flags = self._lists[self.bar.currentIndex()].flags if self._lists else []
        kept = next(iter(self.table.selected()), None) if list(flags) == list(self._flags) else None
        self._flags = flags
        whole = self._document.whole
        table: Table = {
            "Curve": [flag.id for flag in flags],
            subset_noun(whole.by).capitalize(): [subset_title(whole.by, flag.subset) for flag in flags],
            "Finding": [flag.brief for flag in flags],
            "Verdict": [whole.verdict(flag.batch, flag.id).verdict for flag in flags],
            "Why": [flag.why for flag in flags],
        }
        self.table.show_table(table)
        self.table.select(kept)

    def _judge(self, verdict: str) -> None:
        """Here too, since a curve of an unknown program has no Review."""
        for flag in (self._flags[place] for place in self.table.selected()):
            given = replace(self._document.whole.verdict(flag.batch, flag.id), verdict=verdict)
            change = partial(Project.with_verdict, batch=flag.batch, id_=flag.id, verdict=given)
            self._document.edit_whole("verdict", change)

    def _open(self, index: QModelIndex) -> None:
        self.opened.emit(self._flags[self.table.table.rows[index.row()]])
