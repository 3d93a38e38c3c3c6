"""One point in each row: an id, a time and one or more values, in any order of columns and rows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from sasfunclust.arrays import Floats, Ints, all_whole
from sasfunclust.data import words
from sasfunclust.data.batch import VALUE, Batch
from sasfunclust.data.context import Context
from sasfunclust.data.curves import Axis, check_size
from sasfunclust.data.layouts.evidence import counts_rows, named_times, read_times
from sasfunclust.data.options import Ambiguity
from sasfunclust.data.tables.cells import text_of
from sasfunclust.data.tables.clock import is_clock
from sasfunclust.data.tables.table import Table
from sasfunclust.data.units import split_unit
from sasfunclust.errors import InputError
from sasfunclust.phrases import listed

_WIDEST_GUESSED = 8
_ROWS_JUDGED = 20_000


class Keys(NamedTuple):
    id: int
    time: int | None


def find_keys(table: Table, context: Context) -> Keys | None:
    """The id and time columns, or None if the table is not in long form."""
    options = context.options
    given_id, given_time = table.find(options.id_column), table.find(options.time_column)
    times = [given_time] if given_time is not None else [] if options.time_column else named_times(table)[:1]
    ids = [given_id] if given_id is not None else _id_candidates(table, times)
    if not ids or not _repeats(table, ids[0]):
        return None
    if times or options.time_column:
        sure = given_id is not None or options.layout or words.is_id(table.labels[ids[0]])
        if (
            times
            and not sure
            and not _repeats(table, times[0], 1.5)
            and (not table.is_text(ids[0]) or len(table.columns) > 4)
        ):
            return None  # one row for each time, beside a column of states or of coarse values
        return Keys(ids[0], times[0] if times else None)
    sure = given_id is not None or table.is_text(ids[0]) or words.is_id(table.labels[ids[0]])
    found = [keys for id_ in (ids[:1] if sure else ids) for keys in _time_candidates(table, id_)]
    if not found:
        return Keys(ids[0], None) if sure else None
    return _smoothest(table, found)


def _codes(table: Table, column: int, rows: slice = slice(None)) -> Ints:
    """A number for each distinct cell, in order of first appearance."""
    if column in table.codes:
        return table.codes[column][rows]
    cells = table.cells.get(column, table.numbers[:, column])
    return np.asarray(pd.factorize(cells[rows], use_na_sentinel=False)[0])


def _distinct(table: Table, column: int) -> int:
    return int(_codes(table, column, slice(_ROWS_JUDGED)).max()) + 1


def _repeats(table: Table, column: int, times: float = 2.5) -> bool:
    """Whether each value stands about that many times. A shuffled file shows this only as a whole."""
    rows = len(table.lines)
    return (
        _distinct(table, column) * times <= min(rows, _ROWS_JUDGED) or (_codes(table, column).max() + 1) * times <= rows
    )


def _id_candidates(table: Table, times: list[int]) -> list[int]:
    """Best first: named as an id, then text, then whole numbers; among equals the one with most values."""
    narrow = len(table.columns) <= _WIDEST_GUESSED
    candidates = []
    for column in table.columns[:40]:
        named, text = words.is_id(table.labels[column]), table.is_text(column)
        whole = narrow and not text and all_whole(table.numbers[:_ROWS_JUDGED, column])
        if column not in times and (named or text or whole) and _repeats(table, column):
            several = (
                _distinct(table, column) > 1 or bool(_codes(table, column).any())
                if text
                else bool(np.ptp(table.numbers[:, column]))
            )
            if (several or named) and not (text and words.named_quantity(table.cells[column][0])):
                candidates.append(
                    (
                        not named,
                        not text,
                        bool(words.quantity(table.axis(column))),
                        -_distinct(table, column) * (named or text),
                        column,
                    )
                )
    return [candidate[-1] for candidate in sorted(candidates)]


def _time_candidates(table: Table, id_: int) -> list[Keys]:
    """Columns that rise within every curve, or whose values come once in a curve and again in the next."""
    rows = slice(_ROWS_JUDGED)
    curve = _codes(table, id_, rows)
    order = np.argsort(curve, kind="stable")
    same = np.diff(curve[order]) == 0
    numeric = [c for c in table.columns if c != id_ and not table.is_text(c) and not counts_rows(table, c)]
    found = []
    for column in numeric if len(numeric) > 1 and same.any() else []:
        steps = np.diff(table.numbers[rows, column][order])[same]
        codes = _codes(table, column, rows)
        once_each = len(np.unique(curve * (codes.max() + 1) + codes)) > 0.6 * len(curve)
        one_way = (steps >= 0).all() or (steps <= 0).all()
        shared = codes.max() + 1 <= 1.5 * np.bincount(curve).max() and curve.max() > 0
        if once_each and (shared or (one_way and (table.is_text(id_) or words.is_id(table.labels[id_])))):
            found.append((not shared, column))
    return [Keys(id_, column) for unshared, column in found if unshared == min(found)[0]]


def _smoothest(table: Table, found: list[Keys]) -> Keys:
    """Whole-numbered ids and times can be swapped; only one way round gives smooth curves."""
    if len(found) == 1:
        return found[0]

    def jumpiness(keys: Keys) -> float:
        value = [c for c in table.columns if c not in keys and not table.is_text(c)][-1]
        time, values = table.numbers[:, keys.time or 0], table.numbers[:, value]
        order = np.lexsort((time, _codes(table, keys.id)))
        steps = np.abs(np.diff(values[order]))[np.diff(_codes(table, keys.id)[order]) == 0]
        return float(np.nanmean(steps) / (np.nanstd(values) or 1.0))

    ranked = sorted(found, key=jumpiness)
    if jumpiness(ranked[0]) < 0.7 * jumpiness(ranked[1]):
        return ranked[0]
    choices = dict.fromkeys(table.title(keys.time or 0) for keys in ranked)
    raise Ambiguity(f"{table.name}: more than one column could be the time. Which is it?", "time_column", list(choices))


def read_long(table: Table, keys: Keys) -> Batch:
    table.check_widths()
    curve = _codes(table, keys.id)
    firsts = _first_rows(curve)
    ids = (
        list(table.cells[keys.id][firsts])
        if keys.id in table.cells
        else [*map(text_of, table.numbers[firsts, keys.id].tolist())]
    )
    renumbered = "" in ids
    if renumbered:
        curve, ids = _fill_down(table, keys.id, curve, ids)
    others = [c for c in table.columns if c not in keys and not counts_rows(table, c)]
    splitter = _splitting_column(table, keys, curve, others)
    by_channel = splitter is not None and all(words.named_quantity(text) for text in set(table.cells[splitter]))
    if splitter is not None and not by_channel:
        curve, names = pd.factorize(table.cells[splitter] + "/" + np.array(ids, dtype=object)[curve])
        ids = list(names)
    first = _first_rows(curve) if renumbered or splitter is not None else firsts
    constant = [c for c in others if _constant_within(table, c, curve, first)]
    varying = [c for c in others if c not in constant and not table.is_text(c)] or [
        c for c in others if not table.is_text(c)
    ][-1:]
    varying = [c for c in varying if not words.is_time(table.axis(c))] or varying
    if not varying:
        raise InputError(f"{table.name} has no column of values beside {table.title(keys.id)}.")
    values = table.values(varying)
    axes = [
        Axis(table.axis(c).name or (VALUE.name if len(varying) == 1 else f"column {c + 1}"), table.axis(c).unit)
        for c in varying
    ]
    batch = Batch(
        table.name, "in long form", ids, {}, metadata=table.metadata([c for c in constant if c not in varying], first)
    )
    batch.guesses.append(f"ids in column {table.title(keys.id)}")
    times = None
    if keys.time is not None:
        times, batch.time_axis = read_times(table, keys.time, values)
        batch.guesses.append(f"times in column {table.title(keys.time)}")
    if splitter is not None and by_channel and times is not None:
        frame = pd.DataFrame({"curve": curve, "time": times, "kind": table.cells[splitter], "value": values[:, 0]})
        wide = frame.pivot_table("value", ["curve", "time"], "kind")
        curve, times = (wide.index.get_level_values(level).to_numpy() for level in (0, 1))
        values, axes = wide.to_numpy(), [split_unit(str(kind)) for kind in wide.columns]
    spread = _spreader(curve, len(ids))
    batch.channels = {axis: spread(values[:, i]) for i, axis in enumerate(axes)}
    if times is not None:
        batch.times = spread(times)
        if keys.time is not None and is_clock(table, keys.time):
            batch.times = np.round(batch.times - np.fmin.reduce(batch.times, axis=1, keepdims=True), 6)
            batch.guesses.append("each from its own start")
    if batch.metadata:
        batch.guesses.append(f"{listed(list(batch.metadata))} as metadata")
    return batch


def _first_rows(curve: Ints) -> Ints:
    """Where each curve first appears, given that curves are numbered in that order."""
    heads = np.flatnonzero(np.r_[True, curve[1:] != curve[:-1]])
    return heads[np.searchsorted(np.maximum.accumulate(curve[heads]), np.arange(curve.max() + 1))]


def _fill_down(table: Table, column: int, curve: Ints, ids: list[str]) -> tuple[Ints, list[str]]:
    """Spreadsheets give an id once, at the top of its block. Any other blank id is a mistake."""
    blank = curve == ids.index("")
    if blank[0] or (~blank).sum() >= len(ids):
        raise InputError(f"{table.place(int(blank.argmax()), column)}: the id is missing.")
    return np.cumsum(~blank) - 1, [id_ for id_ in ids if id_]


def _splitting_column(table: Table, keys: Keys, curve: Ints, others: list[int]) -> int | None:
    """A text column that tells apart rows with the same id and time: a channel, or a batch in which ids recur."""
    texts = [c for c in others if table.is_text(c)]
    if keys.time is None or not texts:
        return None
    frame = pd.DataFrame({"curve": curve, "time": _codes(table, keys.time)})
    clashes = frame.duplicated().mean()
    return next(
        (
            c
            for c in texts
            if clashes > 0.2
            and _repeats(table, c)
            and frame.assign(by=_codes(table, c)).duplicated().mean() < clashes / 4
        ),
        None,
    )


def _constant_within(table: Table, column: int, curve: Ints, first: Ints) -> bool:
    cells = table.cells[column] if table.is_text(column) else table.numbers[:, column]
    return all(
        bool(((cells[rows] == cells[first][curve[rows]]) | pd.isna(cells[rows])).all())
        for rows in (slice(1000), slice(None))
    )


def _spreader(curve: Ints, n_curves: int) -> Callable[[Floats], Floats]:
    """A function that turns a column into a table with a row for each curve."""
    counts = np.bincount(curve, minlength=n_curves)
    check_size(n_curves, int(counts.max()))
    order = slice(None) if (curve[1:] >= curve[:-1]).all() else np.argsort(curve, kind="stable")
    taken = np.arange(counts.max()) < counts[:, None]

    def spread(column: Floats) -> Floats:
        if taken.size == len(column):
            return column[order].reshape(taken.shape)
        rows = np.full(taken.shape, np.nan)
        rows[taken] = column[order]
        return rows

    return spread
