"""Clear away what a killed write left in a folder, without touching one that is still going on."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_LEFTOVER = re.compile(r"\.([0-9a-f]{8})-(.+)\.(new|old|claim)")


@contextmanager
def claiming(folder: Path, tag: str) -> Iterator[None]:
    """Files with this tag belong to a live write for as long as its claim is held. The system frees that on a kill."""
    with suppress(OSError):
        _clear(folder)
    claim = _claim_of(folder, tag)
    try:
        with claim.open("xb") as stream:
            with suppress(OSError):  # some shares have no locks; there nothing is ever cleared
                _lock(stream)
            yield
    finally:
        with suppress(OSError):
            claim.unlink()


def _claim_of(folder: Path, tag: str) -> Path:
    return folder / f".{tag}-write.claim"


def _lock(stream: BinaryIO) -> None:
    """Windows needs none: there an open file cannot be deleted."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _clear(folder: Path) -> None:
    for match in filter(None, map(_LEFTOVER.fullmatch, os.listdir(folder))):
        tag, name, kind = match.groups()
        path = folder / match[0]
        with suppress(OSError):
            with suppress(FileNotFoundError):
                with _claim_of(folder, tag).open("r+b") as stream:
                    _lock(stream)
                _claim_of(folder, tag).unlink()
            # A displaced file is the only copy if nothing took its place.
            if kind == "old" and not (folder / name).exists():
                path.rename(folder / name)
            else:
                path.unlink()
