"""Find the table in a sheet: runs of rows with numbers, which lines of words set apart."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import dropwhile, groupby

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.padding import pad_rows
from sasfunclust.curves.read_options import Ambiguity, ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.phrases import listed
from sasfunclust.reading import headings
from sasfunclust.reading.accounting import could_be_curves
from sasfunclust.reading.tables.cells import Row, filled, is_value, is_words, mistyped, numberish, rough_value, texts_of
from sasfunclust.reading.tables.fields import read_fields
from sasfunclust.reading.tables.header_rows import COMMENT_MARKS, as_wide_as, extent, is_unit_row
from sasfunclust.reading.tables.sheet import Sheet, Stretch

_COLUMNS_JUDGED = 24
_FEWEST_ROWS = 3  # fewer are numbers among the titles
_TABLES_RESUMED = 4  # so many tables back, one may still go on
_HEADER_ROWS_JUDGED = 4
# Settings beside a table are looked for in so many rows. There are at least so many, in this share of their rows.
_SIDE_ROWS = 100
_FEWEST_SETTINGS = 3
_SETTINGS_SHARE = 0.4


@dataclass
class _Block:
    """A run of data rows, and the lines between it and the run before."""

    above: list[Row]
    rows: list[int]
    header: list[Row] = field(default_factory=list)  # those of `above` that could head it

    @property
    def names(self) -> list[Row]:
        return [row for row in self.header if not is_unit_row(row)][-1:]


def locate(sheet: Sheet, options: ReadOptions) -> tuple[Sheet, list[int], list[int]]:
    """The sheet with what was learnt of it; the table's rows; and those of other tables."""
    numeric = _numeric_columns(sheet.rows)
    blocks = _blocks(sheet.rows, numeric) if numeric else []
    if not blocks:
        advice = "holds no numbers. If it should, check the separator and the decimal mark."
        raise InputError(f"{sheet.name} {'has a header but no data below it.' if len(sheet.rows) == 1 else advice}")
    if len(numeric) == 1 and not options.table:  # a word among lone numbers cannot be told from a mistake
        longest = [block for block in blocks if len(block.rows) >= _FEWEST_ROWS] or blocks[-1:]
        body = list(range(longest[0].rows[0], blocks[-1].rows[-1] + 1))
        named = [i for i in body if is_words(sheet.rows[i][0])]
        settings = 1 < len(named) < len(body) / 2 and named == body[: len(named)]  # over a blank column
        return sheet, body[len(named) :] if settings else body, []
    tables = _tables(sheet.rows, blocks, numeric)
    if (options.table or 1) > len(tables):
        choices = [str(number + 1) for number in range(len(tables))]
        raise Ambiguity(f"{sheet.name} has no table {options.table}. Which is meant?", "table", choices)
    number = options.table or _choose(sheet, tables)
    chosen = tables[number - 1]
    messages = [Guess.TABLE(number=number, count=len(tables))] if len(tables) > 1 else []
    sheet = replace(sheet, stretches=sheet.stretches or _stretches(sheet, chosen), messages=sheet.messages + messages)
    others = [i for table in tables if table is not chosen for block in table for i in block.rows]
    return sheet, [i for block in chosen for i in block.rows], others


def numbers_in(rows: list[Row]) -> Floats:
    """Roughly, before the decimal mark is known."""
    return pad_rows([np.array(list(map(rough_value, row))) for row in rows])


def _numeric_columns(rows: list[Row]) -> list[int]:
    """Those with more numbers than words. A row counts as often as it has numbers, so titles count little."""
    balance: Counter[int] = Counter()
    for row in rows[:: len(rows) // 60 + 1]:
        weight = sum(map(numberish, row[:200])) ** 2
        for column, cell in enumerate(row[:_COLUMNS_JUDGED]):
            balance[column] += weight * (numberish(cell) - is_words(cell))
    return sorted(column for column, votes in balance.items() if votes > max(balance.values()) / 10)


def _interrupts(row: Row, numeric: list[int]) -> bool:
    """Words where numbers belong. One bad cell among numbers is a mistake, which is reported later."""
    if len(row) > numeric[0] and numberish(row[numeric[0]]):
        return numeric[0] > 0 and str(row[0]).startswith(COMMENT_MARKS) and filled(row) < len(numeric)
    cells = [row[c] for c in numeric if c < len(row)]
    if not any(map(numberish, cells)):
        return any(map(is_words, cells)) or (numeric[0] > 0 and len(row) == 1 and is_words(row[0]))
    named = is_words(cells[0]) and not mistyped(cells[0])
    return named and (sum(map(numberish, cells)) < max(len(numeric) - 1, 2) or str(cells[0]).startswith(COMMENT_MARKS))


def _surely_data(row: Row, numeric: list[int], unlabelled: bool) -> bool:
    """A closer look, for the ends of a run, where a header, a title or a total may pass for data."""
    if unlabelled and filled(row) == 1 and is_words(row[0]):
        return False
    cells = [row[c] for c in numeric if c < len(row) and (numberish(row[c]) or is_words(row[c]))]
    valid = [is_value(cell) or mistyped(cell) for cell in cells]
    opens_well = len(row) <= numeric[0] or not is_words(row[numeric[0]]) or mistyped(row[numeric[0]])
    return opens_well and 2 * sum(valid) >= len(valid) and not headings.is_summary(texts_of(row)[0])


def _blocks(rows: list[Row], numeric: list[int]) -> list[_Block]:
    blocks: list[_Block] = []
    for interrupting, run in groupby(range(len(rows)), lambda index: _interrupts(rows[index], numeric)):
        if not interrupting and (own := _trimmed(rows, list(run), numeric)):
            first = rows[own[0]]
            above = rows[blocks[-1].rows[-1] + 1 if blocks else 0 : own[0]]
            wide = [row for row in above[-_HEADER_ROWS_JUDGED:] if filled(row) > 1 and as_wide_as(row, filled(first))]
            worded = [row for row in wide if 2 * sum(map(is_value, row)) < filled(row)]
            blocks.append(_Block(above, own, [row for row in worded if extent(row) >= extent(first) - 1]))
    return blocks


def _trimmed(rows: list[Row], run: list[int], numeric: list[int]) -> list[int]:
    """Without the rows at its ends that only pass for data. Under a header, a row may be narrow."""
    unlabelled = rows[run[len(run) // 2]][0] == ""
    while run and not _surely_data(rows[run[-1]], numeric, unlabelled):
        run.pop()
    width = np.median([filled(rows[index]) for index in run[:: len(run) // 20 + 1]] or [0])

    def is_title(index: int) -> bool:
        wide = any(as_wide_as(row, int(width)) for row in rows[max(index - 1, 0) : index + 1])
        return not (wide and _surely_data(rows[index], numeric, unlabelled))

    return list(dropwhile(is_title, run))


def _tables(rows: list[Row], blocks: list[_Block], numeric: list[int]) -> list[list[_Block]]:
    tables: list[list[_Block]] = []
    for block in blocks:
        # Under its own header, a table may go on after another.
        resumed = [table for table in tables[-_TABLES_RESUMED:] if _same_columns(rows, table[0], block)]
        if resumed or (tables and _runs_on(rows, tables[-1], block, numeric)):
            (resumed or tables)[-1].append(block)
        else:
            tables.append([block])
    main = max(tables, key=lambda table: sum(filled(rows[i]) for block in table for i in block.rows))

    def is_table(table: list[_Block]) -> bool:
        own = [rows[i] for block in table for i in block.rows]
        settings = rows[main[-1].rows[-1]][0] == "" and all(is_words(row[0]) for row in own)  # over a blank column
        return table is main or (len(own) >= _FEWEST_ROWS and not settings)

    return list(filter(is_table, tables))


def _other_units(first: _Block, block: _Block) -> bool:
    """Whether both state their units, in a row or in fields, and these differ."""

    def units(block: _Block) -> dict[str, object]:
        stated = {k: v for k, v in read_fields(block.above).items() if {"unit", "units"} & set(headings.tokens(k))}
        return {**stated, **{f"row {place}": row for place, row in enumerate(filter(is_unit_row, block.header))}}

    theirs = units(first)
    return any(theirs.get(key, own) != own for key, own in units(block).items())


def _same_columns(rows: list[Row], first: _Block, block: _Block) -> bool:
    top = [*first.above[-_HEADER_ROWS_JUDGED:], rows[first.rows[0]]]
    return any(names in top for names in block.names) and not _other_units(first, block)


def _runs_on(rows: list[Row], table: list[_Block], block: _Block, numeric: list[int]) -> bool:
    """A block without names of its own belongs to the table above, if it has that table's shape."""
    # Over two columns, a title such as `Step, hold` is as wide as a header. A header begins like the first one.
    corners = [names[0] for names in table[0].names]
    renamed = any(len(numeric) > 2 or row[0] in corners for row in block.header)
    if renamed or _other_units(table[0], block):
        return False
    remarks = not block.header and all(str(row[0]).startswith(COMMENT_MARKS) for row in block.above)
    edges = [rows[i] for i in (table[0].rows[0], table[-1].rows[-1], block.rows[0])]
    start, end, resumed = (rough_value("".join(map(str, row[numeric[0] :][:1]))) for row in edges)
    in_time = start < end <= resumed <= end + (end - start)
    untitled = not block.header and min(len(block.rows), len(table[0].rows)) >= _FEWEST_ROWS
    return remarks or (extent(edges[2]) in map(extent, edges[:2]) and (in_time or untitled))


def _choose(sheet: Sheet, tables: list[list[_Block]]) -> int:
    """The number of the only table that could hold curves."""
    if len(tables) == 1:
        return 1
    numbers = [numbers_in([sheet.rows[i] for block in table for i in block.rows]) for table in tables]
    sizes = [int(np.isfinite(own).sum()) for own in numbers]
    likely = [n for n, own in enumerate(numbers, 1) if sizes[n - 1] == max(sizes) or could_be_curves(own, max(sizes))]
    if len(likely) == 1:
        return likely[0]
    firsts = [tables[number - 1][0] for number in likely]
    named = zip(likely, firsts, _titles(firsts), strict=True)
    described = [
        f"{n} from line {sheet.lines[first.rows[0]]} ({title[:40]})".removesuffix(" ()") for n, first, title in named
    ]
    question = f"{sheet.name} holds several tables: {listed(described, 8)}. Which has the curves?"
    raise Ambiguity(question, "table", list(map(str, likely)))


def _heads(row: Row, block: _Block, first: _Block) -> bool:
    return (row in block.header and is_unit_row(row)) or row in first.names or (row in block.names and filled(row) > 2)


def _titles(blocks: list[_Block]) -> list[str]:
    """For each block, a line above it that the others do not have: its name, its section, or else the nearest."""
    texts = [[" ".join(texts_of(row)) for row in block.above if not _heads(row, block, blocks[0])] for block in blocks]
    counts = Counter(text for own in texts for text in set(own))
    titles = []
    for own in texts:
        unique = [text for text in reversed(own) if counts[text] == 1]
        names = [match[1] for text in unique if (match := re.fullmatch(r"(?i)(?:name|id)[:=]? +(.+)", text))]
        sections = [text for text in unique if text.startswith("[")]
        titles.append(next(iter(names + sections + unique), "").strip("#/%*[]- "))
    return titles


def _stretches(sheet: Sheet, table: list[_Block]) -> dict[int, Stretch]:
    stretches = {}
    for block, title in zip(table, _titles(table), strict=True) if len(table) > 1 else ():
        above = [row for row in block.above if not _heads(row, block, table[0])]
        stretches[sheet.lines[block.rows[0]]] = Stretch(title, read_fields(above))
    return stretches


def without_side_settings(sheet: Sheet, options: ReadOptions) -> Sheet:
    """Oscilloscopes write their settings in the first columns, beside the top of the curve."""
    rows = sheet.rows
    lower = rows[2 * len(rows) // 3 :][:: len(rows) // 90 + 1]
    used = [c for c in range(min(max(map(len, lower)), 200)) if any(c < len(row) and row[c] != "" for row in lower)]
    left = (slice(used[0]), slice(used[0], None)) if used else (slice(0), slice(None))
    right = (slice(used[-1] + 1, None), slice(used[-1] + 1)) if used else left
    for side, table in (left, right):
        beside = [row[side] for row in rows[:_SIDE_ROWS] if any(map(numberish, row[table][:4]))]
        places = [i for i, cells in enumerate(beside) if filled(cells) in (2, 3) and is_words(texts_of(cells)[0])]
        unmarked = not options.roles or set(options.roles[side]) == {"ignored"}
        if unmarked and len(places) >= max(_FEWEST_SETTINGS, _SETTINGS_SHARE * (np.ptp(places or [0]) + 1)):
            cut = replace(sheet, rows=[row[table] for row in rows], first_column=table.start or 0)
            cut.fields = sheet.fields | read_fields([row[side] for row in rows[:_SIDE_ROWS]])
            cut.messages = [*sheet.messages, Guess.SIDE_SETTINGS()]
            return cut.trimmed()
    return sheet
