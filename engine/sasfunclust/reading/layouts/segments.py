"""Time that starts again within a table: several curves, or the segments of one."""

from itertools import pairwise

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import numbered_ids
from sasfunclust.curves.read_options import SEGMENTS, Ambiguity
from sasfunclust.phrases import listed
from sasfunclust.reading import headings
from sasfunclust.reading.layouts.evidence import RECURRING
from sasfunclust.reading.shapes import are_alike
from sasfunclust.reading.tables.sheet import Stretch
from sasfunclust.reading.tables.table import Table

_ALIKE = 0.7  # correlation
_FEWEST_ROWS = 3  # of a segment
_OVERLAPPING = 1.2  # segments overlap if together they last so many times the range of all times
_LARGEST_JUMP = 3  # between segments of one curve, as a multiple of the largest step within them
_MOST_OFFERED = 8


def restarts(times: Floats) -> Ints:
    """The rows at which time starts again; none if they are merely out of order."""
    steps = np.diff(times)
    falls = np.flatnonzero(steps < 0) + 1
    if not len(falls):
        return np.empty(0, dtype=int)
    rise = np.nansum(steps.clip(0))
    overlapping = rise > _OVERLAPPING * (np.nanmax(times) - np.nanmin(times)) or (times[falls] <= times[0]).all()
    in_runs = np.diff(falls, prepend=0, append=len(times)).min() >= _FEWEST_ROWS
    repeating = rise and len(np.unique(times)) < RECURRING * np.isfinite(times).sum()
    return np.asarray(falls if (overlapping and in_runs and rise) or repeating else falls[:0])


def segment_starts(table: Table, times: Floats | None) -> Ints:
    """The first row of each segment; only 0 if there is one."""
    again = np.empty(0, dtype=int) if times is None else restarts(times)
    if not table.stretches:
        return np.insert(again, 0, 0)
    titled = np.flatnonzero(np.isin(table.lines, list(table.stretches)))
    stretches = [table.stretches[line] for line in table.lines[titled].tolist()]
    if times is None or _are_parts(stretches):
        apart = times is not None or sum(bool(stretch.title) for stretch in stretches) > 1
        return np.union1d([0], titled if apart else []).astype(int)
    falls = np.flatnonzero(np.diff(times) < 0) + 1
    return np.insert(falls if np.isin(falls, titled).all() else again, 0, 0)


def _are_parts(stretches: list[Stretch]) -> bool:
    """Stretches that each name their own part are not one curve, even on a clock that runs on."""
    serials = {tuple(text for key, text in own.fields.items() if headings.is_serial(key)) for own in stretches}
    return len(serials - {()}) == len(stretches) > 1


def likely_meaning(table: Table, starts: Ints, values: Floats, *, one_of_many: bool) -> str | None:
    """One of `SEGMENTS`, where the stretches leave no doubt."""
    stretches = [table.stretches.get(line) for line in table.lines[starts].tolist()]
    titled = all(stretches[1:])
    if titled and _are_parts(list(filter(None, stretches))):
        return "curves"
    pieces = [piece for piece in np.split(values, starts[1:]) if np.isfinite(piece).all(axis=1).sum() >= _FEWEST_ROWS]
    if len(pieces) < 2:
        return None
    shapes = np.array([_resampled(piece) for piece in pieces])
    moving = np.flatnonzero(np.ptp(shapes, axis=2).max(axis=0) > 0).tolist()
    if all(are_alike(shapes[:, c]) and _correlation(shapes[:, c]) > _ALIKE for c in moving):
        return "curves" if titled and not one_of_many and values.shape[1] <= headings.MOST_CHANNELS else None
    one_name = len({headings.tokens(stretch.title) for stretch in stretches if stretch and stretch.title}) < 2
    return "joined" if one_name and (titled or one_of_many) and all(_runs_on(pieces, c) for c in moving) else None


def question(table: Table, starts: Ints, column: int, given: str | None) -> Ambiguity:
    titles = [stretch.title[:40] for line in table.lines[starts].tolist() if (stretch := table.stretches.get(line))]
    named = f" ({listed(titles)})" if len(titles) == len(starts) and all(titles) else ""
    cause = f"has no segment {given}" if given else "time starts again"
    text = (
        f"{table.place(starts[1], column)}: {cause}. Are the {len(starts):,} stretches{named} several curves, or "
        "segments of one, or is one of them meant? If a column tells them apart, name it with --id-column."
    )
    numbers = numbered_ids(min(len(starts), _MOST_OFFERED))
    different_things = len(set(map(headings.tokens, titles))) > 1
    return Ambiguity(text, "segments", [*numbers, "curves"] if different_things else [*SEGMENTS, *numbers])


def joined_times(times: Floats, starts: Ints) -> Floats:
    """Each segment that starts again begins one step after the one before it has ended."""
    steps = np.diff(times)
    leaps = np.zeros(len(times))
    again = starts[1:][steps[starts[1:] - 1] <= 0]
    leaps[again] = np.nanmedian(steps[steps > 0]) - steps[again - 1]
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
