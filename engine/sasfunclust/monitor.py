"""How long-running work reports to its caller and learns that it should stop."""

from collections.abc import Callable
from dataclasses import dataclass

from sasfunclust.errors import Cancelled


@dataclass(frozen=True)
class Monitor:
    """Optional callbacks, all called on the thread that started the work."""

    on_progress: Callable[[str, int, int], None] | None = None
    # Receives a kind, and a function that builds the interim result: a throttled listener pays only for what it shows.
    on_interim: Callable[[str, Callable[[], object]], None] | None = None
    stop_requested: Callable[[], bool] | None = None

    def check(self) -> None:
        if self.stop_requested is not None and self.stop_requested():
            raise Cancelled

    def progress(self, stage: str, done: int = 0, total: int = 0) -> None:
        """A total of zero means that the amount of work is not known."""
        self.check()
        if self.on_progress is not None:
            self.on_progress(stage, done, total)

    def interim(self, kind: str, build: Callable[[], object]) -> None:
        if self.on_interim is not None:
            self.on_interim(kind, build)

    def quiet(self) -> Monitor:
        """For inner work that can be stopped but has nothing to show."""
        return Monitor(stop_requested=self.stop_requested)


SILENT = Monitor()
