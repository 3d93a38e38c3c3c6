"""Time that starts again within a table: several curves, or the segments of one."""

from itertools import pairwise

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.read_options import SEGMENTS, Ambiguity
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.evidence import RECURRING, are_alike
from sasfunclust.reading.tables.table import Table

_ALIKE = 0.7  # correlation
_FEWEST_ROWS = 3  # of a segment
_OVERLAPPING = 1.2  # segments overlap if together they last so many times the range of all times
_LARGEST_JUMP = 3  # between segments of one curve, as a multiple of the largest step within them


def segment_starts(table: Table, times: Floats | None) -> Ints:
    """The first row of each segment; only 0 if the rows are merely out of order, or in one run."""
    whole = np.zeros(1, dtype=int)
    titled = np.flatnonzero(np.isin(table.lines, list(table.titles)))
    if times is None:
        return np.union1d(whole, titled) if sum(map(bool, table.titles.values())) > 1 else whole
    falls = np.flatnonzero(np.diff(times) < 0)
    if not len(falls):
        return whole
    shortest_run = np.diff(falls, prepend=-1, append=len(times) - 1).min()
    rise = np.nansum(np.diff(times).clip(0))
    overlapping = shortest_run >= _FEWEST_ROWS and rise > _OVERLAPPING * (np.nanmax(times) - np.nanmin(times))
    repeating = rise and len(np.unique(times)) < RECURRING * np.isfinite(times).sum()
    return np.r_[0, falls + 1] if overlapping or repeating or np.isin(falls + 1, titled).all() else whole


def choose_meaning(table: Table, starts: Ints, timed: int, values: Floats, context: Context) -> str:
    """One of `SEGMENTS`, or the number of the segment to read alone."""
    choices = [*SEGMENTS, *map(str, range(1, len(starts) + 1))]
    if (given := context.options.segments) in choices:
        return str(given)
    pieces = [piece for piece in np.split(values, starts[1:]) if np.isfinite(piece).all(axis=1).sum() >= _FEWEST_ROWS]
    titled = np.isin(table.lines[starts[1:]], list(table.titles)).all()
    if given is None and len(pieces) > 1:
        shapes = np.array([_resampled(piece) for piece in pieces])
        moving = np.flatnonzero(np.ptp(shapes, axis=2).max(axis=0) > 0).tolist()
        alike = all(are_alike(shapes[:, c]) for c in moving)
        similar = alike and all(_correlation(shapes[:, c]) > _ALIKE for c in moving)
        if similar and titled and not context.one_of_many:
            return "curves"
        if not similar and (titled or context.one_of_many) and all(_runs_on(pieces, c) for c in moving):
            return "joined"
        if titled and not alike and context.one_of_many:
            return "1"
    cause = f"has no segment {given}" if given else "time starts again"
    question = f"{table.place(starts[1], timed)}: {cause}. Are the {len(starts):,} stretches several curves, or "
    question += "segments of one? If a column tells them apart, name it with --id-column."
    raise Ambiguity(question, "segments", choices[:10])


def joined_times(times: Floats, starts: Ints) -> Floats:
    """Each segment begins one step after the one before it has ended."""
    steps = np.diff(times)
    leaps = np.zeros(len(times))
    leaps[starts[1:]] = np.nanmedian(steps[steps > 0]) - steps[starts[1:] - 1]
    return np.asarray(np.round(times + np.cumsum(leaps), 12))


def _resampled(piece: Floats) -> Floats:
    rows = piece[np.isfinite(piece).all(axis=1)]
    return np.asarray(rows[np.linspace(0, len(rows) - 1, 30).round().astype(int)].T)


def _correlation(shapes: Floats) -> float:
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    units = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    return float(np.median(np.vecdot(units[1:], units[:-1])))


def _runs_on(pieces: list[Floats], column: int) -> bool:
    own = [piece[np.isfinite(piece[:, column]), column] for piece in pieces]
    largest_step = max(np.abs(np.diff(values)).max() for values in own)
    return all(abs(later[0] - earlier[-1]) <= _LARGEST_JUMP * largest_step for earlier, later in pairwise(own))
