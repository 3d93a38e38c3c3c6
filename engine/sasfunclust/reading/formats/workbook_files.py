"""Excel and OpenDocument workbooks."""

import io
import re
from datetime import datetime, time, timedelta
from fnmatch import fnmatchcase
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sasfunclust.arrays import Floats
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading import headings
from sasfunclust.reading.accounting import could_be_curves
from sasfunclust.reading.context import Context
from sasfunclust.reading.formats.workbook_parts import rewritten, without_strays
from sasfunclust.reading.tables.building import build_table
from sasfunclust.reading.tables.cells import Cell, filled
from sasfunclust.reading.tables.fields import Fields, read_fields
from sasfunclust.reading.tables.locating import numbers_in
from sasfunclust.reading.tables.sheet import Sheet
from sasfunclust.reading.tables.table import Table

_NUMBER_LENGTH = 12  # characters for each number of a cell that holds a whole curve
_MOST_FIELDS = 50  # on a sheet of names and values, which then describes the curves
_ROWS_JUDGED = 2000


def read_sheets(data: bytes, context: Context) -> dict[str, Sheet]:
    """Those that were asked for, or else all that are visible."""
    data, strays = without_strays(context.name, data) if data.startswith(b"PK") else (data, [])
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    worksheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in worksheets if sheet.visible == SheetVisibleEnum.Visible]
    wanted = context.options.sheet
    if wanted in book.sheet_names:
        titles = [wanted]
    elif wanted and wanted.isdecimal() and 1 <= int(wanted) <= len(book.sheet_names):
        titles = [book.sheet_names[int(wanted) - 1]]
    elif wanted and not (titles := [title for title in titles if fnmatchcase(title, wanted)]):
        raise Ambiguity(f"{context.name} has no sheet {wanted!r}. Which one is meant?", "sheet", book.sheet_names)
    unread = [
        sheet.name for sheet in worksheets if sheet.name not in titles and sheet.visible == SheetVisibleEnum.Visible
    ]
    sheets = {}
    for title in titles:
        context.monitor.check()
        cells = book.get_sheet_by_name(title, load_merged_cells=False).to_python(skip_empty_area=False)
        _restore_fine_times(cells, data, title)
        kept = [(line, row) for line, row in enumerate(cells, start=1) if row.count("") < len(row)]
        rows = [[_cell(value) for value in row] for _, row in kept]
        messages = [Guess.STRAY_CELLS(cells=strays)] if strays else []
        messages += [Note.UNREAD_SHEETS(names=unread)] if unread and context.for_scoring else []
        sheets[title] = Sheet(f"{context.name}, sheet {title}", rows, [line for line, _ in kept], None, messages)
    if not sheets:
        raise InputError(f"{context.name} has no visible sheet.")
    return sheets


def size_of(sheet: Sheet) -> int:
    return sum(_numbers_in(cell) for row in sheet.rows for cell in row)


def read_workbook(data: bytes, context: Context) -> list[Table]:
    """The sheets of the form that holds most of the numbers. They are then read as the files of a folder are."""
    sheets = read_sheets(data, context)
    sizes = {title: size_of(sheet) for title, sheet in sheets.items()}
    tables = _tables(sheets, sizes, context)
    forms: list[list[str]] = []
    for title, table in tables.items():
        if like := next((form for form in forms if _are_alike(tables[form[0]], table)), None):
            like.append(title)
        else:
            forms.append([title])
    main = list(tables) if context.options.sheet else max(forms, key=lambda form: sum(map(sizes.__getitem__, form)))
    others = [title for title in sheets if sizes[title] and title not in main]
    kept = sum(map(sizes.__getitem__, main))
    rivals = [
        title
        for title in others
        if not headings.is_summary(title) and could_be_curves(_numbers(sheets[title], tables.get(title)), kept)
    ]
    if rivals and not context.options.sheet:
        patterns = [_pattern(form, list(sheets)) for form in forms if len(form) > 1 and form[0] in main + rivals]
        choices = [*filter(None, patterns), *(title for title in sheets if title in main + rivals), "*"]
        raise Ambiguity(f"{context.name} has several sheets of numbers. Which holds the curves?", "sheet", choices)
    fields = _described([sheet for title, sheet in sheets.items() if title not in main + rivals])
    for title in main:
        tables[title].fields |= {name: text for name, text in fields.items() if name not in tables[title].fields}
        tables[title].sheet = title if len(main) > 1 else ""
    first = tables[main[0]]
    first.messages[:0] = [Guess.SHEET(title=main[0])] if len(main) == 1 else []
    first.messages += [Note.OTHER_SHEETS(names=others)] if others else []
    return [tables[title] for title in main]


def _described(sheets: list[Sheet]) -> Fields:
    """From sheets of names and values. One with a row for each weld is a table of results."""
    fields: Fields = {}
    for sheet in sheets:
        if len(sheet.rows) <= _MOST_FIELDS and max(map(filled, sheet.rows), default=0) == 2:
            own = read_fields(sheet.rows)
            fields |= own if len(set(map(headings.tokens, own))) == len(sheet.rows) else {}
    return fields


def _tables(sheets: dict[str, Sheet], sizes: dict[str, int], context: Context) -> dict[str, Table]:
    tables = {}
    errors = {}
    for title, sheet in sheets.items():
        try:
            tables[title] = build_table(sheet, context)
        except InputError as error:
            errors[title] = error
    fullest = max(sizes, key=sizes.__getitem__)
    if not tables or isinstance(errors.get(fullest), Ambiguity):
        raise errors[fullest]
    return tables


def _are_alike(one: Table, other: Table) -> bool:
    """Beside its times, a sheet's one curve may be named after its weld."""
    pairs = len(one.columns) == len(other.columns) == 2 and one.labels[one.columns[0]] == other.labels[other.columns[0]]
    return pairs or (one.header.is_like(other.header) and bool(one.header.rows or one.columns == other.columns))


def _numbers(sheet: Sheet, table: Table | None) -> Floats:
    return numbers_in(sheet.rows[:_ROWS_JUDGED]) if table is None else table.numbers


def _pattern(titles: list[str], among: list[str]) -> str | None:
    """Such as `Specimen *`, if that names just these."""
    pattern = re.sub(r"\d.*", "", titles[0]) + "*"
    return pattern if [title for title in among if fnmatchcase(title, pattern)] == titles else None


def _restore_fine_times(cells: list[list[Any]], data: bytes, title: str) -> None:
    """The parser rounds clock cells to a millisecond. Without the workbook's formats, it gives their plain days."""
    clocks = (time, datetime, timedelta)
    middle = cells[len(cells) // 2] if cells else []
    columns = [c for c, value in enumerate(middle) if isinstance(value, clocks)]
    # Times that are whole seconds apart have lost nothing.
    times = [row[c] for c in columns for row in cells[:2000]]
    if not any(getattr(value, "microsecond", 0) or getattr(value, "microseconds", 0) for value in times):
        return
    bare = rewritten(data, {"xl/styles.xml": b"<styleSheet></styleSheet>"}) if data.startswith(b"PK") else data
    book = CalamineWorkbook.from_filelike(io.BytesIO(bare))
    days = book.get_sheet_by_name(title, load_merged_cells=False).to_python(skip_empty_area=False)
    for row, plain in zip(cells, days, strict=True):
        for column in columns:
            if isinstance(row[column], clocks) and isinstance(day := plain[column], int | float):
                if isinstance(value := row[column], datetime):
                    rest = (day * 86400 - value.microsecond / 1e6 + 0.5) % 1 - 0.5
                    row[column] = value + timedelta(seconds=round(rest, 5))
                else:
                    span = timedelta(seconds=round(day * 86400, 6))
                    row[column] = span if isinstance(value, timedelta) else (datetime.min + span).time()


def _cell(value: object) -> Cell:
    if isinstance(value, timedelta):
        return value.total_seconds()
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value).strip()


def _numbers_in(cell: Cell) -> int:
    """Roughly; text may be a number, or a whole curve."""
    if not isinstance(cell, str):
        return 1
    return 1 + len(cell) // _NUMBER_LENGTH if cell.lstrip("-[")[:1].isdigit() else 0
