"""Choose the signals to read, and take each from a file's channels."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from sasfunclust.curves.curve_set import VALUE, Axis
from sasfunclust.curves.read_options import ANY_CHANNEL, Ambiguity
from sasfunclust.curves.units import base_unit, split_unit
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.raw_curves import RawCurves, Trace, by_name
from sasfunclust.reading.resistance import (
    RESISTANCE,
    electrical_pair,
    is_weld,
    measured_resistances,
    voltage_over_current,
)
from sasfunclust.reading.shapes import are_alike

_NO_NAMES = ("value", "values", "data", "y")
_FILES_JUDGED = 50
_RARE = 0.25  # a channel that fewer files hold, in the place of the others', marks an odd file


def live(raw: RawCurves) -> list[str]:
    """The channels that hold any value."""
    return [channel for channel, trace in raw.traces.items() if not trace.is_blank]


def offered(raws: Sequence[RawCurves]) -> list[str]:
    """Every answer to the question of the channel."""
    names = list(dict.fromkeys(channel for raw in raws for channel in live(raw)))
    computed = any(electrical_pair(raw) and not measured_resistances(raw) for raw in raws[:_FILES_JUDGED])
    return [RESISTANCE, *names] if computed else names


def choose_signals(raws: Sequence[RawCurves], context: Context, messages: list[Message]) -> tuple[str, ...]:
    """Those that were asked for; else the only one, or a weld's resistance."""
    wanted = context.options.channels
    raws = [raw for raw in raws if raw.traces]
    names = list(dict.fromkeys(channel for raw in raws for channel in live(raw)))
    lacking = [name for name in wanted if not any(signal_of(raw, name, []) for raw in raws)]
    one_each = all(len(live(raw)) <= 1 and not electrical_pair(raw) for raw in raws)
    if wanted and not lacking:
        return wanted
    if not wanted and one_each and (name := _one_signal(raws, context)):
        return (name,)
    if context.for_scoring and len(lacking) < len(wanted):  # one sensor that is lacking must not stop the scoring
        return wanted
    some = raws[:: len(raws) // _FILES_JUDGED + 1]
    if not wanted and 2 * sum(is_weld(raw, context) for raw in some) > len(some):
        used = {channel for raw in raws for channel in measured_resistances(raw) or electrical_pair(raw) or live(raw)}
        unused = [name for name in names if name not in used]
        if others := [name for name in unused if headings.quantity(Axis(name)) not in ("voltage", "current")]:
            messages.append(Note.UNASKED_CHANNELS(names=others))
        return (RESISTANCE,)
    if lacking:
        problem = f"has no channel {lacking[0]!r}"
    else:
        problem = "holds another signal than other files" if one_each else "holds several channels"
    question = f"{context.name} {problem}. Which should be clustered: one, or several together?"
    choices = [*offered(raws), ANY_CHANNEL] if one_each and len(names) > 1 else offered(raws)
    raise Ambiguity(question, "channel", choices)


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
    if name.casefold() == RESISTANCE and not found and (measured_resistances(raw) or electrical_pair(raw)):
        found = measured_resistances(raw)
    elif not found:
        found = headings.answering_to({channel: trace.axis for channel, trace in raw.traces.items()}, name)
    if name == ANY_CHANNEL and not found and len(found := live(raw) or list(raw.traces)[:1]) == 1:
        return raw.traces[found[0]]
    if len(found) == 1:
        trace = raw.traces[found[0]]
        unnamed = trace.axis.name == VALUE.name and found[0] not in (VALUE.name, trace.axis.label)
        return replace(trace, axis=Axis(found[0], trace.axis.unit)) if unnamed else trace
    if not found and name.casefold() == RESISTANCE and (pair := electrical_pair(raw)):
        return voltage_over_current(raw, raw.traces[pair[0]], raw.traces[pair[1]], messages)
    return None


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
