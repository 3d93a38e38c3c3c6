"""Write files whole or not at all, and clear away what a killed write left."""

import os
import re
import stat
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from sasfunclust.errors import InputError

Content = bytes | Callable[[BinaryIO], object]
_LEFTOVER = re.compile(r"\.([0-9a-f]{8})-(.+)\.(new|old|claim)")


def write_files(files: Mapping[Path, Content]) -> None:
    """All files are written aside first and then moved into place; if a move fails, the others are undone."""
    tag = uuid.uuid4().hex[:8]
    claimed = set()
    staged: dict[Path, Path] = {}
    displaced: dict[Path, Path | None] = {}
    target = Path()
    with ExitStack() as claims:
        try:
            for given, content in files.items():
                target = given.resolve()
                _check_target(target)
                target.parent.mkdir(parents=True, exist_ok=True)
                if target.parent not in claimed:
                    claimed.add(target.parent)
                    claims.enter_context(_claiming(target.parent, tag))
                staged[target] = target.with_name(f".{tag}-{target.name[:200]}.new")
                _write(staged[target], content)
                if target.exists():
                    staged[target].chmod(stat.S_IMODE(target.stat().st_mode))
            for number, (target, fresh) in enumerate(staged.items(), start=1):
                if number < len(staged):  # the last move has none after it that could fail
                    displaced[target] = target.replace(fresh.with_suffix(".old")) if target.exists() else None
                fresh.replace(target)
        except BaseException as error:
            _put_back(displaced)
            if isinstance(error, OSError):
                raise InputError(_retell(target, error)) from error
            raise
        finally:
            _remove(staged.values())
        _remove(filter(None, displaced.values()))


def _write(path: Path, content: Content) -> None:
    with path.open("xb") as stream:
        if isinstance(content, bytes):
            stream.write(content)
        else:
            content(stream)
        stream.flush()
        os.fsync(stream.fileno())


def _put_back(displaced: Mapping[Path, Path | None]) -> None:
    for path, old in displaced.items():
        with suppress(OSError):
            if old:
                old.replace(path)
            else:
                path.unlink()


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def check_folder(folder: Path, names: Iterable[str] = ()) -> None:
    """Fail before long work, rather than after it. Only trying tells: on Windows `os.access` says yes to any folder."""
    probe = _nearest_folder(folder) / f".{uuid.uuid4().hex[:8]}-probe.new"
    try:
        probe.open("xb").close()
        probe.unlink(missing_ok=True)
    except OSError as error:
        cause = "the folder is read-only" if isinstance(error, PermissionError) else error.strerror
        raise InputError(f"Cannot write to {folder}: {cause}.") from error
    for target in filter(os.path.exists, (folder / name for name in names)):
        _check_target(target)
        try:
            target.open("r+b").close()
        except OSError as error:
            raise InputError(_retell(target, error)) from error


def _nearest_folder(folder: Path) -> Path:
    existing = next(filter(os.path.exists, (folder, *folder.absolute().parents)), None)
    if existing is None:
        raise InputError(f"Cannot write to {folder}: the drive or share {folder.absolute().anchor} is not there.")
    if not existing.is_dir():
        raise InputError(f"Cannot write to {folder}: {existing} is a file, not a folder.")
    return existing


def _check_target(target: Path) -> None:
    _nearest_folder(target.parent)
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {target}: it is not an ordinary file.")
    # A rename would replace even a file that its owner has protected.
    if target.exists() and not target.stat().st_mode & stat.S_IWUSR:
        raise InputError(f"Cannot write {target}: the file is read-only.")


def _retell(target: Path, error: OSError) -> str:
    locked = "it is open in another program, or you may not write there"
    cause = locked if isinstance(error, PermissionError) else error.strerror
    return f"Cannot write {target}: {cause}. Nothing was changed."


@contextmanager
def _claiming(folder: Path, tag: str) -> Iterator[None]:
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
        _remove([claim])


def _claim_of(folder: Path, tag: str) -> Path:
    return folder / f".{tag}-write.claim"


def _lock(stream: BinaryIO) -> None:
    """Windows needs none: there an open file cannot be deleted."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _clear(folder: Path) -> None:
    """Remove the leftovers of killed writes, without touching a write that is still going on."""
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
