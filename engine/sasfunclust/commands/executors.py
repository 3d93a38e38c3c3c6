"""Where the command line runs its parallel work."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from sasfunclust.commands.console import tell
from sasfunclust.errors import InputError
from sasfunclust.parallel import Remote
from sasfunclust.selection.cross_validation import open_search_workers

_CONNECT_SECONDS = 10


class _Cluster(Remote):
    """Once its scheduler or all its workers are gone, the work goes on here, with the same results."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._executor = client.get_executor(pure=False)
        self._lost = False
        self._asked = time.monotonic()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self.is_lost():
            raise BrokenExecutor
        future: Future[Any] = self._executor.submit(fn, *args, **kwargs)
        return future

    def is_lost(self) -> bool:
        client = self._client
        if not self._lost and (client.status != "running" or time.monotonic() > self._asked + 1):
            try:
                self._lost = client.status != "running" or not client.nthreads(callback_timeout=_CONNECT_SECONDS)
            except OSError, CancelledError:
                self._lost = True
            self._asked = time.monotonic()
            if self._lost:
                tell([f"The Dask cluster at {self._address} is gone, or has no workers left. Going on here."])
        return self._lost


@contextmanager
def open_executor(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is None:
        with open_search_workers(jobs) as workers:
            yield workers
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask, the optional extra: pip install ".[dask]".') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from error
    try:
        if not client.nthreads():
            raise InputError(f"The Dask cluster at {scheduler} has no workers.")
        yield _Cluster(client, scheduler)
    finally:
        with suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)
