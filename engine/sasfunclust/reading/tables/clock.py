"""Read clock times and dates as a time axis."""

import re

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.dates import read_dates
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.tables.table import Table

# An interval such as 00:15-00:30 counts from its start.
_CLOCK = re.compile(r"(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)(\s*[-\u2013]\s*\d\d?:\d\d(?::\d\d)?)?")
_DATED = re.compile(r"\d{4}-\d\d-\d\d|\d{1,4}[./-]\w{1,3}[./-]\d{1,4}[ T]\d\d?:\d\d")
_DAY = 86400
_MIDNIGHT_FALL = 0.9 * _DAY  # a clock that falls back by more has passed midnight
_ROUND_MINUTES = 5  # 00:15 is hours and minutes if all entries are multiples of this


def is_clock(table: Table, column: int) -> bool:
    if not table.is_text(column):
        return False
    first = str(table.cells[column][table.unreadable[column].argmax()])
    return bool(_CLOCK.fullmatch(first) or _DATED.match(first))


def read_clock(table: Table, column: int, messages: list[Message]) -> tuple[Floats, float, str]:
    """Seconds since the earliest entry, or days where there are only dates; that entry on the clock; and the unit."""
    rows = np.flatnonzero(table.unreadable[column])
    texts = [str(text) for text in table.cells[column][rows]]
    dated = not _CLOCK.fullmatch(texts[0])
    found = _dates(texts) if dated else _times_of_day(texts, messages)
    if found is None:
        bad = next((i for i, t in enumerate(texts) if not (read_dates([t]) if dated else _CLOCK.fullmatch(t))), 0)
        place = table.place(int(rows[bad]), column)
        raise InputError(f"{place}: {texts[bad]!r} is not a time such as 2024-12-31 23:59:59.5.")
    seconds = np.full(len(table.lines), np.nan)
    seconds[rows] = np.round(found - np.nanmin(found), 6 if dated else 9)
    origin = float(np.nanmin(found))
    if dated and max(map(len, texts)) == len("2024-12-31"):
        return seconds / _DAY, origin / _DAY, "days"
    return seconds, origin, "s"


def _dates(texts: list[str]) -> Floats | None:
    """Where 01/02 may be January or February, the reading that makes no leap of a month."""
    return min(read_dates(texts).values(), key=lambda seconds: np.ptp(seconds), default=None)


def _times_of_day(texts: list[str], messages: list[Message]) -> Floats | None:
    matches = [match for text in texts if (match := _CLOCK.fullmatch(text))]
    if len(matches) < len(texts):
        return None
    parts = np.array([(int(m[1] or 0), int(m[2]), float(m[3].replace(",", "."))) for m in matches])
    seconds: Floats = parts @ [3600.0, 60, 1]
    if not any(match[1] for match in matches):
        hours = bool(matches[0][4]) or (seconds.max() <= 24 * 60 and not (parts[:, 2] % _ROUND_MINUTES).any())
        guess = Guess.HOURS_AND_MINUTES if hours else Guess.MINUTES_AND_SECONDS
        messages.append(guess(example=texts[-1]))
        seconds *= 60 if hours else 1
    steps = np.diff(seconds, prepend=seconds[0])
    past_midnight = (steps < -_MIDNIGHT_FALL) & (np.count_nonzero(steps < 0) == 1)
    return np.asarray(seconds + _DAY * np.cumsum(past_midnight))
