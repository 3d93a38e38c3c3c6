"""Find the id and time columns of a table with one point in each row."""

from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import all_whole
from sasfunclust.curves.read_options import NO_COLUMN, Ambiguity
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.evidence import NARROW, RECURRING, counts_rows, named_times
from sasfunclust.reading.tables.table import Table

_TOP = slice(20_000)
# How often each value of a column of ids, and of a column of times, stands at the least.
_ID_REPEATS = 2.5
_TIME_REPEATS = 1.5
_MOST_TIMES = 1.5  # that curves share, as a multiple of the longest curve's points
_FEW_COLUMNS = 4  # among no more, a text that repeats is an id
_CLEARLY_SMOOTHER = 0.7  # the ratio of the mean steps


class Keys(NamedTuple):
    id: int
    time: int | None


def find_keys(table: Table, context: Context) -> Keys | None:
    """None if the table is not in long form."""
    options = context.options
    if (options.id_column or "").casefold() == NO_COLUMN:
        return None
    given_id = table.find(options.id_column)
    time = table.find(options.time_column)
    if options.time_column is None:
        time = next(iter(named_times(table)), None)
    ids = _id_candidates(table, time) if given_id is None else [given_id]
    if context.one_of_many and given_id is None:  # a run's own stages are no curves
        ids = [column for column in ids if not headings.is_stage(table.labels[column])]
    if not ids or not repeats(table, ids[0]):
        return None
    declared = given_id is not None or options.layout is not None or headings.is_id(table.labels[ids[0]])
    if time is not None:
        narrow_text = table.is_text(ids[0]) and len(table.columns) <= _FEW_COLUMNS
        # Otherwise there is one row for each time, beside a column of states or of coarse values.
        is_long = declared or narrow_text or repeats(table, time, _TIME_REPEATS) or _restarts(table, ids[0], time)
        return Keys(ids[0], time) if is_long else None
    sure = declared or table.is_text(ids[0])
    searched = ids[:1] if sure else ids
    found = [] if options.time_column else [keys for c in searched for keys in _time_candidates(table, c, sure=sure)]
    if found:
        return _smoothest(table, found)
    return Keys(ids[0], None) if sure else None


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


def _time_candidates(table: Table, id_: int, *, sure: bool) -> list[Keys]:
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
    return [Keys(id_, column) for column in shared or ordered]


def _smoothest(table: Table, found: list[Keys]) -> Keys:
    """Whole-numbered ids and times can be swapped; only one way round gives smooth curves."""
    if len(found) == 1:
        return found[0]

    def mean_step(keys: Keys) -> float:
        values = table.numbers[:, [c for c in table.numeric_columns if c not in keys][-1]]
        curve = table.numbered(keys.id)
        order = np.lexsort((table.numbers[:, keys.time or 0], curve))
        order = order[np.isfinite(values[order])]
        steps = np.abs(np.diff(values[order]))[np.diff(curve[order]) == 0]
        return float(steps.mean() / (values[order].std() or 1.0)) if len(steps) else np.inf

    ranked = sorted(found, key=mean_step)
    if mean_step(ranked[0]) < _CLEARLY_SMOOTHER * mean_step(ranked[1]):
        return ranked[0]
    choices = list(dict.fromkeys(table.title(keys.time or 0) for keys in ranked))
    raise Ambiguity(f"{table.name}: more than one column could be the time. Which is it?", "time_column", choices)
