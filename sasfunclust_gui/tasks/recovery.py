"""A copy of unsaved work, offered back after a crash."""

import uuid
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer
from PySide6.QtWidgets import QWidget

from sasfunclust.errors import InputError
from sasfunclust.home import home_folder
from sasfunclust.monitor import Monitor
from sasfunclust.output.project_file import SUFFIX, load_project, save_project
from sasfunclust.project import Project
from sasfunclust_gui.dialogs import asking
from sasfunclust_gui.document import Document
from sasfunclust_gui.lanes import Job, Lane

_DELAY_MS = 5000


def _lock_for(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone
    return lock


class Recovery(QObject):
    """Each window locks its own copy, so a second window never takes it for a crashed one's."""

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document = document
        self._window = window
        self.lane = Lane(self)
        self._copy = home_folder() / "recovery" / f"{uuid.uuid4().hex}{SUFFIX}"
        self._lock = _lock_for(self._copy)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.save_now)
        document.changed.connect(self._schedule)
        document.history.cleanChanged.connect(self._schedule)

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def save_now(self) -> None:
        project = self._document.whole if self._document.modified else None
        with suppress(OSError):
            self._copy.parent.mkdir(parents=True, exist_ok=True)
        if project and not self._lock.isLocked():
            self._lock.tryLock(0)

        def failed(error: InputError) -> None:
            self._document.complained.emit(f"No recovery copy could be kept, so save your work soon. {error}")

        work = partial(save_project, project, self._copy) if project else self._discard
        self.lane.queue(Job("", lambda _: work(), lambda _: None, failed))

    def offer(self) -> None:
        for copy in sorted(self._copy.parent.glob(f"*{SUFFIX}"), key=lambda path: -path.stat().st_mtime):
            lock = _lock_for(copy)
            if copy == self._copy or not lock.tryLock(0):
                continue
            lock.unlock()
            answer = asking.about_recovery(self._window)
            if answer == "recover":
                self.lane.queue(Job("Recovering", partial(self._take_over, copy), self._recovered))
            elif answer == "discard":
                copy.unlink(missing_ok=True)
            return

    def _take_over(self, copy: Path, _: Monitor) -> Project:
        project = load_project(copy)
        copy.replace(self._copy)
        return project

    def _recovered(self, project: Project) -> None:
        self._lock.tryLock(0)
        self._document.open(project, "Recovered project")
        self._document.history.resetClean()

    def close(self) -> None:
        self._timer.stop()
        self.lane.cancel()
        self.lane.finish()
        self._discard()
        self._lock.unlock()

    def _discard(self) -> None:
        with suppress(OSError):
            self._copy.unlink()
