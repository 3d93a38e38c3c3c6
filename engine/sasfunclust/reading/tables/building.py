"""Build a table from rows of cells, whatever format they came from."""

from bisect import bisect_left, bisect_right
from collections import Counter
from itertools import zip_longest

import numpy as np

from sasfunclust.arrays import runs
from sasfunclust.curves.curve_set import numbered_ids
from sasfunclust.curves.padding import check_size
from sasfunclust.curves.read_options import Ambiguity, ReadOptions
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading import headings
from sasfunclust.reading.accounting import FEWEST_POINTS, could_be_curves
from sasfunclust.reading.context import Context
from sasfunclust.reading.tables.cells import Cell, CellReader, Row, filled, guess_decimal, is_value, text_of, texts_of
from sasfunclust.reading.tables.fields import Fields, column_fields, read_fields
from sasfunclust.reading.tables.header import Header
from sasfunclust.reading.tables.header_rows import COMMENT_MARKS, extent, find_header, listed_names
from sasfunclust.reading.tables.locating import cuts_data, locate, marked_rows, numbers_in
from sasfunclust.reading.tables.sheet import Sheet
from sasfunclust.reading.tables.side_settings import without_side_settings
from sasfunclust.reading.tables.table import Found, Table


def build_table(sheet: Sheet, context: Context, usual: CellReader | None = None, *, of_text: bool = False) -> Table:
    """`usual` reads the numbers of the other files. In a table `of_text`, a row without numbers is no comment."""
    options = context.options
    uncut = sheet.trimmed(options.skip_rows or 0)
    sheet = given = _without_footer(uncut, options)
    others: list[int] = []
    if of_text:
        body = list(range(len(sheet.rows)))
    elif options.first_row:
        body = marked_rows(sheet, options)
    else:
        sheet, body, others = locate(without_side_settings(sheet, options), options)
    header = find_header(sheet, body, options)
    head = [sheet.rows[i] for i in header if i < len(sheet.rows)]
    body = [i for i in body if i >= header.stop and sheet.rows[i] not in head]
    if not body:
        raise InputError(f"{sheet.name} has a header but no data below it.")
    rows = [sheet.rows[i] for i in body]
    lines = [sheet.lines[i] for i in body]
    # What stands nearest comes first, so that it outweighs the fields of earlier tables.
    after = max((i + 1 for i in others if i < header.start), default=0)
    titles = [sheet.rows[i] for i in (*range(after, header.start), *sorted(set(range(after)) - set(others)))]
    names = listed_names(titles + head, max(map(extent, rows[:20])))
    listed = bool(names) and options.header_rows is None and (not head or head[-1][-1] == names[-1])
    if listed:
        titles = [row for row in titles if not set(names) & set(row)]
        head = [names]
    reader = _cell_reader(sheet, rows, options, usual)
    texts, header_fields = _header_texts(head, rows, reader)
    table = _filled_table(sheet.name, texts, rows, lines, reader, context)
    table.widths = table.widths if sheet.separator else None
    table.stretches = sheet.stretches
    top = bisect_left(given.lines, lines[0])
    whole = given.lines[top : top + len(rows)] == lines and rows[0] is given.rows[top] and not others
    names_line = 1 if listed else sheet.lines[header.start if head else body[0]]
    fields = sheet.fields | header_fields
    table.found = Found(sheet.separator, names_line, sheet.first_column, fields, whole, max(map(len, rows)))
    table.messages = [*sheet.messages, Guess.DECIMAL_COMMAS()] if reader.decimal == "," else list(sheet.messages)
    ends = (bisect_left(uncut.lines, line) for line in (lines[0], lines[-1]))
    if (options.first_row or options.footer_rows) and cuts_data(uncut, *ends):
        table.messages.append(Note.MARKS_CUT_DATA(name=sheet.name))
    footer = [] if others or sheet.stretches else sheet.rows[body[-1] + 1 :]
    add_surroundings(table, titles, options.skip_rows or 0, footer)
    _account_for_lines(table, sheet, sorted(set(range(len(sheet.rows))) - {*header, *body, *others}), options)
    return table


def _filled_table(
    name: str, head: list[list[str]], rows: list[Row], lines: list[int], reader: CellReader, context: Context
) -> Table:
    widths = np.array([len(row) for row in rows])
    named = max(map(len, head), default=0)
    width = max(int(widths.max()), named)
    check_size(len(rows), width)
    by_hand = context.options.first_row or context.options.roles
    for row in np.flatnonzero(widths > named) if head and not by_hand else ():
        if filled(rows[row][named:]):
            raise InputError(
                f"{name}, line {lines[row]} has {widths[row]} cells, but the header has {named}. "
                "Check it for a stray separator, such as a decimal comma between commas."
            )
    header = Header([row + [""] * (width - len(row)) for row in head], width)
    table = Table(name, header, np.full((len(rows), width), np.nan, order="F"), np.array(lines), reader)
    table.widths = widths if np.ptp(widths) and not by_hand else None
    for column, cells in enumerate(zip_longest(*rows, fillvalue="")):
        context.monitor.check()
        fill_column(table, column, cells)
    return table


def add_surroundings(table: Table, titles: list[Row], skipped: int, footer: list[Row]) -> None:
    """The fields from above and below."""
    assert table.found is not None
    below = {name: text for name, text in read_fields(footer, table.reader).items() if not headings.is_summary(name)}
    table.fields = read_fields(titles, table.reader) | table.found.header_fields | below
    if table.header.rows:
        table.own_fields = column_fields(titles, max(table.columns, default=0) + 1, table.reader)
    if skipped + len(titles):
        table.messages.append(Guess.TITLE_LINES(count=skipped + len(titles)))


def _account_for_lines(table: Table, sheet: Sheet, left: list[int], options: ReadOptions) -> None:
    """`left` are the rows that no table has, whichever rule dropped them."""
    if later := [sheet.lines[i] for i in left if sheet.lines[i] > table.lines[0]]:
        table.messages.append(Guess.COMMENT_LINES(count=len(later), first=later[0]))
    numbered = [i for i in left if is_value(texts_of(sheet.rows[i])[0]) and not (options.first_row or options.table)]
    for start, stop in runs(np.isin(np.arange(len(sheet.rows)), numbered)) if numbered else ():
        if stop - start >= FEWEST_POINTS and could_be_curves(numbers_in(sheet.rows[start:stop]), table.numbers.size):
            lines = f"lines {sheet.lines[start]} to {sheet.lines[stop - 1]}"
            question = f"{table.name}: {lines} could be a curve, but are no part of its table. Where do the data begin?"
            raise Ambiguity(question, "first_row", [str(table.lines[0]), str(sheet.lines[start])])


def _header_texts(head: list[Row], rows: list[Row], reader: CellReader) -> tuple[list[list[str]], Fields]:
    """Over columns that hold nothing, `tInc = 1e-3` is a field, and so is `Increment` above a number."""
    texts = [list(map(text_of, row)) for row in head]
    fields: Fields = {}
    if texts and texts[0][0].startswith(COMMENT_MARKS):
        texts[0][0] = texts[0][0].lstrip("#/%! ")
        # A mark that stands alone is a column only if the data has one for it.
        if not texts[0][0] and len(texts[0]) > len(rows[0]):
            del texts[0][0]
    # R writes no header cell above its row names.
    firsts = [text_of(row[0]) for row in rows[:5]]
    row_names = firsts == numbered_ids(len(firsts)) or all(first[:1].isalpha() for first in firsts)
    if texts and row_names and all(len(row) == len(texts[0]) + 1 and row[-1] != "" for row in rows[:5]):
        texts = [["", *row] for row in texts]
    for column in range(max(map(extent, rows[:20])), max(map(len, texts), default=0)):
        cells: Row = [row[column] for row in texts if column < len(row) and row[column]]
        is_field = any("=" in str(cell) for cell in cells) or (len(cells) == 2 and is_value(cells[1]))
        if is_field and max(map(extent, rows)) <= column:
            fields |= read_fields([cells], reader)
            texts = [[*row[:column], "", *row[column + 1 :]] for row in texts]
    return texts, fields


def _without_footer(sheet: Sheet, options: ReadOptions) -> Sheet:
    if options.footer_rows:
        sheet = sheet.keeping(list(range(bisect_right(sheet.lines, sheet.lines[-1] - options.footer_rows))))
    if not sheet.rows or (options.first_row or 0) > sheet.lines[-1]:
        raise InputError(f"{sheet.name} has no lines between the first data row and the footer.")
    return sheet


def fill_column(table: Table, column: int, cells: tuple[Cell, ...]) -> None:
    reader = table.reader
    table.cells[column] = np.array(cells if set(map(type, cells)) == {str} else [*map(text_of, cells)], dtype=object)
    if reader.all_words(cells):
        table.numbers[:, column] = np.nan
        table.unreadable[column] = np.ones(len(cells), dtype=bool)
        return
    if (plain := reader.all_plain(cells)) is not None:
        table.numbers[:, column] = plain
        return
    read = {cell: reader.read(cell) for cell in set(cells)}
    if any(value and value[1] for value in read.values()):
        units = Counter(value[1] for cell in cells if (value := read[cell]) and value[0] == value[0])
        unit = units.most_common(1)[0][0] or table.axis(column).unit
        for cell, value in read.items():
            if value and value[1]:
                factor = conversion(value[1], unit) if unit else None
                read[cell] = None if factor is None else (value[0] * factor, unit)
        table.cell_units[column] = unit
    numbers = {cell: value[0] for cell, value in read.items() if value and value[0] not in reader.missing_numbers}
    table.numbers[:, column] = [numbers.get(cell, np.nan) for cell in cells]
    if None in read.values():
        table.unreadable[column] = np.array([read[cell] is None for cell in cells])


def _cell_reader(sheet: Sheet, rows: list[Row], options: ReadOptions, usual: CellReader | None) -> CellReader:
    if options.decimal:
        return CellReader(options.decimal, options.missing, grouped=True)
    judged = rows[:12] + rows[12 :: len(rows) // 60 + 1]
    return guess_decimal(sheet.name, judged, sheet.separator, options.missing, usual)
