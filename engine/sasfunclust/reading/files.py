"""Load a file, and hand it to the reader of its format."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from importlib import import_module
from pathlib import Path, PurePath

from sasfunclust.curves.read_options import ReadOptions, flag_of
from sasfunclust.errors import Cancelled, InputError
from sasfunclust.reading.context import Context
from sasfunclust.reading.limits import MAX_BYTES, check_bytes
from sasfunclust.reading.listing import FORMATS, File, Member, Pasted
from sasfunclust.reading.raw_curves import RawCurves

# Imported on use: each brings a library that most files do not need.
_READERS = {
    "text": "text.read_text",
    "workbook": "workbook_files.read_workbook",
    "JSON": "json_files.read_json",
    "NumPy": "numpy_files.read_numpy",
    "MATLAB": "matlab.read_matlab",
    "TDMS": "tdms.read_tdms",
    "HDF5": "hdf5.read_hdf5",
    "LabVIEW": "lvm.read_lvm",
}
_MARKS = {b"\x93NUMPY": "NumPy", b"MATLAB 7.3": "HDF5", b"MATLAB ": "MATLAB", b"TDSm": "TDMS", b"\x89HDF": "HDF5"}
_FOREIGN = {
    rb"PAR1": "a Parquet file. Save it as CSV first, with pandas: read_parquet(...).to_csv(..., index=False)",
    rb"ARROW1|FEA1": "a Feather file. Save it as CSV first, with pandas: read_feather(...).to_csv(..., index=False)",
    rb"RD[AXB]\d\n|X\n\x00\x00\x00": "an R data file. Save it as CSV first, in R: write.csv(..., row.names = FALSE)",
    rb"(?s)\s*##TITLE.{0,400}##JCAMP": "a JCAMP-DX file. Export the spectrum as CSV from the instrument's program",
    rb"%PDF": "a PDF. Export the table as CSV from the program that made it",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!": "compressed in another way than gzip or zip. Unpack it first",
}
_ONLY_FOR = {
    "sheet": ("workbook",),
    "separator": ("text",),
    "encoding": ("text", "JSON", "LabVIEW"),
    "decimal": ("text", "workbook", "JSON", "LabVIEW"),
    "table": ("text", "workbook"),
}


def context_of(file: File, options: ReadOptions) -> Context:
    if isinstance(file, Pasted):
        return Context("The pasted text", "1", options)
    plain = _plain_name(file)
    path = file if isinstance(file, Path) and plain.name == file.name else None
    return Context(file.name, plain.stem, options, path=path)


def _plain_name(file: Path | Member) -> PurePath:
    return PurePath(re.sub(r"(?i)\.gz$", "", file.name))


def load(file: File) -> bytes:
    """The bytes as they are stored."""
    if not isinstance(file, Path):
        return file.text.encode(errors="replace") if isinstance(file, Pasted) else file.data
    try:
        if file.exists() and not file.is_file():
            raise InputError(f"{file} is not an ordinary file.")
        check_bytes(file.name, file.stat().st_size)
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from error


def unpacked(name: str, data: bytes) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            size = 0
            while piece := stream.read(1 << 24):  # measured first, so that a bomb takes no memory
                check_bytes(name, size := size + len(piece), MAX_BYTES, "unpacks to")
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is damaged or cut short ({error}).") from error


def format_of(file: File, data: bytes) -> str:
    """The content counts before the name: instruments often call tab-separated text `.xls`."""
    named = "text" if isinstance(file, Pasted) else FORMATS.get(_plain_name(file).suffix.lower(), "text")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "NumPy" if named == "NumPy" else "workbook"
    if kind := next((kind for mark, kind in _MARKS.items() if data.startswith(mark)), None):
        return kind
    top = data[:5000].replace(b"\0", b"")  # in UTF-16 too
    if b"LabVIEW Measurement" in top[:30] and b"***End_of_Header***" in top:
        return "LabVIEW"
    if re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])', data[:200]):
        return "JSON"
    return "text" if named == "workbook" else named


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
    except (InputError, Cancelled):
        raise
    except MemoryError:
        raise InputError(f"{name} does not fit in memory.") from None
    except Exception as error:
        if kind == "text":
            raise
        raise InputError(f"{name} is damaged, protected or not a {kind} file ({error}).") from error


def read_file(kind: str, data: bytes, context: Context) -> RawCurves:
    if not data:
        raise InputError(f"{context.name} is empty.")
    for pattern, advice in _FOREIGN.items():
        if re.match(pattern, data[:1000]):
            raise InputError(f"{context.name} is {advice}.")
    module, function = _READERS[kind].split(".")
    with explaining_failures(context.name, kind):
        raw: RawCurves = getattr(import_module(f"sasfunclust.reading.formats.{module}"), function)(data, context)
    return raw
