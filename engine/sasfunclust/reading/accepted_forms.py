"""The forms of file whose reading the user has seen and accepted, so that they open at once from then on."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from hashlib import sha256
from pathlib import Path

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.home import home_folder
from sasfunclust.messages.reading import beyond_plain
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.files import load, parts_of
from sasfunclust.reading.import_profiles import outline_of
from sasfunclust.reading.listing import Location, list_files
from sasfunclust.reading.preview import sheets_of
from sasfunclust.reading.tables.cells import Row, is_words
from sasfunclust.reading.tables.table import Table

_TOP_BYTES = 100_000
_TOP_ROWS = 100
_SETTING_CELLS = 3


@dataclass(frozen=True)
class Accepted:
    form: str
    options: ReadOptions  # the user's answers
    guesses: list[str]  # the kinds that were accepted

    @property
    def path(self) -> Path:
        return _path(self.form)

    def to_bytes(self) -> bytes:
        return json.dumps(asdict(self), indent=1).encode()

    @property
    def needs_no_look(self) -> bool:
        """What was typed, such as a time step, need not hold for the next run on the same machine."""
        return self.options == replace(self.options, time_step=None, time_unit=None, value_unit=None)

    def covers(self, curves: Curves) -> bool:
        return beyond_plain(curves.messages) <= set(self.guesses)


def _path(form: str) -> Path:
    return home_folder() / "accepted" / f"{form}.json"


def accepted(form: str) -> Accepted | None:
    with suppress(OSError, ValueError, KeyError, TypeError):  # then the dialog comes up once more
        stored = json.loads(_path(form).read_bytes())
        return Accepted(form, ReadOptions(**stored["options"]), list(stored["guesses"]))
    return None


def form_of(source: Location) -> str:
    """The same for files with the same kinds of line, and the same names over their columns."""
    loaded = load(list_files([source]).files[0])
    rows: list[Row] = []
    titles: set[tuple[str, ...]] = set()
    outline: tuple[str, ...] = ()
    with suppress(InputError):
        sheets = sheets_of(loaded, ReadOptions(), _TOP_BYTES)
        titles = {headings.tokens(sheet.name.partition(", sheet ")[2]) for sheet in sheets}
        for sheet in sheets[:1]:
            rows = [row for row in sheet.rows[:_TOP_ROWS] if len(row) > _SETTING_CELLS or row is sheet.rows[0]]
            outline = tuple(dict.fromkeys(outline_of(source, ReadOptions())))
        for part in () if outline else parts_of(loaded, loaded.context(Context("", "", ReadOptions())), [])[:1]:
            rows = [list(part.labels if isinstance(part, Table) else part.traces)]
    names = sorted(
        {headings.tokens(str(cell)) for row in rows if all(map(is_words, filter(None, row))) for cell in row} - {()}
    )
    unnamed_width = 0 if names else max(map(len, rows), default=0)
    return sha256(repr((loaded.kind, outline, names, unnamed_width, sorted(titles))).encode()).hexdigest()[:32]
