"""One point in each row: an id, a time and one or more values, in any order of columns and rows."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.padding import check_padding
from sasfunclust.curves.units import split_unit
from sasfunclust.errors import InputError, NoValues
from sasfunclust.messages.reading import Guess
from sasfunclust.reading import headings
from sasfunclust.reading.layouts.evidence import counts_rows, read_times
from sasfunclust.reading.layouts.keys import Keys, repeats
from sasfunclust.reading.layouts.naming import channel_axes
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.tables.cells import text_of
from sasfunclust.reading.tables.clock import is_clock
from sasfunclust.reading.tables.table import Table

# A column tells rows apart if more than this share of them have the same id and time, and it leaves few of those.
_CLASHING = 0.2
_CLASHES_LEFT = 0.25


def read_long(table: Table, keys: Keys, signals: list[int] | None = None, channel: object = None) -> RawCurves:
    """`signals` are the columns of values, if the user has named them. A `channel` asked for is one even if flat."""
    table.check_widths()
    curve = table.numbered(keys.id)
    first = _first_rows(curve)
    ids = list(map(text_of, table.cells.get(keys.id, table.numbers[:, keys.id])[first].tolist()))
    renumbered = "" in ids
    if renumbered:
        curve, ids = _fill_down(table, keys.id, curve, ids)
    others = [c for c in table.columns if c not in keys and not counts_rows(table, c)]
    splitter = _splitting_column(table, keys, curve, others)
    by_channel = splitter is not None and all(headings.named_quantity(text) for text in set(table.cells[splitter]))
    if splitter is not None and not by_channel:
        curve, names = pd.factorize(table.cells[splitter] + "/" + np.array(ids, dtype=object)[curve])
        ids = list(names)
    if renumbered or splitter is not None:
        first = _first_rows(curve)
    constant = [c for c in others if _constant_within(table, c, curve, first)]
    varying = signals or _value_columns(table, others, constant, channel)
    if not varying:
        raise NoValues(f"{table.name} has no column of values beside {table.title(keys.id)}.")
    values = table.values(varying)
    axes = channel_axes(table, varying)
    metadata = table.metadata([c for c in constant if c not in varying], first)
    raw = RawCurves(table.name, Guess.IN_LONG_FORM, ids, {}, metadata=metadata)
    raw.guesses.append(Guess.IDS_IN_COLUMN(column=table.title(keys.id)))
    times = None
    if keys.time is not None:
        times, raw.origins, raw.time_axis = read_times(table, keys.time, values)
        raw.guesses.append(Guess.TIMES_IN_COLUMN(column=table.title(keys.time)))
    if splitter is not None and by_channel and times is not None:
        frame = pd.DataFrame({"curve": curve, "time": times, "kind": table.cells[splitter], "value": values[:, 0]})
        wide = frame.pivot_table("value", ["curve", "time"], "kind").reindex(columns=sorted(set(frame.kind)))
        curve, times = (wide.index.get_level_values(level).to_numpy() for level in (0, 1))
        values = wide.to_numpy()
        axes = [split_unit(str(kind)) for kind in wide.columns]
    spread = spreader(curve, ids)
    raw.channels = {axis: spread(values[:, i]) for i, axis in enumerate(axes)}
    if times is not None:
        raw.times = spread(times)
        if keys.time is not None and is_clock(table, keys.time):
            raw.start_each_at_zero(digits=6)
    if raw.metadata:
        raw.guesses.append(Guess.METADATA_COLUMNS(columns=list(raw.metadata)))
    return raw


def _value_columns(table: Table, others: list[int], constant: list[int], channel: object) -> list[int]:
    numeric = [c for c in others if not table.is_text(c)]
    varying = [c for c in numeric if c not in constant]
    # In welds without current, voltage and current are constant too, and are still the signals.
    electrical = [c for c in numeric if headings.quantity(table.axis(c)) in ("voltage", "current")]
    if len(electrical) == 2 and set(varying) <= set(electrical):
        varying = electrical
    asked = [c for c in numeric if table.axis(c).name.casefold() == str(channel).casefold()]
    varying = sorted({*varying, *asked}) or numeric[-1:]
    return [c for c in varying if not headings.is_surely_time(table.axis(c))] or varying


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
    """A text column that tells apart rows with the same id and time: a channel, or a lot in which ids recur."""
    texts = [c for c in others if table.is_text(c)]
    if keys.time is None or not texts:
        return None
    frame = pd.DataFrame({"curve": curve, "time": table.numbered(keys.time)})
    clashes = frame.duplicated().mean()
    for c in texts if clashes > _CLASHING else ():
        if repeats(table, c) and frame.assign(by=table.numbered(c)).duplicated().mean() < _CLASHES_LEFT * clashes:
            return c
    return None


def _constant_within(table: Table, column: int, curve: Ints, first: Ints) -> bool:
    cells = table.cells[column] if table.is_text(column) else table.numbers[:, column]
    return all(
        bool(((cells[rows] == cells[first][curve[rows]]) | pd.isna(cells[rows])).all())
        for rows in (slice(1000), slice(None))
    )


def spreader(curve: Ints, ids: list[str]) -> Callable[[Floats], Floats]:
    """A function that turns a column into a table with a row for each curve."""
    counts = np.bincount(curve, minlength=len(ids))
    check_padding(counts, ids)
    order = slice(None) if (curve[1:] >= curve[:-1]).all() else np.argsort(curve, kind="stable")
    taken = np.arange(counts.max()) < counts[:, None]

    def spread(column: Floats) -> Floats:
        if taken.size == len(column):
            return column[order].reshape(taken.shape)
        rows = np.full(taken.shape, np.nan)
        rows[taken] = column[order]
        return rows

    return spread
