"""Run independent tasks here, in worker processes, or on any `concurrent.futures` executor.

A worker imports this module first, so it stays light.
"""

import atexit
import multiprocessing
import os
import signal
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from importlib import import_module
from numbers import Integral
from typing import Any

from sasfunclust.errors import InputError
from sasfunclust.monitor import SILENT, Monitor

type Task[T] = Callable[[Monitor], T]

_POLL_SECONDS = 0.02
_MOST_AUTOMATIC_JOBS = 8
# In a worker: the round that its pool is in. A task of an earlier round has been cancelled.
_round: Any = None


def begin_program() -> None:
    """The first thing that the window and the command line do."""
    multiprocessing.freeze_support()
    # Unless this is set, scikit-learn starts a system program to count cores, and warns if that fails.
    os.environ.setdefault("OMP_NUM_THREADS", "1")


class _SharedLimit:
    """BLAS has one limit for the whole process: the first thread to enter sets it, and the last to leave lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if not self._holders:
                self._limit = _controller().select(user_api="blas").limit(limits=1)
            self._holders += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                self._limit.restore_original_limits()


_BLAS_LIMIT = _SharedLimit()


@contextmanager
def one_thread() -> Iterator[None]:
    """Threads slow BLAS down on these small matrices, and would make sums depend on the machine's cores."""
    # OpenMP's limit is each thread's own. It comes first, since leaving it lets other threads set BLAS's again.
    with _controller().select(user_api="openmp").limit(limits=1), _BLAS_LIMIT:
        yield


@cache
def _controller() -> Any:
    import_module("sklearn.mixture")  # a controller sees only the libraries that are already loaded
    return import_module("threadpoolctl").ThreadpoolController()


class Workers(ProcessPoolExecutor):
    """Spawned processes whose running tasks can be cancelled, and which never outlive their parent."""

    def __init__(self, jobs: int, preload: Sequence[str] = ()) -> None:
        """`preload` names the modules that a process imports before it counts as ready."""
        context = multiprocessing.get_context("spawn")
        self.jobs = jobs
        self.round = context.RawValue("q", 0)
        self._warming: list[Future[int]] = []
        self._loaded: Any = context.Array("q", jobs)  # the ids of the processes that have loaded the engine
        super().__init__(jobs, context, _start_worker, (self.round, self._loaded, preload))

    def ready(self) -> bool:
        """Start the processes if need be. Until they are up, or if they cannot be, callers work alone."""
        try:
            self._warming = self._warming or [self.submit(os.getpid) for _ in range(self.jobs)]
        except OSError, BrokenExecutor:
            return False
        return any(future.done() and future.exception() is None for future in self._warming)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Running tasks stop within an iteration. Processes that are still loading would keep us waiting."""
        self.round.value += 1
        # A loaded process is never killed: half a result in the pipe would block its reader for good.
        for pid, process in list((self._processes or {}).items()):
            if pid not in self._loaded.get_obj():
                process.terminate()
        super().shutdown(wait, cancel_futures=cancel_futures)


class Remote(Executor, ABC):
    """Workers on other computers, which can go away without failing their tasks."""

    @abstractmethod
    def is_lost(self) -> bool: ...


def automatic_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_AUTOMATIC_JOBS)


def open_workers(jobs: int | None, preload: Sequence[str] = ()) -> AbstractContextManager[Executor | None]:
    """`jobs` processes; -1 asks for one for each core. One job needs no process."""
    if jobs is not None and not (isinstance(jobs, Integral) and (jobs == -1 or 1 <= jobs <= 60)):
        raise InputError(f"The number of jobs must be from 1 to 60, or -1 for one for each core, not {jobs}.")
    jobs = automatic_jobs() if jobs == -1 else jobs or 1
    return Workers(jobs, preload) if jobs > 1 else nullcontext()


def wake(executor: Executor | None) -> None:
    """Let worker processes load while the caller prepares their tasks."""
    if isinstance(executor, Workers):
        executor.ready()


def run_tasks[T](tasks: Sequence[Task[T]], executor: Executor | None, monitor: Monitor) -> Iterator[tuple[int, T]]:
    """Yield each task's position and result as it finishes."""
    waiting = deque(range(len(tasks)))
    running: dict[Future[T], int] = {}
    own = executor if isinstance(executor, Workers) else None
    # Tasks are handed over a few at a time, since each one carries a copy of its curves.
    in_flight = 2 * own.jobs if own else 64
    try:
        while waiting or running:
            monitor.check()
            if executor is None or (own and not own.ready()):
                index = waiting.popleft()
                yield index, _run_here(tasks[index], monitor)
                continue
            try:
                while waiting and len(running) < in_flight:
                    future = executor.submit(_run_task, tasks[waiting[0]], own.round.value if own else None)
                    running[future] = waiting.popleft()
                done = wait(running, _POLL_SECONDS, FIRST_COMPLETED).done
                dropped = []
                if isinstance(executor, Remote):
                    # Tasks can go down with one worker of many. One that is itself at fault will fail here too.
                    dropped = [future for future in done if future.cancelled() or future.exception()]
                    if (dropped or not done) and executor.is_lost():
                        raise BrokenExecutor
                for future in done:
                    result = _run_here(tasks[running[future]], monitor) if future in dropped else future.result()
                    yield running.pop(future), result
            except BrokenExecutor:  # the workers are gone; the same results can be had here
                waiting.extend(running.values())
                running.clear()
                executor = None
    finally:
        if own and running:
            own.round.value += 1
        if not own:
            for future in running:
                future.cancel()


def gather[T](tasks: Sequence[Task[T]], executor: Executor | None, monitor: Monitor, stage: str) -> list[T]:
    """The tasks' results in order, with progress under the name `stage`."""
    results: dict[int, T] = {}
    monitor.progress(stage, 0, len(tasks))
    for index, result in run_tasks(tasks, executor, monitor):
        results[index] = result
        monitor.progress(stage, len(results), len(tasks))
    return [results[index] for index in range(len(tasks))]


@one_thread()
def _run_here[T](task: Task[T], monitor: Monitor) -> T:
    return task(monitor.quiet())


def _run_task[T](task: Task[T], issued_in: int | None) -> T:
    monitor = SILENT if issued_in is None else Monitor(stop_requested=lambda: _round.value != issued_in)
    monitor.check()
    return _run_here(task, monitor)


def _start_worker(shared_round: Any, loaded: Any, preload: Sequence[str]) -> None:
    global _round
    _round = shared_round
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to act on
    if hasattr(os, "nice"):
        os.nice(5)  # the window comes first
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    for module in preload:
        import_module(module)
    _controller()
    atexit.register(os._exit, 0)  # unloading the libraries would only delay the parent
    with loaded:
        loaded[loaded[:].index(0)] = os.getpid()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
