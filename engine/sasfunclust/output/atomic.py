"""Write files whole or not at all."""

import os
import stat
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO

from sasfunclust.errors import InputError
from sasfunclust.output.leftovers import claiming, working_names

Content = bytes | Callable[[BinaryIO], object]


def write_files(files: Mapping[Path, Content]) -> None:
    """All files are written aside first and then moved into place; if a move fails, the others are undone."""
    tag = uuid.uuid4().hex[:8]
    contents = {given.resolve(): content for given, content in files.items()}
    staged: dict[Path, tuple[Path, Path]] = {}
    displaced: dict[Path, Path | None] = {}
    target = Path()
    with ExitStack() as claims:
        try:
            for target, content in contents.items():
                _check_target(target)
                names = [path.name for path in contents if path.parent == target.parent]
                if target.name == names[0]:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    claims.enter_context(claiming(target.parent, tag, names))
                fresh, _ = staged[target] = working_names(target.parent, tag, names.index(target.name))
                _write(fresh, content)
                if target.exists():
                    fresh.chmod(stat.S_IMODE(target.stat().st_mode))
            for number, (target, (fresh, old)) in enumerate(staged.items(), start=1):
                if number < len(staged):  # the last move has none after it that could fail
                    displaced[target] = target.replace(old) if target.exists() else None
                fresh.replace(target)
        except BaseException as error:
            _put_back(displaced)
            if isinstance(error, OSError):
                raise InputError(_retell(target, error)) from error
            raise
        finally:
            _remove(fresh for fresh, _ in staged.values())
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
