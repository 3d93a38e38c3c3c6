"""Give each column the role that follows from the layout."""

import math
from collections.abc import Collection

from sasfunclust.arrays import all_whole
from sasfunclust.errors import InputError
from sasfunclust.reading import headings
from sasfunclust.reading.accounting import could_be_curves
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.arrangement import Arrangement, Layout, asked_columns, is_constant
from sasfunclust.reading.layouts.evidence import counts_rows, named_times
from sasfunclust.reading.layouts.keys import channel_column, lot_column
from sasfunclust.reading.layouts.numbering import constant_within, number_curves
from sasfunclust.reading.layouts.odd_columns import find_odd_columns
from sasfunclust.reading.layouts.rows import id_column, packed_columns, point_series
from sasfunclust.reading.shapes import monotone
from sasfunclust.reading.tables.table import Table

_COUNTER = "it counts the rows"
_SECOND_TIME = "a second time"


class _Roles:
    """The first role that a column is given stands."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._roles: dict[int, str] = {}
        self._reasons: dict[int, str] = {}

    @property
    def open(self) -> list[int]:
        return [column for column in self._table.columns if column not in self._roles]

    @property
    def has_values(self) -> bool:
        return "value" in self._roles.values()

    def give(self, role: str, columns: Collection[int | None]) -> None:
        self._roles = {column: role for column in columns if column is not None} | self._roles

    def ignore(self, reason: str, columns: Collection[int]) -> None:
        self._reasons |= {column: reason for column in columns if column not in self._roles}
        self.give("ignored", columns)

    def arranged(self, layout: str, odd: Collection[int] = ()) -> Arrangement:
        roles = tuple(self._roles.get(column, "ignored") for column in range(self._table.header.width))
        if not self.has_values:
            raise InputError(f"{self._table.name} has no column of values.")
        return Arrangement(layout, roles, self._reasons, frozenset(odd))


def assign_roles(table: Table, layout: Layout, context: Context) -> Arrangement:
    roles = _Roles(table)
    roles.give("time", layout.times)
    roles.give("id", [layout.id])
    if layout.name in ("rows", "packed"):
        _of_rows(roles, table, layout, context)
        return roles.arranged(layout.name)
    roles.give("value", asked_columns(table, context.options))
    if layout.name == "long":
        _of_points(roles, table, layout, context)
        return roles.arranged(layout.name)
    _set_aside_non_values(roles, table, layout)
    odd = [] if layout.name == "single" else _of_curves(roles, table, layout, context)
    if layout.name == "single":
        _of_channels(roles, table)
    roles.give("value", roles.open + _named_but_empty(table))
    return roles.arranged(layout.name, odd)


def value_columns(table: Table, times: tuple[int, ...]) -> list[int]:
    """Those that hold curves or channels, whichever they are."""
    roles = _Roles(table)
    roles.give("time", times)
    _set_aside_non_values(roles, table, Layout("columns", times))
    return [column for column in roles.open if not table.is_text(column)]


def _set_aside_non_values(roles: _Roles, table: Table, layout: Layout) -> None:
    numeric = [c for c in roles.open if not table.is_text(c)]
    roles.ignore("it sums up the others", [c for c in numeric if headings.is_summary(table.labels[c])])
    if len(numeric) > 1:
        roles.ignore(_COUNTER, [c for c in roles.open[:1] if counts_rows(table, c)])
    times = named_times(table) if layout.times else []
    stages = [c for c in numeric if headings.is_stage(table.labels[c]) and all_whole(table.numbers[:, c])]
    for reason, columns in (
        (_SECOND_TIME, [c for c in times if c in numeric and monotone(table.numbers[:, c])]),
        ("it numbers the stages", stages),
    ):
        if set(roles.open) & set(numeric) - set(columns):
            roles.ignore(reason, columns)


def _named_but_empty(table: Table) -> list[int]:
    """A weld that left no values, or a dead channel, must not vanish unsaid."""

    def names_values(column: int) -> bool:
        label = table.labels[column]
        asides = headings.is_time(table.axis(column)), headings.is_summary(label), headings.is_remark(label)
        return bool(label) and not any(asides)

    return list(filter(names_values, set(range(table.header.width)) - set(table.columns)))


def _is_electrical(table: Table, column: int) -> bool:
    """Without current, voltage and current are constant too, and are still the signals."""
    return headings.quantity(table.axis(column)) in ("voltage", "current", "resistance")


def _of_channels(roles: _Roles, table: Table) -> None:
    roles.give("metadata", [c for c in roles.open if table.is_text(c)])
    flat = [c for c in roles.open if is_constant(table, c) and not _is_electrical(table, c)]
    roles.give("metadata", flat if len(flat) < len(roles.open) or roles.has_values else [])
    if (lengths := table.lengths) is not None:
        longest = int(lengths.max())
        short = [c for c in roles.open if lengths[c] < longest and not headings.quantity(table.axis(c))]
        roles.ignore(
            "fewer values, and no curve", [c for c in short if not could_be_curves(table.numbers[:, [c]], math.inf)]
        )


def _of_curves(roles: _Roles, table: Table, layout: Layout, context: Context) -> list[int]:
    roles.ignore("it holds text", [c for c in roles.open if table.is_text(c)])
    if context.options.time_column or table.header.curves:
        return []
    ramps, strangers = find_odd_columns(table, roles.open, timed=bool(layout.times))
    if len(ramps) == 1 and not layout.times:
        roles.give("time", [ramps.pop()])
    roles.ignore("It rises evenly, as a time axis does.", ramps)
    roles.ignore("Its name and its values are unlike the others', as of another quantity.", strangers)
    return ramps + strangers


def _of_points(roles: _Roles, table: Table, layout: Layout, context: Context) -> None:
    roles.ignore(_COUNTER, [c for c in roles.open if counts_rows(table, c)])
    channel = channel_column(table, layout, roles.open, context.options)
    lot = lot_column(table, layout, roles.open) if channel is None else None
    roles.give("channel", [channel])
    roles.give("id", [lot])
    if len(roles.open) == 1 and not roles.has_values and not table.is_text(roles.open[0]):
        roles.give("value", roles.open + _named_but_empty(table))
        return
    keys = [key for key in (lot, layout.id, channel) if key is not None]
    curves = number_curves(table, keys, layout.times, context, [])
    constant = [c for c in roles.open if constant_within(table, c, curves)]
    numeric = [c for c in roles.open if not table.is_text(c)]
    varying = [c for c in numeric if c not in constant]
    electrical = [c for c in numeric if headings.quantity(table.axis(c)) in ("voltage", "current")]
    if len(electrical) == 2 and set(varying) <= set(electrical):
        varying = electrical
    measured = [c for c in varying if not headings.is_surely_time(table.axis(c))]
    roles.give("value", measured or ([] if roles.has_values else varying or numeric[-1:]))
    roles.give("value", _named_but_empty(table))
    roles.give("metadata", constant)
    roles.ignore(_SECOND_TIME, varying)
    roles.ignore("its text changes within a curve", roles.open)


def _of_rows(roles: _Roles, table: Table, layout: Layout, context: Context) -> None:
    if layout.name == "packed":
        used = packed_columns(table)
        if not used:
            raise InputError(f"{table.name} has no cells that hold whole curves.")
        if context.options.time_column is None and len(used) > 1:
            roles.give("time", [c for c in used if headings.is_time(table.axis(c))][:1])
    elif not (used := [c for series in point_series(table) for c in series.columns]):
        used = [c for c in roles.open if not table.is_text(c) and not headings.is_id(table.labels[c])]
        used = used[1:] if used and counts_rows(table, used[0]) else used
    roles.give("value", used)
    signals = [c for c in roles.open if table.is_text(c) and headings.lists_signals(table.labels[c])]
    id_ = layout.id if context.options.id_column else id_column(table, [c for c in roles.open if c not in signals])
    roles.give("id", [id_])
    if id_ is not None:
        roles.give("channel", [channel_column(table, Layout("rows", (), id_), roles.open, context.options)])
    roles.ignore(_COUNTER, [c for c in roles.open if counts_rows(table, c)])
    roles.give("metadata", roles.open)
