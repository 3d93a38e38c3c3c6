"""Work off the GUI thread."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from sasfunclust.errors import Cancelled, InputError
from sasfunclust.monitor import Monitor

_PROGRESS_SECONDS = 0.05
_INTERIM_SECONDS = 0.15
_PAINT_MS = 20
# After a costly frame, the work goes on for so many times as long before the next.
_WORK_PER_FRAME = 5


@dataclass(eq=False)
class Job:
    """`work` runs on a thread; the other callbacks run on the GUI thread, and never after a cancel."""

    title: str
    work: Callable[[Monitor], Any]
    done: Callable[[Any], None]
    failed: Callable[[InputError], None] | None = None
    interim: Callable[[Any], None] | None = None
    after_painting: bool = False  # the window first shows what it has, without having to fight for the GIL
    cancelled: bool = False


class _Thread(QThread):
    progressed = Signal(str, int, int)
    interim_ready = Signal(object)

    def __init__(self, job: Job, parent: QObject) -> None:
        super().__init__(parent)
        self.job = job
        self.began = time.monotonic()
        self.outcome: Any = None
        self.error: Exception | None = None
        self.drawn = threading.Event()
        self._due: dict[str, float] = {}  # when each kind of interim result may next be sent
        self._last_progress = "", 0.0

    def run(self) -> None:
        if self.job.after_painting:
            self.drawn.wait(_INTERIM_SECONDS)
        try:
            interim = self._interim if self.job.interim else None
            self.outcome = self.job.work(Monitor(self._progress, interim, lambda: self.job.cancelled))
        except Exception as error:
            self.error = error

    def _progress(self, stage: str, done: int, total: int) -> None:
        if stage != self._last_progress[0] or time.monotonic() - self._last_progress[1] > _PROGRESS_SECONDS:
            self._last_progress = stage, time.monotonic()
            self.progressed.emit(stage, done, total)

    def _interim(self, kind: str, build: Callable[[], object]) -> None:
        if time.monotonic() >= self._due.get(kind, self.began + _INTERIM_SECONDS):
            self.drawn.clear()
            began = time.monotonic()
            self.interim_ready.emit(build())
            # Computing on would make the window fight for the GIL at each of its hundreds of drawing calls.
            self.drawn.wait(_INTERIM_SECONDS)
            self._due[kind] = time.monotonic() + max(_INTERIM_SECONDS, _WORK_PER_FRAME * (time.monotonic() - began))

    def cancel(self) -> None:
        self.job.cancelled = True
        self.drawn.set()


class Lane(QObject):
    """Runs jobs one at a time."""

    busy_changed = Signal()
    progressed = Signal(str, int, int)
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread: _Thread | None = None
        self._waiting: deque[Job] = deque()

    @property
    def busy(self) -> bool:
        """Whether anything is still to be delivered."""
        return bool(self._waiting) or (self._thread is not None and not self._thread.job.cancelled)

    @property
    def idle(self) -> bool:
        """Whether even cancelled work has ended."""
        return self._thread is None

    def queue(self, job: Job) -> None:
        self._waiting.append(job)
        self._start_next()
        self.busy_changed.emit()

    def replace(self, job: Job, grace: float = 0.0) -> None:
        """The newest wins. A job younger than `grace` seconds may finish, or a dragged slider would show nothing."""
        self._waiting.clear()
        if self._thread is not None and time.monotonic() - self._thread.began >= grace:
            self._thread.cancel()
        self.queue(job)

    def cancel(self) -> None:
        self._waiting.clear()
        if self._thread is not None:
            self._thread.cancel()
        self.busy_changed.emit()

    def finish(self) -> None:
        """Block until all that is not cancelled has been done and delivered."""
        while self._thread is not None:
            self._thread.drawn.set()
            self._thread.wait()
            self._on_finished()

    def _start_next(self) -> None:
        if self._thread is None and self._waiting:
            self._thread = thread = _Thread(self._waiting.popleft(), self)
            thread.progressed.connect(self._on_progress)
            thread.interim_ready.connect(self._on_interim)
            thread.finished.connect(self._on_finished)
            thread.start()
            if thread.job.after_painting:
                QTimer.singleShot(_PAINT_MS, thread.drawn.set)
            self.progressed.emit(thread.job.title, 0, 0)

    def _on_progress(self, stage: str, done: int, total: int) -> None:
        if self.busy:
            self.progressed.emit(stage, done, total)

    def _on_interim(self, value: object) -> None:
        thread = self._thread
        if thread is not None and thread is self.sender() and thread.job.interim and not thread.job.cancelled:
            thread.job.interim(value)
            QTimer.singleShot(_PAINT_MS, thread.drawn.set)

    def _on_finished(self) -> None:
        thread = self._thread
        if thread is None or not thread.wait(0 if self.sender() is not thread else 1000):
            return
        self._thread = None
        thread.deleteLater()
        self._start_next()
        try:
            self._deliver(thread.job, thread.outcome, thread.error)
        finally:
            self.busy_changed.emit()

    def _deliver(self, job: Job, outcome: Any, error: Exception | None) -> None:
        if job.cancelled or isinstance(error, Cancelled):
            return
        if isinstance(error, MemoryError):
            error = InputError("There is not enough memory. Use fewer curves, or keep fewer points.")
        if error is None:
            job.done(outcome)
        elif not isinstance(error, InputError):
            raise error
        elif job.failed:
            job.failed(error)
        else:
            self.failed.emit(str(error))
