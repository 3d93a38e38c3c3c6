"""Fields such as `Operator: Kim` around a table, and what they say about its times and units."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sasfunclust.curves.units import conversion, parse_unit, short_unit, split_unit
from sasfunclust.reading import headings
from sasfunclust.reading.tables.cells import CellReader, Row, text_of, texts_of

_MOST_FIELDS = 100
_LONGEST_NAME = 60
_LATEST_START = 1e8
_PAIR = re.compile(r"([^:=]*[^\W\d][^:=]*?)\s*(?:=|:(?!\d\d\b))\s*(\S.*)")
# Names as their words run together.
_STEP = re.compile(
    r"(x|time|wf|horizontal)?incr(ement)?|(delta|d)[xt]|(x|time)(step|delta)|(time|sampl(e|ing))(interval|period)|hresolution|abtast(zeit|intervall)"
)
_RATE = re.compile(r"(sampl(e|ing)|scan|data)(rate|freq(uency)?)|abtast(rate|frequenz)|fs")
_START = re.compile(r"(x|time)?start|[xt](zero|origin|offset)?|wfstartoffset|hoffset")
_TIME_UNIT = re.compile(r"(x|time|horizontal)(axis)?unit(s|label)?|hunit")
_VALUE_UNIT = re.compile(r"(y|value|vertical)?(axis)?unit(s|label|string)?|vunit|einheit")


class Sampling(NamedTuple):
    start: float
    step: float | None
    time_unit: str
    value_unit: str
    used: list[str]  # the fields that gave the start and the step


def read_fields(rows: Sequence[Row], reader: CellReader | None = None) -> dict[str, str]:
    """From lines of a name and its value, in two cells or in one. Numbers get a decimal point."""
    fields: dict[str, str] = {}
    for row in rows:
        cells = texts_of(row)
        marked = len(cells) > 2 and (":" in cells or "=" in cells or cells[0][-1] in ":=")
        if (len(cells) == 1 or marked) and (match := _PAIR.fullmatch(" ".join(cells))):
            cells = list(match.groups())
        name = cells[0].strip("#/%*;: =") if len(cells) in (2, 3) else ""
        if any(map(str.isalpha, name)) and len(name) <= _LONGEST_NAME and len(fields) < _MOST_FIELDS:
            number = reader.read(cells[1]) if reader and reader.decimal == "," and "," in cells[1] else None
            value = f"{text_of(number[0])} {number[1]}".strip() if number else cells[1]
            unit = cells[2].strip("[]()") if len(cells) == 3 else ""
            if parse_unit(unit):
                fields.setdefault(f"{name} [{unit}]", value)
            else:
                fields.setdefault(name, f"{value} {unit}".strip())
    return fields


def sampling_of(fields: Mapping[str, str]) -> Sampling:
    start = 0.0
    start_unit = ""
    step = None
    step_unit = ""
    time_unit = ""
    value_unit = ""
    used = []
    for key, text in fields.items():
        axis = split_unit(key)
        name = "".join(headings.tokens(axis.name))
        number, unit = CellReader(".").read(text) or (float("nan"), "")
        unit = short_unit(unit or axis.unit)
        positive = 0 < number < float("inf")
        # A plain `step` is as often a program's, which is a whole number.
        if positive and (_STEP.fullmatch(name) or (name in ("step", "interval") and (number % 1 or unit))):
            step = number
            step_unit = unit
            used.append(key)
        elif positive and _RATE.fullmatch(name) and step is None and (factor := conversion(unit, "Hz")):
            step = 1 / (number * factor)
            step_unit = "s"
            used.append(key)
        elif abs(number) < _LATEST_START and _START.fullmatch(name) and (len(name) > 1 or "0" in key):
            start = number
            start_unit = unit
            used.append(key)
        elif _TIME_UNIT.fullmatch(name):
            time_unit = short_unit(text)
        elif _VALUE_UNIT.fullmatch(name) and (name not in ("unit", "units") or parse_unit(text)):
            value_unit = short_unit(text)
    start *= conversion(start_unit, step_unit) or 1
    return Sampling(start, step, step_unit or time_unit, value_unit, used)
