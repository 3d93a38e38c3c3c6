"""Clear away what a killed write left, and nothing else.

Each write holds a claim in the folder: a locked file that lists the names it is writing. Only the files that an
abandoned claim lists are ever removed.
"""

import json
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_CLAIM = re.compile(r"\.sasfunclust-([0-9a-f]{8})\.claim")


def working_names(folder: Path, tag: str, number: int) -> tuple[Path, Path]:
    """Of the new file and of the one that it displaces. They are short, since the real name may be at the limit."""
    return folder / f".{tag}-{number}.new", folder / f".{tag}-{number}.old"


@contextmanager
def claiming(folder: Path, tag: str, names: Sequence[str]) -> Iterator[None]:
    """The system frees the claim's lock on a kill."""
    with suppress(OSError):
        for match in filter(None, map(_CLAIM.fullmatch, os.listdir(folder))):
            with suppress(OSError, ValueError):
                _clear(folder / match[0], match[1])
    claim = folder / f".sasfunclust-{tag}.claim"
    try:
        with claim.open("xb") as stream:
            with suppress(OSError):  # some shares have no locks; there nothing is ever cleared
                _lock(stream)
            stream.write(json.dumps({"writing": list(names)}).encode())
            stream.flush()
            os.fsync(stream.fileno())
            yield
    finally:
        with suppress(OSError):
            claim.unlink()


def _lock(stream: BinaryIO) -> None:
    """Windows needs none: there an open file cannot be deleted."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _clear(claim: Path, tag: str) -> None:
    """Fails, before it has touched anything, if the write is still going on."""
    with claim.open("r+b") as stream:
        _lock(stream)
        listing = json.load(stream)
    names = listing.get("writing") if isinstance(listing, dict) else None
    if not isinstance(names, list) or not all(isinstance(name, str) and Path(name).name == name for name in names):
        return
    claim.unlink()
    for number, name in enumerate(names):
        fresh, displaced = working_names(claim.parent, tag, number)
        fresh.unlink(missing_ok=True)
        # A displaced file is the only copy if nothing took its place.
        if displaced.exists() and not (claim.parent / name).exists():
            displaced.rename(claim.parent / name)
        displaced.unlink(missing_ok=True)
