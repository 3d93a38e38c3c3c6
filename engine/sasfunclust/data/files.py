"""Find the files of a source, and hand each to the reader of its format."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sasfunclust.data.batch import Batch
from sasfunclust.data.context import Context
from sasfunclust.data.limits import MAX_FILES, check_bytes
from sasfunclust.errors import Cancelled, InputError

_FORMATS = {
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat", ".asc", ".prn", ".tab", ".lvm"), "text"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), "workbook"),
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), "JSON"),
    ".npy": "NumPy",
    ".npz": "NumPy",
    ".mat": "MATLAB",
    ".tdms": "TDMS",
}
SUFFIXES = tuple(_FORMATS)


@dataclass(frozen=True)
class Pasted:
    """Text that came from the clipboard instead of a file."""

    text: str


File = Path | Pasted


def list_files(sources: Sequence["str | os.PathLike[str] | Pasted"]) -> list[File]:
    """A folder stands for its data files, in natural order; those of its subfolders if it has none itself."""
    files: list[File] = []
    for source in sources:
        if isinstance(source, Pasted):
            files.append(source)
        elif (path := Path(source)).is_dir():
            found = _data_files(path, "*") or _data_files(path, "**/*")
            if not found:
                raise InputError(f"The folder {path} holds no data files ({' '.join(SUFFIXES)}).")
            files += found
        elif not path.exists() and set("*?") & set(path.name):  # Windows shells leave patterns to the program
            files += _data_files(path.parent, path.name) or [path]
        else:
            files.append(path)
    if not 0 < len(files) <= MAX_FILES:
        raise InputError(f"Give from 1 to {MAX_FILES:,} files, not {len(files):,}.")
    return files


def _data_files(folder: Path, pattern: str) -> list[Path]:
    def wanted(path: Path) -> bool:
        aside = path.name.casefold().startswith((".", "~$", "readme"))
        return path.suffix.lower() in _FORMATS and not aside and path.is_file()

    def natural(path: Path) -> list[str]:
        return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]

    return sorted(filter(wanted, folder.glob(pattern)), key=natural)


def load(file: File) -> bytes:
    if isinstance(file, Pasted):
        return file.text.encode(errors="replace")
    try:
        if file.exists() and not file.is_file():
            raise InputError(f"{file} is not an ordinary file.")
        check_bytes(file.name, file.stat().st_size)
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from error


def format_of(file: File, data: bytes) -> str:
    """The content counts before the name: instruments often call tab-separated text `.xls`."""
    named = _FORMATS.get(file.suffix.lower(), "text") if isinstance(file, Path) else "text"
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "NumPy" if named == "NumPy" else "workbook"
    for mark, kind in ((b"\x93NUMPY", "NumPy"), (b"MATLAB ", "MATLAB"), (b"TDSm", "TDMS")):
        if data.startswith(mark):
            return kind
    if re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])', data[:200]):
        return "JSON"
    return "text" if named == "workbook" else named


@contextmanager
def retold(name: str, kind: str) -> Iterator[None]:
    """Parsers of binary formats raise all sorts of errors on a damaged file."""
    try:
        yield
    except (InputError, Cancelled):
        raise
    except MemoryError:
        raise InputError(f"{name} does not fit in memory.") from None
    except Exception as error:
        if kind == "text":
            raise
        raise InputError(f"{name} is damaged, protected or not a {kind} file ({error}).") from error


def read_file(file: File, data: bytes, context: Context) -> Batch:
    if not data:
        raise InputError(f"{context.name} is empty.")
    kind = format_of(file, data)
    # Imported here: each brings a library that most files do not need.
    with retold(context.name, kind):
        if kind == "workbook":
            from sasfunclust.data.formats.workbook import read_workbook as read
        elif kind == "JSON":
            from sasfunclust.data.formats.json_files import read_json as read
        elif kind == "NumPy":
            from sasfunclust.data.formats.numpy_files import read_numpy as read
        elif kind == "MATLAB":
            from sasfunclust.data.formats.matlab import read_matlab as read
        elif kind == "TDMS":
            from sasfunclust.data.formats.tdms import read_tdms as read
        else:
            from sasfunclust.data.formats.text import read_text as read
        return read(data, context)
