"""Pick the signal to cluster, or compute resistance from voltage and current."""

import numpy as np

from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.curves.units import conversion
from sasfunclust.phrases import listed
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.raw_curves import RawCurves

# Below this share of a weld's peak current, voltage over current is noise over noise.
_LOW_CURRENT = 0.05
_WELDING_AMPERES = 100


def choose_channel(raw: RawCurves, context: Context) -> None:
    """Leave one channel: the one asked for, else a weld's resistance, measured or computed."""
    axes = list(raw.channels)
    wanted = context.options.channel
    assert not isinstance(wanted, tuple)  # several are read one by one
    kinds = {kind: [a for a in axes if headings.quantity(a) == kind] for kind in ("resistance", "voltage", "current")}
    computable = len(kinds["voltage"]) == len(kinds["current"]) == 1
    counts = (
        {axis: int(np.count_nonzero(~np.isnan(values))) for axis, values in raw.channels.items()}
        if len(axes) > 1
        else {}
    )
    measured = [axis for axis in kinds["resistance"] if len(axes) == 1 or 2 * counts[axis] >= max(counts.values())]
    if wanted is None:
        # A lone R may be a radius, or a name.
        found = axes if len(axes) == 1 else [a for a in measured if len(a.name) > 1 or a.unit or computable]
        weld = computable and (context.for_scoring or _is_weld(raw, kinds["voltage"][0], kinds["current"][0]))
        found = [] if computable and not weld and len(axes) > 1 else found
    else:
        found = [axis for axis in axes if wanted.casefold() in (axis.name.casefold(), axis.label.casefold())]
        weld = computable and wanted.casefold() == "resistance"
        found = found or [axis for axis in axes if wanted.casefold() == "_".join([axis.name, axis.unit]).casefold()]
        found = found or (measured if weld else [axis for axis in axes if wanted.casefold() == headings.quantity(axis)])
    if len(found) == 1:
        if len(axes) > 1:
            raw.guesses.append(f"channel {found[0].name} of {listed([axis.name for axis in axes])}")
        raw.channels = {found[0]: raw.channels[found[0]]}
    elif not found and weld:
        _compute_resistance(raw, kinds["voltage"][0], kinds["current"][0])
    else:
        problem = f"has no channel {wanted!r}" if wanted and not found else "holds several channels"
        names = ["resistance"] * (computable and not measured) + [axis.name for axis in axes]
        raise Ambiguity(f"{raw.name} {problem}. Which should be clustered: one, or several together?", "channel", names)


def _is_weld(raw: RawCurves, voltage: Axis, current: Axis) -> bool:
    """Hundreds of amperes or more; without units, the volt or two that lie across a spot weld."""
    volts, amps = (
        float(np.fmax.reduce(np.abs(raw.channels[axis]), axis=None, initial=0)) for axis in (voltage, current)
    )
    if current.unit and (factor := conversion(current.unit, "A")):
        return amps * factor >= _WELDING_AMPERES or amps == 0
    return amps == 0 or (amps >= 1 and (0.1 <= volts <= 3 or 100 <= volts <= 3000)) or amps >= 10 * _WELDING_AMPERES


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
    raw.guesses.append(f"resistance from {voltage.name} over {current.name}")
    if (~flowing & ~np.isnan(amps)).any():
        raw.notes.append(f"Samples with less than {_LOW_CURRENT:.0%} of their weld's peak current are left out.")
