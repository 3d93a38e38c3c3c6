"""Take only the curves whose metadata has certain values, or lies in a range of numbers or dates."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sasfunclust.arrays import Bools, Floats
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.dates import DATE_ORDERS, read_dates
from sasfunclust.curves.labels import value_key
from sasfunclust.curves.metadata import MISSING, as_numbers, column_named, require_column
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.errors import InputError
from sasfunclust.phrases import listed, natural_order

THROUGH = ".."
_DAY = 86_400  # seconds
_MOST_LISTED = 12


@dataclass(frozen=True)
class Condition:
    """A curve meets it by any one of the `values`. One such as `4..6`, `4..` or `..6` is a range, with both ends."""

    column: str
    values: tuple[str, ...]
    date_order: str | None = None  # for dates in which day and month cannot be told apart

    def __post_init__(self) -> None:
        if not self.values:
            raise InputError(f"Give at least one value of {self.column} to take.")
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(f"The order of dates must be {' or '.join(DATE_ORDERS)}, not {self.date_order!r}.")

    def __str__(self) -> str:
        """As `--only` takes it. A value that holds a comma is quoted."""
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(self.values)
        return f"{self.column}={line.getvalue()}"

    @property
    def has_range(self) -> bool:
        return any(THROUGH in value for value in self.values)

    def met_by(self, curves: Curves, *, strictly: bool = True) -> Bools:
        """`strictly`, a value that no curve has is refused as a slip of the hand."""
        texts = curves.metadata[require_column(curves, self.column, "to filter by")]
        keys = {text: value_key(text) for text in set(texts)}
        present = set(keys.values())
        # A range counts as a value only as it is written: to `value_key`, 6.. is 6.
        named = [value for value in self.values if THROUGH not in value or value in keys]
        wanted = set(map(value_key, named))
        met = np.array([keys[text] in wanted for text in texts], dtype=bool)
        for value in self.values:
            if value not in named:
                met |= self._in_range(texts, value)
            elif strictly and value_key(value) not in present:
                there = listed(sorted(sorted(filter(None, keys)), key=natural_order), _MOST_LISTED) or "no value"
                raise InputError(f"No curve has {value!r} as its {self.column}. There is: {there}.")
        return met

    def _in_range(self, texts: Sequence[str], span: str) -> Bools:
        low, _, high = (end.strip() for end in span.partition(THROUGH))
        numbers = _mostly_numbers(texts)
        if numbers is not None:
            ends = as_numbers([low.replace(",", "."), high.replace(",", ".")])
            if ends is None:
                raise InputError(f"{self.column} holds numbers, so give a range such as 4.5{THROUGH}6, not {span}.")
            return _between(numbers, ends[0], ends[1])
        return self._between_dates(texts, low, high)

    def _between_dates(self, texts: Sequence[str], low: str, high: str) -> Bools:
        dates = read_dates(texts)
        if not dates:
            raise InputError(f"{self.column} holds neither numbers nor dates, so it has no range. Name its values.")
        ends = read_dates([low, high])
        orders = [order for order in dates if order in ends]
        if not orders:
            raise InputError(
                f"{self.column} holds dates, so give a range such as 2025-03-01{THROUGH}2025-03-31, "
                f"not {low}{THROUGH}{high}."
            )
        rest_of_day = 0 if ":" in high else np.nextafter(_DAY, 0, dtype=np.float32)
        readings = [
            _between(dates[order], ends[order][0], ends[order][1] + rest_of_day)
            for order in ([self.date_order] if self.date_order in orders else orders)
            if order
        ]
        if not np.array_equal(readings[0], readings[-1]):
            example = texts[int((readings[0] != readings[-1]).argmax())]
            question = f"In {self.column}, is {example} written with the day first or the month first?"
            raise Ambiguity(question, "date_order", DATE_ORDERS)
        return readings[0]


def _mostly_numbers(texts: Sequence[str]) -> Floats | None:
    """A few words among them, such as "broken", lie in no range."""
    read = {text: as_numbers([text]) for text in set(texts)}
    numbers = np.array([np.nan if (own := read[text]) is None else own[0] for text in texts])
    given = sum(text.casefold() not in MISSING for text in texts)
    return numbers if 2 * np.count_nonzero(~np.isnan(numbers)) > given else None


def _between(numbers: Floats, low: float, high: float) -> Bools:
    """An end that is NaN is open."""
    return np.asarray(~(np.isnan(numbers) | (numbers < low) | (numbers > high)))


def has_ranges(texts: Sequence[str]) -> bool:
    return _mostly_numbers(texts) is not None or bool(read_dates(texts))


def parse_conditions(texts: Iterable[str], date_order: str | None = None) -> tuple[Condition, ...]:
    """From `COLUMN=A,B`. The values of a column that is named twice are put together."""
    by_column: dict[str, list[str]] = {}
    for text in texts:
        column, sign, listing = text.partition("=")
        if not (sign and column.strip()):
            raise InputError(f"Write a filter as COLUMN=A,B or as COLUMN=LOW{THROUGH}HIGH, not as {text!r}.")
        values = next(csv.reader([listing.replace("\n", " ")], skipinitialspace=True), [])
        by_column.setdefault(column.strip(), []).extend(value.strip() for value in values)
    return conditions_from(by_column, date_order)


def conditions_from(wanted: Mapping[str, Any], date_order: str | None = None) -> tuple[Condition, ...]:
    """Each column has a value, a `slice` for a range, or a list of those."""
    if not isinstance(wanted, Mapping):
        raise InputError(f'Give the filter by column, such as {{"Program": [7, 12]}}, not as {wanted!r}.')
    conditions = []
    for column, given in wanted.items():
        values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        conditions.append(Condition(str(column), tuple(map(_as_text, values)), date_order))
    return tuple(conditions)


def _as_text(value: Any) -> str:
    if isinstance(value, slice):
        return f"{_as_text(value.start)}{THROUGH}{_as_text(value.stop)}"
    return "" if value is None else str(value)


def meeting(curves: Curves, conditions: Sequence[Condition], *, strictly: bool = True) -> Bools:
    met = _meeting_all(curves, conditions, strictly=strictly)
    if conditions and not met.any():
        raise InputError(f"No curve has {' and '.join(map(str, conditions))}.")
    return met


def count_meeting(batch: Curves, conditions: Sequence[Condition]) -> int:
    return int(_meeting_all(batch, conditions, strictly=False).sum())


def _meeting_all(curves: Curves, conditions: Sequence[Condition], *, strictly: bool) -> Bools:
    met = np.ones(len(curves), dtype=bool)
    for condition in conditions:
        met &= condition.met_by(curves, strictly=strictly)
    return met


def of_named_values(conditions: Sequence[Condition], batch: Curves) -> list[Condition]:
    """Those that a later batch should meet too. It lies beyond a range of dates as a matter of course."""
    return [own for own in conditions if not own.has_range and column_named(batch, own.column)]


@dataclass(frozen=True)
class Filter:
    """`filtered`, in a form that `Curves.remembered` knows again."""

    conditions: tuple[Condition, ...]

    def __call__(self, curves: Curves) -> Curves:
        return filtered(curves, self.conditions)


def filtered(curves: Curves, conditions: Sequence[Condition], *, strictly: bool = True) -> Curves:
    """The curves that meet every condition, on no more times than they need."""
    if not conditions:
        return curves
    met = meeting(curves.with_left_out(), conditions, strictly=strictly)
    return curves.part(np.flatnonzero(met))
