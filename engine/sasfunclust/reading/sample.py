"""A few of the files, kept in memory. The plan is made from them, and answers are tried on them."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sasfunclust.curves.curve_set import Source
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.monitor import Monitor
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.files import Loaded, check_options, load, name_of, parts_of, stored_bytes
from sasfunclust.reading.formats.bundles import parse_together
from sasfunclust.reading.formats.text import TextForm, learn_form
from sasfunclust.reading.listing import File, Listing, Member, Pasted, path_of
from sasfunclust.reading.planning import Planner
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.records.parts import Part
from sasfunclust.reading.tables.table import Table

_SPREAD = 5  # files are taken evenly from all, each with its neighbour: files of two signals often alternate
_MOST_BYTES = 50_000_000
_BUNDLE_FILES = 32
_BUNDLE_BYTES = 1_000_000
_MOST_TABLES = 200
_MOST_KINDS = 6
_HASHED_APART = 1_000_000  # bytes; hashing releases the GIL, so for a large file it runs beside the parsing


class Failure(NamedTuple):
    file: File
    error: InputError
    stem: str = ""  # of the one record or sheet that failed


Outcome = RawCurves | Failure


class _Parsed(NamedTuple):
    forms: list[TextForm]
    parts: dict[int, list[Part] | InputError]  # by the file's place


class Sample:
    def __init__(self, listing: Listing, monitor: Monitor, *, for_scoring: bool) -> None:
        self.listing = listing
        self.for_scoring = for_scoring
        self._monitor = monitor
        self._hasher = ThreadPoolExecutor(1)
        self._digests: dict[Path | Pasted, Future[str] | str] = {}
        self._kinds: set[str] = set()
        self._parsed: dict[ReadOptions, _Parsed] = {}
        self.loaded: dict[int, Loaded | InputError] = {}
        for place in _places(listing.files):
            if sum(len(own.data) for own in self.loaded.values() if isinstance(own, Loaded)) < _MOST_BYTES:
                self.loaded[place] = self._load(listing.files[place])

    @property
    def is_all(self) -> bool:
        return len(self.loaded) == len(self.listing.files)

    def _load(self, file: File) -> Loaded | InputError:
        try:
            loaded = load(file)
        except InputError as error:
            if isinstance(file, Path) and not file.exists():
                raise
            return error
        self._kinds.add(loaded.kind)
        origin = _origin(file)
        if origin not in self._digests:
            stored = stored_bytes(file.archive) if isinstance(file, Member) else loaded.stored
            self._digests[origin] = (
                self._hasher.submit(_digest, stored) if len(stored) > _HASHED_APART else _digest(stored)
            )
        return loaded

    def sources(self) -> tuple[Source, ...]:
        """Of the files that were read."""
        origins = dict.fromkeys(map(_origin, self.listing.files))
        digests = {origin: self._digests[origin] for origin in origins if origin in self._digests}
        return tuple(
            Source(
                "" if isinstance(origin, Pasted) else str(origin.absolute()),
                own if isinstance(own, str) else own.result(),
            )
            for origin, own in digests.items()
        )

    def context(self, options: ReadOptions) -> Context:
        """For all the files."""
        files = self.listing.files
        return Context(name_of(files[0]), "", options, len(files), monitor=self._monitor, for_scoring=self.for_scoring)

    def parsed(self, options: ReadOptions) -> _Parsed:
        """Kept for all the options that leave the tables as they are."""
        key = replace(options, segments=None, subfolders=None)
        if self._kinds <= {"text", "workbook", "LabVIEW"}:
            key = replace(key, channel=None, layout=None, id_column=None, time_column=None)
        if key not in self._parsed:
            context = self.context(options)
            forms = self._forms(context) if context.one_of_many else []
            self._parsed = {key: _Parsed(forms, {p: _parts(own, context, forms) for p, own in self.loaded.items()})}
        return self._parsed[key]

    def _forms(self, context: Context) -> list[TextForm]:
        """The longest files show most. A form whose decimal mark is beyond doubt goes before the others."""
        texts = [own for own in self.loaded.values() if isinstance(own, Loaded) and own.kind == "text"]
        forms: list[TextForm] = []
        for loaded in sorted(texts, key=lambda own: -len(own.data)):
            if not any(form.like.reader.sure and form.find(loaded.data) is not None for form in forms):
                with suppress(InputError):
                    forms += filter(None, [learn_form(loaded.data, loaded.context(context))])
        return sorted(forms, key=lambda form: not form.like.reader.sure)

    def planned(self, options: ReadOptions) -> Planner:
        lists = [own for own in self.parsed(options).parts.values() if isinstance(own, list)]
        tables = [part for own in lists for part in own[: _MOST_TABLES // len(lists)] if isinstance(part, Table)]
        count = max(len(self.listing.files), sum(map(len, lists)), 2 * any(table.is_child for table in tables))
        paths = [path_of(file) for file in self.listing.files] if len(options.channels) > 1 else []
        names = "/".join([*(f"{path.parent.name}/{path.stem}" for path in paths), *(table.sheet for table in tables)])
        apart = bool(paths) and all(headings.word(name).search(names) for name in options.channels)
        context = replace(self.context(options), tables=count, signals_apart=apart)
        return Planner(tables, context)

    def read(self, planner: Planner, *, everything: bool) -> list[Outcome]:
        """Each file once, by the plan."""
        options = planner.context.options
        forms, kept = self.parsed(options)
        files = self.listing.files
        plain = self.context(options)
        outcomes: list[Outcome] = []
        for bundle in self._bundles() if everything else [dict(sorted(self.loaded.items()))]:
            texts = {p: own.data for p, own in bundle.items() if isinstance(own, Loaded) and own.kind == "text"}
            numbers = parse_together({place: texts[place] for place in texts if place not in kept}, forms)
            for place, loaded in bundle.items():
                if everything:
                    self._monitor.progress("Reading", place, len(files) if len(files) > 1 else 0)
                if isinstance(loaded, InputError):
                    outcomes.append(Failure(files[place], loaded))
                    continue
                parts = kept.get(place) or _parts(loaded, replace(plain, numbers=numbers.get(place)), forms)
                if isinstance(parts, InputError):
                    outcomes.append(Failure(files[place], parts))
                else:
                    outcomes += _read_parts(parts, loaded, planner, loaded.context(planner.context))
        if everything or self.is_all:
            check_options(options, self._kinds, planner.context.name)
        return outcomes

    def _bundles(self) -> Iterator[dict[int, Loaded | InputError]]:
        """All the files in order, a few at a time."""
        bundle: dict[int, Loaded | InputError] = {}
        size = 0
        for place, file in enumerate(self.listing.files):
            loaded = bundle[place] = self.loaded.get(place) or self._load(file)
            size += len(loaded.data) if isinstance(loaded, Loaded) else 0
            if size > _BUNDLE_BYTES or len(bundle) == _BUNDLE_FILES:
                yield bundle
                bundle = {}
                size = 0
        yield bundle


def _origin(file: File) -> Path | Pasted:
    return file.archive if isinstance(file, Member) else file


def _digest(stored: bytes) -> str:
    return sha256(stored).hexdigest()


def _places(files: list[File]) -> list[int]:
    """Also the first file of each extension, and of each channel that files or folders are named after."""
    spread = np.linspace(0, max(len(files) - 2, 0), _SPREAD).astype(int).tolist()
    kinds: dict[str, list[int]] = {}
    for place, file in enumerate(files):
        path = path_of(file)
        channels = headings.channels_in(f"{path.parent.name} {path.stem}")
        kinds.setdefault(" ".join([path.suffix.lower(), *channels]), []).append(place)
    firsts = [own[0] for own in sorted(kinds.values(), key=len, reverse=True)[:_MOST_KINDS]]
    places = [*firsts, *(place + step for place in spread for step in (0, 1))]
    return [place for place in dict.fromkeys(places) if place < len(files)]


def _parts(loaded: Loaded | InputError, context: Context, forms: list[TextForm]) -> list[Part] | InputError:
    try:
        return loaded if isinstance(loaded, InputError) else parts_of(loaded, loaded.context(context), forms)
    except InputError as error:
        return error


def _read_parts(parts: list[Part], loaded: Loaded, planner: Planner, context: Context) -> Iterator[Outcome]:
    path = path_of(loaded.file)
    for part in parts:
        context.monitor.check()
        if isinstance(part, RawCurves):
            yield replace(part, path=path)
            continue
        try:
            yield replace(planner.read(part, context), path=path, sheet=part.sheet)
        except InputError as error:
            yield Failure(loaded.file, error, (part.sheet or part.stem) if len(parts) > 1 else "")
