"""Choose the signals to read, and take each from a file's channels: measured, or as voltage over current."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sasfunclust.curves.curve_set import VALUE, Axis
from sasfunclust.curves.read_options import ANY_CHANNEL, Ambiguity
from sasfunclust.curves.units import base_unit, conversion, split_unit
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.raw_curves import RawCurves, Trace, by_name
from sasfunclust.reading.shapes import are_alike

RESISTANCE = "resistance"
# Below this share of a weld's peak current, voltage over current is noise over noise.
_LOW_CURRENT = 0.05
_WELDING_AMPERES = 100
_SURELY_AMPERES = 1000  # a current without a unit that is a weld's whatever the voltage
_WELDING_VOLTAGES = ((0.1, 3), (100, 3000))  # across a spot weld, in V and in mV
_NO_NAMES = ("value", "values", "data", "y")
_FILES_JUDGED = 50
_RARE = 0.25  # a channel that fewer files hold, in the place of the others', marks an odd file


def live(raw: RawCurves) -> list[str]:
    """The channels that hold any value."""
    return [channel for channel, trace in raw.traces.items() if not trace.is_blank]


def offered(raws: Sequence[RawCurves]) -> list[str]:
    """Every answer to the question of the channel."""
    names = list(dict.fromkeys(channel for raw in raws for channel in live(raw)))
    computed = any(_electrical(raw) and not _measured(raw) for raw in raws[:_FILES_JUDGED])
    return [RESISTANCE, *names] if computed else names


def choose_signals(raws: Sequence[RawCurves], context: Context, messages: list[Message]) -> tuple[str, ...]:
    """Those that were asked for; else the only one, or a weld's resistance."""
    wanted = context.options.channels
    raws = [raw for raw in raws if raw.traces]
    names = list(dict.fromkeys(channel for raw in raws for channel in live(raw)))
    lacking = [name for name in wanted if not any(signal_of(raw, name, []) for raw in raws)]
    one_each = all(len(live(raw)) <= 1 and not _electrical(raw) for raw in raws)
    if wanted and not lacking:
        return wanted
    if not wanted and one_each and (name := _one_signal(raws, context)):
        return (name,)
    if context.for_scoring and len(lacking) < len(wanted):  # one sensor that is lacking must not stop the scoring
        return wanted
    some = raws[:: len(raws) // _FILES_JUDGED + 1]
    if not wanted and 2 * sum(_is_weld(raw, context) for raw in some) > len(some):
        used = {channel for raw in raws for channel in _measured(raw) or _electrical(raw) or live(raw)}
        if others := [
            name for name in names if name not in used and headings.quantity(Axis(name)) not in ("voltage", "current")
        ]:
            messages.append(Note.UNASKED_CHANNELS(names=others))
        return (RESISTANCE,)
    problem = f"has no channel {lacking[0]!r}" if lacking else "holds several channels"
    problem = "holds another signal than other files" if one_each and not lacking else problem
    choices = [*offered(raws), ANY_CHANNEL] if one_each and len(names) > 1 else offered(raws)
    raise Ambiguity(
        f"{context.name} {problem}. Which should be clustered: one, or several together?", "channel", choices
    )


def _one_signal(raws: Sequence[RawCurves], context: Context) -> str | None:
    """Where each file has one channel: its name, or `ANY_CHANNEL` if the names do not tell signals apart."""
    counts = Counter(channel for raw in raws for channel in live(raw) if channel.casefold() not in _NO_NAMES)
    kinds = {headings.quantity(Axis(name)) for name in counts}
    numbered_channels = any(map(headings.is_scope_channel, counts))
    named_as_curves = 2 * len(counts) > counts.total() and len(kinds) == 1 and not numbered_channels
    translated = len(kinds - {None}) == len(kinds) == 1 and all(
        len(headings.tokens(name)) == 1 and name.isalpha() for name in counts
    )
    if len(set(map(str.casefold, counts))) < 2 or named_as_curves or translated or context.options.roles:
        return ANY_CHANNEL
    usual, count = counts.most_common(1)[0]
    units = {channel: base_unit(raw.traces[channel].axis.unit) for raw in raws for channel in live(raw)}
    plainly_other = list(units.values()).count(units[usual]) == 1
    return usual if count > (1 - _RARE) * counts.total() and (plainly_other or context.for_scoring) else None


def signal_of(raw: RawCurves, name: str, messages: list[Message]) -> Trace | None:
    found = [channel for channel in raw.traces if channel.casefold() == name.casefold()]
    if name.casefold() == RESISTANCE and not found and (_measured(raw) or _electrical(raw)):
        found = _measured(raw)
    elif not found:
        found = headings.answering_to({channel: trace.axis for channel, trace in raw.traces.items()}, name)
    if name == ANY_CHANNEL and not found and len(found := live(raw) or list(raw.traces)[:1]) == 1:
        return raw.traces[found[0]]
    if len(found) == 1:
        trace = raw.traces[found[0]]
        unnamed = trace.axis.name == VALUE.name and found[0] not in (VALUE.name, trace.axis.label)
        return replace(trace, axis=Axis(found[0], trace.axis.unit)) if unnamed else trace
    if not found and name.casefold() == RESISTANCE and (pair := _electrical(raw)):
        return _resistance(raw, raw.traces[pair[0]], raw.traces[pair[1]], messages)
    return None


def _of_quantity(raw: RawCurves, quantity: str) -> list[str]:
    return [channel for channel, trace in raw.traces.items() if headings.quantity(trace.axis) == quantity]


def _electrical(raw: RawCurves) -> list[str]:
    """The voltage and the current, if there is one of each."""
    voltages = _of_quantity(raw, "voltage")
    currents = _of_quantity(raw, "current")
    return voltages + currents if len(voltages) == len(currents) == 1 else []


def _measured(raw: RawCurves) -> list[str]:
    """Resistances with at least half as many values as the fullest channel."""
    found = _of_quantity(raw, RESISTANCE)
    counts = {name: np.count_nonzero(~np.isnan(trace.values)) for name, trace in raw.traces.items() if found}
    return [channel for channel in found if 2 * counts[channel] >= max(counts.values())]


def _is_weld(raw: RawCurves, context: Context) -> bool:
    """Whether resistance is what the user would expect.

    It is if it was measured, or with hundreds of amperes; without units, with the volt or two across a spot weld.
    """
    if not (pair := _electrical(raw)):
        axes = [raw.traces[channel].axis for channel in _measured(raw)]
        return len(axes) == 1 and bool(len(axes[0].name) > 1 or axes[0].unit)  # a lone R may be a radius
    voltage, current = (raw.traces[channel] for channel in pair)
    if current.unit_from_fields and not headings.named_quantity(current.axis.name):  # the setting of a scope's probe
        return False
    volts, amps = (float(np.fmax.reduce(np.abs(own.values), axis=None, initial=0)) for own in (voltage, current))
    if context.for_scoring or amps == 0:
        return True
    if current.axis.unit and (factor := conversion(current.axis.unit, "A")):
        return amps * factor >= _WELDING_AMPERES
    return (amps >= 1 and any(low <= volts <= high for low, high in _WELDING_VOLTAGES)) or amps >= _SURELY_AMPERES


def _resistance(raw: RawCurves, voltage: Trace, current: Trace, messages: list[Message]) -> Trace:
    if (fault := voltage.fault or current.fault) or voltage.is_blank or current.is_blank:
        return Trace(Axis("Resistance"), np.full((len(raw.ids), 1), np.nan), fault=fault)
    amps = current.values
    same_times = voltage.times is current.times or np.array_equal(voltage.times, current.times, equal_nan=True)  # type: ignore[arg-type]
    if voltage.values.shape != amps.shape or not same_times:
        raise InputError(f"{raw.name}: {voltage.axis.name} and {current.axis.name} are sampled at different times.")
    flowing = np.abs(amps) > _LOW_CURRENT * np.fmax.reduce(np.abs(amps), axis=1, keepdims=True)
    ratio = np.divide(voltage.values, amps, out=np.full(amps.shape, np.nan), where=flowing)
    to_volts = conversion(voltage.axis.unit, "V")
    to_amps = conversion(current.axis.unit, "A")
    unit = ""
    if voltage.axis.unit and current.axis.unit and to_volts and to_amps:
        ratio = ratio * (1e6 * to_volts / to_amps)
        unit = "µΩ"
    messages.append(Guess.RESISTANCE(voltage=voltage.axis.name, current=current.axis.name))
    if (~flowing & ~np.isnan(amps)).any():
        messages.append(Note.LOW_CURRENT(share=_LOW_CURRENT))
    return replace(current, axis=Axis("Resistance", unit), values=ratio)


def with_rows_as_channels(raws: list[RawCurves], context: Context) -> list[RawCurves]:
    """Where the rows or blocks of a file are named Force and Travel, it holds one curve, not two."""
    options = context.options
    several = [raw for raw in raws if len(raw.traces) == 1 and 1 < len(raw.ids) <= headings.MOST_CHANNELS]
    if not several or several[0].form in (Guess.IN_COLUMNS, Guess.IN_ARRAYS) or options.roles:
        return raws
    names = [id_.rpartition("/")[2] for id_ in several[0].ids]
    asked = {name.casefold() for name in options.channels} & {split_unit(name).name.casefold() for name in names}
    varied = len(set(map(headings.tokens, names))) == len(names) and options.layout is None and not options.id_column
    recurring = len(several) > 1 and all(raw.ids == several[0].ids for raw in several)
    unlike = recurring and not any(are_alike(next(iter(raw.traces.values())).values) for raw in several[:10])
    if not (asked or (varied and (unlike or all(map(headings.is_channel, names))))):
        return raws

    def turned(raw: RawCurves) -> RawCurves:
        (trace,) = raw.traces.values()
        axes = [split_unit(id_.rpartition("/")[2]) for id_ in raw.ids]
        traces = [replace(trace.row(row), axis=Axis(a.name, a.unit or trace.axis.unit)) for row, a in enumerate(axes)]
        metadata = {name: texts[:1] for name, texts in raw.metadata.items() if len(set(texts)) == 1}
        return replace(raw, ids=[raw.sheet or raw.path.stem], traces=by_name(traces), metadata=metadata, unusable={})

    turning = set(several)
    return [turned(raw) if raw in turning else raw for raw in raws]
