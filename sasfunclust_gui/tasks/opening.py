"""Bring curves, projects and examples into the document."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.filters import count_meeting, filtered, of_named_values
from sasfunclust.curves.read_options import Ambiguity, ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.monitor import Monitor
from sasfunclust.output.project_file import SUFFIX, load_project
from sasfunclust.project import Project
from sasfunclust.reading.listing import Opened, Pasted
from sasfunclust.reading.signatures import SUFFIXES
from sasfunclust.subsets.review import check_scored
from sasfunclust_gui.dialogs import asking
from sasfunclust_gui.dialogs.filtering import FilterDialog
from sasfunclust_gui.dialogs.importing import ImportDialog, Reader
from sasfunclust_gui.document import Document
from sasfunclust_gui.examples import EXAMPLES
from sasfunclust_gui.lanes import Job, Lane
from sasfunclust_gui.tasks.first_try import FirstTry, first_try, remember
from sasfunclust_gui.tasks.saving import Saver

_PATTERNS = " ".join(f"*{suffix}" for suffix in SUFFIXES)
_CURVES = f"Curves ({_PATTERNS});;All files (*)"
_Receiver = Callable[[Curves, ReadOptions], None]


def local_files(data: QMimeData | None) -> list[Path]:
    """The files in a paste or a drop."""
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()] if data else []


def _read_curves(sources: Sequence[Opened], options: ReadOptions, monitor: Monitor) -> Curves:
    from sasfunclust.reading.reader import read_sources  # late: it brings pandas

    return read_sources(sources, options, monitor)


def _read_batch(sources: Sequence[Opened], project: Project, options: ReadOptions, monitor: Monitor) -> Curves:
    from sasfunclust.reading.later_batches import read_batch

    return read_batch(sources, project.curves, project.read_options, options, monitor)


class Opener(QObject):
    """The open project stays until its successor has been read, so a bad file loses nothing."""

    scored = Signal()  # a batch was added

    def __init__(self, document: Document, saver: Saver, window: QWidget) -> None:
        super().__init__(window)
        self._document = document
        self._saver = saver
        self._window = window
        self.lane = Lane(self)
        self._sources: Sequence[Opened] = ()
        self.dialog: ImportDialog | None = None
        self.filter_dialog: FilterDialog | None = None

    def choose(self) -> None:
        filters = f"Curves and projects (*{SUFFIX} {_PATTERNS});;All files (*)"
        self.open(asking.files_to_open(self._window, "Open", filters))

    def choose_folder(self) -> None:
        if folder := asking.folder(self._window, "Open a folder with a file for each curve"):
            self.open([folder])

    def choose_with_options(self) -> None:
        if files := asking.files_to_open(self._window, "Import", _CURVES):
            self._import(files, ReadOptions(), partial(_read_curves, files), self._adopt_curves(files))

    def paste(self) -> None:
        files = local_files(QGuiApplication.clipboard().mimeData())
        self.open(files or [Pasted(QGuiApplication.clipboard().text())])

    def open(self, sources: Sequence[Opened]) -> None:
        if not sources:
            return
        first = sources[0]
        if isinstance(first, Path) and first.suffix.lower() == SUFFIX:
            adopt = partial(self._adopt, name=first.stem, path=first)
            self.lane.replace(Job("Opening", lambda _: load_project(first), adopt))
        else:
            self._read(sources, partial(_read_curves, sources), self._adopt_curves(sources))

    def open_example(self, name: str) -> None:
        self.lane.replace(Job("Simulating", lambda _: EXAMPLES[name](), lambda project: self._adopt(project, name)))

    def read_again(self) -> None:
        """Show how the curves were read, to change it."""
        project = self._document.whole
        sources = self._sources or [Path(source.path) for source in project.curves.sources if source.path]
        if sources:
            self._import(sources, project.read_options, partial(_read_curves, sources), self._adopt_curves(sources))

    def choose_metadata(self) -> None:
        if files := asking.files_to_open(self._window, "Join a table of metadata by id", _CURVES, several=False):
            self.join_metadata(files[0])

    def join_metadata(self, path: Path, decimal: str | None = None) -> None:
        project = self._document.whole

        def work(_: Monitor) -> dict[str, Curves]:
            from sasfunclust.reading.metadata_tables import join_to_all

            return join_to_all(project.curve_sets, path, decimal)

        def done(joined: dict[str, Curves]) -> None:
            self._document.edit_whole("metadata", lambda current: current.with_metadata(joined, str(path.absolute())))

        def failed(error: InputError) -> None:
            if not (isinstance(error, Ambiguity) and error.option == "metadata_decimal"):
                self._document.complained.emit(str(error))
            elif answer := asking.one_of(self._window, error.question, error.choices):
                self.join_metadata(path, answer)

        self.lane.queue(Job("Reading", work, done, failed))

    def choose_batch(self) -> None:
        self.add_batch(asking.files_to_open(self._window, "Score new curves", _CURVES))

    def choose_batch_folder(self) -> None:
        if folder := asking.folder(self._window, "Score a folder of new curves"):
            self.add_batch([folder])

    def add_batch(self, sources: Sequence[Opened]) -> None:
        project = self._document.whole
        if not sources or not project.has_results:
            return
        name = project.free_name(_name_of(sources))
        document = self._document

        def score(curves: Curves, monitor: Monitor) -> None:
            """A batch that cannot be scored is not kept, unless a table may still tell each curve's subset."""
            if project.is_divided:
                review = document.reviewer.review(project.with_batch(name, curves), monitor)
                if name not in review.parts.refusals:
                    check_scored(review, name)
            else:
                document.inspector.score(project, name, curves, monitor)

        def check(read: Curves, _: ReadOptions) -> None:
            if (curves := self._filtered_like_the_reference(read)) is None:
                return

            def done(_: object) -> None:
                document.edit_whole("new batch", lambda current: current.with_batch(name, curves))
                self.scored.emit()

            self.lane.queue(Job("Scoring", partial(score, curves), done))

        self._read(sources, partial(_read_batch, sources, project), check, for_scoring=True)

    def _filtered_like_the_reference(self, batch: Curves) -> Curves | None:
        """If the user wants that. None if they cancel."""
        whole = self._document.whole
        conditions = of_named_values((whole.division or whole.require_result()).recipe.only, batch)
        met = count_meeting(batch, conditions)
        if met in (0, len(batch)):
            return batch
        question = f"The reference holds only {' and '.join(map(str, conditions))}, as do {met:,} of these curves."
        answer = asking.one_of(self._window, question, ["score only those", f"score all {len(batch):,}"])
        if answer is None:
            return None
        return filtered(batch, conditions, strictly=False) if answer == "score only those" else batch

    def choose_filter(self) -> None:
        whole = self._document.whole
        if not whole.curves.metadata:
            self._document.complained.emit("These curves have no metadata to filter by. Join a table of it first.")
            return
        self._document.focus_on(None)
        self.filter_dialog = FilterDialog(whole.curves, whole.recipe.only, self._window)
        self.filter_dialog.chosen.connect(lambda conditions: self._document.set_recipe(only=conditions))
        self.filter_dialog.open()

    def _read(self, sources: Sequence[Opened], read: Reader, then: _Receiver, *, for_scoring: bool = False) -> None:
        """Without the import dialog if a plain guess does, or if the user has accepted this form of file before."""

        def done(first: FirstTry) -> None:
            if first.curves is not None:
                then(first.curves, first.options)
            else:
                self._import(sources, first.options, read, then, first.profile, for_scoring=for_scoring)

        self.lane.replace(Job("Reading", partial(first_try, sources, read, for_scoring), done))

    def _import(
        self,
        sources: Sequence[Opened],
        options: ReadOptions,
        read: Reader,
        then: _Receiver,
        profile: str | None = None,
        *,
        for_scoring: bool = False,
    ) -> None:
        def accept(curves: Curves, answers: ReadOptions) -> None:
            self.lane.queue(Job("", lambda _: remember(sources, curves, answers, for_scoring), lambda _: None))
            then(curves, answers)

        self.dialog = ImportDialog(sources, options, read, self._window, profile, for_scoring=for_scoring)
        self.dialog.imported.connect(accept)
        self.dialog.open()

    def _adopt_curves(self, sources: Sequence[Opened]) -> _Receiver:
        return lambda curves, options: self._adopt(Project(curves, options), _name_of(sources), sources=sources)

    def _adopt(self, project: Project, name: str, path: Path | None = None, sources: Sequence[Opened] = ()) -> None:
        def proceed() -> None:
            self._sources = sources
            self._document.open(project, name, path)
            if path:
                self._saver.opened(path)

        self._saver.once_safe(proceed)


def _name_of(sources: Sequence[Opened]) -> str:
    first = sources[0]
    if isinstance(first, Pasted):
        return "Pasted curves"
    return (first.absolute().parent.name if len(sources) > 1 else first.absolute().stem) or "Curves"
