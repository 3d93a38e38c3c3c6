"""Fields such as `Operator: Kim` around a table, and what they say about its times and units."""

import html
import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from sasfunclust.curves.units import conversion, parse_unit, short_unit, split_unit, time_unit
from sasfunclust.reading import headings
from sasfunclust.reading.tables.cells import CellReader, Row, filled, numberish, text_of, texts_of

Fields = dict[str, str]

_MOST_FIELDS = 100
_LONGEST_NAME = 60
_LATEST_START = 1e8
# A name is matched up to its last letter, and on from there. If that could be any letter, a long line would take ages.
_PAIR = re.compile(r"([^:=]*[^\W\d](?:[^\w:=]|\d)*?)\s*(?::?=|:(?!\d\d\b|\\|//)|\s(?=\s+[^\s:=]))\s*(\S.*)")
_ELEMENT = re.compile(r"<(?:\w+:)?([\w.-]+)(?:\s[^<>]*)?>([^<>]+)</")
_ATTRIBUTE = re.compile(r"""\s(?!xml|version|encoding)([\w.-]+)=["']([^"'<>]*)["']""")
_POINT = CellReader(".")
# What a field can say, by its name with the words run together.
_MEANINGS = {
    "step": r"([xt]|time|wf|horizontal)?inc(r|rement)?|(delta|d)[xt]|(x|time)(step|delta)"
    r"|(time|sampl(e|ing))(interval|period)|hresolution|abtast(zeit|intervall)",
    "perhaps step": r"step|interval",  # as often a program's, which is a whole number
    "rate": r"(sampl(e|ing)|scan|data)(rate|freq(uency)?)|abtast(rate|frequenz)|fs",
    "start": r"(x|time)?start|[xt](zero|org|origin|offset)|wfstartoffset|hoffset",
    "time unit": r"(x|time|horizontal)(axis)?unit(s|label)?|hunit|wfxunitstring",
    "value unit": r"(y|value|vertical)(axis)?unit(s|label|string)?|unit(label|string)|vunit|einheit",
    "perhaps unit": r"units?",  # or the machine
    "channel": r"source|channel(name)?|signal|trace(name)?|kanal",
}


class Sampling(NamedTuple):
    start: float
    step: float | None
    time_unit: str
    value_unit: str
    channel: str
    used: list[str]  # the fields that gave the start and the step


def read_fields(rows: Sequence[Row], reader: CellReader = _POINT) -> Fields:
    """From lines of a name and its value: in two cells, in one, or in XML. Numbers get a decimal point."""
    fields: Fields = {}
    for row in rows:
        if len(fields) >= _MOST_FIELDS:
            break
        cells = texts_of(row)
        if cells and cells[0].startswith("<"):
            _add_markup(fields, reader.decimal.replace(".", ",").join(cells), reader)
            continue
        for name, value, unit in _named_values(cells):
            name = name.strip("#/%*;: =")
            if any(map(str.isalpha, name)) and len(name) <= _LONGEST_NAME and name != value:
                if parse_unit(unit):
                    fields.setdefault(f"{name} [{unit}]", _with_point(value, reader))
                else:
                    fields.setdefault(name, f"{_with_point(value, reader)} {unit}".strip())
    return fields if len(fields) <= _MOST_FIELDS else dict(list(fields.items())[:_MOST_FIELDS])


def _named_values(cells: list[str]) -> list[tuple[str, str, str]]:
    if len(cells) > 1 and all("=" in cell[1:-1] for cell in cells):
        return [found for cell in cells for found in _named_values([cell])]
    marked = len(cells) > 2 and (":" in cells or "=" in cells or cells[0][-1] in ":=")
    if (len(cells) == 1 or marked) and (match := _PAIR.fullmatch(" ".join(cells))):
        return [(match[1], match[2], "")]
    if len(cells) in (2, 3):
        return [(cells[0], cells[1], "".join(cells[2:]).strip("[]()"))]
    return []


def _add_markup(fields: Fields, line: str, reader: CellReader) -> None:
    for name, value in _ELEMENT.findall(line) + (_ATTRIBUTE.findall(line) if "=" in line else []):
        if len(fields) >= _MOST_FIELDS:
            break
        if name in fields:  # the same tag within another element
            name = f"{name} ({1 + sum(key.partition(' (')[0] == name for key in fields)})"
        fields[name] = _with_point(html.unescape(value).strip(), reader)


def _with_point(value: str, reader: CellReader) -> str:
    number = reader.read(value) if reader.decimal == "," and "," in value else None
    return f"{text_of(number[0])} {number[1]}".strip() if number else value


def column_fields(rows: Sequence[Row], width: int, reader: CellReader) -> dict[int, Fields]:
    """From lines such as `Vertical Units, V, A`, which have an entry over each column but the first."""
    found: dict[int, Fields] = {}
    for row in rows if width > 2 else ():
        if len(row) >= width == filled(row) and len(set(map(numberish, texts_of(row)[1:]))) == 1:
            for column in range(1, width):
                found.setdefault(column, {}).update(read_fields([[row[0], row[column]]], reader))
    return found


@lru_cache(maxsize=4096)
def meaning_of(key: str) -> str | None:
    name = "".join(headings.tokens(split_unit(key).name))
    if name in ("x", "t"):
        return "start" if "0" in key else None
    return next((meaning for meaning, names in _MEANINGS.items() if re.fullmatch(names, name)), None)


def sampling_of(fields: Mapping[str, str]) -> Sampling:
    said = {"time unit": "", "value unit": "", "channel": ""}
    start = 0.0
    start_unit = ""
    step = None
    step_unit = ""
    used = []
    for key in filter(meaning_of, fields):
        meaning = str(meaning_of(key))
        text = fields[key]
        number, unit = _POINT.read(text) or (math.nan, "")
        unit = time_unit(unit or split_unit(key).unit)
        positive = 0 < number < math.inf
        if positive and (meaning == "step" or (meaning == "perhaps step" and (number % 1 or unit))):
            step = number
            step_unit = unit
            used.append(key)
        elif positive and meaning == "rate" and step is None and (factor := conversion(unit, "Hz")):
            step = 1 / (number * factor)
            step_unit = "s"
            used.append(key)
        elif meaning == "start" and abs(number) < _LATEST_START:
            start = number
            start_unit = unit
            used.append(key)
        elif meaning in said or (meaning == "perhaps unit" and parse_unit(text)):
            said[meaning.replace("perhaps", "value")] = short_unit(text)
    start *= conversion(start_unit, step_unit) or 1
    channel = said["channel"] if headings.is_channel(said["channel"]) else ""
    return Sampling(start, step, step_unit or time_unit(said["time unit"]), said["value unit"], channel, used)
