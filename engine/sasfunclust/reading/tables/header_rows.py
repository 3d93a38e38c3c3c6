"""Which of the lines above a table are its header. The rest are titles."""

import re

import numpy as np

from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.curves.units import is_time_unit, looks_like_unit, split_unit
from sasfunclust.reading import headings
from sasfunclust.reading.shapes import evenly_spaced, monotone
from sasfunclust.reading.tables.cells import Cell, Row, filled, is_value, is_words, rough_value, text_of, texts_of
from sasfunclust.reading.tables.sheet import Sheet

COMMENT_MARKS = ("#", "//", "%", "!")
_COLUMNS_JUDGED = 60
_NO_NAME = re.compile(r"(?i)\w=\S|\w:=? \S|^\W+(data|values)\W+$|^<")  # a setting, or a marker
_MARKER = re.compile(r"(?i)^\W|data|values|start|begin")
_LISTED = re.compile(r"\W*([^\W\d]+)\W?(\d+)\W*?[\s:=]+(\S.*)")
_MOST_MARKERS = 3  # lines such as `[DATA]` between a header and its table
_MOST_UNDER_UNITS = 6  # header rows from that of the units down
_KNOWN_UNITS = 0.75  # the share of a row's cells that makes it a row of units
_SETTING_CELLS = 3  # a name, a value and a unit
_FEWEST_TIMES = 4  # in a header that only their order marks as times


def extent(row: Row) -> int:
    return next((c + 1 for c in range(len(row) - 1, -1, -1) if row[c] != ""), 0)


def as_wide_as(row: Row, width: int) -> bool:
    """Whether a row could head so many columns. It may lack the corner, or the names of a few."""
    return filled(row) >= (width - 1 if width > 2 else width) or filled(row) > max(width / 2, 2)


def is_unit_row(row: Row) -> bool:
    cells = [text_of(cell) for cell in row[:_COLUMNS_JUDGED] if cell not in ("", "-", "#")]
    if not cells or all(cell[0] in "[(" for cell in cells):
        return bool(cells)
    known = [looks_like_unit(cell.strip("[]() ")) for cell in cells]
    # Beside a unit of time or several others, fewer need be known. One that stands under every curve shows by that.
    timed = is_time_unit(cells[0].strip("[]() "))
    several = len({cell for cell, unit in zip(cells, known, strict=True) if unit and len(cell) > 1}) > 1
    mostly = len(known) > 2 and sum(known) >= (0.5 if timed or several else _KNOWN_UNITS) * len(known)
    return mostly or all(known[1:] or known) or (timed and len(set(cells)) == 2 and cells[1].casefold() != "value")


def find_header(sheet: Sheet, body: list[int], options: ReadOptions) -> range:
    """It may reach into the rows that passed for data."""
    rows = sheet.rows
    sample = [rows[i] for i in body[1:][:: len(body) // 24 + 1]] or [rows[body[0]]]
    width = int(np.median(list(map(filled, sample))))
    stop = body[0]
    while stop and body[0] - stop < _MOST_MARKERS and _is_aside(rows[stop - 1]) and width > 1:
        stop -= 1
    marked = width > 2 or _MARKER.search(texts_of(rows[body[0] - 1])[0])
    if not (stop and marked and as_wide_as(rows[stop - 1], width) and not any(map(is_value, rows[stop - 1]))):
        stop = body[0]
    start = stop
    while start and _belongs(sheet, start - 1, stop, width, marked=options.skip_rows is not None):
        start -= 1
    if options.header_rows is not None and options.first_row:
        return range(max(stop - options.header_rows, 0), stop)
    if options.header_rows is not None:
        start = start if options.skip_rows is None else 0
        return range(start, start + options.header_rows)
    if not options.first_row and len(body) > 1 and _is_numbered_header(rows[body[0]], sample, alone=start == stop):
        return range(body[0], body[0] + 1)
    return range(start, stop)


def _is_aside(row: Row) -> bool:
    """A marker, or a setting in a comment."""
    return filled(row) == 1 or (str(row[0]).startswith(COMMENT_MARKS) and any(str(cell).endswith(":") for cell in row))


def _belongs(sheet: Sheet, index: int, stop: int, width: int, *, marked: bool) -> bool:
    """Whether a row is part of the header that ends before `stop`, and not a line such as `Operator, Kim`."""
    rows = sheet.rows
    row = rows[index]
    below = rows[index + 1]
    has_number = any(map(is_value, row))
    corner = split_unit(text_of(row[0]))
    adjacent = sheet.lines[index + 1] == sheet.lines[index] + 1
    if (is_value(row[0]) or filled(row) > 2 * width) and 2 * sum(map(is_value, row)) > filled(row):
        return False
    if row[1:2] == ["="] and not marked:  # a setting, split at its spaces
        return False
    if index + 1 < stop and adjacent and _merged_names(row, below):
        return True
    if not as_wide_as(row, width):  # a few cells may still give units, or name the parts of a merged cell
        above = [own for own in rows[max(index - 2, 0) : index] if own[0] != ""][-1:]
        sparse = all(own[0] == "" and filled(own) > 1 for own in rows[index:stop])
        return sparse and any(as_wide_as(own, width) and not any(map(is_value, own)) for own in above)
    if marked or (filled(row) == 1 and _NO_NAME.search(corner.label)):
        return marked
    if index + 1 == stop:
        setting = has_number and filled(row) <= _SETTING_CELLS and is_words(row[0]) and is_value(row[1])
        return not setting or headings.is_time(corner) or headings.is_id(corner.name)
    if _is_under_units(rows, index):
        return True
    if is_unit_row(below) and filled(row) >= filled(below):  # names, even if they are numbers, as a scope's are
        return not has_number or (adjacent and (filled(row) > 2 or headings.is_time(corner)))
    if max(filled(below), filled(row)) > _SETTING_CELLS and (filled(below) > _SETTING_CELLS or len(row) == len(below)):
        # A line of settings may be nearly as wide, but has a number after its name, or a blank line under it.
        setting = not adjacent or (filled(row) < filled(below) and row[0] != "" and has_number)
        return filled(row) >= filled(below) - 1 and not setting and not corner.name.startswith(COMMENT_MARKS)
    return adjacent and is_unit_row(row) and is_unit_row(row[:1]) and filled(row) == filled(below)


def _is_under_units(rows: list[Row], index: int) -> bool:
    """Further facts about each column may stand between its unit and its values."""
    width = filled(rows[index + 1])
    for i in range(index, max(index - _MOST_UNDER_UNITS, 0), -1):
        if is_unit_row(rows[i]) and is_unit_row(rows[i][:1]) and set(map(filled, rows[i - 1 : index + 1])) == {width}:
            return width > 1
    return False


def _merged_names(row: Row, below: Row) -> bool:
    """Whether each name stands over as many channels, as merged cells leave it."""
    places = [column for column, cell in enumerate(row) if cell != ""]
    places = places[1:] if places[:1] == [0] and below.count(below[0]) == 1 else places  # over the times of all
    span = places[1] - places[0] if len(places) > 1 else 0
    if not 1 < span <= headings.MOST_CHANNELS or places != list(range(places[0], places[-1] + 1, span)):
        return False
    return len({tuple(below[place : place + 1]) for place in places}) == 1 and filled(below[places[0] :][:span]) > 1


def _is_numbered_header(row: Row, sample: list[Row], *, alone: bool) -> bool:
    """Whether a row that passes for data is a header of times or of numbered curves."""
    corner = text_of(row[0])
    values = np.array([rough_value(cell) for cell in row[1:] if is_value(cell)])
    if len(values) < 2 or not (alone or headings.is_id(corner)):
        return False
    if headings.is_id(corner) or (not corner and all(other[0] != "" for other in sample)):
        return True
    values = np.split(values, np.flatnonzero(values == values[0])[1:2])[0]  # times start again for a second signal
    if is_value(sample[-1][0]) or len(values) < _FEWEST_TIMES or not monotone(values):
        return False
    # Rising curves are monotone too; times stand out by even steps or by a label unlike the ids below.
    stems = {headings.tokens(text_of(other[0])) for other in sample}
    unlike_ids = len(stems) == 1 and headings.tokens(corner) not in stems
    return evenly_spaced(values) or headings.is_time(split_unit(corner)) or unlike_ids


def listed_names(rows: list[Row], width: int) -> Row:
    """From lines such as `Sig1  Time (min)`, one for each column."""
    lists: dict[str, dict[int, Cell]] = {}
    for row in rows:
        match = _LISTED.fullmatch(" ".join(texts_of(row))) if filled(row) <= width + 3 else None
        if match and is_words(match[3]):
            lists.setdefault(match[1], {})[int(match[2])] = match[3].strip(":= ")
    numberings = list(range(width)), list(range(1, width + 1))
    return next((list(names.values()) for names in lists.values() if list(names) in numberings and width > 1), [])
