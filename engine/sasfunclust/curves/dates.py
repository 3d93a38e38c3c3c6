"""Read a column of dates, as labs in any country write them."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.metadata import MISSING

DATE_ORDERS = ("day-first", "month-first")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_DATE = re.compile(
    r"(\d{1,4})([./ -]) ?(\d\d?|[a-z]{3,9})\2 ?(\d{1,4})\.?"
    r"(?:[ t,_]+(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?)?",
    re.ASCII,
)
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?", re.ASCII)
_FIRST_YEAR = 1970  # that two digits can stand for


def read_dates(texts: Sequence[str]) -> dict[str, Floats]:
    """Seconds, with NaN for a missing date, under each of `DATE_ORDERS` that fits every entry."""
    readings: dict[str, Floats] = {}
    for order in DATE_ORDERS:
        try:
            known = {text: _seconds(text.strip(), order) for text in dict.fromkeys(texts)}
        except ValueError, OverflowError:
            continue
        if not np.isnan(list(known.values())).all():
            readings[order] = np.array([known[text] for text in texts])
    return readings


def _seconds(text: str, order: str) -> float:
    if text.casefold() in MISSING:
        return np.nan
    if clock := _CLOCK.fullmatch(text):
        return _of_day(*clock.groups())
    if not (match := _DATE.fullmatch(text.casefold())):
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    first, mark, second, _, hours, minutes, seconds, half = match.groups()
    if len(first) == 4:
        year, month, day = match.group(1, 3, 4)
    elif order == "day-first" or mark == "." or second.isalpha():  # nobody writes month.day.year
        day, month, year = match.group(1, 3, 4)
    else:
        month, day, year = match.group(1, 3, 4)
    if len(year) not in (2, 4):
        raise ValueError(text)
    full_year = int(year) if len(year) == 4 else _FIRST_YEAR + (int(year) - _FIRST_YEAR) % 100
    number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    midnight = datetime(full_year, number, int(day), tzinfo=UTC).timestamp()
    if half:
        hours = str(int(hours) % 12 + (12 if half == "pm" else 0))
    return midnight + (_of_day(hours, minutes, seconds) if hours else 0)


def _of_day(hours: str, minutes: str, seconds: str | None) -> float:
    return 3600 * int(hours) + 60 * int(minutes) + float((seconds or "0").replace(",", "."))
