"""What a format or layout needs to know about the file in hand."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sasfunclust.arrays import Floats
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.monitor import SILENT, Monitor


@dataclass(frozen=True)
class Context:
    name: str  # for messages
    stem: str  # the id of a curve that has the file to itself
    options: ReadOptions
    tables: int = 1  # in all the files, as far as is known
    recurring: frozenset[str] = frozenset()  # the names of columns that stand in most of them
    signals_apart: bool = False  # each channel that is asked for has files, folders or sheets named after it
    monitor: Monitor = SILENT
    path: Path | None = None
    numbers: Floats | None = None  # of its rows, if they were parsed together with those of other files
    for_scoring: bool = False  # a fault in one curve must then not keep the others from being read

    @property
    def one_of_many(self) -> bool:
        return self.tables > 1

    def with_options(self, **changes: Any) -> Context:
        return replace(self, options=replace(self.options, **changes))
