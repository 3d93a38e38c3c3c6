"""Find the files of a source: in folders and archives too, saying what is left out."""

import os
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePath, PurePosixPath

from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Note
from sasfunclust.phrases import natural_order
from sasfunclust.reading.limits import MAX_BYTES, MAX_FILES, open_archive

FORMATS = {
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat", ".asc", ".prn", ".tab", ".lvm"), "text"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), "workbook"),
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), "JSON"),
    **dict.fromkeys((".npy", ".npz"), "NumPy"),
    **dict.fromkeys((".h5", ".hdf5", ".hdf"), "HDF5"),
    ".mat": "MATLAB",
    ".tdms": "TDMS",
}
SUFFIXES = (*FORMATS, ".gz", ".zip")
# This program's own tables, by how they begin. A lab's labels.csv or scores.csv begins otherwise.
_OWN_HEADERS = re.compile(
    rb"(\xef\xbb\xbf)?(id.cluster.probability_1|t.cluster_1|cluster_a.cluster_b|clusters.lambda_s|cluster.came_back"
    rb"|id.SaS-Funclust|method.SaS-Funclust|Median of.Cluster 1|id.(true_cluster|electrode)"
    rb'|id.t.aligned|\{\s*"curves": \d+,\s*"clusters")'
)
_OWN_NAMES = re.compile(
    r"(labels|means|regions|cv|(region_)?stability|comparison|agreement|features|truth|warps|.*scores.*)\.csv|summary\.json"
)
_FIRST_BYTES = 200  # in which to look for those


@dataclass(frozen=True)
class Pasted:
    """Text that came from the clipboard instead of a file."""

    text: str


@dataclass(frozen=True)
class Member:
    """A file within a zip archive."""

    archive: Path
    inner: PurePosixPath
    data: bytes = field(repr=False)

    @property
    def name(self) -> str:
        return self.inner.name


Opened = Path | Pasted
File = Opened | Member
Location = str | os.PathLike[str] | Pasted


@dataclass
class Listing:
    files: list[File] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    gathered: bool = False  # from a folder or an archive, which may hold other things than curves


def path_of(file: File) -> PurePath:
    """Within its archive, if it has one; empty for pasted text."""
    if isinstance(file, Pasted):
        return PurePath()
    return file.inner if isinstance(file, Member) else file


def list_files(sources: Sequence[Location]) -> Listing:
    """A folder stands for its data files, in natural order; those of its subfolders if it has none itself."""
    found = Listing()
    for source in sources:
        if isinstance(source, Pasted):
            found.files.append(source)
        elif (path := Path(source)).is_dir():
            _add_folder(found, path)
        elif path.suffix.lower() == ".zip" and path.is_file():
            _add_archive(found, path)
        elif not path.exists() and set("*?") & set(path.name):  # Windows shells leave patterns to the program
            # Brackets are part of many a file's name, and no pattern.
            found.files += _data_files(path.parent, path.name.replace("[", "[[]"), found.notes) or [path]
        else:
            found.files.append(path)
    if not 0 < len(found.files) <= MAX_FILES:
        raise InputError(f"Give from 1 to {MAX_FILES:,} files, not {len(found.files):,}.")
    return found


def _add_folder(found: Listing, folder: Path) -> None:
    if files := _data_files(folder, "*", found.notes):
        below = [path.name for path in sorted(folder.iterdir()) if path.is_dir() and not _hidden(path.name)]
        if below := [name for name in below if _data_files(folder / name, "*", []) or any((folder / name).glob("*/"))]:
            found.notes.append(Note.SUBFOLDERS(names=below))
    elif not (files := _data_files(folder, "*/**/*", found.notes)):
        problem = f"The folder {folder} holds no data files ({' '.join(SUFFIXES)})."
        raise InputError(" ".join([problem, *map(str, found.notes)]))
    for path in files:
        if path.suffix.lower() == ".zip":
            _add_archive(found, path)
        else:
            found.files.append(path)
    found.gathered = True


def _add_archive(found: Listing, path: Path) -> None:
    try:
        with path.open("rb") as stream, open_archive(path.name, stream, MAX_BYTES) as archive:
            inner = [PurePosixPath(entry.filename) for entry in archive.infolist() if not entry.is_dir()]
            kept = _without_other_files(inner, lambda name: archive.read(str(name))[:_FIRST_BYTES], found.notes)
            members = [Member(path, name, archive.read(str(name))) for name in kept if name.suffix.lower() != ".zip"]
    except (OSError, zipfile.BadZipFile, RuntimeError, EOFError, KeyError, zlib.error) as error:
        raise InputError(f"{path.name} is damaged, protected or not a zip archive ({error}).") from error
    if not members:
        raise InputError(f"{path.name} holds no data files ({' '.join(FORMATS)}).")
    found.files += members
    found.gathered = True


def _data_files(folder: Path, pattern: str, notes: list[Message]) -> list[Path]:
    def beginning(name: PurePosixPath) -> bytes:
        with suppress(OSError), (folder / name).open("rb") as stream:
            return stream.read(_FIRST_BYTES)
        return b""

    names = [PurePosixPath(path.relative_to(folder).as_posix()) for path in folder.glob(pattern) if path.is_file()]
    return [folder / name for name in _without_other_files(names, beginning, notes)]


def _hidden(name: str) -> bool:
    return name.casefold().startswith((".", "~$", "__macosx", "thumbs.db", "desktop.ini", "earlier results"))


def _without_other_files(
    names: list[PurePosixPath], beginning: Callable[[PurePosixPath], bytes], notes: list[Message]
) -> list[PurePosixPath]:
    names = [name for name in names if not any(map(_hidden, name.parts))]
    names.sort(key=lambda name: natural_order(str(name)))
    projects = {name.parent for name in names if name.suffix.lower() == ".sasf"}

    def is_ours(name: PurePosixPath) -> bool:
        if name.suffix.lower() == ".sasf" or (name.stem == "report" and name.parent in projects):
            return True
        return bool(_OWN_NAMES.fullmatch(name.name) and _OWN_HEADERS.match(beginning(name)))

    ours = list(filter(is_ours, names))
    rest = [name for name in names if name not in ours]
    data = {name for name in rest if name.suffix.lower() in SUFFIXES and not name.name.casefold().startswith("readme")}
    if ours:
        notes.append(Note.OWN_RESULTS(names=list(map(str, ours))))
    if others := [str(name) for name in rest if name not in data]:
        notes.append(Note.NO_DATA_FILES(names=others))
    return [name for name in rest if name in data]
