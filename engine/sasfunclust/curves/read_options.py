"""Overrides for what the reader would otherwise guess."""

import codecs
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sasfunclust.errors import InputError

LAYOUTS = ("columns", "rows", "long", "single", "packed")
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
ROLES = ("time", "value", "id", "metadata", "ignored", "channel")
SEGMENTS = ("curves", "joined")
SUBFOLDERS = ("read", "skip")
# Given as the channel, takes the one that each file has, whatever it is called.
ANY_CHANNEL = "any"
# Given as the time or id column, says that the table has none.
NO_COLUMN = "none"
_MOST_SHOWN = 8  # of a question's choices


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """`None` means: guess. Columns are given by name, or by position from 1."""

    layout: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    header_rows: int | None = None
    sheet: str | None = None
    id_column: str | None = None
    time_column: str | None = None
    channel: str | tuple[str, ...] | None = None  # several are read as signals of the same curves
    missing: tuple[str, ...] = ()  # further words or numbers that stand for a missing value
    time_step: float | None = None  # replaces the file's times with 0, step, 2 step ...
    time_unit: str | None = None
    value_unit: str | None = None
    table: int | None = None  # of several in a file, from 1
    segments: str | None = None  # where time starts again: one of SEGMENTS, or the number of the one to read
    first_row: int | None = None  # the line on which the data begin
    footer_rows: int | None = None  # lines after the data
    roles: tuple[str, ...] = ()  # of each column; the last one also holds for any further columns
    subfolders: str | None = None  # beside a folder's own data files: one of SUBFOLDERS

    def __post_init__(self) -> None:
        words = [self.missing] if isinstance(self.missing, str) else self.missing
        object.__setattr__(self, "missing", tuple(map(str, words)))
        object.__setattr__(self, "separator", SEPARATORS.get(self.separator or "", self.separator))
        object.__setattr__(self, "decimal", DECIMALS.get(self.decimal or "", self.decimal))
        object.__setattr__(self, "roles", tuple(self.roles.split(",") if isinstance(self.roles, str) else self.roles))
        if isinstance(self.table, str) and self.table.isdecimal():
            object.__setattr__(self, "table", int(self.table))
        if isinstance(self.channel, list | tuple):
            names = tuple(dict.fromkeys(map(str, self.channel)))
            object.__setattr__(self, "channel", names if len(names) > 1 else next(iter(names), None))
        for name in ("sheet", "id_column", "time_column", "channel", "segments"):
            if isinstance(getattr(self, name), int):
                object.__setattr__(self, name, str(getattr(self, name)))
        self._check()

    def _check(self) -> None:
        if unknown := set(self.roles) - set(ROLES):
            raise InputError(f"A column's role must be one of {', '.join(ROLES)}, not {unknown.pop()!r}.")
        if self.segments not in (None, *SEGMENTS) and not str(self.segments).isdecimal():
            raise InputError(f"Segments must be {' or '.join(SEGMENTS)}, or one's number, not {self.segments!r}.")
        if self.subfolders not in (None, *SUBFOLDERS):
            raise InputError(f"Subfolders must be {' or '.join(SUBFOLDERS)}, not {self.subfolders!r}.")
        numbers = [number for number in (self.table, self.first_row) if number is not None]
        if not all(isinstance(number, int) and number > 0 for number in numbers):
            raise InputError("Tables and lines are numbered from 1.")
        if self.layout not in (None, *LAYOUTS):
            raise InputError(f"The layout must be one of {', '.join(LAYOUTS)}, not {self.layout!r}.")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"The separator must be one character, or one of {', '.join(SEPARATORS)}.")
        if self.decimal not in (None, *DECIMALS.values()):
            raise InputError(f"The decimal mark must be point or comma, not {self.decimal!r}.")
        if min(self.skip_rows or 0, self.header_rows or 0, self.footer_rows or 0) < 0:
            raise InputError("A number of rows cannot be negative.")
        step = self.time_step
        if step is not None and not (isinstance(step, int | float) and 0 < step < math.inf):
            raise InputError(f"The time step must be above zero, not {step}.")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise InputError(f"{self.encoding!r} is not a known encoding.") from None

    @property
    def channels(self) -> tuple[str, ...]:
        return (self.channel,) if isinstance(self.channel, str) else self.channel or ()

    def answering(self, option: str, value: Any) -> ReadOptions:
        return replace(self, **{option: value})


def flag_of(option: str) -> str:
    return f"--{option.replace('_', '-')}"


class Ambiguity(InputError):
    """The file can be read in more than one way. `choices` are the values of `option` that settle it."""

    def __init__(self, question: str, option: str, choices: Sequence[str]) -> None:
        shown = ", ".join(f'"{choice}"' if "," in choice else choice for choice in choices[:_MOST_SHOWN])
        if len(choices) > _MOST_SHOWN:
            shown += " ..."
        super().__init__(f"{question} Choose with {flag_of(option)}: {shown}.")
        self.question = question
        self.option = option
        self.choices = tuple(choices)
