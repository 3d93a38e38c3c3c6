"""Tell title lines, header rows and data apart."""

import re
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.curves.units import is_time_unit, looks_like_unit, split_unit
from sasfunclust.errors import InputError
from sasfunclust.reading import headings
from sasfunclust.reading.tables.cells import CellReader, Row, text_of

_LONGEST_PREAMBLE = 300
_COLUMNS_JUDGED = 60
_NO_NAME = re.compile(r"(?i)\w=\S|\w: \S|^\W+(data|values)\W+$")  # a setting, or a marker
COMMENT_MARKS = ("#", "//", "%")
_EVEN_STEPS = 0.05  # the most by which even steps differ, as a share of their mean
_MOVING_STEPS = 0.6  # the share of a monotone column's steps that are no repeats
_LONGEST_MISTYPED = 11  # characters
_SURE_ROWS = 4  # so many full rows of data end the search for a header
_MOST_UNDER_UNITS = 6  # header rows from that of the units down
_KNOWN_UNITS = 0.75  # the share of a row's cells that makes it a row of units
MOST_SETTING_CELLS = 3  # a name, a value and a unit
_FEWEST_TIMES = 4  # in a header that only their order marks as times


class Structure(NamedTuple):
    """Positions among the rows that are not empty."""

    header: range
    numeric: tuple[bool, ...]  # for each of the leading columns: whether it holds numbers


def filled(row: Row) -> int:
    return len(row) - row.count("")


def as_wide_as(row: Row, width: int) -> bool:
    """Whether a row could head so many columns. It may lack the corner."""
    return filled(row) >= max(width - 1, 2)


def probe(rows: list[Row], count: int = 24) -> list[Row]:
    """Rows that are almost surely data: spread over the later part, short of any footer."""
    later = rows[len(rows) // 3 : len(rows) - len(rows) // 10]
    return later[:: max(len(later) // count, 1)]


def evenly_spaced(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 1 and bool(steps[0]) and bool(np.ptp(steps) <= _EVEN_STEPS * abs(steps.mean()))


def monotone(values: Floats) -> bool:
    """Rising or falling, with few repeats."""
    steps = np.diff(values[np.isfinite(values)])
    one_way = bool((steps >= 0).all() or (steps <= 0).all())
    return one_way and len(steps) > 0 and int(np.count_nonzero(steps)) >= _MOVING_STEPS * len(steps)


def is_data(row: Row, numeric: tuple[bool, ...], reader: CellReader) -> bool:
    cells = [cell for cell, is_numeric in zip(row, numeric, strict=False) if is_numeric]
    numbers, texts = _tally(cells, reader)
    if not cells or (_tally(cells[:1], reader)[1] and not mistyped(cells[0])):
        return False
    return numbers >= texts


def mistyped(cell: object) -> bool:
    """A number with a slip in it must be reported, not skipped as a title or a footer."""
    text = str(cell)
    numeric = text[0].isdigit() or bool(re.search(r"[.,]\d", text))
    slip = numeric and len(text) <= _LONGEST_MISTYPED and sum(map(str.isalpha, text)) <= 1 and text.count(".") < 2
    return slip or bool(re.fullmatch(r"([^\W\d]+\.? |[~<>≈] ?)-?\d+([.,]\d+)?", text))


def find_structure(
    name: str, rows: list[Row], lines: list[int], body_line: int, reader: CellReader, options: ReadOptions
) -> Structure:
    """`body_line` is that of the table's first numbers, as far as it is known."""
    body = bisect_left(lines, body_line)
    sample = probe(rows[body:])
    width = min(max(map(len, sample)), _COLUMNS_JUDGED)
    numeric = tuple(_holds_numbers([row[c] for row in sample if c < len(row)], reader) for c in range(width))
    if options.header_rows is not None and options.skip_rows is not None:
        return Structure(range(options.header_rows), numeric)
    if not any(_tally(row[:width], reader)[0] for row in sample):
        if len(rows) == 1:
            raise InputError(f"{name} has a header but no data below it.")
        raise InputError(f"{name} holds no numbers. If it should, check the separator and the decimal mark.")
    usual = int(np.median([filled(row[:width]) for row in sample]))

    def wide(row: Row) -> bool:
        count = filled(row[:width])
        return count >= max(usual - 1 if usual > 2 else usual, 1) or count > max(usual / 2, 2)

    start = max(body - _MOST_UNDER_UNITS, 0)  # numbers farther up are settings
    complete = 0
    for index, row in enumerate(rows[start : body + _LONGEST_PREAMBLE], start):
        narrow = filled(row) and not wide(row) and not (start and wide(rows[start - 1]))
        if narrow or not is_data(row, numeric, reader):
            # Numbers above belong to the preamble only if a real header follows them.
            if (
                not complete
                or index < body
                or (wide(row) and not any(map(reader.is_number, row[:width])) and row not in rows[:start])
            ):
                start = index + 1
                complete = 0
        elif wide(row):
            complete += 1
            if complete >= _SURE_ROWS:
                break
    first = start
    while first:
        row = rows[first - 1]
        over_groups = first < start and _merged_names(row, rows[first])
        # Under a row of names, a few more may name the parts of a merged cell.
        of_parts = first == start > 1 and row[0] == "" and filled(row) > 1 and wide(rows[first - 2])
        if not (wide(row) or over_groups or of_parts):
            break
        if options.skip_rows is None and not _is_header_row(rows, lines, first - 1, start, reader):
            break
        first -= 1
    if options.header_rows is not None:
        return Structure(range(first, first + options.header_rows), numeric)
    if start < len(rows) and _numbered_header(rows[start], sample, numeric, reader, alone=first == start):
        return Structure(range(start, start + 1), numeric)
    return Structure(range(first, start), numeric)


def _holds_numbers(cells: Row, reader: CellReader) -> bool:
    numbers, texts = _tally(cells, reader)
    return numbers >= max(texts, 1)


def _tally(cells: Row, reader: CellReader) -> tuple[int, int]:
    """How many cells hold numbers, one or a whole curve, and how many hold text."""
    numbers = texts = 0
    for cell in cells:
        value = reader.read(cell)
        if value is None and not reader.is_packed(cell):
            texts += 1
        elif value is None or value[0] == value[0]:
            numbers += 1
    return numbers, texts


def _is_header_row(rows: list[Row], lines: list[int], index: int, start: int, reader: CellReader) -> bool:
    """Whether a row above the last header row is part of the header, and not a line such as `Operator, Kim`."""
    row = rows[index]
    if filled(row) == 1 and _NO_NAME.search(text_of(row[0])):
        return False
    over_parts = index == start - 2 and filled(row) > filled(rows[index + 1]) and rows[index + 1][0] == ""
    if index == start - 1 or (over_parts and not any(map(reader.is_number, row))):
        return True
    if _is_under_units(rows, index) or _merged_names(row, rows[index + 1]):
        return True
    below = rows[index + 1]
    adjacent = lines[index + 1] == lines[index] + 1
    over_units = is_unit_row(below) and filled(row) == filled(below) and adjacent
    if over_units and (filled(row) > 2 or headings.is_time(split_unit(text_of(row[0])))):
        return True  # names, even if they are numbers, as a scope's channels have
    has_number = any(map(reader.is_number, row))
    if filled(below) > MOST_SETTING_CELLS or (filled(row) > MOST_SETTING_CELLS and len(row) == len(below)):
        # A line of settings may be nearly as wide, but has a number after its name, or a blank line under it.
        setting = filled(row) < filled(below) and row[0] != "" and (has_number or lines[index + 1] > lines[index] + 1)
        return filled(row) >= filled(below) - 1 and not setting and not str(row[0]).startswith(COMMENT_MARKS)
    return not has_number and (is_unit_row(below) or (is_unit_row(row) and filled(row) == filled(below)))


def _is_under_units(rows: list[Row], index: int) -> bool:
    """Further facts about each column may stand between its unit and its values."""
    width = filled(rows[index + 1])
    for i in range(index, max(index - _MOST_UNDER_UNITS, 0), -1):
        if is_unit_row(rows[i]) and is_unit_row(rows[i][:1]) and set(map(filled, rows[i - 1 : index + 1])) == {width}:
            return width > 1
    return False


def _merged_names(row: Row, below: Row) -> bool:
    """Whether each name stands over the same few channels, as merged cells leave it."""
    places = [column for column, cell in enumerate(row) if cell != ""]
    places = places[1:] if places[:1] == [0] and below.count(below[0]) == 1 else places  # over the times of all
    span = places[1] - places[0] if len(places) > 1 else 0
    if not 1 < span <= headings.MOST_CHANNELS or places != list(range(places[0], places[-1] + 1, span)):
        return False
    channels = {tuple(below[place : place + span]) for place in places}
    return len(channels) == 1 and filled(below[places[0] : places[0] + span]) > 1


def is_unit_row(row: Row) -> bool:
    cells = [text_of(cell) for cell in row[:_COLUMNS_JUDGED] if cell not in ("", "-")]
    units = [looks_like_unit(cell.strip("[]() ")) for cell in cells]
    if not cells or all(cell[0] in "[(" for cell in cells):
        return bool(cells)
    mostly = len(units) > 2 and sum(units) >= _KNOWN_UNITS * len(units)
    # A unit unknown here still shows by standing under every curve, beside a unit of time.
    timed = is_time_unit(cells[0].strip("[]() "))
    return mostly or all(units[1:] or units) or (timed and len(set(cells)) == 2 and cells[1].casefold() != "value")


def _numbered_header(
    row: Row, sample: list[Row], numeric: tuple[bool, ...], reader: CellReader, *, alone: bool
) -> bool:
    """Whether a row that passes for data is a header of times or of numbered curves."""
    corner = text_of(row[0])
    values = np.array([value[0] for cell in row[1:] if (value := reader.read(cell)) and not np.isnan(value[0])])
    if len(values) < 2 or (not alone and not headings.is_id(corner)):
        return False
    if headings.is_id(corner) or (not corner and all(other[0] != "" for other in sample)):
        return True
    if numeric[0] or len(values) < _FEWEST_TIMES or not monotone(values):
        return False
    # Rising curves are monotone too; times stand out by even steps or by a label unlike the ids below.
    stems = {headings.tokens(text_of(other[0])) for other in sample}
    unlike_ids = len(stems) == 1 and headings.tokens(corner) not in stems
    return evenly_spaced(values) or headings.is_time(split_unit(corner)) or unlike_ids
