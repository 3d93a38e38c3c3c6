"""Build a table from rows of cells, whatever format they came from."""

from bisect import bisect_left, bisect_right
from collections import Counter
from itertools import zip_longest

import numpy as np

from sasfunclust.arrays import runs
from sasfunclust.curves.padding import check_size
from sasfunclust.curves.read_options import Ambiguity, ReadOptions
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.reading import headings
from sasfunclust.reading.accounting import FEWEST_POINTS, could_be_curves
from sasfunclust.reading.context import Context
from sasfunclust.reading.tables.cells import Cell, CellReader, Row, guess_decimal, numberish, text_of, texts_of
from sasfunclust.reading.tables.fields import Fields, column_fields, read_fields
from sasfunclust.reading.tables.header import Header
from sasfunclust.reading.tables.locating import MOST_MARKERS, cut_out_table, numbers_in
from sasfunclust.reading.tables.sheet import Sheet
from sasfunclust.reading.tables.structure import (
    COMMENT_MARKS,
    MOST_SETTING_CELLS,
    Structure,
    filled,
    find_structure,
    is_data,
    is_unit_row,
    probe,
)
from sasfunclust.reading.tables.table import Found, Table

_LONGEST_FOOTER = 20
_MOST_HEADER_ROWS = 3  # that are guessed above a marked first row


def build_table(
    sheet: Sheet, context: Context, usual: CellReader | None = None, *, keep_all_rows: bool = False
) -> Table:
    """`usual` reads the numbers of the other files. In a table of text, `keep_all_rows`: none is a comment."""
    options = context.options
    sheet = given = _marked(sheet, options)
    by_hand = options.first_row is not None or bool(options.roles)
    if not keep_all_rows and options.first_row is None:
        sheet = cut_out_table(sheet, options)
    reader = _cell_reader(sheet, options, usual)
    if options.first_row is None:
        structure = find_structure(sheet.name, sheet.rows, sheet.lines, sheet.body_line, reader, options)
    else:
        structure = _header_above(sheet, options)
    below = [i for i in range(structure.header.stop, len(sheet.rows)) if sheet.lines[i] >= (options.first_row or 0)]
    body = below if keep_all_rows or options.first_row else _body(sheet, structure, reader)
    if not body:
        raise InputError(f"{sheet.name} has a header but no data below it.")
    rows = [sheet.rows[i] for i in body]
    lines = np.array([sheet.lines[i] for i in body])
    widths = np.array([len(row) for row in rows])
    head = _head([[text_of(cell) for cell in sheet.rows[i]] for i in structure.header], rows)
    header_fields = sheet.fields | _take_fields(head, rows, reader)
    width = max([int(widths.max()), *map(len, head)])
    check_size(len(rows), width)
    if head and not by_hand:
        _check_overhang(sheet.name, head, rows, lines.tolist())
    header = Header([row + [""] * (width - len(row)) for row in head], width)
    table = Table(sheet.name, header, np.full((len(rows), width), np.nan, order="F"), lines, reader)
    table.widths = widths if sheet.separator and np.ptp(widths) and not by_hand else None
    table.stretches = sheet.stretches
    for column, cells in enumerate(zip_longest(*rows, fillvalue="")):
        context.monitor.check()
        fill_column(table, column, cells)
    top = bisect_left(given.lines, lines[0])
    whole = given.lines[top : top + len(rows)] == lines.tolist() and rows[0] is given.rows[top]
    names_line = sheet.names_line or sheet.lines[structure.header.start if head else body[0]]
    table.found = Found(sheet.separator, names_line, sheet.first_column, header_fields, whole)
    table.messages = [*sheet.messages, Guess.DECIMAL_COMMAS()] if reader.decimal == "," else list(sheet.messages)
    alone = not (sheet.stretches or any(message.kind is Guess.TABLE for message in sheet.messages))
    footer = given.rows[bisect_right(given.lines, lines[-1]) :] if alone else []
    add_surroundings(table, sheet.rows[: structure.header.start], options.skip_rows or 0, footer)
    if not keep_all_rows:
        _account_for_lines(table, given, sheet.lines[structure.header.start], options)
    return table


def add_surroundings(table: Table, titles: list[Row], skipped: int, footer: list[Row]) -> None:
    """The fields from above and below."""
    assert table.found is not None
    below = {name: text for name, text in read_fields(footer, table.reader).items() if not headings.is_summary(name)}
    table.fields = read_fields(titles, table.reader) | table.found.header_fields | below
    table.own_fields = column_fields(titles, max(table.columns, default=0) + 1, table.reader)
    if skipped + len(titles):
        table.messages.append(Guess.TITLE_LINES(count=skipped + len(titles)))


def _account_for_lines(table: Table, whole: Sheet, header_line: int, options: ReadOptions) -> None:
    """Whatever rule dropped a line, it is found here, as one that the table lacks."""
    left = np.flatnonzero(~np.isin(whole.lines, table.lines)).tolist()
    if any(message.kind is Guess.TABLE for message in table.messages):  # the tables were judged as they were found
        return
    if later := [i for i in left if whole.lines[i] > table.lines[0]]:
        table.messages.append(Guess.COMMENT_LINES(count=len(later), first=whole.lines[later[0]]))
    if options.first_row or options.table or not left:
        return
    numeric = np.zeros(len(whole.rows), dtype=bool)
    numeric[[i for i in left if numberish(whole.rows[i][0]) and whole.lines[i] != header_line]] = True
    for start, stop in runs(numeric):
        if stop - start >= FEWEST_POINTS and could_be_curves(numbers_in(whole.rows[start:stop]), table.numbers.size):
            lines = f"lines {whole.lines[start]} to {whole.lines[stop - 1]}"
            question = f"{table.name}: {lines} could be a curve, but are no part of its table. Where do the data begin?"
            raise Ambiguity(question, "first_row", [str(table.lines[0]), str(whole.lines[start])])


def _take_fields(head: list[list[str]], rows: list[Row], reader: CellReader) -> Fields:
    """Header cells such as `tInc = 1e-3`, over columns that hold nothing, are fields."""
    fields: Fields = {}
    for row in head:
        for column in (c for c, cell in enumerate(row) if "=" in cell):
            if not any(filled(own[column : column + 1]) for own in rows):
                fields |= read_fields([[row[column]]], reader)
                row[column] = ""
    return fields


def _marked(sheet: Sheet, options: ReadOptions) -> Sheet:
    """Without blank lines, and without those that the user has marked as title or footer."""
    sheet = sheet.trimmed(options.skip_rows or 0)
    if options.footer_rows:
        sheet = sheet.keeping(list(range(bisect_right(sheet.lines, sheet.lines[-1] - options.footer_rows))))
    if not sheet.rows or (options.first_row or 0) > sheet.lines[-1]:
        raise InputError(f"{sheet.name} has no lines between the first data row and the footer.")
    return sheet


def _header_above(sheet: Sheet, options: ReadOptions) -> Structure:
    """The lines of text just above the marked first row that are about as wide as it."""
    first = bisect_left(sheet.lines, options.first_row or 0)
    width = sum(map(numberish, sheet.rows[first]))
    stop = first
    while stop and width > 1 and filled(sheet.rows[stop - 1]) == 1 and first - stop < MOST_MARKERS:
        stop -= 1
    if options.header_rows is not None:
        return Structure(range(max(stop - options.header_rows, 0), stop), ())
    narrowest = width - 1 if width > 2 else max(width, 1)
    start = stop
    while start and stop - start < _MOST_HEADER_ROWS and filled(row := sheet.rows[start - 1]) >= narrowest:
        of_numbers = numberish(row[0]) and 2 * sum(map(numberish, row)) > filled(row)
        may_be_setting = start < stop and (width <= MOST_SETTING_CELLS or any(map(numberish, row)))
        if of_numbers or (may_be_setting and not is_unit_row(sheet.rows[start])):
            break
        start -= 1
    return Structure(range(start, stop), ())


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


def _cell_reader(sheet: Sheet, options: ReadOptions, usual: CellReader | None) -> CellReader:
    if options.decimal:
        return CellReader(options.decimal, options.missing, grouped=True)
    rows = sheet.rows[bisect_left(sheet.lines, options.first_row or sheet.body_line) :]
    return guess_decimal(sheet.name, rows[:12] + probe(rows, 60), sheet.separator, options.missing, usual)


def _body(sheet: Sheet, structure: Structure, reader: CellReader) -> list[int]:
    """The data rows: without comments, repeats of the header, and totals or remarks at the end."""
    rows = sheet.rows
    header = [sheet.rows[i] for i in structure.header if i < len(sheet.rows)]

    def is_aside(row: Row) -> bool:
        first = row[0] if isinstance(row[0], str) else ""
        comment = first.startswith(COMMENT_MARKS) and first.casefold() not in reader.missing
        return row in header or (comment and (filled(row) == 1 or not is_data(row, structure.numeric, reader)))

    def is_footer(row: Row) -> bool:
        label = texts_of(row)[0]
        remark = filled(row) == 1 and reader.is_text(label) and len(structure.numeric) > 1
        return headings.is_summary(label) or remark or not is_data(row, structure.numeric, reader)

    below = range(structure.header.stop, len(rows))
    body = [i for i in below if (numberish(rows[i][0]) and rows[i] not in header) or not is_aside(rows[i])]
    for _ in range(_LONGEST_FOOTER):
        if body and is_footer(rows[body[-1]]):
            body.pop()
    return body


def _head(head: list[list[str]], rows: list[Row]) -> list[list[str]]:
    if head and head[0][0].startswith(COMMENT_MARKS):
        head[0][0] = head[0][0].lstrip("#/% ")
        # A mark that stands alone is a column only if the data has one for it.
        if not head[0][0] and len(head[0]) > len(rows[0]):
            del head[0][0]
    # R writes no header cell above its row names.
    if head and all(len(row) == len(head[0]) + 1 and row[-1] != "" for row in rows[:5]) and _row_names(rows):
        return [["", *row] for row in head]
    return head


def _row_names(rows: list[Row]) -> bool:
    firsts = [text_of(row[0]) for row in rows[:5]]
    return firsts == list(map(str, range(1, len(firsts) + 1))) or all(first[:1].isalpha() for first in firsts)


def _check_overhang(name: str, head: list[list[str]], rows: list[Row], lines: list[int]) -> None:
    named = max(map(len, head))
    for row, line in zip(rows, lines, strict=True):
        if len(row) > named and filled(row[named:]):
            raise InputError(
                f"{name}, line {line} has {len(row)} cells, but the header has {named}. "
                "Check it for a stray separator, such as a decimal comma between commas."
            )
