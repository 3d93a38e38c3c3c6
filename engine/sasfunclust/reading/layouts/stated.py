"""Give curves the times, units and metadata that their file states apart from the table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import TIME, Axis
from sasfunclust.curves.units import conversion, parse_unit
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.raw_curves import RawCurves, Trace
from sasfunclust.reading.tables.fields import Fields, Sampling, meaning_of, sampling_of

_OF_UNITS = ("value unit", "perhaps unit")
_SAME_STEP = 0.05  # the relative difference up to which the table's step is the stated one


def _are_counts(times: Floats) -> bool:
    return times.ndim == 1 and times[0] in (0, 1) and bool((np.diff(times) == 1).all())


def has_step(times: Floats, step: float | None) -> bool:
    return not step or times.shape[-1] < 2 or bool(np.isclose(np.nanmedian(np.diff(times)), step, rtol=_SAME_STEP))


def as_stated(trace: Trace, stated: Sampling, messages: list[Message]) -> Trace:
    """What the table itself says comes first. Times that only count the rows say nothing."""
    axis = trace.time_axis
    if stated.step and (trace.times is None or (parse_unit(axis.unit) is None and _are_counts(trace.times))):
        times = np.round(stated.start + stated.step * np.arange(trace.values.shape[1]), 15)
        trace = replace(trace, times=times, time_axis=Axis(TIME.name, stated.time_unit))
        messages.append(Guess.TIMES_FROM_FIELDS(fields=stated.used))
    elif trace.times is not None and stated.time_unit and not axis.unit and has_step(trace.times, stated.step):
        trace = replace(trace, time_axis=Axis(axis.name, stated.time_unit))
    if stated.value_unit and not trace.axis.unit:
        trace = replace(trace, axis=Axis(trace.axis.name, stated.value_unit), unit_from_fields=True)
    return trace


def each_as_stated(
    traces: Sequence[Trace], shared: Fields, own: Sequence[Fields], messages: list[Message]
) -> list[Trace]:
    """One unit stated for a whole file cannot be that of each of its channels."""
    if len(traces) > 1:
        shared = {key: text for key, text in shared.items() if meaning_of(key) not in _OF_UNITS}
    for_all = sampling_of(shared)
    stated = [sampling_of(shared | fields) if fields else for_all for fields in own]
    return [as_stated(trace, sampling, messages) for trace, sampling in zip(traces, stated, strict=True)]


def with_fields(raw: RawCurves, fields: Fields) -> RawCurves:
    """For curves in rows. A column such as `unit` or `dt` gives each curve its own."""
    _convert_each(raw)
    sampled = {name: texts for name, texts in raw.metadata.items() if meaning_of(name) in ("step", "rate")}
    for channel, trace in raw.traces.items() if sampled else ():
        own = [sampling_of(dict(zip(sampled, texts, strict=True))) for texts in zip(*sampled.values(), strict=True)]
        if trace.times is None and all(sampling.step for sampling in own):
            times = np.outer([sampling.step or 0.0 for sampling in own], np.arange(float(trace.values.shape[1]))).round(
                12
            )
            raw.traces[channel] = replace(trace, times=times, time_axis=Axis(TIME.name, own[0].time_unit))
            raw.messages.append(Guess.TIMES_FROM_FIELDS(fields=own[0].used))
    traces = each_as_stated(list(raw.traces.values()), fields, [{}] * len(raw.traces), raw.messages)
    raw.traces = dict(zip(raw.traces, traces, strict=True))
    add_metadata(raw, fields)
    return raw


def add_metadata(raw: RawCurves, fields: Fields) -> None:
    raw.metadata |= {name: [text] * len(raw.ids) for name, text in fields.items() if name not in raw.metadata}


def _convert_each(raw: RawCurves) -> None:
    """Curves in different units are converted, or refused."""
    column = next((name for name in raw.metadata if meaning_of(name) in _OF_UNITS), None)
    units = raw.metadata.get(column or "", [])
    if len(raw.traces) != 1 or not units or not all(parse_unit(unit) for unit in set(units)):
        return
    ((channel, trace),) = raw.traces.items()
    target = trace.axis.unit or units[0]
    factors = [conversion(unit, target) for unit in units]
    if None in factors:
        row = factors.index(None)
        raise InputError(f"{raw.name}: {raw.ids[row]} is in {units[row]}, but other curves are in {target}.")
    if set(factors) != {1}:
        trace = replace(trace, values=trace.values * np.array(factors)[:, None])
        raw.messages.append(Guess.CONVERTED(unit=target))
    raw.traces = {channel: replace(trace, axis=Axis(trace.axis.name, target))}
