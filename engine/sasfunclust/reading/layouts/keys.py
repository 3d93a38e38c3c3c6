"""Find the id and time columns of a table with one point in each row."""

import numpy as np
import pandas as pd

from sasfunclust.arrays import all_whole
from sasfunclust.curves.read_options import NO_COLUMN, Ambiguity, ReadOptions
from sasfunclust.curves.units import split_unit
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.arrangement import Layout, asked_columns
from sasfunclust.reading.layouts.evidence import NARROW, RECURRING, counts_rows, main_times
from sasfunclust.reading.shapes import monotone
from sasfunclust.reading.tables.table import Table

_TOP = slice(20_000)
# How often each value of a column of ids, and of a column of times, stands at the least.
_ID_REPEATS = 2.5
_TIME_REPEATS = 1.5
_MOST_TIMES = 1.5  # that curves share, as a multiple of the longest curve's points
_FEW_COLUMNS = 4  # among no more, a text that repeats is an id
_CLEARLY_SMOOTHER = 0.7  # the ratio of the mean steps
# A column tells rows apart if more than this share of them have the same id and time, and it leaves few of those.
_CLASHING = 0.2
_CLASHES_LEFT = 0.25
_MOST_KINDS = 64  # of signal in one column


def find_keys(table: Table, context: Context) -> Layout | None:
    """None if the table is not in long form."""
    options = context.options
    given_id = table.find(options.id_column)
    asked = asked_columns(table, options)
    time = table.find(options.time_column)
    if options.time_column is None:
        time = next((column for column in main_times(table) if column not in asked), None)
    times = () if time is None else (time,)
    texts = [column for column in table.unreadable if table.is_text(column) and column not in (time, given_id)]
    channel = channel_column(table, Layout("long", times), texts, options) if times else None
    ids = [given_id] if given_id is not None else [c for c in _id_candidates(table, time) if c not in {*asked, channel}]
    if context.one_of_many and given_id is None:  # a run's own stages are no curves
        ids = [column for column in ids if not headings.is_stage(table.labels[column])]
    if (options.id_column or "").casefold() == NO_COLUMN or not ids or not repeats(table, ids[0]):
        return None if channel is None else Layout("long", times)
    declared = given_id is not None or options.layout is not None or headings.is_id(table.labels[ids[0]])
    if channel is not None:
        return Layout("long", times, ids[0] if declared or table.is_text(ids[0]) else None)
    if time is not None:
        narrow_text = table.is_text(ids[0]) and len(table.columns) <= _FEW_COLUMNS
        # Otherwise there is one row for each time, beside a column of states or of coarse values.
        is_long = declared or narrow_text or repeats(table, time, _TIME_REPEATS) or _restarts(table, ids[0], time)
        return Layout("long", times, ids[0]) if is_long else None
    sure = declared or table.is_text(ids[0])
    # A column that rises from the top of a run's file to its bottom is its clock, and leaves no room for ids.
    if not declared and context.one_of_many and monotone(table.numbers[:, table.columns[0]]):
        return None
    searched = ids[:1] if sure else ids
    found = [] if options.time_column else [keys for c in searched for keys in _time_candidates(table, c, sure=sure)]
    if found := [keys for keys in found if keys.times[0] not in asked]:
        return _smoothest(table, found)
    in_blocks = np.mean(np.diff(table.numbered(ids[0], _TOP)) == 0) > 0.5
    return Layout("long", (), ids[0]) if declared or (sure and (in_blocks or len(table.columns) <= NARROW)) else None


def _clashes(table: Table, columns: list[int | None]) -> float:
    """The share of the rows that repeat another in these columns."""
    return float(pd.DataFrame({c: table.numbered(c) for c in columns if c is not None}).duplicated().mean())


def channel_column(table: Table, layout: Layout, others: list[int], options: ReadOptions) -> int | None:
    """A column that says of each row which signal it holds."""
    asked = {name.casefold() for name in options.channels}
    for column in (c for c in others if table.is_text(c) and not headings.is_id(table.labels[c])):
        kinds = [split_unit(text) for text in pd.unique(table.cells[column])[: _MOST_KINDS + 1]]
        if 1 < len(kinds) <= _MOST_KINDS and (repeats(table, column) or not layout.times):
            named = all(headings.is_channel(kind.name) or headings.quantity(kind) for kind in kinds)
            declared = headings.lists_signals(table.labels[column]) or any(k.name.casefold() in asked for k in kinds)
            if (named or declared) and _tells_apart(table, layout, column):
                return column
    return None


def _tells_apart(table: Table, layout: Layout, column: int) -> bool:
    """Whether the column changes under one id, and each of its entries covers the same stretch of time."""
    frame = pd.DataFrame({"kind": table.numbered(column), "id": 0 if layout.id is None else table.numbered(layout.id)})
    frame["time"] = table.numbers[:, layout.times[0]] if layout.times else np.nan
    spans = frame.groupby(["id", "kind"]).time.agg(["min", "max"]).groupby("id")
    side_by_side = (spans.size() > 1) & ~(spans["min"].max() >= spans["max"].min())
    return bool(side_by_side.mean() > 0.5)


def _numbers_a_few(table: Table, column: int) -> bool:
    values = table.numbers[_TOP, column]
    measured = headings.quantity(table.axis(column)) or headings.is_stage(table.labels[column])
    return bool(table.labels[column]) and not measured and all_whole(values) and 1 < len(np.unique(values)) <= NARROW


def lot_column(table: Table, layout: Layout, others: list[int]) -> int | None:
    """A column that tells apart rows with the same id and time, such as a lot, a day or a gun in which ids recur."""
    texts = [c for c in others if (table.is_text(c) or _numbers_a_few(table, c)) and repeats(table, c)]
    keys = [layout.id, *layout.times]
    clashes = _clashes(table, keys) if texts and layout.times else 0
    parting = (c for c in texts if clashes > _CLASHING and _clashes(table, [*keys, c]) < _CLASHES_LEFT * clashes)
    return next(parting, None)


def repeats(table: Table, column: int, times: float = _ID_REPEATS) -> bool:
    """Whether each value stands about that many times. A shuffled file shows this only as a whole."""
    numberings = (table.numbered(column, rows) for rows in (_TOP, slice(None)))
    return any((codes.max() + 1) * times <= len(codes) for codes in numberings)


def _id_candidates(table: Table, time: int | None) -> list[int]:
    """Best first: named as an id, then text, then whole numbers; among texts the one with most values."""
    ranked = []
    for column in table.columns[:40]:
        named = headings.is_id(table.labels[column])
        text = table.is_text(column)
        whole = len(table.columns) <= NARROW and not text and all_whole(table.numbers[_TOP, column])
        if column == time or not (named or text or whole) or not repeats(table, column):
            continue
        variety = int(table.numbered(column, _TOP).max() or table.numbered(column).max())
        if (variety or named) and not (text and headings.named_quantity(table.cells[column][0])):
            measured = headings.quantity(table.axis(column)) is not None
            ranked.append((not named, not text, measured, -variety if named or text else 0, column))
    return [rank[-1] for rank in sorted(ranked)]


def _restarts(table: Table, id_: int, column: int) -> bool:
    """Whether a column rises within each block of equal ids, and falls back between them."""
    values = table.numbers[_TOP, column]
    same = np.diff(table.numbered(id_, _TOP)) == 0
    return bool(0.5 < same.mean() < 1 and np.array_equal(values[1:] >= values[:-1], same))


def _time_candidates(table: Table, id_: int, *, sure: bool) -> list[Layout]:
    """Columns whose values come once in a curve and again in the next; failing that, those that rise in each."""
    curve = table.numbered(id_, _TOP).astype(int)
    order = np.argsort(curve, kind="stable")
    same = np.diff(curve[order]) == 0
    numeric = [c for c in table.numeric_columns if c != id_ and not counts_rows(table, c)]
    shared = []
    ordered = []
    for column in numeric if len(numeric) > 1 and same.any() else []:
        codes = table.numbered(column, _TOP)
        values = table.numbers[_TOP, column][order]
        distinct = int(codes.max()) + 1
        if len(np.unique(curve * distinct + codes)) <= RECURRING * len(curve):
            continue
        one_way = (values[1:] >= values[:-1])[same].all() or (values[1:] <= values[:-1])[same].all()
        if distinct <= min(_MOST_TIMES * np.bincount(curve).max(), RECURRING * len(curve)):
            shared.append(column)
        elif one_way and (sure or _restarts(table, id_, column)):
            ordered.append(column)
    return [Layout("long", (column,), id_) for column in shared or ordered]


def _smoothest(table: Table, found: list[Layout]) -> Layout:
    """Whole-numbered ids and times can be swapped; only one way round gives smooth curves."""
    if len(found) == 1:
        return found[0]

    def mean_step(keys: Layout) -> float:
        values = table.numbers[:, [c for c in table.numeric_columns if c not in (keys.id, *keys.times)][-1]]
        curve = table.numbered(keys.id or 0)
        order = np.lexsort((table.numbers[:, keys.times[0]], curve))
        order = order[np.isfinite(values[order])]
        steps = np.abs(np.diff(values[order]))[np.diff(curve[order]) == 0]
        return float(steps.mean() / (values[order].std() or 1.0)) if len(steps) else np.inf

    ranked = sorted(found, key=mean_step)
    if mean_step(ranked[0]) < _CLEARLY_SMOOTHER * mean_step(ranked[1]):
        return ranked[0]
    choices = list(dict.fromkeys(table.title(keys.times[0]) for keys in ranked))
    raise Ambiguity(f"{table.name}: more than one column could be the time. Which is it?", "time_column", choices)
