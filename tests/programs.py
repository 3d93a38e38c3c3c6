"""Simulated welds of several programs, small enough for many tests."""

from dataclasses import replace

import numpy as np

from sasfunclust import Curves
from sasfunclust.curves.curve_set import Axis

QUICK = {"n_clusters": 1, "lambda_s": 0, "lambda_l": 0}
# Points, and current in kA. A and B differ only a little.
PROGRAMS = {"A": (40, 7.5), "B": (40, 7.9), "C": (25, 10.0), "D": (55, 5.0), "E": (32, 6.0)}


def welds(counts, seed=0, prefix="W"):
    """Current and voltage, with the programs in turns. Wear moves the peak of the resistance."""
    rng = np.random.default_rng(seed)
    names = rng.permutation([name for name, count in counts.items() for _ in range(count)])
    points, amps = np.array([PROGRAMS[name] for name in names]).T[:, :, None]
    t = np.arange(points.max())
    current = amps * (1 - np.exp(-(t + 1) / 3)) * rng.normal(1, 0.003, points.shape)
    peak = rng.normal(0.35, 0.02, points.shape)
    resistance = 0.15 * rng.normal(1, 0.01, points.shape) * (1 + 0.2 * np.exp(-(((t / points - peak) / 0.25) ** 2)))
    ids = tuple(f"{prefix}{row + 1}" for row in range(len(names)))
    signals = [
        Curves(
            np.where(t < points, course + rng.normal(0, noise, course.shape), np.nan),
            2.0 * t,
            ids,
            Axis("t", "ms"),
            axis,
        )
        for course, noise, axis in ((current, 0.02, Axis("I", "kA")), (current * resistance, 0.004, Axis("U", "V")))
    ]
    days = tuple(f"{1 + 10 * row // len(names):02}/03/2025" for row in range(len(names)))
    return replace(signals[0].with_signals(signals), metadata={"Program": tuple(names.tolist()), "Date": days})


def rows_of(curves, program):
    return np.flatnonzero(np.array(curves.metadata["Program"]) == program)


def labelled(curves, column, labels):
    """With these labels by row."""
    texts = curves.metadata.get(column, [""] * len(curves))
    return replace(curves, metadata={**curves.metadata, column: tuple(labels.get(*pair) for pair in enumerate(texts))})


def with_signal_set(curves, signal, rows, values):
    """Within each curve's own duration."""
    channels = list(curves.channels)
    changed = channels[signal].values.copy()
    changed[rows] = 0 * changed[rows] + values
    channels[signal] = replace(channels[signal], values=changed)
    return replace(curves, channels=tuple(channels))


def with_dead_lead(curves, rows, signal=1):
    noise = np.random.default_rng(0).normal(0.02, 0.006, curves.channels[signal].values[rows].shape)
    return with_signal_set(curves, signal, rows, noise)


def write_long(curves, path):
    lines = [",".join(["weld", "time [ms]", "I [kA]", "U [V]", *curves.metadata])]
    for row, id_ in enumerate(curves.ids):
        (t, current), (_, voltage) = (signal.curve(row) for signal in curves.signals)
        rest = "".join(f",{texts[row]}" for texts in curves.metadata.values())
        lines += [f"{id_},{time:g},{i:.4f},{u:.5f}{rest}" for time, i, u in zip(t, current, voltage, strict=True)]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines))
    return path
