"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from dataclasses import replace
from datetime import timedelta

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sasfunclust.data.batch import Batch, merge
from sasfunclust.data.channels import choose_channel
from sasfunclust.data.context import Context
from sasfunclust.data.layouts.choosing import read_table
from sasfunclust.data.limits import MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES, open_archive
from sasfunclust.data.options import Ambiguity
from sasfunclust.data.tables.building import Sheet, build_table
from sasfunclust.data.tables.cells import Cell
from sasfunclust.errors import InputError

# A sheet with fewer numbers than this share of the fullest one holds notes, not curves.
_MINOR_SHEET = 0.2


def read_sheets(data: bytes, context: Context) -> dict[str, Sheet]:
    """The sheet that was asked for, or else all that hold a fair share of the numbers."""
    if data.startswith(b"PK"):
        with open_archive(context.name, io.BytesIO(data), MAX_WORKBOOK_BYTES) as archive:
            _check_extent(context.name, archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    wanted = context.options.sheet
    if wanted is not None and wanted not in book.sheet_names:
        if not (str(wanted).isdecimal() and 1 <= int(wanted) <= len(book.sheet_names)):
            raise Ambiguity(f"{context.name} has no sheet {wanted!r}. Which one is meant?", "sheet", book.sheet_names)
        wanted = book.sheet_names[int(wanted) - 1]
    shown = [
        s.name
        for s in book.sheets_metadata
        if s.typ == SheetTypeEnum.WorkSheet and s.visible == SheetVisibleEnum.Visible
    ]
    sheets = {}
    for title in [wanted] if wanted else shown:
        context.monitor.check()
        rows = [
            [_cell(value) for value in row] for row in book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        ]
        sheets[title] = Sheet(
            f"{context.name}, sheet {title}", rows, list(range(1, len(rows) + 1)), None, [f"sheet {title}"]
        )
    sizes = {
        title: sum(map(_numbers_in, (cell for row in sheet.rows for cell in row))) for title, sheet in sheets.items()
    }
    if not sheets:
        raise InputError(f"{context.name} has no visible sheet.")
    return {title: sheet for title, sheet in sheets.items() if sizes[title] >= _MINOR_SHEET * max(sizes.values())}


def read_workbook(data: bytes, context: Context) -> Batch:
    sheets = read_sheets(data, context)
    if len(sheets) == 1:
        return read_table(build_table(next(iter(sheets.values())), context.options, context.monitor), context)
    batches: list[Batch] = []
    for title, sheet in sheets.items():
        inner = replace(context, stem=title, one_of_many=True)
        try:
            batch = read_table(build_table(replace(sheet, notes=[]), context.options, context.monitor), inner)
        except InputError:
            batch = None
        if (
            batch is None
            or len(batch.ids) > 1
            or (batches and len(batch.channels) > 1 and batch.channels.keys() != batches[0].channels.keys())
        ):
            question = f"{context.name} has several sheets of numbers. Which holds the curves?"
            raise Ambiguity(question, "sheet", list(sheets))
        batches.append(batch)
    for batch in batches:
        choose_channel(batch, context.options.channel)
    return merge(batches, context.name, "on a sheet each")


def _cell(value: object) -> Cell:
    if isinstance(value, timedelta):
        return value.total_seconds()
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value).strip()


def _numbers_in(cell: Cell) -> int:
    """Roughly; text may be a number, or a whole curve."""
    return 1 if not isinstance(cell, str) else (cell.lstrip("-[")[:1].isdigit()) * (1 + len(cell) // 12)


def _check_extent(name: str, archive: zipfile.ZipFile) -> None:
    """One stray cell in a far corner would make the parser fill the whole rectangle up to it."""
    for member in archive.namelist():
        content = archive.read(member)  # also proves that the declared size was true
        cells = 0
        if "worksheets/" in member and member.endswith(".xml"):
            letters = max(
                set(re.findall(rb' r=["\']([A-Z]+)\d', content)), key=lambda text: (len(text), text), default=b""
            )
            rows = max(map(int, re.findall(rb' r=["\'][A-Z]*(\d+)', content)), default=0)
            cells = rows * sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
        elif member == "content.xml":
            cells = _opendocument_extent(content)
        if cells > MAX_SHEET_CELLS:
            raise InputError(
                f"{name} has a sheet that spans more than {MAX_SHEET_CELLS:,} cells. "
                "Delete stray cells far from the data, or save it as CSV."
            )


def _opendocument_extent(content: bytes) -> int:
    """Rows and cells carry repeat counts; only those up to the last value take memory."""
    row = column = last_row = last_column = 0
    for tag, attributes in re.findall(rb"<table:table(-row|-cell|)((?: [^>]*)?)>", content):
        repeated = re.search(rb'-repeated="(\d+)"', attributes)
        count = int(repeated[1]) if repeated else 1
        if tag == b"-cell":
            column += count
            if b"value-type" in attributes:
                last_row, last_column = max(last_row, row), max(last_column, column)
        else:
            row, column = row + count if tag else 0, 0
    return last_row * last_column
