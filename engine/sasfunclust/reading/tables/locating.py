"""Find the table in a sheet: runs of rows with numbers, which lines of words set apart."""

from bisect import bisect_left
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
from sasfunclust.reading.accounting import FEWEST_POINTS, could_be_curves
from sasfunclust.reading.tables.cells import Row, filled, is_value, is_words, mistyped, numberish, rough_value, texts_of
from sasfunclust.reading.tables.fields import read_fields
from sasfunclust.reading.tables.header_rows import COMMENT_MARKS, as_wide_as, extent, is_unit_row
from sasfunclust.reading.tables.sheet import Sheet, Stretch
from sasfunclust.reading.tables.stretches import kind_of, stretches_of, titles_of

_COLUMNS_JUDGED = 24
_FEWEST_ROWS = 3  # fewer are numbers among the titles
_TABLES_RESUMED = 4  # so many tables back, one may still go on
_HEADER_ROWS_JUDGED = 4
_ROWS_COMPARED = 100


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
    # Among lone numbers, only a title like that of the first block can be told from a mistake.
    opening = set(map(kind_of, blocks[0].above))
    titled = len(blocks) > 1 and all(opening.intersection(map(kind_of, block.above)) for block in blocks[1:])
    if len(numeric) == 1 and not (options.table or titled):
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
    others = [i for table in tables if table is not chosen for block in table for i in block.rows]
    end = min((i for i in others if i > chosen[-1].rows[-1]), default=len(sheet.rows))
    sheet = replace(sheet, stretches=sheet.stretches or _stretches(sheet, chosen, end))
    if others:
        title = titles_of([_notes_above(table[0], tables[0][0]) for table in tables])[number - 1]
        sheet.messages = [*sheet.messages, Guess.TABLE(number=number, count=len(tables), title=title)]
    return sheet, [i for block in chosen for i in block.rows], others


def marked_rows(sheet: Sheet, options: ReadOptions) -> list[int]:
    """From the marked first row on. In another file the mark may stand on the header, and totals may follow."""
    body = list(range(bisect_left(sheet.lines, options.first_row or 0), len(sheet.rows)))
    if not (numeric := _numeric_columns(sheet.rows[body[0] :])):
        return body

    def is_data(index: int) -> bool:
        return not _interrupts(sheet.rows[index], numeric) and _surely_data(sheet.rows[index], numeric, False)

    body = list(dropwhile(lambda index: not is_data(index), body)) or body
    while len(body) > 1 and options.footer_rows is None and not is_data(body[-1]):
        body.pop()
    return body


def cuts_data(uncut: Sheet, first: int, last: int) -> bool:
    """Whether a row next to these first and last ones is like them."""

    def shape(index: int) -> list[bool]:
        return list(map(is_value, uncut.rows[index][: extent(uncut.rows[index])]))

    above = first > 0 and shape(first - 1) == shape(first) and is_value(uncut.rows[first][0])
    return above or (last + 1 < len(uncut.rows) and shape(last + 1) == shape(last))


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
    numeric = sorted(column for column, votes in balance.items() if votes > max(balance.values()) / 10)
    while len(numeric) > 1 and _holds_names(rows, numeric):
        del numeric[0]
    return numeric


def _holds_names(rows: list[Row], numeric: list[int]) -> bool:
    """Whether the first of these columns has names as well, as where programs are called 1, 2 and Test.

    Such rows must not pass for a header or for totals. They stand below a header, are otherwise just like data, and
    have an id or come several in a row.
    """
    first, *others = numeric
    worded = [i for i, row in enumerate(rows) if len(row) > numeric[-1] and is_words(row[first])]
    data = (row for row in rows[len(rows) // 2 :] + rows if len(row) > numeric[-1] and is_value(row[first]))
    usual = next((row for row in data if all(is_value(row[column]) for column in others)), None)
    if len(worded) < 2 or usual is None:
        return False
    ids = [column for column, cell in enumerate(usual[:_COLUMNS_JUDGED]) if is_words(cell)]
    header = next((rows[i] for i in worded if as_wide_as(rows[i], filled(usual))), None)
    for i in worded:
        row = rows[i]
        if header and row[first] != header[first] and all(is_value(row[column]) for column in others):
            named = bool(ids) and is_words(row[ids[0]]) and rows.index(header) < i
            repeated = [own[first : first + 1] for own in rows[i : i + _FEWEST_ROWS]] == [[row[first]]] * _FEWEST_ROWS
            aside = str(row[0]).startswith(COMMENT_MARKS) or any(map(headings.is_summary, texts_of(row[: first + 1])))
            if (named or repeated) and not aside:
                return True
    return False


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
        # Settings without names: no header calls for the further cells, and no later row has them.
        later = rows[index + 1 : min(index + _ROWS_COMPARED, run[-1] + 1)]
        headed = index > 0 and 2 * sum(map(is_value, rows[index - 1])) < filled(rows[index - 1])
        settings = not headed and len(later) >= FEWEST_POINTS and extent(rows[index]) > max(map(len, later))
        row = rows[index]
        subheadings = row[0] == "" and filled(row) > 1 and all(is_words(cell) for cell in row if cell != "")
        return settings or subheadings or not (wide and _surely_data(rows[index], numeric, unlabelled))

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
    named = zip(likely, firsts, titles_of([_notes_above(first, firsts[0]) for first in firsts]), strict=True)
    described = [
        f"{n} from line {sheet.lines[first.rows[0]]} ({title[:40]})".removesuffix(" ()") for n, first, title in named
    ]
    question = f"{sheet.name} holds several tables: {listed(described, 8)}. Which has the curves?"
    raise Ambiguity(question, "table", list(map(str, likely)))


def _notes_above(block: _Block, first: _Block) -> list[Row]:
    """Without the header."""
    heading = [*first.names, *(row for row in block.header if is_unit_row(row) or filled(row) > 2)]
    return [row for row in block.above if row not in heading]


def _stretches(sheet: Sheet, table: list[_Block], end: int) -> dict[int, Stretch]:
    """What follows the table reaches to the row `end`."""
    if len(table) == 1:
        return {}
    aboves = [_notes_above(block, table[0]) for block in table]
    found = stretches_of(aboves, sheet.rows[table[-1].rows[-1] + 1 : end])
    return {sheet.lines[block.rows[0]]: stretch for block, stretch in zip(table, found, strict=True)}
