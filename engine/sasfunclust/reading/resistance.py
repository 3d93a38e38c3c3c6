"""A weld's resistance: as measured, or as voltage over current."""

from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.dead_sensors import COMPUTED_RESISTANCE
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.raw_curves import RawCurves, Trace

RESISTANCE = "resistance"
# Below this share of a weld's peak current, voltage over current is noise over noise.
LOW_DIVISOR = 0.05
_WELDING_AMPERES = 100
_SURELY_AMPERES = 1000  # a current without a unit that is a weld's whatever the voltage
_WELDING_VOLTAGES = ((0.1, 3), (100, 3000))  # across a spot weld, in V and in mV


def _of_quantity(raw: RawCurves, quantity: str) -> list[str]:
    return [channel for channel, trace in raw.traces.items() if headings.quantity(trace.axis) == quantity]


def electrical_pair(raw: RawCurves) -> list[str]:
    """The voltage and the current, if there is one of each."""
    voltages = _of_quantity(raw, "voltage")
    currents = _of_quantity(raw, "current")
    return voltages + currents if len(voltages) == len(currents) == 1 else []


def measured_resistances(raw: RawCurves) -> list[str]:
    """Resistances with at least half as many values as the fullest channel."""
    found = _of_quantity(raw, RESISTANCE)
    counts = {name: np.count_nonzero(~np.isnan(trace.values)) for name, trace in raw.traces.items() if found}
    return [channel for channel in found if 2 * counts[channel] >= max(counts.values())]


def is_weld(raw: RawCurves, context: Context) -> bool:
    """Whether resistance is what the user would expect.

    It is if it was measured, or with hundreds of amperes; without units, with the volt or two across a spot weld.
    """
    if not (pair := electrical_pair(raw)):
        axes = [raw.traces[channel].axis for channel in measured_resistances(raw)]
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


def quotient(dividend: Floats, divisor: Floats) -> tuple[Floats, bool]:
    """NaN where a curve's divisor is near zero, and whether that is anywhere."""
    usable = np.abs(divisor) > LOW_DIVISOR * np.fmax.reduce(np.abs(divisor), axis=1, keepdims=True)
    values = np.divide(dividend, divisor, out=np.full(divisor.shape, np.nan), where=usable)
    return values, bool((~usable & ~np.isnan(divisor)).any())


def voltage_over_current(raw: RawCurves, voltage: Trace, current: Trace, messages: list[Message]) -> Trace:
    if (fault := voltage.fault or current.fault) or voltage.is_blank or current.is_blank:
        return Trace(Axis(COMPUTED_RESISTANCE), np.full((len(raw.ids), 1), np.nan), fault=fault)
    amps = current.values
    same_times = voltage.times is current.times
    if not same_times and voltage.times is not None and current.times is not None:
        same_times = np.array_equal(voltage.times, current.times, equal_nan=True)
    if voltage.values.shape != amps.shape or not same_times:
        raise InputError(f"{raw.name}: {voltage.axis.name} and {current.axis.name} are sampled at different times.")
    ratio, runs_low = quotient(voltage.values, amps)
    to_volts = conversion(voltage.axis.unit, "V")
    to_amps = conversion(current.axis.unit, "A")
    unit = ""
    if voltage.axis.unit and current.axis.unit and to_volts and to_amps:
        ratio = ratio * (1e6 * to_volts / to_amps)
        unit = "µΩ"
    messages.append(Guess.RESISTANCE(voltage=voltage.axis.name, current=current.axis.name))
    if runs_low:
        messages.append(Note.LOW_CURRENT(share=LOW_DIVISOR))
    return replace(current, axis=Axis(COMPUTED_RESISTANCE, unit), values=ratio)
