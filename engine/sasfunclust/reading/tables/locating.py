"""Cut the table out of a sheet: from settings beside it, markers and titles within it, and other tables around it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.padding import pad_rows
from sasfunclust.curves.read_options import Ambiguity, ReadOptions
from sasfunclust.messages.reading import Guess
from sasfunclust.phrases import listed
from sasfunclust.reading import headings
from sasfunclust.reading.accounting import could_be_curves
from sasfunclust.reading.tables.cells import (
    INFINITE,
    LEADING_NUMBER,
    MISSING,
    Cell,
    Row,
    numberish,
    text_of,
    texts_of,
)
from sasfunclust.reading.tables.fields import read_fields
from sasfunclust.reading.tables.sheet import Sheet, Stretch
from sasfunclust.reading.tables.structure import COMMENT_MARKS, as_wide_as, filled, is_unit_row, mistyped

_COLUMNS_JUDGED = 24
_FEWEST_ROWS = 3
_TABLES_RESUMED = 4  # so many tables back, one may still go on
_PLAIN = str.maketrans(",\u2212", ".-")
_LISTED = re.compile(r"\W*([^\W\d]+)\W?(\d+)\W*?[\s:=]+(\S.*)")
MOST_MARKERS = 3  # lines such as `[DATA]` between a header and its table
_HEADER_ROWS_JUDGED = 4
# Settings beside a table are looked for in so many rows. There are at least so many, in this share of their rows.
_SIDE_ROWS = 100
_FEWEST_SETTINGS = 3
_SETTINGS_SHARE = 0.4


@dataclass
class _Block:
    """A run of data rows, and the other lines between it and the run before."""

    above: list[int] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)


def cut_out_table(sheet: Sheet, options: ReadOptions) -> Sheet:
    sheet = _without_side_settings(sheet, options)
    numeric = _numeric_columns(sheet.rows)
    blocks = _blocks(sheet.rows, numeric) if len(numeric) > 1 else []
    tables = _tables(sheet.rows, blocks, numeric)
    if options.table and options.table > max(len(tables), 1):
        choices = [str(number) for number in range(1, len(tables) + 1)] or ["1"]
        raise Ambiguity(f"{sheet.name} has no table {options.table}. Which is meant?", "table", choices)
    if not tables:
        return sheet
    chosen = tables[(options.table or _choose(sheet, tables)) - 1]
    first = chosen[0].rows[0]
    before = [block.rows[-1] for table in tables for block in table if block.rows[-1] < first]
    top = list(range(max(before, default=-1) + 1, first))
    cut = sheet.keeping(top + [i for block in chosen for i in block.rows])
    cut = replace(cut, stretches=sheet.stretches or _stretches(sheet, chosen), body_line=sheet.lines[first])
    if len(tables) > 1:
        cut.messages = [*sheet.messages, Guess.TABLE(number=tables.index(chosen) + 1, count=len(tables))]
    return cut if options.header_rows is not None else _with_clean_header(cut, len(top))


def numbers_in(rows: Sequence[Row]) -> Floats:
    """Roughly, before the decimal mark is known."""
    return pad_rows([np.array([_value(row, column) for column in range(len(row))]) for row in rows])


def _numeric_columns(rows: list[Row]) -> list[int]:
    """Those of the kind of row that holds most of the numbers."""
    kinds: Counter[tuple[int, ...]] = Counter()
    for row in rows[:: len(rows) // 60 + 1]:
        columns = tuple(c for c, cell in enumerate(row[:_COLUMNS_JUDGED]) if numberish(cell))
        kinds[columns] += len(columns)
    return list(kinds.most_common(1)[0][0])


def _is_words(cell: Cell) -> bool:
    text = text_of(cell).casefold()
    return not numberish(cell) and text.lstrip("+-") not in INFINITE and text not in MISSING


def _interrupts(row: Row, numeric: list[int]) -> bool:
    """Words where numbers belong. One bad cell among numbers is a mistake, which is reported later."""
    lead = numeric[0]
    if len(row) > lead and numberish(row[lead]):
        return False
    cells = [row[c] for c in numeric if c < len(row)]
    if not any(map(numberish, cells)):
        return any(_is_words(cell) for cell in cells) or (lead > 0 and len(row) == 1 and _is_words(row[0]))
    named = _is_words(cells[0]) and not mistyped(cells[0])
    return named and sum(map(numberish, cells)) < max(len(numeric) - 1, 2)


def _blocks(rows: list[Row], numeric: list[int]) -> list[_Block]:
    blocks = [_Block()]
    for index, row in enumerate(rows):
        if not _interrupts(row, numeric):
            blocks[-1].rows.append(index)
        elif blocks[-1].rows:
            blocks.append(_Block([index]))
        else:
            blocks[-1].above.append(index)
    return [block for block in blocks if block.rows]


def _extent(row: Row) -> int:
    return next((c + 1 for c in range(len(row) - 1, -1, -1) if row[c] != ""), 0)


def _header(rows: list[Row], block: _Block) -> list[Row]:
    first = rows[block.rows[0]]
    above = [rows[i] for i in block.above[-_HEADER_ROWS_JUDGED:]]
    wide = [row for row in above if as_wide_as(row, filled(first)) and _extent(row) >= _extent(first) - 1]
    return [row for row in wide if 2 * sum(map(numberish, row)) < filled(row)]


def _tables(rows: list[Row], blocks: list[_Block], numeric: list[int]) -> list[list[_Block]]:
    tables: list[list[_Block]] = []
    for block in blocks:
        # Under its own header, a table may go on after another.
        resumed = [table for table in tables[-_TABLES_RESUMED:] if _same_columns(rows, table[0], block)]
        if resumed:
            resumed[-1].append(block)
        elif tables and _runs_on(rows, tables[-1], block, numeric):
            tables[-1].append(block)
        else:
            tables.append([block])
    sizes = [sum(len(block.rows) for block in table) for table in tables]
    return [table for table, size in zip(tables, sizes, strict=True) if size >= _FEWEST_ROWS]  # else among the titles


def _names(rows: list[Row], block: _Block) -> list[Row]:
    return [row for row in _header(rows, block) if not is_unit_row(row)]


def _other_units(rows: list[Row], first: _Block, block: _Block) -> bool:
    """Whether both state their units, in a row or in fields, and these differ."""

    def units(block: _Block) -> dict[str, object]:
        fields = read_fields([rows[i] for i in block.above])
        stated: dict[str, object] = {k: v for k, v in fields.items() if {"unit", "units"} & set(headings.tokens(k))}
        return stated | dict(zip(["row"], filter(is_unit_row, _header(rows, block)), strict=False))

    theirs = units(first)
    return any(theirs.get(key, own) != own for key, own in units(block).items())


def _same_columns(rows: list[Row], first: _Block, block: _Block) -> bool:
    top = [rows[i] for i in first.above[-_HEADER_ROWS_JUDGED:] + first.rows[:1]]
    names = _names(rows, block)
    return bool(names) and names[-1] in top and not _other_units(rows, first, block)


def _runs_on(rows: list[Row], table: list[_Block], block: _Block, numeric: list[int]) -> bool:
    """A block without names of its own belongs to the table above, if it has that table's shape."""
    header = _header(rows, block)
    corners = [row[0] for row in _names(rows, table[0])]
    # Over two columns, a title such as `Step, hold` is as wide as a header. A header begins like the first one.
    renamed = any(len(numeric) > 2 or row[0] in corners for row in header)
    if renamed or _other_units(rows, table[0], block):
        return False
    remarks = not header and all(text_of(rows[i][0]).startswith(COMMENT_MARKS) for i in block.above)
    edges = [rows[i] for i in (table[0].rows[0], table[-1].rows[-1], block.rows[0])]
    as_wide = _extent(edges[2]) in map(_extent, edges[:2])
    start, end, resumed = (_value(row, numeric[0]) for row in edges)
    in_time = start <= end <= resumed <= end + (end - start)
    untitled = not header and len(block.rows) >= _FEWEST_ROWS
    return remarks or (as_wide and (in_time or untitled))


def _value(row: Row, column: int) -> float:
    match = LEADING_NUMBER.match(text_of(row[column])) if column < len(row) else None
    return float(re.sub(r",(?=.*,)", "", match[0].replace(".", ",")).translate(_PLAIN)) if match else np.nan


def _choose(sheet: Sheet, tables: list[list[_Block]]) -> int:
    """The number of the only table that could hold curves."""
    if len(tables) == 1:
        return 1
    numbers = [numbers_in([sheet.rows[i] for block in table for i in block.rows]) for table in tables]
    sizes = [int(np.isfinite(own).sum()) for own in numbers]
    likely = [n for n, own in enumerate(numbers, 1) if sizes[n - 1] == max(sizes) or could_be_curves(own, max(sizes))]
    if len(likely) == 1:
        return likely[0]
    titles = _titles(sheet, [tables[number - 1][0] for number in likely])
    described = [
        f"{number} from line {sheet.lines[tables[number - 1][0].rows[0]]}" + (f" ({title[:40]})" if title else "")
        for number, title in zip(likely, titles, strict=True)
    ]
    question = f"{sheet.name} holds several tables: {listed(described, 8)}. Which has the curves?"
    raise Ambiguity(question, "table", list(map(str, likely)))


def _titles(sheet: Sheet, blocks: list[_Block]) -> list[str]:
    """For each block, the nearest line above it that the others do not have; one that is no field, if there is one."""
    texts = [[" ".join(texts_of(sheet.rows[i])) for i in block.above] for block in blocks]
    counts = Counter(text for own in texts for text in set(own))
    header = {" ".join(texts_of(row)) for row in _names(sheet.rows, blocks[0])[-1:]}
    titles = []
    for own in texts:
        unique = [text for text in reversed(own) if counts[text] == 1 and text not in header]
        sections = [text for text in unique if text.startswith("[")]
        titles.append(next(iter(sections + unique), "").strip("#/%*[]- "))
    return titles


def _stretches(sheet: Sheet, table: list[_Block]) -> dict[int, Stretch]:
    if len(table) == 1:
        return {}
    stretches = {}
    for block, title in zip(table, _titles(sheet, table), strict=True):
        header = _names(sheet.rows, block)[-1:]
        above = [sheet.rows[i] for i in block.above if sheet.rows[i] not in header and not is_unit_row(sheet.rows[i])]
        stretches[sheet.lines[block.rows[0]]] = Stretch(title, read_fields(above))
    return stretches


def _with_clean_header(sheet: Sheet, start: int) -> Sheet:
    """Drop markers under the header, take fields out of it, or make it from names that are listed above."""
    rows = list(sheet.rows)
    lines = list(sheet.lines)
    fields = dict(sheet.fields)
    width = max(map(_extent, rows[start : start + 20]))
    stop = start
    while stop and start - stop < MOST_MARKERS and filled(rows[stop - 1]) == 1:
        stop -= 1
    above = rows[stop - 1] if stop else []
    headless = filled(above) < width or _LISTED.fullmatch(" ".join(map(text_of, above)))
    if headless and (names := _listed_names(rows[:start], width)):
        fields = {key: text for key, text in read_fields(rows[:start]).items() if text not in names} | fields
        return replace(sheet, rows=[names, *rows[start:]], lines=lines[start - 1 :], fields=fields, names_line=1)
    headed = as_wide_as(above, width) and not any(map(numberish, above))
    if stop < start and headed and (width > 2 or _is_marker(rows[start - 1])):
        del rows[stop:start], lines[stop:start]
        start = stop
    if start > 1 and _extent(rows[start - 1]) == _extent(rows[start - 2]) > width:
        pairs = [pair for pair in zip(rows[start - 2][width:], rows[start - 1][width:], strict=False) if pair[0] != ""]
        if all(_is_words(key) and numberish(value) for key, value in pairs):
            fields |= {text_of(key): text_of(value) for key, value in pairs}
            rows[start - 2 : start] = [row[:width] for row in rows[start - 2 : start]]
    return replace(sheet, rows=rows, lines=lines, fields=fields)


def _is_marker(row: Row) -> bool:
    text = texts_of(row)[0]
    return not text[0].isalnum() or bool(re.search("data|values|start|begin", text, re.IGNORECASE))


def _listed_names(rows: list[Row], width: int) -> Row:
    """From lines such as `Sig1  Time (min)`, one for each column."""
    lists: dict[str, dict[int, Cell]] = {}
    for row in rows:
        match = _LISTED.fullmatch(" ".join(texts_of(row))) if filled(row) <= width + 3 else None
        if match and _is_words(match[3]):
            lists.setdefault(match[1], {})[int(match[2])] = match[3].strip(":= ")
    for names in lists.values():
        if list(names) in (list(range(width)), list(range(1, width + 1))):
            return list(names.values())
    return []


def _without_side_settings(sheet: Sheet, options: ReadOptions) -> Sheet:
    """Oscilloscopes write their settings in the first columns, beside the top of the curve."""
    rows = sheet.rows
    lower = rows[2 * len(rows) // 3 :][:: len(rows) // 90 + 1]
    used = [c for c in range(min(max(map(len, lower)), 200)) if any(c < len(row) and row[c] != "" for row in lower)]
    if not used:
        return sheet
    left = (slice(used[0]), slice(used[0], None))
    right = (slice(used[-1] + 1, None), slice(used[-1] + 1))
    for side, table in (left, right):
        beside = [row[side] for row in rows[:_SIDE_ROWS] if any(map(numberish, row[table][:4]))]
        places = [i for i, cells in enumerate(beside) if _is_setting(cells)]
        if not set(options.roles[side]) <= {"ignored"} or (options.roles and not options.roles[side]):
            continue
        if len(places) >= _FEWEST_SETTINGS and len(places) >= _SETTINGS_SHARE * (places[-1] - places[0] + 1):
            cut = replace(sheet, rows=[row[table] for row in rows], first_column=table.start or 0)
            cut.fields = sheet.fields | read_fields([row[side] for row in rows[:_SIDE_ROWS]])
            cut.messages = [*sheet.messages, Guess.SIDE_SETTINGS()]
            return cut.trimmed()
    return sheet


def _is_setting(cells: Row) -> bool:
    return filled(cells) in (2, 3) and _is_words(next(cell for cell in cells if cell != ""))
