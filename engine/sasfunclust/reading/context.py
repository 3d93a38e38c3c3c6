"""What a format or layout needs to know about the file in hand."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.monitor import SILENT, Monitor


@dataclass(frozen=True)
class Context:
    name: str  # for messages
    stem: str  # the id of a curve that has the file to itself
    options: ReadOptions
    one_of_many: bool = False
    monitor: Monitor = SILENT
    path: Path | None = None
    for_scoring: bool = False  # a fault in one curve must then not keep the others from being read

    def with_options(self, **changes: Any) -> "Context":
        return replace(self, options=replace(self.options, **changes))
