"""What the window says of its own state: progress, errors and staleness."""

import time
from collections.abc import Sequence

from PySide6.QtWidgets import QProgressBar, QWidget

from sasfunclust.project import Project
from sasfunclust_gui.document import Document
from sasfunclust_gui.lanes import Lane
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.widgets.basic import Notice, button, configured, label, row

_SECONDS_BEFORE_ESTIMATE = 0.3


class Progress(QWidget):
    def __init__(self, lanes: Sequence[Lane]) -> None:
        super().__init__()
        self._lanes = lanes
        self._stage = ("", 0)
        self._since = (0.0, 0)
        self.text = label(wrap=False)
        self._bar = configured(QProgressBar(), textVisible=False, maximumWidth=220, maximumHeight=12)
        self.setLayout(row(self.text, self._bar))
        for lane in lanes:
            lane.progressed.connect(self._show)
            lane.busy_changed.connect(self._update)
        self._update()

    def _update(self) -> None:
        self.setVisible(any(lane.busy for lane in self._lanes))

    def _show(self, stage: str, done: int, total: int) -> None:
        if (stage, total) != self._stage or done < self._since[1]:
            self._stage = (stage, total)
            self._since = (time.monotonic(), done)
        elapsed = time.monotonic() - self._since[0]
        gained = done - self._since[1]
        text = f"{stage} {done:,}/{total:,}" if total else f"{stage}…"
        if gained and elapsed > _SECONDS_BEFORE_ESTIMATE:
            left = elapsed * (total - done) / gained
            text += f", about {max(left, 1):.0f} s left" if left < 100 else f", about {left / 60:.0f} min left"
        self.text.setText(text)
        self._bar.setRange(0, total)
        self._bar.setValue(done)


class Banner(Notice):
    def __init__(self) -> None:
        super().__init__("warning")
        self.text = label()
        self.setLayout(row(self.text, button("Dismiss", self.hide), margin=2, grow=self.text))

    def tell(self, message: str) -> None:
        self.text.setText(message)
        self.show()


class StaleNotice(Notice):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__("warning")
        self._document = document
        self._runner = runner
        text = label("Out of date: the settings or the lab's results have changed since this run.")
        restore = button("Restore its settings", self._restore)
        self.setLayout(row(text, restore, button("Run again", runner.run), grow=text))
        document.changed.connect(self._update)
        runner.analysis.busy_changed.connect(self._update)

    def _update(self) -> None:
        self.setVisible(self._document.project.stale and not self._runner.analysis.busy)

    def _restore(self) -> None:
        self._document.edit("restoring of settings", Project.as_last_run)
