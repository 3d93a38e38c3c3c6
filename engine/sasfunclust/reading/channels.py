"""Pick the signal to cluster, or compute resistance from voltage and current."""

import numpy as np

from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.curves.units import conversion
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.raw_curves import RawCurves

# Below this share of a weld's peak current, voltage over current is noise over noise.
_LOW_CURRENT = 0.05
_WELDING_AMPERES = 100
_SURELY_AMPERES = 1000  # a current without a unit that is a weld's whatever the voltage
_WELDING_VOLTAGES = ((0.1, 3), (100, 3000))  # across a spot weld, in V and in mV


def choose_channel(raw: RawCurves, context: Context) -> None:
    """Leave one channel: the one asked for, else a weld's resistance, measured or computed."""
    axes = list(raw.channels)
    wanted = context.options.channel
    assert not isinstance(wanted, tuple)  # several are read one by one
    kinds = {kind: [a for a in axes if headings.quantity(a) == kind] for kind in ("resistance", "voltage", "current")}
    computable = len(kinds["voltage"]) == len(kinds["current"]) == 1
    measured = _well_filled(raw, kinds["resistance"]) if len(axes) > 1 else kinds["resistance"]
    if wanted is None:
        # A lone R may be a radius, or a name.
        found = axes if len(axes) == 1 else [a for a in measured if len(a.name) > 1 or a.unit or computable]
        weld = computable and (context.for_scoring or _is_weld(raw, kinds["voltage"][0], kinds["current"][0]))
        if computable and not weld:
            found = []
    else:
        name = wanted.casefold()
        weld = computable and name == "resistance"
        found = [axis for axis in axes if name in (axis.name.casefold(), axis.label.casefold())]
        found = found or [axis for axis in axes if name == f"{axis.name}_{axis.unit}".casefold()]
        found = found or (measured if weld else [axis for axis in axes if name == headings.quantity(axis)])
    names = [axis.name for axis in axes]
    if len(found) == 1:
        if len(axes) > 1:
            raw.guesses.append(Guess.CHANNEL(name=found[0].name, names=names))
        raw.channels = {found[0]: raw.channels[found[0]]}
    elif not found and weld:
        _compute_resistance(raw, kinds["voltage"][0], kinds["current"][0])
    else:
        problem = f"has no channel {wanted!r}" if wanted and not found else "holds several channels"
        question = f"{raw.name} {problem}. Which should be clustered: one, or several together?"
        raise Ambiguity(question, "channel", ["resistance", *names] if computable and not measured else names)


def _well_filled(raw: RawCurves, axes: list[Axis]) -> list[Axis]:
    """Those that have at least half as many values as the fullest channel."""
    counts = {axis: int(np.count_nonzero(~np.isnan(values))) for axis, values in raw.channels.items()}
    return [axis for axis in axes if 2 * counts[axis] >= max(counts.values())]


def _is_weld(raw: RawCurves, voltage: Axis, current: Axis) -> bool:
    """Hundreds of amperes or more; without units, the volt or two that lie across a spot weld."""
    volts = float(np.fmax.reduce(np.abs(raw.channels[voltage]), axis=None, initial=0))
    amps = float(np.fmax.reduce(np.abs(raw.channels[current]), axis=None, initial=0))
    if current.unit and (factor := conversion(current.unit, "A")):
        return amps * factor >= _WELDING_AMPERES or amps == 0
    welding_voltage = any(low <= volts <= high for low, high in _WELDING_VOLTAGES)
    return amps == 0 or (amps >= 1 and welding_voltage) or amps >= _SURELY_AMPERES


def _compute_resistance(raw: RawCurves, voltage: Axis, current: Axis) -> None:
    amps = raw.channels[current]
    flowing = np.abs(amps) > _LOW_CURRENT * np.fmax.reduce(np.abs(amps), axis=1, keepdims=True)
    ratio = np.divide(raw.channels[voltage], amps, out=np.full(amps.shape, np.nan), where=flowing)
    to_volts = conversion(voltage.unit, "V")
    to_amps = conversion(current.unit, "A")
    unit = ""
    if voltage.unit and current.unit and to_volts and to_amps:
        ratio = ratio * (1e6 * to_volts / to_amps)
        unit = "µΩ"
    raw.channels = {Axis("Resistance", unit): ratio}
    raw.why_empty = "It has no values: no current flowed, or none was recorded."
    raw.guesses.append(Guess.RESISTANCE(voltage=voltage.name, current=current.name))
    if (~flowing & ~np.isnan(amps)).any():
        raw.notes.append(Note.LOW_CURRENT(share=_LOW_CURRENT))
