"""From raw curves to a curve set: times in order and unique, ids unique, empty curves gone."""

from collections import Counter
from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Axis, Curves, Source
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.overloads import OVERLOAD
from sasfunclust.curves.padding import share_grid
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Plain
from sasfunclust.messages.reading import Guess
from sasfunclust.phrases import counted, listed
from sasfunclust.reading.plausibility import follow_one_another
from sasfunclust.reading.raw_curves import OWN_START, RawCurves


def tidy(raw: RawCurves, options: ReadOptions, sources: tuple[Source, ...], *, for_scoring: bool = False) -> Curves:
    ((axis, values),) = raw.channels.items()
    notes = list(raw.notes)
    time_axis = raw.time_axis
    has_times = raw.times is not None
    if raw.times is None:
        grid = np.arange(values.shape[1], dtype=float)
        time_axis = Axis("Time" if options.time_step else "Sample")
    else:
        times = np.where(np.abs(raw.times) == OVERLOAD, np.nan, raw.times) if for_scoring else raw.times
        if len(values) > 2 and follow_one_another(raw):  # a clock that runs on from curve to curve
            times = np.round(times - np.fmin.reduce(times, axis=1, keepdims=True), 9)
            raw.guesses.append(OWN_START)
        grid, values = _order_times(times, values, notes)
    if options.time_step:
        grid = np.arange(values.shape[1]) * options.time_step
        has_times = True
    curves = Curves(
        values,
        grid,
        _unique(raw.ids, notes),
        replace(time_axis, name=time_axis.name or "Time", unit=options.time_unit or time_axis.unit),
        replace(axis, name=axis.name or "Value", unit=options.value_unit or axis.unit),
        {name: tuple(column) for name, column in raw.metadata.items()},
        has_times,
        sources=sources,
    )
    if for_scoring and np.isinf(values).any():  # one weld's fault must not keep the others from being scored
        curves = curves.with_values(np.where(np.isinf(values), np.copysign(OVERLOAD, values), values))
    if not values.size or not (curves.n_points.any() or for_scoring):
        raise InputError(f"{raw.name} holds no values.")
    if empty := np.flatnonzero(curves.n_points == 0).tolist():
        if blank := [curves.ids[row] for row in empty if raw.ids[row] not in raw.unusable]:
            notes.append(f"Left out for having no values: {listed(blank)}.")
        curves = curves.setting_aside({row: raw.unusable.get(raw.ids[row], raw.why_empty) for row in empty})
    if (
        len(curves) > 1
        and np.median(curves.spans[:, 0]) > curves.spans[:, 1].min()
        and curves.spans[:, 0].max() > np.median(curves.spans[:, 1])
    ):
        notes.append("The curves hardly overlap in time. To compare them, start each at time zero.")
    guesses = [*raw.guesses, *["no times, so the points are numbered"] * (not has_times)]
    if has_times and curves.grid.ndim == 1 and (missing := curves.values.size - int(curves.n_points.sum())):
        guesses.append(f"{counted(missing, 'point')} missing")
    guesses.insert(0, f"{counted(len(curves), 'curve')} {raw.form}")
    summary = [Guess.OWN_START() if guess == OWN_START else Guess.AS_SAVED(text=guess) for guess in guesses]
    try:
        return as_curves(curves.noting(*summary, *(Plain.TEXT(text=note) for note in notes)))
    except InputError as error:
        raise InputError(f"{raw.name}: {error}") from error


def _order_times(times: Floats, values: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    if times.ndim == 2 and (times == times[0]).all():
        times = times[0]
    if times.ndim == 1 and (np.diff(times) > 0).all() and not np.isnan(times[0]):
        return times, values
    times = np.where(np.isnan(values), np.nan, times)
    values = np.where(np.isnan(times), np.nan, values)
    if (times < np.fmax.accumulate(times, axis=1)).any():
        notes.append("The points were put in order of time.")
    order = np.argsort(times, axis=1, kind="stable")
    times = np.take_along_axis(times, order, axis=1)
    values = np.take_along_axis(values, order, axis=1)
    repeated = np.diff(times, axis=1, prepend=np.nan) == 0
    if repeated.any():
        notes.append(f"Values at repeated times were averaged ({counted(int(repeated.sum()), 'repeat')}).")
        firsts = np.flatnonzero(~repeated)
        means = np.add.reduceat(values.ravel(), firsts) / np.diff(firsts, append=values.size)
        values = np.full(values.shape, np.nan)
        values.flat[firsts] = means
        times[repeated] = np.nan
    return share_grid(times, values)


def _unique(ids: list[str], notes: list[str]) -> tuple[str, ...]:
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
    notes.append(f"Repeated names were numbered: {listed([id_ for id_, count in seen.items() if count > 1])}.")
    return tuple(ids)
