"""Where the command line runs its parallel work."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from sasfunclust.errors import InputError
from sasfunclust.selection.fitting import open_search_workers

_CONNECT_SECONDS = 10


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
    with client:
        if not client.nthreads():
            raise InputError(f"The Dask cluster at {scheduler} has no workers.")
        yield client.get_executor(pure=False)
