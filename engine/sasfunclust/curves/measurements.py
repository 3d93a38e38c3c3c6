"""Measured numbers as labs type them: with decimal commas, units, blanks, and bounds such as <3."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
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
from sasfunclust.messages.reading import Note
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
_MOST_JUDGED = 200  # different cells of a column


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
    def untested(cls, axis: Axis, count: int) -> Measurements:
        return cls(axis, np.full(count, np.nan), np.zeros(count, dtype=int))

    def take(self, rows: Ints | list[int]) -> Measurements:
        return replace(self, values=self.values[rows], sides=self.sides[rows])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Measurements)
            and np.array_equal(self.values, other.values, equal_nan=True)
            and np.array_equal(self.sides, other.sides)
        )

    @property
    def unread(self) -> list[str]:
        """The ids of the curves whose cells could not be read."""
        return [id_ for own in self.readings if own.kind is MeasuredWarning.UNREAD_CELLS for id_ in own.fact("ids")]

    @cached_property
    def tested(self) -> Bools:
        return np.asarray(~np.isnan(self.values))


def columns_of(curves: Curves, wanted: str) -> list[str]:
    """The column of that name, whatever unit its heading has; and any others that have the same in other units."""
    bare = split_unit(wanted.strip()).name.casefold()
    alike = [name for name in curves.metadata if split_unit(name).name.casefold() == bare]
    if (first := column_named(curves, wanted) or next(iter(alike), None)) is None:
        return []
    unit = unit_of(curves, first)
    same = {name for name in alike if unit and unit_of(curves, name) and conversion(unit_of(curves, name), unit)}
    return [name for name in curves.metadata if name == first or name in same]


def unit_of(curves: Curves, name: str) -> str:
    """The one that reading took off its cells, or else its heading's."""
    return next((own.fact("unit") for own in _notes(curves, name, Note.CELL_UNIT)), split_unit(name).unit)


def _notes(curves: Curves, name: str, kind: Note) -> list[Message]:
    return [own for own in reversed(curves.messages) if own.kind is kind and own.fact("column") == name]


def measurements_in(curves: Curves, column: str, unit: str | None = None, *, strictly: bool = True) -> Measurements:
    """In the `unit` if one is wanted, else in the heading's, else in that of most cells.

    A cell that cannot be read is an error; or if not `strictly`, it is blank and named among the `readings`.
    """
    first, *later = columns_of(curves, column) or [require_column(curves, column, "of measurements")]
    found = _in_column(curves, first, unit or "", strictly=strictly)
    for name in later:
        own = _in_column(curves, name, found.axis.unit, strictly=strictly)
        values = np.where(own.tested, own.values, found.values)
        sides = np.where(own.tested, own.sides, found.sides)
        found = Measurements(found.axis, values, sides, (*found.readings, *own.readings))
    if unit == "" and found.axis.unit:
        unchecked = MeasuredWarning.UNIT_UNCHECKED(what=first, unit=found.axis.unit)
        return replace(found, readings=(*found.readings, unchecked))
    return found


def _in_column(curves: Curves, name: str, unit: str, *, strictly: bool) -> Measurements:
    heading = split_unit(name)
    texts = curves.metadata[name]
    bare_unit = unit_of(curves, name)
    cells = {text: _cell(text, bare_unit) for text in set(texts) if not _is_blank(text)}
    written = {text: cell for text, cell in cells.items() if cell}
    mark = _thousands_mark([cell.number for cell in written.values()])
    units = Counter(written[text].unit for text in sorted(texts) if text in written and written[text].unit)
    commonest = next((own for own, _ in units.most_common(1)), "")
    unit = unit or heading.unit or bare_unit or commonest
    mixed = not bare_unit and len({conversion(own, unit) for own in units} - {None}) > 1

    numbers = {}
    causes = {}
    for text, cell in cells.items():
        if cell is None or not np.isfinite(number := _number(cell, mark)):
            causes[text] = "which is no number"
        elif (factor := conversion(cell.unit or bare_unit or commonest, unit)) is None:
            causes[text] = f"in a unit that cannot be turned into {unit}"
        elif mixed and not cell.unit:
            causes[text] = "without a unit, while the others have several"
        else:
            numbers[text] = number * factor

    readings = _readings(curves, name, {text: written[text] for text in numbers}, mark)
    if commonest and not bare_unit and units.total() < sum(text in numbers for text in texts) / 2:
        readings.append(MeasuredWarning.UNIT_OF_FEW(column=name, unit=commonest))
    if unread := [row for row, text in enumerate(texts) if text in causes]:
        text = texts[unread[0]]
        others = f" {counted(len(unread) - 1, 'more cell')} cannot be read." if len(unread) > 1 else ""
        cause = f"{name} of curve {curves.ids[unread[0]]} is {text!r}, {causes[text]}.{others}"
        if strictly:
            groups = " A column of words gives known groups (--known)." if not written else ""
            raise InputError(f"{cause} Write a number, or leave it blank.{groups}")
        readings.append(MeasuredWarning.UNREAD_CELLS(cause=cause, ids=[curves.ids[row] for row in unread]))
    values = np.array([numbers.get(text, np.nan) for text in texts])
    sides = np.array([written[text].side if text in numbers else 0 for text in texts], dtype=int)
    return Measurements(Axis(heading.name or name, unit), values, sides, tuple(readings))


def _readings(curves: Curves, name: str, cells: Mapping[str, _Cell], mark: str | None) -> list[Message]:
    readings = [MeasuredWarning.MARK_READ(**dict(own.facts)) for own in _notes(curves, name, Note.MARK_IN_DOUBT)[:1]]
    if text := mark_in_doubt(cells):
        readings = [MeasuredWarning.MARK_READ(column=name, text=text, number=_number(cells[text], mark))]
    if bounds := [text for text in curves.metadata[name] if text in cells and cells[text].side]:
        readings.append(MeasuredWarning.BOUNDS(column=name, count=len(bounds), text=min(bounds)))
    return readings


def mark_in_doubt(texts: Collection[str]) -> str | None:
    """A cell such as 2,590, if nothing in its column shows whether the mark is decimal."""
    for mark in ",.":
        marked = [text for text in texts if mark in text]
        cells = (_cell(text, "") for text in marked)
        if marked and all(cell and _THOUSANDS[mark].fullmatch(cell.number) for cell in cells):
            numbers = [cell.number for text in texts if (cell := _cell(text, ""))]
            return min(marked) if mark == "," or _thousands_mark(numbers) == mark else None
    return None


def quantity(text: str, unit: str) -> tuple[float, str] | None:
    """A single number, such as 4,5 mm, in this unit; and the unit that it was written in."""
    if (cell := _cell(text, unit)) is None or cell.side or (factor := conversion(cell.unit, unit)) is None:
        return None
    if cell.number.count(",") == 1 and _THOUSANDS[","].fullmatch(cell.number):
        raise InputError(f"{text} could be read in two ways. Write it with a decimal point, or without the comma.")
    number = _number(cell, _thousands_mark([cell.number])) * factor
    return (number, cell.unit) if np.isfinite(number) else None


def measured_columns(curves: Curves) -> list[str]:
    """Those of several numbers. A stray word does not hide one: the error will name its cell."""

    def suits(name: str) -> bool:
        texts = [text for text in islice(dict.fromkeys(curves.metadata[name]), _MOST_JUDGED) if not _is_blank(text)]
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
