"""Pick the signal to cluster, or compute resistance from voltage and current."""

import numpy as np

from sasfunclust.data import words
from sasfunclust.data.batch import Batch
from sasfunclust.data.curves import Axis
from sasfunclust.data.options import Ambiguity
from sasfunclust.data.units import conversion
from sasfunclust.phrases import listed

# Below this share of a weld's peak current, voltage over current is noise over noise.
_LOW_CURRENT = 0.05


def choose_channel(batch: Batch, wanted: str | None) -> None:
    """Leave one channel: the one asked for, else resistance, measured or computed."""
    axes = list(batch.channels)
    kinds = {kind: [a for a in axes if words.quantity(a) == kind] for kind in ("resistance", "voltage", "current")}
    computable = len(kinds["voltage"]) == len(kinds["current"]) == 1
    names = ["resistance"] * (computable and not kinds["resistance"]) + [axis.name for axis in axes]
    if wanted is None:
        found = axes if len(axes) == 1 else kinds["resistance"]
    else:
        found = [axis for axis in axes if wanted.casefold() in (axis.name.casefold(), axis.label.casefold())]
        found = found or [
            axis
            for axis in axes
            if wanted.casefold() in (words.quantity(axis), "_".join([axis.name, axis.unit]).casefold())
        ]
    if len(found) == 1:
        if len(axes) > 1:
            batch.guesses.append(f"channel {found[0].name} of {listed([axis.name for axis in axes])}")
        batch.channels = {found[0]: batch.channels[found[0]]}
    elif not found and computable and (wanted or "resistance").casefold() == "resistance":
        _compute_resistance(batch, kinds["voltage"][0], kinds["current"][0])
    else:
        problem = f"has no channel {wanted!r}" if wanted and not found else "holds several channels"
        raise Ambiguity(f"{batch.name} {problem}. Which one should be clustered?", "channel", names)


def _compute_resistance(batch: Batch, voltage: Axis, current: Axis) -> None:
    amps = batch.channels[current]
    flowing = np.abs(amps) > _LOW_CURRENT * np.fmax.reduce(np.abs(amps), axis=1, keepdims=True)
    ratio = np.divide(batch.channels[voltage], amps, out=np.full(amps.shape, np.nan), where=flowing)
    to_volts, to_amps = conversion(voltage.unit, "V"), conversion(current.unit, "A")
    unit = ""
    if voltage.unit and current.unit and to_volts and to_amps:
        ratio, unit = ratio * (1e6 * to_volts / to_amps), "µΩ"
    batch.channels = {Axis("Resistance", unit): ratio}
    batch.why_empty = "It has no values: no current flowed, or none was recorded."
    batch.guesses.append(f"resistance from {voltage.name} over {current.name}")
    if (~flowing & ~np.isnan(amps)).any():
        batch.notes.append(f"Samples with less than {_LOW_CURRENT:.0%} of their weld's peak current are left out.")
