"""Split delimited and space-aligned text into cells."""

import csv
import io
import re
from itertools import takewhile

import numpy as np

from sasfunclust.arrays import runs
from sasfunclust.curves.read_options import SEPARATORS, Ambiguity
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.context import Context
from sasfunclust.reading.formats.decoding import decode
from sasfunclust.reading.tables.cells import Row
from sasfunclust.reading.tables.sheet import Sheet

_NAMES = {mark: name for name, mark in SEPARATORS.items()}
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = re.compile(r"\s*[+\-\u2212]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?\s*[^\d\s,;|]{0,6}\s*|\s*")
_LINES_JUDGED = 2000
_LONGEST_CELL = 50_000_000
_MOST_BREAKS = 5  # within the quoted cells of one row
# The lines that start with a number are judged alone if they are so many, and either this share of all or the last.
_FEWEST_NUMBERED = 5
_NUMBERED_SHARE = 0.2


def read_sheet(data: bytes, context: Context) -> Sheet:
    text, guesses = decode(context.name, data, context.options.encoding)
    if not text or text.isspace():
        raise InputError(f"{context.name} is empty.")
    separator = context.options.separator
    if declared := re.match(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text):  # Excel's hint
        separator = separator or declared[1]
        text = text[declared.end() :]
    separator = separator or _guess_separator(text, context)
    name = _NAMES.get(separator)
    guesses.append(Guess.NAMED_SEPARATOR(name=name) if name else Guess.OTHER_SEPARATOR(mark=separator))
    if separator == " ":
        rows = _split_aligned(re.split(r"\r\n|\r|\n", text))
        return Sheet(context.name, rows, list(range(1, len(rows) + 1)), separator, guesses)
    csv.field_size_limit(_LONGEST_CELL)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows = []
    lines = []
    line = 1
    try:
        for row in reader:
            if line % 1000 == 0:
                context.monitor.check()
            if reader.line_num > line + _MOST_BREAKS:
                raise InputError(f"{context.name}, line {line}: a quotation mark is opened and never closed.")
            rows.append(list(map(bare, row)))
            lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{context.name}, line {line}: {error}.") from None
    return Sheet(context.name, rows, lines, separator, guesses)


def bare(cell: str) -> str:
    """Exports write ="007" to keep Excel from dropping the zeros, and '=x to keep it from computing."""
    if not cell.startswith(("=", "'")):
        return cell.strip()
    if re.match(r"'[=+@-]", cell):
        return cell[1:].strip()
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell.strip()


def _guess_separator(text: str, context: Context) -> str:
    """The mark that splits the later lines into the largest share of numbers."""
    lines = [line for line in re.split(r"[\r\n]+", text[:3_000_000])[:_LINES_JUDGED] if line.strip()]
    numbered = [line for line in lines if re.match(r'[\s",;|]*[+-]?[.,]?\d', line)]
    # Notes between and after the tables say nothing about their separator.
    share = 0 if numbered[-2:] == lines[-2:] else _NUMBERED_SHARE
    enough = len(numbered) >= share * len(lines) or sum(map(len, numbered)) >= share * sum(map(len, lines))
    judged = numbered if enough and len(numbered) >= _FEWEST_NUMBERED else lines
    later = judged[len(judged) // 3 :]
    sample = [_QUOTED.sub("0", line)[:2000] for line in later[:: max(len(later) // 12, 1)]]

    def merit(mark: str) -> float:
        rows = [line.split(None if mark == " " else mark) for line in sample]
        rows = [row for row in rows if len(row) > 1]
        if 2 * len(rows) <= len(sample):
            return -1.0
        return float(np.mean([bool(_NUMBER.fullmatch(cell)) for row in rows for cell in row[:20]]))

    merits = {mark: merit(mark) for mark in "\t;|, "}
    # Tabs, semicolons and bars are rarely anything but separators, unless they pack a curve into a cell.
    for mark in "\t;|":
        if merits[mark] >= 0 and not _commas_lead(lines, sample, mark):
            return mark
    if merits[" "] > max(merits[","], 0) and not any(", " in line for line in sample) and not _commas_part_words(lines):
        return " "
    if all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in sample) and merits[","] > 0:
        return _one_column_or_two(lines, sample, context)
    return ","


def _commas_part_words(lines: list[str]) -> bool:
    """Whether the header is split by commas as the last line is, so that spaces lie within cells."""
    return any(line.count(",") == lines[-1].count(",") > 0 and re.search(r"[^\W\d],\S", line) for line in lines[:10])


def _commas_lead(lines: list[str], sample: list[str], rival: str) -> bool:
    """Whether the rows have as many commas each as the header, and `rival` only packs a curve into a cell."""
    above = list(takewhile(lambda line: rival not in line, lines[:20]))
    counts = {line.count(",") for line in sample}
    packs = len(above) < len(lines) and re.search(rf",[-\d.]+(?:[{rival}] ?[-\d.]+){{3}}", lines[len(above)])
    return bool(packs) and any(counts == {line.count(",")} for line in above[-3:])


def _one_column_or_two(lines: list[str], sample: list[str], context: Context) -> str:
    """Lines such as `297,93` hold one number with a decimal comma, or two whole ones."""
    header = [line for line in lines[:20] if re.search(r"[^\W\d]", line)]
    if header or context.options.decimal:
        return ";" if context.options.decimal == "," or (header and "," not in header[-1]) else ","
    if (np.diff([int(line.split(",")[0]) for line in lines[:100] if not re.search(r"[^\d\s,-]", line)]) > 0).all():
        return ","
    question = f"{context.name}: {sample[0].strip()} could be one number or two. What is the decimal mark?"
    raise Ambiguity(question, "decimal", ("comma", "point"))


def _split_aligned(lines: list[str]) -> list[Row]:
    """Split at spaces; where a line has too few cells, their place on the line tells which are blank."""
    found = [list(re.finditer(r'"[^"]*"|\S+', line)) for line in lines]
    rows: list[Row] = [[match[0].strip('"') for match in matches] for matches in found]
    numeric = [i for i, row in enumerate(rows) if row and _NUMBER.fullmatch(str(row[-1])) and len(row) > 1]
    if not numeric:
        return rows
    width = max(len(rows[i]) for i in numeric[len(numeric) // 10 :])
    for index in range(min(numeric[-1], 300)):  # headers such as `Time [ms]   Weld 1`
        for pattern in (r"\s{2,}", r"\s+(?![\[(])"):
            if len(rows[index]) > width and len(parts := re.split(pattern, lines[index].strip().lstrip("# "))) == width:
                rows[index] = list(parts)
    # Such as a row of units that has none for the first column.
    short_heads = [i for i in range(len(rows) - 1) if 1 < len(rows[i]) < width and str(rows[i][0])[:1] in "[("]
    if not short_heads and all(len(rows[i]) == width for i in numeric):
        return rows
    ink = np.zeros(max(len(lines[i]) for i in numeric), dtype=bool)
    for match in (match for i in numeric if len(rows[i]) == width for match in found[i]):
        ink[match.start() : match.end()] = True
    if len(spans := runs(ink)) == width:
        for index in [*short_heads, *numeric]:
            slots = [[k for k, (a, b) in enumerate(spans) if m.start() < b and m.end() > a] for m in found[index]]
            if all(len(slot) == 1 for slot in slots) and len({slot[0] for slot in slots}) == len(slots):
                placed = {slot[0]: cell for slot, cell in zip(slots, rows[index], strict=False)}
                rows[index] = [placed.get(k, "") for k in range(width)]
    return rows
