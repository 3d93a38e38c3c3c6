"""Excel and OpenDocument workbooks."""

import io
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.channels import choose_channel
from sasfunclust.reading.context import Context
from sasfunclust.reading.formats.workbook_parts import rewritten, without_strays
from sasfunclust.reading.layouts.layout_choice import read_table
from sasfunclust.reading.raw_curves import RawCurves, merge
from sasfunclust.reading.tables.building import build_table
from sasfunclust.reading.tables.cells import Cell
from sasfunclust.reading.tables.sheet import Sheet

# A sheet with fewer numbers than this share of the fullest one holds notes, not curves.
_MINOR_SHEET = 0.2
_NUMBER_LENGTH = 12  # characters for each number of a cell that holds a whole curve


def read_sheets(data: bytes, context: Context, *, every: bool = False) -> dict[str, Sheet]:
    """The sheet that was asked for, or else all that hold a fair share of the numbers."""
    data, strays = without_strays(context.name, data) if data.startswith(b"PK") else (data, [])
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    wanted = context.options.sheet
    if wanted is not None and wanted not in book.sheet_names:
        if not (str(wanted).isdecimal() and 1 <= int(wanted) <= len(book.sheet_names)):
            raise Ambiguity(f"{context.name} has no sheet {wanted!r}. Which one is meant?", "sheet", book.sheet_names)
        wanted = book.sheet_names[int(wanted) - 1]
    worksheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    shown = [sheet.name for sheet in worksheets if sheet.visible == SheetVisibleEnum.Visible]
    sheets = {}
    for title in [wanted] if wanted else shown:
        context.monitor.check()
        cells = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        _restore_fine_times(cells, data, title)
        kept = [(line, row) for line, row in enumerate(cells, start=1) if row.count("") < len(row)]
        guesses = [Guess.SHEET(title=title)]
        if strays:
            guesses.append(Guess.STRAY_CELLS(cells=strays))
        rows = [[_cell(value) for value in row] for _, row in kept]
        sheets[title] = Sheet(f"{context.name}, sheet {title}", rows, [line for line, _ in kept], None, guesses)
    if not sheets:
        raise InputError(f"{context.name} has no visible sheet.")
    sizes = {title: sum(_numbers_in(cell) for row in sheet.rows for cell in row) for title, sheet in sheets.items()}
    return {title: sheets[title] for title in sheets if every or sizes[title] >= _MINOR_SHEET * max(sizes.values())}


def read_workbook(data: bytes, context: Context) -> RawCurves:
    sheets = read_sheets(data, context)
    if len(sheets) == 1:
        return read_table(build_table(next(iter(sheets.values())), context.options, context.monitor), context)
    question = f"{context.name} has several sheets of numbers. Which holds the curves?"
    raws: list[RawCurves] = []
    for title, sheet in sheets.items():
        inner = replace(context, stem=title, one_of_many=True)
        try:
            raw = read_table(build_table(replace(sheet, guesses=[]), context.options, context.monitor), inner)
        except InputError:
            raise Ambiguity(question, "sheet", list(sheets)) from None
        if len(raw.ids) > 1 or (raws and len(raw.channels) > 1 and raw.channels.keys() != raws[0].channels.keys()):
            raise Ambiguity(question, "sheet", list(sheets))
        raws.append(raw)
    for raw in raws:
        choose_channel(raw, context)
    return merge(raws, context.name, Guess.ON_SHEETS)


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
    days = CalamineWorkbook.from_filelike(io.BytesIO(bare)).get_sheet_by_name(title).to_python(skip_empty_area=False)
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
