"""Signals made from two channels, such as `R=U/I` or `P=U*I`. The text is only ever split, never evaluated."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np

from sasfunclust.arrays import Bools, Floats
from sasfunclust.curves.curve_set import Axis, Channel, Curves
from sasfunclust.curves.glitches import OVERLOAD, overload_cells
from sasfunclust.curves.outages import operand_notes
from sasfunclust.curves.read_options import Ambiguity, ReadOptions
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading.resistance import LOW_DIVISOR, quotient
from sasfunclust.reading.tidying import remarks_on

_MOST_READINGS = 16  # names may hold a slash themselves, so there can be several ways to split
_OF_THE_CHANNELS = (Note.SIGNALS, Note.SIGNAL_LACKING, Guess.MISSING_POINTS, Guess.NO_TIMES, Note.LITTLE_OVERLAP)
_HOW = "Write a signal from two channels as NAME=A/B or NAME=A*B."
_NO_VALUES = "It has no values: a channel is missing, or the divisor is near zero."

Read = Callable[[ReadOptions], Curves]


@dataclass(frozen=True)
class Formula:
    name: str
    left: str
    operator: str  # / or *
    right: str


def formulas_in(text: str) -> list[Formula]:
    """Each way to read the text as a formula; none if it can only be the name of a channel."""
    name, _, body = (part.strip() for part in text.partition("="))
    splits = [(body[: at.start()].strip(), at[0], body[at.end() :].strip()) for at in re.finditer(r"[*/]", body)]
    return [Formula(name, left, operator, right) for left, operator, right in splits if name and left and right]


def with_operands(options: ReadOptions) -> ReadOptions:
    """With the channels that each formula most likely needs, in its place."""
    return _reading_of([next(iter(formulas_in(text)), text) for text in options.channels], options)


def _reading_of(signals: Sequence[Formula | str], options: ReadOptions) -> ReadOptions:
    if not any(isinstance(signal, Formula) for signal in signals):
        return options
    needed = [(own.left, own.right) if isinstance(own, Formula) else (own,) for own in signals]
    return replace(options, channel=tuple(name for names in needed for name in names), value_unit=None)


def read_with_formulas(read: Read, options: ReadOptions, *, for_scoring: bool) -> Curves:
    """`read` knows only the channels of the files. One may itself be called a=b/c, so that is tried last."""
    if not any("=" in text for text in options.channels):
        return read(options)
    refusals = []
    incomplete = []
    ways: list[list[Formula | str]] = [[*formulas_in(text), text] for text in options.channels]
    for signals in islice(product(*ways), _MOST_READINGS):
        try:
            curves = _read_as(signals, read, options, for_scoring=for_scoring)
        except Ambiguity as doubt:
            if doubt.option != "channel":
                raise
            refusals.append(doubt)
            continue
        if all(signal.n_points.any() for signal in curves.signals):
            return curves
        incomplete.append(curves)  # a batch may lack a channel, but a later reading may find it
    if incomplete:
        return incomplete[0]
    raise Ambiguity(f"{refusals[0].question} {_HOW}", "channel", refusals[0].choices)


def _read_as(signals: Sequence[Formula | str], read: Read, options: ReadOptions, *, for_scoring: bool) -> Curves:
    plain = _reading_of(signals, options)
    if plain is options:
        return read(options)
    if options.value_unit and len(signals) > 1:
        raise InputError("One value unit cannot hold for several signals. Leave it out.")
    curves = read(plain)
    by_name = dict(zip(plain.channels, curves.signals, strict=True))
    channels: list[Channel] = []
    notes = [message for message in curves.messages if message.kind not in _OF_THE_CHANNELS]
    for signal in signals:
        if isinstance(signal, str):
            channels += by_name[signal].channels
            continue
        channel = _computed(signal, by_name[signal.left], by_name[signal.right], notes)
        channels.append(replace(channel, axis=Axis(signal.name, options.value_unit or channel.axis.unit)))
    names = [channel.axis.name for channel in channels]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two signals would be called {twice[0]}. Give the one that is computed another name.")
    return _without_empty(replace(curves, channels=tuple(channels), messages=tuple(notes)), for_scoring=for_scoring)


def _computed(formula: Formula, left: Curves, right: Curves, notes: list[Message]) -> Channel:
    """At the times of the left one."""
    first, left_glitches = _cleared(left)
    second, right_glitches = _cleared(right)
    values = _at_times_of(first, second)
    factor, unit = _unit(formula.operator, left.value_axis.unit, right.value_axis.unit)
    names = {"name": formula.name, "left": left.value_axis.name, "right": right.value_axis.name}
    if formula.operator == "*":
        notes.append(Guess.PRODUCT(**names))
        result: Floats = first.values * values * factor
    else:
        notes.append(Guess.RATIO(**names))
        result, runs_low = quotient(first.values * factor, values)
        if runs_low:
            notes.append(Note.LOW_DIVISOR(name=formula.name, divisor=names["right"], share=LOW_DIVISOR))
    notes += operand_notes(formula.name, first.with_signals([first, second]))
    # The quotient of an overload code would pass for a measurement.
    result[left_glitches] = OVERLOAD
    if right_glitches.any():
        marked = right.with_values(np.where(np.isnan(right.values), np.nan, right_glitches))
        result[_at_times_of(first, marked) > 0] = OVERLOAD
    return Channel(result, first.grid, Axis(formula.name, unit))


def _cleared(signal: Curves) -> tuple[Curves, Bools]:
    """Without its overload codes, and where those were."""
    codes = overload_cells(signal)
    return signal.with_values(np.where(codes, np.nan, signal.values.astype(float))), codes


def _at_times_of(first: Curves, second: Curves) -> Floats:
    """The values of the second. Nothing is made up beyond its ends."""
    if np.array_equal(first.grid, second.grid, equal_nan=True):
        return second.values
    values = np.full(first.values.shape, np.nan)
    for row in np.flatnonzero(second.n_points).tolist():
        values[row] = np.interp(first.times[row], *second.curve(row), left=np.nan, right=np.nan)
    return values


def _unit(operator: str, left: str, right: str) -> tuple[float, str]:
    """A factor for the values, and their unit then. Resistance and power have one whatever those of the file."""
    if not (left and right):
        return 1.0, ""
    for voltage, current in [(left, right)] if operator == "/" else [(left, right), (right, left)]:
        to_volts = conversion(voltage, "V")
        to_amps = conversion(current, "A")
        if to_volts and to_amps:
            return (1e6 * to_volts / to_amps, "µΩ") if operator == "/" else (1e-3 * to_volts * to_amps, "kW")
    if operator == "/" and (factor := conversion(left, right)):
        return factor, ""
    return 1.0, f"{left}/{right}" if operator == "/" else f"{left}·{right}"


def _without_empty(curves: Curves, *, for_scoring: bool) -> Curves:
    blank = [signal.value_axis.name for signal in curves.signals if not signal.n_points.any()]
    if blank and not for_scoring:
        raise InputError(f"There are no values of {blank[0]}: its two channels have none at the same time.")
    if empty := [curves.ids[row] for row in np.flatnonzero(curves.all_points == 0)]:
        reasons = dict.fromkeys(empty, _NO_VALUES) | {gone.id: gone.reason for gone in curves.left_out}
        every = curves.with_left_out()
        curves = every.setting_aside({row: reasons[id_] for row, id_ in enumerate(every.ids) if id_ in reasons})
        curves = curves.noting(Note.EMPTY_CURVES(ids=empty))
    return curves.noting(*remarks_on(curves))
