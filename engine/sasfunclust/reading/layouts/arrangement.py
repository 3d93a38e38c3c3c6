"""How curves lie in a table, in plain terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import VALUE, Axis
from sasfunclust.curves.read_options import ROLES, ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading import headings
from sasfunclust.reading.tables.table import Table


class Layout(NamedTuple):
    """With the columns that the rest follows from."""

    name: str
    times: tuple[int, ...] = ()
    id: int | None = None


@dataclass(frozen=True, eq=False)
class Arrangement:
    """Every column has a role, so none is lost unseen. Reading a table by it involves no guess."""

    layout: str
    roles: tuple[str, ...]
    reasons: Mapping[int, str] = field(default_factory=dict)  # why a column that holds something is ignored
    odd: frozenset[int] = frozenset()  # of those, the ones that stand among the curves, and so might be one

    @cached_property
    def having(self) -> dict[str, list[int]]:
        """The columns of each role."""
        return {role: [column for column, own in enumerate(self.roles) if own == role] for role in ROLES}


def channel_axes(table: Table, columns: list[int]) -> list[Axis]:
    """The columns as signals of one curve, each under a name by which it can be asked for."""
    names = [table.axis(c).name for c in columns]
    axes = []
    for name, column in zip(names, columns, strict=True):
        if not name or names.count(name) > 1:
            name = VALUE.name if len(names) == 1 else f"{name or 'column'} {column + 1}"
        axes.append(Axis(name, table.axis(column).unit))
    return axes


def channel_values(table: Table, columns: list[int]) -> list[tuple[Floats, str]]:
    """The numbers of each, and its fault. A bad cell in one of several must not keep the others from being read."""
    faults = [table.fault_in(column) for column in columns]
    if all(faults):
        raise InputError(faults[0])
    return [(table.numbers[:, column], fault) for column, fault in zip(columns, faults, strict=True)]


def is_constant(table: Table, column: int) -> bool:
    cells = table.cells[column][table.unreadable[column]] if table.is_text(column) else table.numbers[:, column]
    known = cells[cells == cells]
    return bool((known == known[:1]).all())


def changing_columns(table: Table, columns: list[int]) -> list[Message]:
    """What to say of columns of metadata that turn out to change within a curve."""
    numeric = [table.title(column) for column in columns if not table.is_text(column)]
    texts = [table.title(column) for column in columns if table.is_text(column)]
    said = [Guess.COLUMNS_LEFT_OUT(names=texts, reason="its text changes within a curve")] if texts else []
    return [*said, Note.CHANGING_COLUMNS(names=numeric)] if numeric else said


def asked_columns(table: Table, options: ReadOptions) -> set[int]:
    """Those that `--channel` names. Whatever they look like, they hold values."""
    if not options.channels or table.header.curves:
        return set()
    axes = {c: axis if axis.name else Axis(f"column {c + 1}") for c, axis in enumerate(table.header.axes)}
    found = [headings.answering_to(axes, channel) for channel in options.channels]
    return {columns[0] for columns in found if len(columns) == 1 and not table.is_text(columns[0])}
