"""Measured numbers as labs type them: with decimal commas, units, blanks, and bounds such as <3."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.curves.labels import label_key
from sasfunclust.curves.metadata import MISSING, column_named, require_column
from sasfunclust.curves.units import conversion, looks_like_unit, split_unit
from sasfunclust.errors import InputError
from sasfunclust.messages.fitting import MeasuredWarning
from sasfunclust.messages.message import Message
from sasfunclust.phrases import counted

_CELL = re.compile(
    r"(?P<bound>[<>]=?|[≤≥~≈])?\s*(?P<number>[+-]?[.,]?\d(?:[\d.,]|[ '\u2019](?=\d{3}(?!\d)))*)(?P<power>[eE][+-]?\d+)?"
    r"\s*(?P<unit>.*)"
)
_THOUSANDS = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_SIDES = {"<": -1, "≤": -1, ">": 1, "≥": 1}
_OTHER_UNITS = frozenset(["in", '"', "inch", "mil", "lb", "lbs", "kp", "HV", "HB", "HRC"])
_FEWEST_VALUES = 4
_MOSTLY = 0.8


class _Cell(NamedTuple):
    side: int
    number: str
    power: str
    unit: str


@dataclass(frozen=True, eq=False)
class Measurements:
    axis: Axis
    values: Floats  # NaN for a curve that was not tested
    sides: Ints  # -1 where the truth is below the value, and 1 where it is above
    readings: tuple[Message, ...] = ()  # what was not taken as it was written

    @classmethod
    def untested(cls, axis: Axis, count: int) -> "Measurements":
        return cls(axis, np.full(count, np.nan), np.zeros(count, dtype=int))

    def take(self, rows: Ints | list[int]) -> "Measurements":
        return replace(self, values=self.values[rows], sides=self.sides[rows])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Measurements)
            and np.array_equal(self.values, other.values, equal_nan=True)
            and np.array_equal(self.sides, other.sides)
        )

    @property
    def tested(self) -> Bools:
        return np.asarray(~np.isnan(self.values))


def measured_column(curves: Curves, wanted: str) -> str | None:
    """As the metadata writes it. Its unit may be left off."""
    bare = [name for name in curves.metadata if split_unit(name).name.casefold() == wanted.strip().casefold()]
    return column_named(curves, wanted) or (bare[0] if len(bare) == 1 else None)


def measurements_in(curves: Curves, column: str, unit: str = "", purpose: str = "of measurements") -> Measurements:
    """In the `unit` if one is wanted, else in the column's, else in that of most cells."""
    name = require_column(curves, measured_column(curves, column) or column, purpose)
    header = split_unit(name)
    texts = curves.metadata[name]
    cells = {text: _cell(text, header.unit) for text in set(texts) if not _is_blank(text)}

    def refuse(bad: set[str], cause: str) -> InputError:
        rows = [row for row, text in enumerate(texts) if text in bad]
        others = f" So it is in {counted(len(rows) - 1, 'more cell')}." if len(rows) > 1 else ""
        return InputError(f"{name} of curve {curves.ids[rows[0]]} is {texts[rows[0]]!r}, {cause}.{others}")

    written = {text: cell for text, cell in cells.items() if cell}
    mark = _thousands_mark([cell.number for cell in written.values()])
    numbers = {text: _number(cell, mark) for text, cell in written.items()}
    if bad := {text for text in cells if not np.isfinite(numbers.get(text, np.nan))}:
        advice = (
            "Write a number, or leave it blank" if len(bad) < len(cells) / 2 else "Words are known groups (--known)"
        )
        raise InputError(f"{refuse(bad, 'which is no number')} {advice}.")

    units = Counter(written[text].unit for text in sorted(texts) if text in written and written[text].unit)
    own_unit = header.unit or next((own for own, _ in units.most_common(1)), "")
    unit = unit or own_unit
    factors = {text: conversion(cell.unit or own_unit, unit) for text, cell in written.items()}
    if bad := {text for text, factor in factors.items() if factor is None}:
        raise refuse(bad, f"in a unit that cannot be turned into {unit}")
    bare = {text for text, cell in written.items() if not cell.unit}
    if bare and not header.unit and len({conversion(own, unit) for own in units}) > 1:
        raise refuse(bare, "without a unit, while the others have several")

    values = np.array([numbers[text] * (factors[text] or 1) if text in written else np.nan for text in texts])
    sides = np.array([written[text].side if text in written else 0 for text in texts], dtype=int)
    readings = []
    doubtful = [text for text, cell in written.items() if (mark or ",") in cell.number]
    if doubtful and all(_THOUSANDS[mark or ","].fullmatch(written[text].number) for text in doubtful):
        example = min(doubtful)
        readings.append(MeasuredWarning.MARK_READ(column=name, text=example, number=numbers[example]))
    if bounds := np.flatnonzero(sides).tolist():
        readings.append(MeasuredWarning.BOUNDS(column=name, count=len(bounds), text=min(texts[row] for row in bounds)))
    return Measurements(Axis(header.name or name, unit), values, sides, tuple(readings))


def quantity(text: str, unit: str) -> float | None:
    """A single number, such as 4,5 mm, in this unit."""
    if (cell := _cell(text, unit)) is None or cell.side or (factor := conversion(cell.unit, unit)) is None:
        return None
    if cell.number.count(",") == 1 and _THOUSANDS[","].fullmatch(cell.number):
        raise InputError(f"{text} could be read in two ways. Write it with a decimal point, or without the comma.")
    number = _number(cell, _thousands_mark([cell.number])) * factor
    return number if np.isfinite(number) else None


def measured_columns(curves: Curves) -> list[str]:
    """Those of several numbers. A stray word does not hide one: the error will name its cell."""

    def suits(name: str) -> bool:
        texts = [text for text in set(curves.metadata[name]) if not _is_blank(text)]
        numbers = sum(_cell(text, split_unit(name).unit) is not None for text in texts)
        return numbers >= max(_FEWEST_VALUES, _MOSTLY * len(texts))

    return list(filter(suits, curves.metadata))


def _is_blank(text: str) -> bool:
    return text.strip().casefold() in MISSING or not label_key(text)


def _cell(text: str, column_unit: str) -> _Cell | None:
    plain = text.replace("²", "^2").replace("³", "^3")
    found = _CELL.fullmatch(unicodedata.normalize("NFKC", plain).strip().replace("\u2212", "-"))
    if found is None:
        return None
    unit = found["unit"].replace("\u03bc", "µ").replace("^2", "²").replace("^3", "³")
    if unit and unit != column_unit and unit not in _OTHER_UNITS and not looks_like_unit(unit):
        return None
    side = _SIDES.get((found["bound"] or " ")[0], 0)
    return _Cell(side, re.sub("[ '\u2019]", "", found["number"]), found["power"] or "", unit)


def _thousands_mark(numbers: Sequence[str]) -> str | None:
    """Only 2,590 and its like are in doubt, since people mix decimal marks. Beside 980, they are thousands."""
    for mark, other in (",.", ".,"):
        wholes = [number.partition(other)[0].lstrip("+-") for number in numbers]
        marked = [whole for number, whole in zip(numbers, wholes, strict=True) if mark in number]
        large = any(whole.count(mark) > 1 or (mark not in whole and len(whole) > 2) for whole in wholes)
        both = any(mark in number and other in number for number in numbers)
        if marked and all(map(_THOUSANDS[mark].fullmatch, marked)) and (large or both):
            return mark
    return None


def _number(cell: _Cell, thousands_mark: str | None) -> float:
    """NaN if its marks make no sense."""
    text = cell.number.replace(thousands_mark, "") if thousands_mark else cell.number
    try:
        return float(text.replace(",", ".") + cell.power)
    except ValueError:
        return np.nan
