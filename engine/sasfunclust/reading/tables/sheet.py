"""Cells as a format delivers them."""

from dataclasses import dataclass, field, replace

from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.reading.tables.cells import Row
from sasfunclust.reading.tables.structure import filled


@dataclass
class Sheet:
    """Rows of cells, with each row's line in the file."""

    name: str
    rows: list[Row]
    lines: list[int]
    separator: str | None = None
    guesses: list[Message] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)  # from around the table
    titles: dict[int, str] = field(default_factory=dict)  # of stretches that text interrupts, by their first line
    cut_short: bool = False  # only the top of the file was read

    def keeping(self, rows: list[int]) -> "Sheet":
        return replace(self, rows=[self.rows[i] for i in rows], lines=[self.lines[i] for i in rows])

    def trimmed(self, skip: int = 0) -> "Sheet":
        kept = [i for i, row in enumerate(self.rows) if self.lines[i] > skip and filled(row)]
        if not kept:
            raise InputError(f"{self.name} is empty{f' after line {skip}' if skip else ''}.")
        return self.keeping(kept)
