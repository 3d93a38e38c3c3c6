"""Save the project, and keep the list of recent ones."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from sasfunclust.output.project_file import SUFFIX, save_project
from sasfunclust_gui.dialogs import asking
from sasfunclust_gui.document import Document
from sasfunclust_gui.lanes import Job, Lane
from sasfunclust_gui.preferences import preferences

_MOST_RECENT = 8


def recent_projects() -> list[Path]:
    return [Path(line) for line in str(preferences().value("recent", "")).splitlines()]


def file_stem(document: Document) -> str:
    return re.sub(r'[\\/:*?"<>|]', "", document.name)


class Saver(QObject):
    saved = Signal(str)

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document = document
        self._window = window
        self.lane = Lane(self)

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
        project = document.project

        def done(_: None) -> None:
            self.remember(path)
            if document.project.curves.signals[0].values is project.curves.signals[0].values:
                document.path = path
                document.name = path.stem
            if document.project is project:
                document.history.setClean()
            self.saved.emit(f"Saved {path.name}")
            if then:
                self.once_safe(then)

        self.lane.queue(Job("Saving", lambda _: save_project(project, path), done))

    def once_safe(self, proceed: Callable[[], None]) -> None:
        """Proceed when no unsaved work would be lost: at once, after a save, or by the user's leave."""
        answer = asking.about_unsaved(self._window, self._document.name) if self._document.modified else "discard"
        if answer == "discard":
            proceed()
        elif answer == "save":
            self.save(proceed)

    def remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *recent_projects()]))[:_MOST_RECENT]
        preferences().setValue("recent", "\n".join(map(str, paths)))
