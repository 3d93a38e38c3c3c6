"""Load a file, and hand it to the reader of its format."""

import gzip
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from importlib import import_module
from pathlib import Path, PurePath
from typing import NamedTuple

from sasfunclust.curves.read_options import ReadOptions, flag_of
from sasfunclust.errors import Cancelled, InputError
from sasfunclust.reading.context import Context
from sasfunclust.reading.formats.text import TextForm, read_text
from sasfunclust.reading.limits import check_bytes, unpacked_size
from sasfunclust.reading.listing import File, Member, Pasted
from sasfunclust.reading.records.parts import Part
from sasfunclust.reading.signatures import foreign_format, format_of

# Imported on use: each brings a library that most files do not need.
_READERS = {
    "workbook": "workbook_files.read_workbook",
    "JSON": "json_files.read_json",
    "NumPy": "numpy_files.read_numpy",
    "MATLAB": "matlab.read_matlab",
    "TDMS": "tdms.read_tdms",
    "HDF5": "hdf5.read_hdf5",
    "LabVIEW": "lvm.read_lvm",
}
_ONLY_FOR = {
    "sheet": ("workbook",),
    "separator": ("text",),
    "encoding": ("text", "JSON", "LabVIEW"),
    "decimal": ("text", "workbook", "JSON", "LabVIEW"),
    "table": ("text", "workbook", "JSON", "NumPy", "MATLAB", "HDF5"),
}


class Loaded(NamedTuple):
    file: File
    stored: bytes
    data: bytes  # unpacked
    kind: str

    def context(self, of_all: Context) -> Context:
        path = self.file if isinstance(self.file, Path) and self.data is self.stored else None
        return replace(of_all, name=name_of(self.file), stem=stem_of(self.file), path=path)


def name_of(file: File) -> str:
    return "The pasted text" if isinstance(file, Pasted) else file.name


def stem_of(file: File) -> str:
    return "1" if isinstance(file, Pasted) else _plain_name(file).stem


def _plain_name(file: Path | Member) -> PurePath:
    return PurePath(re.sub(r"(?i)\.gz$", "", file.name))


def load(file: File) -> Loaded:
    if isinstance(file, Pasted):
        stored = file.text.encode(errors="replace")
        return Loaded(file, stored, stored, format_of("", stored))
    stored = file.data if isinstance(file, Member) else stored_bytes(file)
    data = stored
    if stored.startswith(b"\x1f\x8b"):
        unpacked_size(file.name, stored)  # measured first, so that a bomb takes no memory
        data = gzip.decompress(stored)
    return Loaded(file, stored, data, format_of(_plain_name(file).suffix, data))


def stored_bytes(path: Path) -> bytes:
    try:
        if not path.is_file() and path.exists():
            raise InputError(f"{path} is not an ordinary file.")
        check_bytes(path.name, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def check_options(options: ReadOptions, kinds: set[str], name: str) -> None:
    """An option that applies to none of the files shows that the user expects other files."""
    for option in (field.name for field in fields(options) if field.name in _ONLY_FOR):
        if kinds and getattr(options, option) is not None and kinds.isdisjoint(_ONLY_FOR[option]):
            flag = flag_of(option)
            raise InputError(f"{flag} does not apply to {name}, which is read as {min(kinds)}. Leave it out.")


@contextmanager
def explaining_failures(name: str, kind: str) -> Iterator[None]:
    """Parsers of binary formats raise all sorts of errors on a damaged file."""
    try:
        yield
    except InputError, Cancelled:
        raise
    except MemoryError:
        raise InputError(f"{name} does not fit in memory.") from None
    except Exception as error:
        if kind == "text":
            raise
        raise InputError(f"{name} is damaged, protected or not a {kind} file ({error}).") from error


def parts_of(loaded: Loaded, context: Context, forms: list[TextForm]) -> list[Part]:
    """The tables and matrices of a file."""
    if not loaded.data:
        raise InputError(f"{context.name} is empty.")
    if advice := foreign_format(loaded.data):
        raise InputError(f"{context.name} is {advice}.")
    with explaining_failures(context.name, loaded.kind):
        if loaded.kind == "text":
            return [read_text(loaded.data, context, forms)]
        module, function = _READERS[loaded.kind].split(".")
        return list(getattr(import_module(f"sasfunclust.reading.formats.{module}"), function)(loaded.data, context))
