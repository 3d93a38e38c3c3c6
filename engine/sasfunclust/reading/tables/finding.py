"""Cut the table out of a sheet: from settings beside it, markers and titles within it, and other tables around it."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

from sasfunclust.curves.read_options import Ambiguity, ReadOptions
from sasfunclust.phrases import counted
from sasfunclust.reading import headings
from sasfunclust.reading.tables.cells import MISSING, Cell, Row, text_of
from sasfunclust.reading.tables.fields import read_fields
from sasfunclust.reading.tables.sheet import Sheet
from sasfunclust.reading.tables.structure import COMMENT_MARKS, filled, is_unit_row, mistyped

_LEADING = re.compile(r"[+\-\u2212]?[.,]?\d+([.,]\d+)?([eE][+-]?\d+)?").match
_COLUMNS_JUDGED = 24
_FEWEST_ROWS = 3
# A table with fewer numbers than this share of the largest is a summary.
_MINOR = 0.3
_LISTED = re.compile(r"\W*([^\W\d]+)\W?(\d+)\W*?[\s:=]+(\S.*)")


def numberish(cell: Cell) -> bool:
    """A quick look at how a cell begins. Which are truly numbers is settled later, for the table alone."""
    return not isinstance(cell, str) or cell[:1].isdigit() or _LEADING(cell) is not None


@dataclass
class _Block:
    """A run of data rows, and the other lines between it and the run before."""

    above: list[int] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)


def cut_out_table(sheet: Sheet, options: ReadOptions) -> Sheet:
    sheet = sheet if options.roles else _without_side_settings(sheet)
    numeric = _numeric_columns(sheet.rows)
    blocks = _blocks(sheet.rows, numeric) if len(numeric) > 1 else []
    tables = _tables(sheet.rows, blocks, numeric)
    if options.table and options.table > max(len(tables), 1):
        choices = [str(number) for number in range(1, len(tables) + 1)] or ["1"]
        raise Ambiguity(f"{sheet.name} has no table {options.table}. Which is meant?", "table", choices)
    if not tables:
        return sheet
    chosen = _choose(sheet, tables, options)
    guesses = list(sheet.guesses)
    first = chosen[0].rows[0]
    last = chosen[-1].rows[-1]
    before = [table[-1].rows[-1] for table in tables if table[-1].rows[-1] < first]
    top = list(range(max(before, default=-1) + 1, first))
    body = [i for block in chosen for i in block.rows]
    if len(tables) > 1:
        guesses.append(f"table {tables.index(chosen) + 1} of {len(tables)} (see --table)")
    elif left_out := sorted(set(range(first, len(sheet.rows))) - set(body)):
        guesses.append(
            f"{counted(len(left_out), 'line')} of comments or totals skipped, first line {sheet.lines[left_out[0]]}"
        )
    titles = _titles(sheet, chosen)
    fields = (
        read_fields([sheet.rows[i] for i in range(last + 1, len(sheet.rows))])
        if len(tables) == len(chosen) == 1
        else {}
    )
    fields = {name: text for name, text in fields.items() if not headings.is_summary(name)}
    cut = replace(sheet.keeping(top + body), guesses=guesses, titles=titles, fields=sheet.fields | fields)
    return cut if options.header_rows is not None else _with_clean_header(cut, len(top))


def _numeric_columns(rows: list[Row]) -> list[int]:
    """Those of the kind of row that holds most of the numbers."""
    kinds: Counter[tuple[int, ...]] = Counter()
    for row in rows[:: len(rows) // 60 + 1]:
        columns = tuple(c for c, cell in enumerate(row[:_COLUMNS_JUDGED]) if numberish(cell))
        kinds[columns] += len(columns)
    return list(kinds.most_common(1)[0][0])


def _is_words(cell: Cell) -> bool:
    return (
        not numberish(cell)
        and text_of(cell).casefold().lstrip("+-") not in ("inf", "infinity")
        and text_of(cell).casefold() not in MISSING
    )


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
    width = filled(rows[block.rows[0]])
    wide = [
        row
        for i in block.above[-4:]
        if filled(row := rows[i]) >= max(width - 1, 2) and _extent(row) >= _extent(rows[block.rows[0]]) - 1
    ]
    return [row for row in wide if 2 * sum(map(numberish, row)) < filled(row)]


def _tables(rows: list[Row], blocks: list[_Block], numeric: list[int]) -> list[list[_Block]]:
    """Blocks under the same header, or whose first column runs on, are stages of one table."""
    tables: list[list[_Block]] = []
    for block in blocks:
        if tables:
            lead = tables[-1][0]
            own = _header(rows, block)
            ends = [_value(rows[i], numeric[0]) for i in (lead.rows[0], tables[-1][-1].rows[-1], block.rows[0])]
            repeated = any(row == rows[i] for i in lead.above + lead.rows[:1] for row in own if not is_unit_row(row))
            remarks = all(text_of(rows[i][0]).startswith(COMMENT_MARKS) for i in block.above) and not own
            as_wide = _extent(rows[block.rows[0]]) in {
                _extent(rows[i]) for i in (lead.rows[0], tables[-1][-1].rows[-1])
            }
            runs_on = ends[0] <= ends[1] <= ends[2] <= ends[1] + (ends[1] - ends[0]) and (not own or len(numeric) == 2)
            untitled = not own and len(block.rows) >= _FEWEST_ROWS
            if repeated or remarks or (as_wide and (runs_on or untitled)):
                tables[-1].append(block)
                continue
            if sum(len(part.rows) for part in tables[-1]) < _FEWEST_ROWS:
                tables.pop()  # numbers among the titles
        tables.append([block])
    return [table for table in tables if sum(len(block.rows) for block in table) >= _FEWEST_ROWS]


def _value(row: Row, column: int) -> float:
    match = _LEADING(text_of(row[column])) if column < len(row) else None
    return float(match[0].replace(",", ".").replace("\u2212", "-")) if match else float("nan")


def _choose(sheet: Sheet, tables: list[list[_Block]], options: ReadOptions) -> list[_Block]:
    if options.table:
        return tables[options.table - 1]
    sizes = [sum(len(block.rows) * filled(sheet.rows[block.rows[0]]) for block in table) for table in tables]
    major = [number for number, size in enumerate(sizes, start=1) if size > _MINOR * max(sizes)]
    if len(major) > 1:
        starts = ", ".join(str(sheet.lines[tables[number - 1][0].rows[0]]) for number in major[:8])
        question = f"{sheet.name} holds several tables, from lines {starts}. Which has the curves?"
        raise Ambiguity(question, "table", list(map(str, major)))
    return tables[major[0] - 1]


def _titles(sheet: Sheet, table: list[_Block]) -> dict[int, str]:
    """For each block, the nearest line above it that the others do not have."""
    if len(table) == 1:
        return {}
    texts = [[" ".join(text_of(cell) for cell in sheet.rows[i] if cell != "") for i in block.above] for block in table]
    counts = Counter(text for own in texts for text in set(own))
    header = {" ".join(text_of(cell) for cell in row if cell != "") for row in _header(sheet.rows, table[0])}
    return {
        sheet.lines[block.rows[0]]: next(
            (t.strip("#/%*[]- ") for t in reversed(own) if counts[t] == 1 and t not in header), ""
        )
        for block, own in zip(table, texts, strict=True)
    }


def _with_clean_header(sheet: Sheet, start: int) -> Sheet:
    """Drop markers under the header, take fields out of it, or make it from names that are listed above."""
    rows = list(sheet.rows)
    lines = list(sheet.lines)
    fields = dict(sheet.fields)
    width = max(map(_extent, rows[start : start + 20]))
    stop = start
    while stop and start - stop < 3 and filled(rows[stop - 1]) == 1:
        stop -= 1
    above = rows[stop - 1] if stop else []
    headless = filled(above) < width or _LISTED.fullmatch(" ".join(map(text_of, above)))
    if headless and (names := _listed_names(rows[:start], width)):
        fields = {key: text for key, text in read_fields(rows[:start]).items() if text not in names} | fields
        return replace(sheet, rows=[names, *rows[start:]], lines=lines[start - 1 :], fields=fields)
    headed = filled(above) >= max(width - 1, 2) and not any(map(numberish, above))
    if stop < start and headed and (width > 2 or _is_marker(rows[start - 1])):
        del rows[stop:start], lines[stop:start]
        start = stop
    if start > 1 and _extent(rows[start - 1]) == _extent(rows[start - 2]) > width:
        keys = rows[start - 2][width:]
        values = rows[start - 1][width:]
        if all(numberish(value) and _is_words(key) for key, value in zip(keys, values, strict=False) if key != ""):
            fields |= {text_of(key): text_of(value) for key, value in zip(keys, values, strict=False) if key != ""}
            rows[start - 2 : start] = [row[:width] for row in rows[start - 2 : start]]
    return replace(sheet, rows=rows, lines=lines, fields=fields)


def _is_marker(row: Row) -> bool:
    text = next(text_of(cell) for cell in row if cell != "")
    return not text[0].isalnum() or bool(re.search("data|values|start|begin", text, re.IGNORECASE))


def _listed_names(rows: list[Row], width: int) -> Row:
    """From lines such as `Sig1  Time (min)`, one for each column."""
    lists: dict[str, dict[int, Cell]] = {}
    for row in rows:
        if (
            filled(row) <= width + 3
            and (match := _LISTED.fullmatch(" ".join(text_of(cell) for cell in row if cell != "")))
            and _is_words(match[3])
        ):
            lists.setdefault(match[1], {})[int(match[2])] = match[3].strip(":= ")
    for names in lists.values():
        if list(names) in (list(range(width)), list(range(1, width + 1))):
            return list(names.values())
    return []


def _without_side_settings(sheet: Sheet) -> Sheet:
    """Oscilloscopes write their settings in the first columns, beside the top of the curve."""
    rows = sheet.rows
    lower = rows[2 * len(rows) // 3 :][:: len(rows) // 90 + 1]
    used = [c for c in range(min(max(map(len, lower)), 200)) if any(c < len(row) and row[c] != "" for row in lower)]
    for side, table in (
        ((slice(0, used[0]), slice(used[0], None)), (slice(used[-1] + 1, None), slice(0, used[-1] + 1))) if used else ()
    ):
        beside = [row[side] for row in rows[:100] if any(map(numberish, row[table][:4]))]
        places = [
            i
            for i, cells in enumerate(beside)
            if filled(cells) in (2, 3) and _is_words(next(c for c in cells if c != ""))
        ]
        if len(places) >= 3 and len(places) >= 0.4 * (places[-1] - places[0] + 1):
            fields = read_fields([row[side] for row in rows[:100]])
            guesses = [*sheet.guesses, "settings beside the table as metadata"]
            return replace(
                sheet, rows=[row[table] for row in rows], guesses=guesses, fields=sheet.fields | fields
            ).trimmed()
    return sheet
