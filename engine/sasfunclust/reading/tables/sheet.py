"""Cells as a format delivers them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.reading.tables.cells import Row, filled
from sasfunclust.reading.tables.fields import Fields


class Stretch(NamedTuple):
    """What stands around some of a table's rows, where text interrupts them."""

    title: str
    fields: Fields
    empty_before: Sequence[str] = ()  # the titles of blocks without rows


@dataclass
class Sheet:
    """Rows of cells, with each row's line in the file."""

    name: str
    rows: list[Row]
    lines: list[int]
    separator: str | None = None
    messages: list[Message] = field(default_factory=list)
    fields: Fields = field(default_factory=dict)  # from beside or below the table, or from its header
    stretches: dict[int, Stretch] = field(default_factory=dict)  # by their first line
    cut_short: bool = False  # only the top of the file was read
    first_column: int = 0  # in the file, where settings to its left were cut off

    def keeping(self, rows: list[int]) -> Sheet:
        return replace(self, rows=[self.rows[i] for i in rows], lines=[self.lines[i] for i in rows])

    def trimmed(self, skip: int = 0) -> Sheet:
        kept = [i for i, row in enumerate(self.rows) if self.lines[i] > skip and filled(row)]
        if not kept:
            raise InputError(f"{self.name} is empty{f' after line {skip}' if skip else ''}.")
        return self.keeping(kept)
