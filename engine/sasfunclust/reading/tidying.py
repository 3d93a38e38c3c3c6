"""From raw curves to a curve set: signals on one clock, times in order and unique, ids unique, empty curves gone."""

from collections import Counter
from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Bools, Floats
from sasfunclust.curves.curve_set import Axis, Channel, Curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.glitches import OVERLOAD
from sasfunclust.curves.padding import share_grid
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess, Note, distinct
from sasfunclust.reading.accounting import FEWEST_POINTS
from sasfunclust.reading.raw_curves import RawCurves, Trace

_DIGITS = 6  # of a second: time stamps with a date hold no more
_MOST_OF_A_KIND = 6  # of messages, from all the files together
# Two or three curves under one id repeat such a share of their times, and lie so many steps apart if they differ.
_DOUBLED = (0.3, 0.7)
_STEPS_APART = 3
_COARSEST = 10  # points at each time
_COUNTS_OF_LINES = (Guess.TITLE_LINES, Guess.COMMENT_LINES)  # that of the first file stands for all
_MIXED = "Two curves share this id, and their rows cannot be told apart."


def tidy(raw: RawCurves, options: ReadOptions, *, for_scoring: bool) -> Curves:
    try:
        return _tidy(raw, options, for_scoring=for_scoring)
    except InputError as error:
        raise InputError(f"{raw.name}: {error}") from error


def _tidy(raw: RawCurves, options: ReadOptions, *, for_scoring: bool) -> Curves:
    messages = list(raw.messages)
    traces = list(raw.traces.values())
    if options.value_unit and len(traces) > 1:
        advice = "Leave it out, or write the units in the header."
        raise InputError(f"One value unit cannot hold for several signals. {advice}")
    blanks = [trace for trace in traces if trace.is_blank]
    if blanks and (not for_scoring or len(blanks) == len(traces) > 1 or not traces[0].values.size):
        raise InputError("There are no values" + (f" of {blanks[0].axis.name}." if len(traces) > 1 else "."))
    timed = [trace for trace in traces if trace.times is not None]
    traces = [_checked(trace, (timed or traces)[0], messages, for_scoring=for_scoring) for trace in traces]
    traces = traces if options.time_step else _on_one_clock(traces)
    mixed: set[int] = set()
    channels = tuple(_channel(trace, options, messages, mixed) for trace in traces)
    time_axis = timed[0].time_axis if timed else Axis("Time" if options.time_step else "Sample")
    curves = Curves(
        ids=_unique(raw.ids, messages),
        time_axis=Axis(time_axis.name or "Time", options.time_unit or time_axis.unit),
        metadata={name: tuple(column) for name, column in raw.metadata.items()},
        has_times=bool(timed or options.time_step),
        channels=channels,
    )
    curves = as_curves(_without_empty(curves, raw, mixed, messages))
    return curves.noting(raw.form(count=len(curves)), *_in_order([*messages, *remarks_on(curves)]))


def _checked(trace: Trace, first: Trace, messages: list[Message], *, for_scoring: bool) -> Trace:
    """In the time unit of the first signal. In a batch, one weld's fault must not keep the others from being scored."""
    if for_scoring and np.isinf(trace.values).any():
        trace = replace(
            trace, values=np.where(np.isinf(trace.values), np.copysign(OVERLOAD, trace.values), trace.values)
        )
    if trace.times is None:
        untimed = first.times is not None and not trace.is_blank
        messages += [Note.UNTIMED_SIGNAL(name=trace.axis.name)] if untimed else []
        return trace
    times = np.where(np.abs(trace.times) == OVERLOAD, np.nan, trace.times) if for_scoring else trace.times
    factor = conversion(trace.time_axis.unit, first.time_axis.unit)
    if factor is None:
        along = f"runs along {trace.time_axis.unit}, but {first.axis.name} along {first.time_axis.unit}"
        raise InputError(f"{trace.axis.name} {along}.")
    trace = replace(trace, times=times if factor == 1 else times * factor, origins=trace.origins * factor)
    if _follow_one_another(times):
        messages.append(Guess.OWN_START())
        return trace.each_from_zero(digits=9)
    return trace


def _follow_one_another(times: Floats) -> bool:
    """Whether a clock runs on from curve to curve."""
    if times.ndim == 1 or len(times) < 3 or np.fmin.reduce(times[1]) < np.fmax.reduce(times[0]):
        return False
    starts = np.fmin.reduce(times, axis=1)
    ends = np.fmax.reduce(times, axis=1)[~np.isnan(starts)]
    return len(ends) > 2 and bool((starts[~np.isnan(starts)][1:] >= ends[:-1]).all())


def _on_one_clock(traces: list[Trace]) -> list[Trace]:
    """Each signal was moved to its own start. One that began later than the others must begin later again."""
    if len(traces) == 1 or not any(np.nan_to_num(trace.origins).any() for trace in traces):
        return traces
    origins = np.array([np.where(np.isnan(trace.values).all(axis=1), np.nan, trace.origins) for trace in traces])
    delays = np.nan_to_num(origins - np.fmin.reduce(origins)).round(_DIGITS)
    longest = max(np.nanmax(trace.times) - np.nanmin(trace.times) for trace in traces if trace.times is not None)
    if np.median(delays, axis=1).max() > longest:  # loggers whose clocks were never set alike
        return traces
    return [
        replace(trace, times=(trace.times + own[:, None]).round(9)) if own.any() and trace.times is not None else trace
        for trace, own in zip(traces, delays, strict=True)
    ]


def _channel(trace: Trace, options: ReadOptions, messages: list[Message], mixed: set[int]) -> Channel:
    values = trace.values
    grid = np.arange(values.shape[1], dtype=float)
    if trace.times is not None and not trace.is_blank:
        grid, values = _order_times(trace.times, values, messages, mixed)
    if options.time_step:
        grid = np.arange(values.shape[1]) * options.time_step
    return Channel(values, grid, Axis(trace.axis.name or "Value", options.value_unit or trace.axis.unit))


def _order_times(times: Floats, values: Floats, messages: list[Message], mixed: set[int]) -> tuple[Floats, Floats]:
    longest = times if times.ndim == 1 else times[np.count_nonzero(~np.isnan(times), axis=1).argmax()]
    if (np.diff(longest) > 0).all() and not np.isnan(longest[0]):
        same = times == longest
        if same.all():
            return longest, values
        if (same | np.isnan(values)).all():  # curves that only end at different times
            seen = ~np.isnan(values).all(axis=0)
            # Indexing would lay the copy out by columns, which slows all later work along a curve.
            return longest[seen], np.ascontiguousarray(values) if seen.all() else values.compress(seen, axis=1)
    times = np.where(np.isnan(values), np.nan, times)
    values = np.where(np.isnan(times), np.nan, values)
    if (times < np.fmax.accumulate(times, axis=1)).any():
        messages.append(Note.TIMES_SORTED())
    order = np.argsort(times, axis=1, kind="stable")
    times = np.take_along_axis(times, order, axis=1)
    values = np.take_along_axis(values, order, axis=1)
    repeated = np.diff(times, axis=1, prepend=np.nan) == 0
    if repeated.any():
        firsts = np.flatnonzero(~repeated)
        means = np.full(values.shape, np.nan)
        means.flat[firsts] = np.add.reduceat(values.ravel(), firsts) / np.diff(firsts, append=values.size)
        if any(message.kind is Guess.IDS_IN_COLUMN for message in messages):
            mixed.update(_mixed_rows(values, means, repeated))
        if np.count_nonzero(~np.isnan(means)) < min(FEWEST_POINTS * len(means), repeated.sum() / _COARSEST):
            raise InputError(
                "Nearly all points share a few times. Name another time column, or none, with --time-column."
            )
        if count := int(np.delete(repeated, list(mixed), axis=0).sum()):
            messages.append(Note.REPEATED_TIMES(count=count))
        values = means
        times[repeated] = np.nan
    return share_grid(times, values)


def _mixed_rows(values: Floats, means: Floats, repeated: Bools) -> list[int]:
    """A coarse clock repeats its times in all curves, with values that lie close together. Two welds do not."""
    shares = repeated.sum(axis=1) / np.maximum(np.count_nonzero(~np.isnan(values), axis=1), 1)
    rare = np.median(shares) < _DOUBLED[0] / 2
    rows = []
    for row in np.flatnonzero((shares >= _DOUBLED[0]) & ((shares <= _DOUBLED[1]) | rare)).tolist():
        apart = np.diff(values[row])[repeated[row, 1:]]
        steps = np.diff(means[row][~np.isnan(means[row])])
        if rare or (len(steps) and np.mean(apart**2) > _STEPS_APART**2 * np.mean(steps**2)):
            rows.append(row)
    return rows


def _unique(ids: list[str], messages: list[Message]) -> tuple[str, ...]:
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
    messages.append(Note.REPEATED_IDS(ids=[id_ for id_, count in seen.items() if count > 1]))
    return tuple(ids)


def _without_empty(curves: Curves, raw: RawCurves, mixed: set[int], messages: list[Message]) -> Curves:
    if len(mixed) == len(curves):
        raise InputError("Every id stands for two curves, whose rows cannot be told apart. Give each its own id.")
    computed = any(message.kind is Guess.RESISTANCE for message in messages) and not curves.several_signals
    why = "It has no values: no current flowed, or none was recorded." if computed else "It has no values."
    empty = np.flatnonzero(curves.all_points == 0).tolist()
    if unexplained := [curves.ids[row] for row in empty if row not in raw.unusable]:
        one_of_several = any(message.kind is Guess.CHANNEL for message in messages)
        messages.append(
            Note.LACKING_CHANNEL(name=curves.signals[0].value_axis.label, ids=unexplained)
            if one_of_several
            else Note.EMPTY_CURVES(ids=unexplained)
        )
    if mixed:
        messages.append(Note.MIXED_CURVES(ids=[curves.ids[row] for row in sorted(mixed)]))
    reasons = {row: raw.unusable.get(row, why) for row in empty} | dict.fromkeys(mixed, _MIXED)
    return curves.setting_aside(reasons) if reasons else curves


def remarks_on(curves: Curves) -> list[Message]:
    remarks = [Note.SIGNALS(names=curves.signal_names)] if curves.several_signals else []
    for signal in curves.signals:
        if lacking := [curves.ids[row] for row in np.flatnonzero(signal.n_points == 0)]:
            remarks.append(Note.SIGNAL_LACKING(name=signal.value_axis.name, count=len(lacking), ids=lacking))
    start_together = all(own.grid.ndim == 1 and not np.isnan(own.values[:, 0]).any() for own in curves.signals)
    if len(curves) > 1 and not start_together:
        starts, ends = curves.whole_spans.T
        if np.median(starts) > ends.min() and starts.max() > np.median(ends):
            remarks.append(Note.LITTLE_OVERLAP())
    first = curves.signals[0]
    if not curves.has_times:
        remarks.append(Guess.NO_TIMES())
    elif first.grid.ndim == 1 and (missing := _missing_points(first)):
        remarks.append(Guess.MISSING_POINTS(count=missing))
    return remarks


def _missing_points(signal: Curves) -> int:
    """Within each curve and at its own step: one that is shorter or coarser than the others lacks nothing."""
    missing = 0
    slots = np.diff(np.searchsorted(signal.grid, signal.spans))[:, 0] + 1
    for row in np.flatnonzero((slots > signal.n_points) & (signal.n_points > 1)).tolist():
        steps = np.diff(signal.curve(row)[0])
        places = np.diff(np.flatnonzero(~np.isnan(signal.values[row])))
        missing += int(np.minimum(np.round(steps / steps.min()), places).sum()) - len(steps)
    return missing


def _in_order(messages: list[Message]) -> list[Message]:
    """The guesses before the notes, and only a few of each kind; but all units, which the columns need."""
    counts: Counter[object] = Counter()
    kept = []
    for message in distinct(messages):
        counts[message.kind] += 1
        most = 1 if message.kind in _COUNTS_OF_LINES else _MOST_OF_A_KIND
        if counts[message.kind] <= most or message.kind is Note.CELL_UNIT:
            kept.append(message)
    return sorted(kept, key=lambda message: not isinstance(message.kind, Guess))
