"""The parts that a report is made of. All text is plain text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sasfunclust.output.charts.spec import Chart
from sasfunclust.output.tables import Table
from sasfunclust.phrases import rounded

PAGE_WIDTH = 6.85  # inches between the margins of A4
_NUMBER = re.compile(r"[-+\d.,e%\u2013]*")


@dataclass(frozen=True)
class Text:
    text: str
    style: str = "body"  # or verdict, heading, subheading, bullet, warning, caption


@dataclass(frozen=True)
class Grid:
    table: Table
    headed: bool = True
    pictures: Sequence[bytes] = ()  # a small PNG for each row, to stand before its cells

    @property
    def rows(self) -> list[list[str]]:
        body = [[cell_text(value) for value in row] for row in zip(*self.table.values(), strict=True)]
        return [list(self.table), *body] if self.headed else body

    @property
    def numeric(self) -> list[bool]:
        """Columns to set flush right."""
        columns = [[cell_text(value) for value in column] for column in self.table.values()]
        return [i > 0 and any(texts) and all(map(_NUMBER.fullmatch, texts)) for i, texts in enumerate(columns)]


@dataclass(frozen=True)
class Plot:
    charts: Sequence[Chart]
    height: float  # inches, at the width of the page
    caption: str
    columns: int = 1

    @cached_property
    def png(self) -> bytes:
        """Drawn once, for all of a report's formats."""
        from sasfunclust.output.figures import render  # late: the window uses this module too

        return render(self.charts, "png", (PAGE_WIDTH, self.height), self.columns)


@dataclass(frozen=True)
class PageBreak:
    """Where a format has pages."""


Block = Text | Grid | Plot | PageBreak


@dataclass(frozen=True)
class Report:
    title: str
    byline: str
    blocks: Sequence[Block]


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return rounded(value) if value == value else "\u2013"
    return f"{value:,}" if isinstance(value, int) else value or ""
