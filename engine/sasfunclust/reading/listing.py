"""Find the files of a source: in folders and archives too, saying what is left out."""

import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path, PurePath, PurePosixPath
from typing import IO

from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Note
from sasfunclust.phrases import listed, natural_order
from sasfunclust.reading.limits import MAX_BYTES, MAX_FILES, Damaged, open_archive, unpacked_size
from sasfunclust.reading.signatures import FORMATS, SUFFIXES, foreign_format, may_hold_data

# This program's own tables, by how they begin. A lab's labels.csv or scores.csv begins otherwise.
_OWN_HEADERS = re.compile(
    rb"(\xef\xbb\xbf)?(id.cluster.probability_1|t.cluster_1|cluster_a.cluster_b|clusters.lambda_s|cluster.came_back"
    rb"|id.SaS-Funclust|method.SaS-Funclust|Median of.Cluster 1|id.(true_cluster|electrode)"
    rb'|id.t.aligned|\{\s*"curves": \d+,\s*"clusters")'
)
_OWN_NAMES = re.compile(
    r"(labels|means|regions|cv|(region_)?stability|comparison|agreement|features|truth|warps|.*scores.*)\.csv|summary\.json"
)
_END_BYTES = 2000  # at either end of a file, from which to tell what it is
_FOREIGN_JUDGED = 20  # files, for a format to name where there are no data files
_DEEPER_FILES = 2000  # looked at, to tell whether subfolders hold data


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
    deeper: list[File] = field(default_factory=list)  # some of the data files in subfolders that were left out


def path_of(file: File) -> PurePath:
    """An archive counts as a folder. Empty for pasted text."""
    if isinstance(file, Pasted):
        return PurePath()
    return file.archive.with_suffix("") / file.inner if isinstance(file, Member) else file


def list_files(sources: Sequence[Location], subfolders: str | None = None) -> Listing:
    """A folder stands for its data files, in natural order; those of its subfolders too if it has none itself."""
    found = Listing()
    for source in sources:
        if isinstance(source, Pasted):
            found.files.append(source)
        elif (path := Path(source)).is_dir():
            _add_folder(found, path, subfolders)
        elif path.suffix.lower() == ".zip" and path.is_file():
            _add_archive(found, path)
        elif not path.exists() and set("*?") & set(path.name):  # Windows shells leave patterns to the program
            # Brackets are part of many a file's name, and no pattern.
            found.files += _data_files(path.parent, path.parent.glob(path.name.replace("[", "[[]")), found.notes) or [
                path
            ]
        else:
            found.files.append(path)
    if not 0 < len(found.files) <= MAX_FILES:
        raise InputError(f"Give from 1 to {MAX_FILES:,} files, not {len(found.files):,}.")
    return found


def _add_folder(found: Listing, folder: Path, subfolders: str | None) -> None:
    notes: list[Message] = []
    files = [] if subfolders == "read" else _data_files(folder, folder.iterdir(), notes)
    if files:
        deeper = _data_files(folder, islice(folder.glob("*/**/*"), _DEEPER_FILES), [])
        found.deeper += deeper
        if names := list(dict.fromkeys(path.relative_to(folder).parts[0] for path in deeper)):
            notes.append(Note.SUBFOLDERS(names=names))
    else:
        notes = []
        files = _data_files(folder, folder.glob("*" if subfolders == "skip" else "**/*"), notes)
    if not files:
        problem = f"The folder {folder} holds no data files ({' '.join(SUFFIXES)}, or other text with rows of numbers)."
        raise InputError(" ".join([problem, *map(str, notes)]))
    found.notes += notes
    for path in files:
        if path.suffix.lower() == ".zip":
            _add_archive(found, path)
        else:
            found.files.append(path)
    found.gathered = True


def _add_archive(found: Listing, path: Path) -> None:
    try:
        with path.open("rb") as stream, open_archive(path.name, stream, MAX_BYTES) as archive:
            entries = {
                PurePosixPath(e.filename.replace("\\", "/").lstrip("/")): e
                for e in archive.infolist()
                if not e.is_dir()
            }
            kept = _without_other_files(list(entries), lambda name: _ends(archive.open(entries[name])), found.notes)
            members = [
                Member(path, name, archive.read(entries[name])) for name in kept if name.suffix.lower() != ".zip"
            ]
    except (OSError, zipfile.BadZipFile, RuntimeError, EOFError, zlib.error) as error:
        raise InputError(f"{path.name} is damaged, protected or not a zip archive ({error}).") from error
    if inner := [str(name) for name in kept if name.suffix.lower() == ".zip"]:
        found.notes.append(Note.UNREAD_FILE(cause=f"{listed(inner)}, within {path.name}. Unpack it first."))
    if not members:
        problem = f"{path.name} holds no data files ({' '.join(FORMATS)})."
        raise InputError(" ".join([problem, *map(str, found.notes)]))
    size = 0
    for member in members:
        with suppress(Damaged):  # that is said when it is read
            size += unpacked_size(path.name, member.data, before=size)
    found.files += members
    found.gathered = True


def _ends(stream: IO[bytes]) -> bytes:
    with stream:
        first = stream.read(_END_BYTES)
        stream.seek(max(stream.seek(0, os.SEEK_END) - _END_BYTES, len(first)))
        return first + stream.read()


def _data_files(folder: Path, paths: Iterable[Path], notes: list[Message]) -> list[Path]:
    def ends(name: PurePosixPath) -> bytes:
        with suppress(OSError):
            return _ends((folder / name).open("rb"))
        return b""

    names = [PurePosixPath(path.relative_to(folder).as_posix()) for path in paths if path.is_file()]
    return [folder / name for name in _without_other_files(names, ends, notes)]


def _hidden(name: str) -> bool:
    marks = (".", "~$", "__macosx", "thumbs.db", "desktop.ini", "earlier results")
    return name != ".." and name.casefold().startswith(marks)


def _strays(names: list[PurePosixPath], ends: Callable[[PurePosixPath], bytes]) -> set[PurePosixPath]:
    """Beside files with known extensions: their copies and companions, and a lone file that begins otherwise."""
    known = [name for name in names if name.suffix.lower() in SUFFIXES]
    unknown = [name for name in names if name.suffix.lower() not in SUFFIXES]
    if not known or not unknown:
        return set()
    stems = {name.with_suffix("") for name in known} | set(known)
    kinds = {name: re.sub(r"\d", "0", name.suffix.lower()) for name in unknown}
    counts = Counter(kinds.values())
    companions = Counter(kind for name, kind in kinds.items() if name.with_suffix("") in stems)
    first_line = ends(known[0]).splitlines()[:1]

    def is_stray(name: PurePosixPath) -> bool:
        count = counts[kinds[name]]
        return 2 * companions[kinds[name]] >= count or (count == 1 and ends(name).splitlines()[:1] != first_line)

    return set(filter(is_stray, unknown))


def _without_other_files(
    names: list[PurePosixPath], ends: Callable[[PurePosixPath], bytes], notes: list[Message]
) -> list[PurePosixPath]:
    names = [name for name in names if not any(map(_hidden, name.parts))]
    names.sort(key=lambda name: natural_order(str(name)))
    projects = {name.parent for name in names if name.suffix.lower() == ".sasf"}
    ours = []
    data = []
    others = []
    for name in names:
        suffix = name.suffix.lower()
        written_here = suffix == ".sasf" or (name.stem == "report" and name.parent in projects)
        if written_here or (_OWN_NAMES.fullmatch(name.name) and _OWN_HEADERS.match(ends(name))):
            ours.append(str(name))
        elif not name.name.casefold().startswith("readme") and (
            suffix in SUFFIXES or may_hold_data(suffix, ends(name))
        ):
            data.append(name)
        else:
            others.append(name)
    if strays := _strays(data, ends):
        data = [name for name in data if name not in strays]
        others = sorted([*others, *strays], key=lambda name: natural_order(str(name)))
    if ours:
        notes.append(Note.OWN_RESULTS(names=ours))
    if others:
        notes.append(Note.NO_DATA_FILES(names=list(map(str, others))))
    for name in others[:_FOREIGN_JUDGED] if not data else ():
        if advice := foreign_format(ends(name)):
            notes.append(Note.UNREAD_FILE(cause=f"{name} is {advice}."))
            break
    return data
