"""Join a table of what the lab knows about each curve, by id."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import compress

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.labels import id_key
from sasfunclust.curves.measurements import unit_of
from sasfunclust.curves.read_options import Ambiguity, ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import OF_A_COLUMN, Guess, Note
from sasfunclust.phrases import listed
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.formats.decoding import CODE_PAGES
from sasfunclust.reading.listing import Location
from sasfunclust.reading.preview import read_cells
from sasfunclust.reading.tables.building import build_table
from sasfunclust.reading.tables.cells import Row, filled, text_of
from sasfunclust.reading.tables.header_rows import is_unit_row
from sasfunclust.reading.tables.table import Table


class NoMatch(InputError):
    """A table has no row for any of the curves."""


def join_to_all(curve_sets: Mapping[str, Curves], source: Location, decimal: str | None = None) -> dict[str, Curves]:
    """Those of the sets that the table has rows for, joined."""
    joined = {}
    refusal = None
    for name, curves in curve_sets.items():
        try:
            joined[name] = join_metadata(curves, source, decimal)
        except NoMatch as error:
            refusal = refusal or error
    if refusal and not joined:
        raise refusal
    return joined


def _number_key(id_: str) -> str:
    """Spreadsheets turn 007 into 7, and pandas turns that into 7.0."""
    return id_key(id_).lstrip("0")


def _find_table(curves: Curves, source: Location, decimal: str | None) -> Table:
    """Of a workbook's sheets, or of the code pages that text could be in, the one that names most curves."""
    ids = set(map(_number_key, curves.ids))

    def named(row: Row) -> bool:
        return any(_number_key(text_of(cell)) in ids for cell in row if cell != "")

    sheets = read_cells(source, ReadOptions())
    if not sheets:
        raise InputError(f"{source}: metadata must be a text table or a workbook.")
    if any(guess.kind is Guess.ENCODING for guess in sheets[0].messages) and not "".join(ids).isascii():
        for page in (*CODE_PAGES, "cp949", "cp950"):
            with suppress(InputError):
                sheets += read_cells(source, ReadOptions(encoding=page))
    sheet = max(sheets, key=lambda sheet: sum(map(named, sheet.rows))).trimmed()
    # The header is the first full line at or above the curves; title lines are narrower, or set off by a blank.
    width = max(map(filled, [row for row in sheet.rows if named(row)] or sheet.rows))
    header = next(i for i, row in enumerate(sheet.rows) if filled(row) >= max(width - 1, min(width, 2)))
    first = next((i for i, row in enumerate(sheet.rows) if i > header and named(row)), header + 1)
    above_curves = range(max(header, 1), min(first, len(sheet.rows)))
    header = max((i for i in above_curves if sheet.lines[i] > sheet.lines[i - 1] + 1), default=header)
    units = header + 1 < first and is_unit_row(sheet.rows[header + 1])
    options = ReadOptions(skip_rows=sheet.lines[header] - 1, header_rows=2 if units else 1, decimal=decimal)
    try:
        return build_table(sheet, Context(sheet.name, "", options), of_text=True)
    except Ambiguity as doubt:
        raise Ambiguity(doubt.question, "metadata_decimal", doubt.choices) from None


def _with_column_notes(curves: Curves, notes: list[Message], joined: list[str], partly_kept: list[str]) -> Curves:
    """Those on a column that is replaced go with it. One column cannot hold numbers in two units."""
    for note in notes:
        name = note.fact("column")
        if note.kind is Note.CELL_UNIT and name in partly_kept and unit_of(curves, name) not in ("", note.fact("unit")):
            raise InputError(f"The table has {name} in {note.fact('unit')}, and the curves in {unit_of(curves, name)}.")
    replaced = set(joined) - set(partly_kept)
    earlier = [own for own in curves.messages if own.kind not in OF_A_COLUMN or own.fact("column") not in replaced]
    return replace(curves, messages=(*earlier, *notes))


def join_metadata(curves: Curves, source: Location, decimal: str | None = None) -> Curves:
    """The id column is the one that matches most curves. The last of the new `notes` report what did not match."""
    reasons = {gone.place: gone.reason for gone in curves.left_out}
    curves = curves.with_left_out()
    table = _find_table(curves, source, decimal)
    rows_of = {id_: row for row, id_ in enumerate(curves.ids)}
    numbers = [id_ for id_ in rows_of if id_key(id_).isdecimal()]
    numbered = {_number_key(id_): rows_of[id_] for id_ in numbers}
    numbered = numbered if len(numbered) == len(numbers) else {}  # else two curves share a number

    def matches(column: int) -> list[int | None]:
        return [rows_of.get(text, numbered.get(_number_key(text)) if text else None) for text in table.texts(column)]

    def merit(column: int) -> tuple[bool, int]:
        matched = set(matches(column)) - {None}
        return headings.is_id(table.labels[column]) and bool(matched), len(matched)

    id_column = max(table.columns, key=merit)
    targets = matches(id_column)
    given = table.texts(id_column)
    line_of: dict[int, int] = {}
    for line, target in enumerate(targets):
        if target is not None and line_of.setdefault(target, line) != line:
            raise InputError(f"{table.place(line, id_column)}: {given[line]} stands a second time.")
    if not line_of:
        raise NoMatch(f"No column of {table.name} holds ids of these curves, such as {listed(curves.ids, 3)}.")
    others = [c for c in table.columns if c != id_column]
    columns = table.metadata(others)
    if not columns:
        raise InputError(f"{table.name} has nothing beside its ids.")
    lines = [line_of.get(row) for row in range(len(curves))]
    added = {}
    for name, texts in columns.items():
        earlier = curves.metadata.get(name, ("",) * len(curves))  # a table of corrections names only a few curves
        added[name] = tuple(kept if line is None else texts[line] for line, kept in zip(lines, earlier, strict=True))
    guesses = [str(guess) for guess in table.messages if guess.kind in (Guess.ENCODING, Guess.DECIMAL_COMMAS)]
    kind = Note.JOINED_WITH_GUESSES if guesses else Note.JOINED
    key = table.title(id_column)
    notes = [kind(columns=list(added), table=table.name, count=len(line_of), key=key, guesses=guesses)]
    if unmatched := [str(given[line]) for line, target in enumerate(targets) if target is None]:
        notes.append(Note.UNMATCHED_IDS(ids=unmatched))
    if without_row := [id_ for row, id_ in enumerate(curves.ids) if row not in line_of]:
        notes.append(Note.CURVES_WITHOUT_ROW(ids=without_row))
    kept = [name for name in added if any(compress(curves.metadata.get(name, ()), (line is None for line in lines)))]
    curves = _with_column_notes(curves, table.column_notes(others, columns), list(added), kept)
    curves = replace(curves, metadata={**curves.metadata, **added}).noting(*notes)
    return curves.setting_aside(reasons) if reasons else curves
