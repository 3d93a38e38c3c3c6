"""Ask the engine for results, and put them in the document."""

import gc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from PySide6.QtCore import QObject

from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.findings.result import Result
from sasfunclust.findings.suggestions import Suggestion, find_suggestions
from sasfunclust.messages.message import Message
from sasfunclust.model.fitted_model import Fit
from sasfunclust.monitor import Monitor
from sasfunclust.project import Project
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.selection.candidates import Candidate, Search
from sasfunclust.selection.cross_validation import open_search_workers
from sasfunclust.subsets.fitting import analyse_project
from sasfunclust_gui.document import Document
from sasfunclust_gui.lanes import Job, Lane
from sasfunclust_gui.tasks.comparing import Comparer

_SLIDER = "slider"
_SLIDER_GRACE = 0.25
_Work = Callable[[Monitor], Result]


class Runner(QObject):
    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.analysis, self.preparing, self.reviewing, self.suggesting = (Lane(self) for _ in range(4))
        self.describing = Lane(self)  # the overview
        self.comparer = Comparer(document, self)
        self.jobs = -1
        self._builder = ResultBuilder()
        self._previewed: tuple[object, ...] = ()
        self._inspected: tuple[object, ...] = ()
        self._slid: Result | None = None  # the run that the next slider move may overwrite
        self._by: tuple[str, ...] = ()
        document.opened.connect(self._on_opened)
        document.focus_changed.connect(self._on_focus)
        document.changed.connect(self._preview)
        self.analysis.busy_changed.connect(self._drop_live)

    def warm_up(self) -> None:
        """Load the slow libraries while the user is still looking for a file."""

        def work(_: Monitor) -> None:
            for module in ("sasfunclust.reading.reader", "sklearn.mixture"):
                import_module(module)

        # What is loaded now lives for good; frozen, it no longer lengthens each full collection.
        Lane(self).queue(Job("", work, lambda _: gc.freeze()))

    def run(self) -> None:
        if self._document.project.is_divided:
            self._analyse_subsets()
        else:
            self._analyse(Project.with_run, parallel=True, then=self._look_further)

    def _analyse_subsets(self) -> None:
        document = self._document
        project = document.whole
        jobs = self.jobs

        def work(monitor: Monitor) -> Project:
            with open_search_workers(jobs) as workers:
                return analyse_project(project, workers, monitor)

        def done(analysed: Project) -> None:
            # Verdicts may have been given, and batches added, in the meantime.
            document.edit_whole("run", lambda now: now.with_division_of(analysed))

        self.analysis.replace(Job("Fitting", work, done))

    def take(self, suggestion: Suggestion) -> None:
        if (result := self._document.result) is not None:
            self._document.set_fields("other grouping", recipe=result.recipe, settings=suggestion.settings)
            self._document.show_suggestions([])
            self._analyse(Project.with_run, parallel=True)

    def _look_further(self, result: Result) -> None:
        def done(suggestions: list[Suggestion]) -> None:
            if self._document.result is not None and self._document.result.fit is result.fit:
                self._document.show_suggestions(suggestions)

        # Nobody asked for this, so its failure is nothing to complain of.
        self.suggesting.replace(Job("", partial(find_suggestions, result), done, lambda _: None, after_painting=True))

    def stop(self) -> None:
        self.analysis.cancel()
        self.suggesting.cancel()

    def slide(self, **values: Any) -> None:
        """Refit the current model with one setting changed. A drag leaves one run, and one step to undo."""
        if (base := self._document.result) is None:
            return
        settings = self._document.project.settings
        start = settings if self.analysis.busy and not settings.needs_search else base.pinned()
        self._document.edit("slider move", lambda p: replace(p, settings=replace(start, **values)), _SLIDER)

        def adopt(project: Project, result: Result) -> Project:
            overwrite = bool(project.runs) and project.runs[-1] is self._slid
            project = project.with_run(_with_search(result, base), replacing=overwrite)
            self._slid = project.result
            return project

        self._analyse(adopt, group=_SLIDER, grace=_SLIDER_GRACE)

    def use(self, candidate: Candidate) -> None:
        base = self._document.result
        if base is None or self._document.live_search is not None:
            return
        self._document.set_fields("choice of model", "choice", recipe=base.recipe, settings=base.pinned(candidate))
        self._analyse(lambda project, result: project.with_run(_with_search(result, base)), group="choice")

    def measure_stability(self) -> None:
        if (result := self._document.result) is None:
            return
        edit = self._document.editor()
        builder = self._builder

        def done(extended: Result) -> None:
            # The user may have renamed a cluster, or gone back to another run, in the meantime.
            def amend(run: Result) -> Result:
                return replace(run, stability=extended.stability) if run.fit is result.fit else run

            edit("stability", lambda project: replace(project, runs=tuple(map(amend, project.runs))), None)

        work = self._with_workers(lambda monitor: builder.with_stability(result, monitor=monitor), parallel=True)
        self.analysis.replace(Job("Stability", work, done))

    def inspect(self) -> None:
        """Bring the review up to date, if anything that it depends on has changed."""
        document = self._document
        whole = document.whole
        if whole.review_inputs == self._inspected:
            return
        self._inspected = whole.review_inputs
        if whole.division is not None:
            self.reviewing.replace(Job("Scoring", partial(document.reviewer.review, whole), document.show_review))
        elif whole.result is not None:
            self.reviewing.replace(Job("Scoring", partial(document.inspector.inspect, whole), document.show_inspection))
        else:
            self.reviewing.cancel()
            document.show_inspection(None)

    def _on_opened(self) -> None:
        for lane in (self.analysis, self.reviewing, self.describing):
            lane.cancel()
        self._inspected = ()

    def _on_focus(self) -> None:
        """A run goes on, and ends up in the subset that it is of; unless the curves are now divided otherwise."""
        if self._by != self._document.whole.by:
            self.analysis.cancel()
        self._by = self._document.whole.by
        for lane in (self.preparing, self.suggesting):
            lane.cancel()
        self._builder = ResultBuilder()
        self._previewed = ()
        self._inspected = self._inspected if self._document.review else ()
        self._slid = None

    def _preview(self) -> None:
        document = self._document
        project = document.project
        if (project.curves, project.recipe, project.settings.lab_result) == self._previewed:
            return
        if self._previewed and project.recipe != self._previewed[1]:
            self.stop()  # its curves are no longer the ones on show
        self._previewed = project.curves, project.recipe, project.settings.lab_result
        builder = self._builder

        def failed(error: InputError) -> None:
            document.show_prepared(None)
            document.complained.emit(str(error))

        def mix(_: Monitor) -> Message | None:
            return builder.mix(project.curves, project.recipe, project.settings.lab_result)

        def prepare(_: Monitor) -> Curves:
            prepared = builder.prepare(project.curves, project.recipe)
            for signal in prepared.signals:
                _rows = signal.extreme_rows  # now, so that drawing a sample need not wait for them
            return prepared

        self.preparing.cancel()
        if not project.is_divided:  # each subset is prepared by itself
            self.preparing.queue(Job("Preparing", prepare, document.show_prepared, failed))
            self.preparing.queue(Job("Preparing", mix, document.show_mix, lambda _: document.show_mix(None)))

    def _with_workers(self, work: _Work, *, parallel: bool) -> _Work:
        """Processes live only as long as their job; idle ones would hold hundreds of megabytes."""
        builder = self._builder
        jobs = self.jobs if parallel else 1

        def wrapped(monitor: Monitor) -> Result:
            with open_search_workers(jobs) as builder.executor:
                return work(monitor)

        return wrapped

    def _analyse(
        self,
        adopt: Callable[[Project, Result], Project],
        *,
        parallel: bool = False,
        group: str | None = None,
        grace: float = 0.0,
        then: Callable[[Result], None] | None = None,
    ) -> None:
        document = self._document
        project = document.project
        builder = self._builder
        self.suggesting.cancel()

        work = project.analysis_by(builder)
        edit = document.editor()

        def interim(value: Fit | Search) -> None:
            if document.focus != project.subset and document.whole.is_divided:
                return
            if isinstance(value, Search):
                document.show_live_search(value)
            elif clustering := builder.interim_clustering(value, document.result):
                document.show_live(clustering)

        def done(result: Result) -> None:
            edit("run", lambda current: adopt(current, result), group)
            if then:
                then(result)

        self.analysis.replace(Job("Fitting", self._with_workers(work, parallel=parallel), done, interim=interim), grace)

    def _drop_live(self) -> None:
        if not self.analysis.busy:
            self._document.show_live(None)
            self._document.show_live_search(None)


def _with_search(result: Result, base: Result) -> Result:
    """A model picked by hand keeps the scores among which it was picked."""
    return replace(result, search=base.search) if result.recipe == base.recipe else result
