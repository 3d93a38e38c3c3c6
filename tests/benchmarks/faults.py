"""Simulated faults, to put into real curves. A size is in standard deviations of the curves at one time."""

import numpy as np

KINDS = ("step", "drop anywhere", "bump", "offset", "ramp", "spike", "noise")


def with_faults(curves, rows, kind, size, rng):
    """`kind` may be "mixed". A fault is a fifth larger or smaller from curve to curve."""
    (signal,) = curves.signals
    values = signal.values.copy()
    unit = np.nanmedian(np.nanstd(values[:, (~np.isnan(values)).mean(axis=0) > 0.5], axis=0))
    for place, row in enumerate(rows):
        start, end = signal.spans[row]
        stage = (signal.times[row] - start) / (end - start)
        own = KINDS[place % len(KINDS)] if kind == "mixed" else kind
        values[row] += size * unit * rng.uniform(0.8, 1.2) * _shape(own, stage, rng)
    return signal.with_values(values)


def _shape(kind, stage, rng):
    at = rng.uniform(0.2, 0.9)
    return {
        "step": 1.0 * (stage > 0.6),
        "drop anywhere": -1.0 * (stage > at),
        "bump": np.exp(-(((stage - 0.4) / 0.06) ** 2)),
        "offset": np.ones_like(stage),
        "ramp": -2 * np.maximum(stage - 0.5, 0),
        "spike": np.exp(-(((stage - at) / 0.008) ** 2)),
        "noise": rng.normal(0, 0.15, len(stage)),
    }[kind]
