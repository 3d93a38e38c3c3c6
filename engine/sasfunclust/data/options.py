"""Overrides for what the reader would otherwise guess."""

import codecs
import math
from collections.abc import Sequence
from dataclasses import dataclass

from sasfunclust.errors import InputError

LAYOUTS = ("columns", "rows", "long", "single", "packed")
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
# Given as the time or id column, says that the table has none.
NO_COLUMN = "none"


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
    channel: str | None = None
    missing: tuple[str, ...] = ()  # further words or numbers that stand for a missing value
    time_step: float | None = None  # replaces the file's times with 0, step, 2 step ...
    time_unit: str | None = None
    value_unit: str | None = None

    def __post_init__(self) -> None:
        words = [self.missing] if isinstance(self.missing, str) else self.missing
        object.__setattr__(self, "missing", tuple(map(str, words)))
        object.__setattr__(self, "separator", SEPARATORS.get(self.separator or "", self.separator))
        object.__setattr__(self, "decimal", DECIMALS.get(self.decimal or "", self.decimal))
        if self.layout not in (None, *LAYOUTS):
            raise InputError(f"The layout must be one of {', '.join(LAYOUTS)}, not {self.layout!r}.")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"The separator must be one character, or one of {', '.join(SEPARATORS)}.")
        if self.decimal not in (None, *DECIMALS.values()):
            raise InputError(f"The decimal mark must be point or comma, not {self.decimal!r}.")
        if min(self.skip_rows or 0, self.header_rows or 0) < 0:
            raise InputError("A number of rows cannot be negative.")
        if self.time_step is not None and not (
            isinstance(self.time_step, int | float) and 0 < self.time_step < math.inf
        ):
            raise InputError(f"The time step must be above zero, not {self.time_step}.")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise InputError(f"{self.encoding!r} is not a known encoding.") from None


class Ambiguity(InputError):
    """The file can be read in more than one way. `choices` are the values of `option` that settle it."""

    def __init__(self, question: str, option: str, choices: Sequence[str]) -> None:
        shown = ", ".join(choices[:8]) + (" ..." if len(choices) > 8 else "")
        super().__init__(f"{question} Choose with --{option.replace('_', '-')}: {shown}.")
        self.question, self.option, self.choices = question, option, tuple(choices)
