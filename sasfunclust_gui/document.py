"""The open project, its undo history, and what the user is looking at."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from sasfunclust.arrays import Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.findings.result import Clustering, Result
from sasfunclust.findings.signal_contrasts import most_telling_signal
from sasfunclust.findings.suggestions import Suggestion
from sasfunclust.inspection import Inspection, Inspector
from sasfunclust.messages.message import Message
from sasfunclust.project import Project
from sasfunclust.selection.candidates import Search
from sasfunclust.subsets.parts import Parts, with_part
from sasfunclust.subsets.review import Review, Reviewer

Editor = Callable[[str, Callable[[Project], Project], str | None], bool]


class _Edit(QUndoCommand):
    def __init__(
        self, text: str, before: Project, after: Project, apply: Callable[[Project], None], group: str | None
    ) -> None:
        super().__init__(text)
        self.before = before
        self.after = after
        self.apply = apply
        self.group = group

    def id(self) -> int:
        return 1 if self.group else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other.group != self.group:
            return False
        self.after = other.after
        return True

    def redo(self) -> None:
        self.apply(self.after)

    def undo(self) -> None:
        self.apply(self.before)


class Document(QObject):
    # Once `is_open`; until then the workbench is not built, and the commands that need them are off.
    whole: Project  # what is saved
    project: Project  # what is on show: the whole, or one of its subsets
    opened = Signal()  # another project took this one's place
    changed = Signal()  # the project was edited
    shown_changed = Signal()  # anything that the cluster plots draw
    search_changed = Signal()
    inspection_changed = Signal()
    selection_changed = Signal()
    suggestions_changed = Signal()
    focus_changed = Signal()  # another subset is on show, or none
    review_changed = Signal()
    mix_changed = Signal()
    complained = Signal(str)
    plot_wanted = Signal(list, bool)  # charts, and whether for the clipboard

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.history = QUndoStack(self)
        self.history.setUndoLimit(200)
        self.is_open = False
        self.path: Path | None = None
        self.name = ""
        self._reset_review()
        self._reset_view()

    def _reset_review(self) -> None:
        self.focus: str | None = None  # the subset on show
        self.review: Review | None = None
        self.reviewer = Reviewer()

    def _reset_view(self) -> None:
        self.prepared: Curves | None = None
        self.live: Clustering | None = None
        self.live_search: Search | None = None
        self.inspection: Inspection | None = None
        self.inspector = Inspector()
        self.selection: tuple[str, ...] = ()  # ids
        self.suggestions: list[Suggestion] = []
        self.mix: Message | None = None
        self._pair: tuple[int, int] | None = None
        self.signal = 0  # the one on show
        self.hidden: frozenset[int] = frozenset()  # places in the palette, which stay with their clusters

    @property
    def result(self) -> Result | None:
        return self.project.result if self.is_open else None

    @property
    def shown(self) -> Clustering | None:
        """The running fit, else the result; neither if the curves have since been prepared differently."""
        result = self.result
        return self.live or (result if result and result.recipe == self.project.recipe else None)

    @property
    def pair(self) -> tuple[int, int] | None:
        """The picked pair, while the clustering on show has it."""
        return self._pair if self._pair and self.shown and self._pair[1] < len(self.shown.legend.names) else None

    @property
    def hidden_clusters(self) -> set[int]:
        return {g for g, slot in enumerate(self.shown.legend.colours) if slot in self.hidden} if self.shown else set()

    @property
    def modified(self) -> bool:
        return not self.history.isClean()

    def open(self, project: Project, name: str, path: Path | None = None) -> None:
        self._reset_review()
        self._reset_view()
        self.is_open = True
        self.whole = self.project = project
        self.name = name
        self.path = path
        self.history.clear()
        self.opened.emit()
        self._show_anew()

    def _show_anew(self) -> None:
        self.signal = most_telling_signal(self.result) if self.result else 0
        self.focus_changed.emit()
        self.changed.emit()
        self.shown_changed.emit()
        self.search_changed.emit()
        self.inspection_changed.emit()
        self.suggestions_changed.emit()
        self.mix_changed.emit()

    def focus_on(self, subset: str | None) -> bool:
        """Show one subset in the usual views, or else the overview. False if the reference has no such subset."""
        if subset is not None and not self._has_subset(subset):
            return False
        if subset != self.focus:
            self.focus = subset
            self._reset_view()
            self.project = self._in_focus()
            self.inspection = self._inspection_in_focus()
            self._show_anew()
        return True

    def _has_subset(self, name: str) -> bool:
        return self.whole.division is not None and name in self.whole.division.by_name

    def _in_focus(self) -> Project:
        return self.whole if self.focus is None else Parts(self.whole)[self.focus]

    def _inspection_in_focus(self) -> Inspection | None:
        return self.review.inspections.get(self.focus) if self.review and self.focus is not None else None

    def edit(self, text: str, change: Callable[[Project], Project], group: str | None = None) -> bool:
        """Of the project on show. Edits in a row with the same `group` are undone as one.

        A refused edit is explained, and returns False.
        """
        return self.editor()(text, change, group)

    def editor(self) -> Editor:
        """`edit`, bound to what is on show now. The user may open another subset before a job is done."""
        name = self.focus
        began = self.project.curves.ids

        def change_part(change: Callable[[Project], Project], whole: Project) -> Project:
            if name is None or not self._has_subset(name) or Parts(whole)[name].curves.ids != began:
                raise InputError("The curves were divided otherwise in the meantime, so that result was dropped.")
            return with_part(whole, change(Parts(whole)[name]))

        def edit(text: str, change: Callable[[Project], Project], group: str | None) -> bool:
            return self.edit_whole(text, partial(change_part, change), group and f"{group} {name}")

        return self.edit_whole if name is None else edit

    def edit_whole(self, text: str, change: Callable[[Project], Project], group: str | None = None) -> bool:
        """For what all subsets share: the curves, their metadata, and the batches."""
        try:
            self.history.push(_Edit(text, self.whole, change(self.whole), self._apply, group))
        except InputError as error:
            self.complained.emit(str(error))
            self.changed.emit()  # puts the controls back
            return False
        return True

    def divide_by(self, columns: Sequence[str]) -> bool:
        return self.edit_whole("division into subsets", lambda whole: whole.divided_by(columns))

    def remove_batch(self, name: str) -> bool:
        return self.edit_whole("removal of a batch", lambda whole: whole.without_batch(name))

    def set_fields(self, text: str, group: str | None = None, **values: Any) -> bool:
        return self.edit(text, lambda project: replace(project, **values), group)

    def set_false_alarm_rate(self, rate: float) -> bool:
        return self.set_fields("false-alarm rate", "rate", false_alarm_rate=rate)

    def set_recipe(self, **steps: Any) -> bool:
        if _holds(self.project.recipe, steps):
            return True
        return self.edit("change of preparation", lambda p: replace(p, recipe=replace(p.recipe, **steps)))

    def leave_out(self, ids: list[str]) -> bool:
        return self.set_recipe(exclude=tuple(dict.fromkeys([*self.project.recipe.exclude, *ids])))

    def set_settings(self, **values: Any) -> bool:
        if _holds(self.project.settings, values):
            return True
        return self.edit("change of settings", lambda p: replace(p, settings=p.settings.amended(**values)))

    def regroup(self, **values: Any) -> bool:
        """Penalties and a covariance that were fixed for one way of grouping do not suit another."""
        values |= {"lambda_s": None, "lambda_l": None}
        return self.edit("change of grouping", lambda p: replace(p, settings=p.settings.regrouped(**values)))

    def _apply(self, whole: Project) -> None:
        old_shown = self.shown
        old_result = self.result
        divided_otherwise = whole.by != self.whole.by
        self.whole = whole
        if divided_otherwise or whole.division is None:
            self.review = None
        if divided_otherwise or (self.focus is not None and not self._has_subset(self.focus)):
            self.focus = None
            self._reset_view()
            self.project = whole
            self._show_anew()
            return
        self.project = self._in_focus()
        if self.result is not old_result:
            self.live = self.live_search = None
        self.changed.emit()
        if self.suggestions and not (self.result and old_result and self.result.fit is old_result.fit):
            self.show_suggestions([])
        if self.shown is not old_shown:
            self.shown_changed.emit()
        if self.result is not old_result:
            self.search_changed.emit()

    def show_prepared(self, curves: Curves | None) -> None:
        self.prepared = curves
        if self.shown is None:
            self.shown_changed.emit()

    def show_live(self, clustering: Clustering | None) -> None:
        if clustering is not self.live:
            self.live = clustering
            self.shown_changed.emit()

    def show_live_search(self, search: Search | None) -> None:
        if search is not self.live_search:
            self.live_search = search
            self.search_changed.emit()

    def show_inspection(self, inspection: Inspection | None) -> None:
        self.inspection = inspection
        self.inspection_changed.emit()

    def show_review(self, review: Review) -> None:
        self.review = review
        self.review_changed.emit()
        self.show_inspection(self._inspection_in_focus())

    def show_mix(self, mix: Message | None) -> None:
        self.mix = mix
        self.mix_changed.emit()

    def show_suggestions(self, suggestions: list[Suggestion]) -> None:
        self.suggestions = suggestions
        self.suggestions_changed.emit()

    def select(self, ids: Sequence[str]) -> None:
        if set(ids) != set(self.selection):
            self.selection = tuple(ids)
            self.selection_changed.emit()

    def selected_rows(self, curves: Curves) -> Ints:
        chosen = set(self.selection)
        return np.flatnonzero([id_ in chosen for id_ in curves.ids] if chosen else [])

    def pick_pair(self, pair: tuple[int, int] | None) -> None:
        self._pair = pair
        self.shown_changed.emit()

    def pick_signal(self, signal: int) -> None:
        self.signal = signal
        self.shown_changed.emit()

    def hide_colours(self, slots: frozenset[int]) -> None:
        self.hidden = slots
        self.shown_changed.emit()


def _holds(part: object, values: dict[str, Any]) -> bool:
    return all(getattr(part, name) == value for name, value in values.items())
