"""Tell which curve each row belongs to. Two runs under one id are two curves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.read_options import SEGMENTS, Ambiguity
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.accounting import FEWEST_POINTS
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.evidence import read_times
from sasfunclust.reading.layouts.segments import joined_times, restarts
from sasfunclust.reading.tables.cells import text_of
from sasfunclust.reading.tables.table import Table

_SHUFFLED = 0.25  # the share of steps that go back in time, in rows that are in no order
_STEPS_JUDGED = 20_000
_TWICE = 1.5  # times the usual number of points
_LONG_PAUSE = 5  # times as long as all of an id's points take


class Numbering(NamedTuple):
    """Which curve each row belongs to. Curves are numbered as they first appear."""

    curve: Ints
    first: Ints  # the first row of each
    ids: list[str]
    clock: tuple[Floats, Axis, float] | None


def number_curves(
    table: Table,
    keys: Sequence[int],
    timed: Sequence[int],
    context: Context,
    messages: list[Message],
    values: Sequence[int] = (),
) -> Numbering:
    """By the columns `keys`. An id that comes a second time is a second curve."""
    curve, ids = _by_ids(table, keys[0]) if keys else (np.zeros(len(table.lines), dtype=int), [context.stem])
    for key in keys[1:]:
        inner, names = _by_ids(table, key)
        curve, pairs = pd.factorize(curve.astype(np.int64) * len(names) + inner)
        ids = [f"{ids[pair // len(names)]}/{names[pair % len(names)]}" for pair in pairs.tolist()]
    clock = read_times(table, timed[0], list(values), messages) if timed else None
    breaks = _breaks(table, curve, clock[0] if clock else None, context)
    if breaks and clock and context.options.segments == "joined":
        times = clock[0].copy()
        for rows, starts in breaks:
            times[rows] = joined_times(times[rows], np.r_[0, starts])
        clock = times, *clock[1:]
        messages.append(Guess.SEGMENTS_JOINED(count=sum(len(starts) + 1 for _, starts in breaks)))
    elif breaks and context.options.segments != "joined":
        curve = curve.copy()
        for rows, starts in breaks:
            for piece in np.split(rows, starts)[1:]:
                ids.append(ids[curve[rows[0]]])
                curve[piece] = len(ids) - 1
        curve, order = pd.factorize(curve)
        ids = [ids[number] for number in order.tolist()]
    return Numbering(curve, _first_rows(curve), ids, clock)


def _by_ids(table: Table, column: int) -> tuple[Ints, list[str]]:
    """Spreadsheets give an id once, at the top of its block. Any other blank id is a mistake."""
    curve = table.numbered(column)
    ids = list(map(text_of, table.cells.get(column, table.numbers[:, column])[_first_rows(curve)].tolist()))
    if "" not in ids:
        return curve, ids
    blank = curve == ids.index("")
    if blank[0] or (~blank[1:] & ~blank[:-1]).any():
        raise InputError(f"{table.place(int(blank.argmax()), column)}: the id is missing.")
    return np.cumsum(~blank) - 1, [ids[number] for number in curve[~blank].tolist()]


def _breaks(table: Table, curve: Ints, times: Floats | None, context: Context) -> list[tuple[Ints, Ints]]:
    """For each id under which more than one run stands: its rows, and where among them the later runs begin."""
    in_order = bool((curve[1:] >= curve[:-1]).all())
    if times is None and (in_order or np.mean(curve[1:] != curve[:-1]) > _SHUFFLED):
        return []
    order = np.arange(len(curve)) if in_order else np.argsort(curve, kind="stable")
    counts = np.bincount(curve)
    edges = np.r_[0, np.cumsum(counts)]
    # Without times, only other ids in between show a break.
    line = order.astype(float) if times is None else times if in_order else times[order]
    steps = np.diff(line, append=np.nan)
    steps[edges[1:] - 1] = np.nan
    top = steps[:_STEPS_JUDGED]
    if np.count_nonzero(top < 0) > np.count_nonzero(top > 0):
        line = -line
        steps = -steps
    moving = np.abs(top[np.abs(top) > 0])
    if np.count_nonzero(steps < 0) > _SHUFFLED * len(steps) or not moving.size:
        return []
    pauses = np.ones(len(edges) - 1) if times is None else _LONG_PAUSE * np.median(moving) * counts
    odd = (np.fmin.reduceat(steps, edges[:-1]) < 0) | (np.fmax.reduceat(steps, edges[:-1]) > pauses)
    firsts = np.sort(np.fmin.reduceat(line, edges[:-1])) if odd.any() else line[:2]
    usual_duration = np.median(pauses) / _LONG_PAUSE
    clock_runs_on = len(firsts) > 1 and np.median(np.diff(firsts)) > usual_duration / 2  # from id to id
    usual_count = np.median(counts)
    breaks: list[tuple[Ints, Ints]] = []
    for number in np.flatnonzero(odd).tolist():
        own = slice(edges[number], edges[number + 1])
        gaps = np.flatnonzero(steps[own] > pauses[number]) + 1
        long_enough = np.diff(gaps, prepend=0, append=counts[number]).min() >= FEWEST_POINTS
        gaps = gaps if times is None or (long_enough and clock_runs_on) else gaps[:0]
        # The rows of one curve may come in any order, but they do not repeat its times, or double its length.
        twice = len(np.unique(line[own])) < counts[number] or counts[number] > _TWICE * usual_count
        if len(starts := np.union1d(restarts(line[own]) if twice else gaps[:0], gaps)):
            breaks.append((order[own], starts))
    if context.options.segments not in SEGMENTS:
        adjoining = [int(rows[at[0]]) for rows, at in breaks if times is None or rows[at[0]] == rows[at[0] - 1] + 1]
        if 2 * len(adjoining) > len(counts):  # where most ids start again at once, they may be stages
            place = f"{table.name}, line {table.lines[adjoining[0]]}"
            question = f"{place}: an id starts again. Are these several curves, or segments of one?"
            raise Ambiguity(question, "segments", SEGMENTS)
    return breaks


def _first_rows(curve: Ints) -> Ints:
    heads = np.flatnonzero(np.r_[True, curve[1:] != curve[:-1]])
    return heads[np.searchsorted(np.maximum.accumulate(curve[heads]), np.arange(curve.max() + 1))]


def constant_within(table: Table, column: int, curves: Numbering) -> bool:
    cells = table.cells[column] if table.is_text(column) else table.numbers[:, column]

    def holds(rows: slice) -> bool:
        same = cells[rows] == cells[curves.first][curves.curve[rows]]
        return bool(same.all() or (same | pd.isna(cells[rows]) | (cells[rows] == "")).all())

    return holds(slice(1000)) and holds(slice(None))
