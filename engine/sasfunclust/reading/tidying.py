"""From raw curves to a curve set: times in order and unique, ids unique, empty curves gone."""

from collections import Counter

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Axis, Curves, Source
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.glitches import OVERLOAD
from sasfunclust.curves.padding import share_grid
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.errors import InputError, NoValues
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading.plausibility import follow_one_another
from sasfunclust.reading.raw_curves import RawCurves


def tidy(raw: RawCurves, options: ReadOptions, sources: tuple[Source, ...], *, for_scoring: bool) -> Curves:
    ((axis, values),) = raw.channels.items()
    time_axis = raw.time_axis
    if raw.times is None:
        grid = np.arange(values.shape[1], dtype=float)
        time_axis = Axis("Time" if options.time_step else "Sample")
    else:
        if for_scoring:
            raw.times = np.where(np.abs(raw.times) == OVERLOAD, np.nan, raw.times)
        if len(values) > 2 and follow_one_another(raw):  # a clock that runs on from curve to curve
            raw.start_each_at_zero(digits=9)
        grid, values = _order_times(raw.times, values, raw.notes)
    if options.time_step:
        grid = np.arange(values.shape[1]) * options.time_step
    if for_scoring and np.isinf(values).any():  # one weld's fault must not keep the others from being scored
        values = np.where(np.isinf(values), np.copysign(OVERLOAD, values), values)
    curves = Curves(
        values,
        grid,
        _unique(raw.ids, raw.notes),
        Axis(time_axis.name or "Time", options.time_unit or time_axis.unit),
        Axis(axis.name or "Value", options.value_unit or axis.unit),
        {name: tuple(column) for name, column in raw.metadata.items()},
        has_times=raw.times is not None or bool(options.time_step),
        sources=sources,
    )
    if not values.size or not (curves.n_points.any() or for_scoring):
        raise NoValues(f"{raw.name} holds no values.")
    try:
        return as_curves(_with_messages(_without_empty(curves, raw), raw))
    except InputError as error:
        raise InputError(f"{raw.name}: {error}") from error


def _without_empty(curves: Curves, raw: RawCurves) -> Curves:
    empty = np.flatnonzero(curves.n_points == 0).tolist()
    if blank := [curves.ids[row] for row in empty if raw.ids[row] not in raw.unusable]:
        raw.notes.append(Note.EMPTY_CURVES(ids=blank))
    reasons = {row: raw.unusable.get(raw.ids[row], raw.why_empty) for row in empty}
    return curves.setting_aside(reasons) if reasons else curves


def _with_messages(curves: Curves, raw: RawCurves) -> Curves:
    if len(curves) > 1:
        starts, ends = curves.spans.T
        if np.median(starts) > ends.min() and starts.max() > np.median(ends):
            raw.notes.append(Note.LITTLE_OVERLAP())
    if not curves.has_times:
        raw.guesses.append(Guess.NO_TIMES())
    elif curves.grid.ndim == 1 and (missing := curves.values.size - int(curves.n_points.sum())):
        raw.guesses.append(Guess.MISSING_POINTS(count=missing))
    return curves.noting(raw.form(count=len(curves)), *raw.guesses, *raw.notes)


def _order_times(times: Floats, values: Floats, notes: list[Message]) -> tuple[Floats, Floats]:
    if times.ndim == 2 and (times == times[0]).all():
        times = times[0]
    if times.ndim == 1 and (np.diff(times) > 0).all() and not np.isnan(times[0]):
        return times, values
    times = np.where(np.isnan(values), np.nan, times)
    values = np.where(np.isnan(times), np.nan, values)
    if (times < np.fmax.accumulate(times, axis=1)).any():
        notes.append(Note.TIMES_SORTED())
    order = np.argsort(times, axis=1, kind="stable")
    times = np.take_along_axis(times, order, axis=1)
    values = np.take_along_axis(values, order, axis=1)
    repeated = np.diff(times, axis=1, prepend=np.nan) == 0
    if repeated.any():
        notes.append(Note.REPEATED_TIMES(count=int(repeated.sum())))
        firsts = np.flatnonzero(~repeated)
        means = np.add.reduceat(values.ravel(), firsts) / np.diff(firsts, append=values.size)
        values = np.full(values.shape, np.nan)
        values.flat[firsts] = means
        times[repeated] = np.nan
    return share_grid(times, values)


def _unique(ids: list[str], notes: list[Message]) -> tuple[str, ...]:
    ids = [id_ or f"unnamed {number}" for number, id_ in enumerate(ids, start=1)]
    taken = set(ids)
    if len(taken) == len(ids):
        return tuple(ids)
    seen: Counter[str] = Counter()
    for index, id_ in enumerate(list(ids)):
        seen[id_] += 1
        if seen[id_] > 1:
            while f"{id_} ({seen[id_]})" in taken:
                seen[id_] += 1
            ids[index] = f"{id_} ({seen[id_]})"
    notes.append(Note.REPEATED_IDS(ids=[id_ for id_, count in seen.items() if count > 1]))
    return tuple(ids)
