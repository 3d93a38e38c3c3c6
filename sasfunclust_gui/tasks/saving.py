"""Save the project, and keep the list of recent ones."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from sasfunclust.monitor import Monitor
from sasfunclust.output.exporting import save_over
from sasfunclust.output.project_file import SUFFIX, save_project
from sasfunclust_gui.dialogs import asking
from sasfunclust_gui.document import Document
from sasfunclust_gui.lanes import Job, Lane
from sasfunclust_gui.preferences import preferences

_MOST_RECENT = 8


def recent_projects() -> list[Path]:
    return [Path(line) for line in str(preferences().value("recent", "")).splitlines()]


def file_stem(document: Document, batch: str = "") -> str:
    """With a batch, as in: monday against reference."""
    name = f"{batch.partition('.')[0]} against {document.name}" if batch else document.name
    return re.sub(r'[\\/:*?"<>|]', "", name)


def _stamp(path: Path) -> tuple[object, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return path.resolve(), status.st_mtime_ns, status.st_size


class Saver(QObject):
    saved = Signal(str)

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document = document
        self._window = window
        self.lane = Lane(self)
        self._own: tuple[object, ...] = ()  # the stamp of the file as this window last read or wrote it

    def save(self, then: Callable[[], None] | None = None) -> None:
        if self._document.path:
            self.save_to(self._document.path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Callable[[], None] | None = None) -> None:
        kinds = {SUFFIX: "SaS-Funclust project"}
        if path := asking.file_to_save(self._window, "Save project", file_stem(self._document), kinds):
            self.save_to(path, then)

    def save_to(self, path: Path, then: Callable[[], None] | None = None) -> None:
        document = self._document
        project = document.whole
        own_path = document.path

        def work(_: Monitor) -> list[str]:
            # Another file, or this one after a command or a second window has written it, may hold other work.
            kept = []
            if _stamp(path) == self._own and path == own_path:
                save_project(project, path)
            else:
                kept = save_over(project, path)
            self._own = _stamp(path)
            return kept

        def done(kept: list[str]) -> None:
            self.remember(path)
            if document.whole.curves.signals[0].values is project.curves.signals[0].values:
                document.path = path
                document.name = path.stem
            if document.whole is project:
                document.history.setClean()
            self.saved.emit(f"Saved {path.name}")
            for sentence in kept:
                document.complained.emit(sentence)
            if then:
                self.once_safe(then)

        self.lane.queue(Job("Saving", work, done))

    def once_safe(self, proceed: Callable[[], None]) -> None:
        """Proceed when no unsaved work would be lost: at once, after a save, or by the user's leave."""
        answer = asking.about_unsaved(self._window, self._document.name) if self._document.modified else "discard"
        if answer == "discard":
            proceed()
        elif answer == "save":
            self.save(proceed)

    def opened(self, path: Path) -> None:
        self._own = _stamp(path)
        self.remember(path)

    def remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *recent_projects()]))[:_MOST_RECENT]
        preferences().setValue("recent", "\n".join(map(str, paths)))
