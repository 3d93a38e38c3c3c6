"""Read clock times and dates as a time axis."""

import re
from datetime import UTC, datetime

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.data.tables.table import Table
from sasfunclust.errors import InputError

_CLOCK = re.compile(r"(?:(\S+)[ T])?(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def is_clock(table: Table, column: int) -> bool:
    if not table.is_text(column):
        return False
    first = str(table.cells[column][table.unreadable[column].argmax()])
    return bool(_CLOCK.fullmatch(first) or _ISO_DATE.match(first))


def read_clock(table: Table, column: int) -> tuple[Floats, str]:
    """Seconds since the earliest entry, or days where there are only dates, and that unit."""
    texts = table.cells[column]
    seconds, day, origin = np.full(len(texts), np.nan), None, None
    for row in np.flatnonzero(table.unreadable[column]).tolist():
        text = str(texts[row])
        try:
            if _ISO_DATE.match(text):
                moment = datetime.fromisoformat(text)
                moment = moment.replace(tzinfo=moment.tzinfo or UTC)
                origin = origin or moment
                seconds[row] = (moment - origin).total_seconds()
                continue
            match = _CLOCK.fullmatch(text)
            day = (match[1] or "") if match and day is None else day
            if not match or (match[1] or "") != day:  # 01/02 may be January or February
                raise ValueError
            seconds[row] = 3600 * int(match[2] or 0) + 60 * int(match[3]) + float(match[4].replace(",", "."))
        except ValueError:
            raise InputError(
                f"{table.place(row, column)}: {text!r} is not a time such as 2024-12-31 23:59:59.5."
            ) from None
    seconds = np.round(seconds - np.nanmin(seconds), 9)
    return (seconds / 86400, "days") if max(map(len, texts)) == 10 and origin else (seconds, "s")
