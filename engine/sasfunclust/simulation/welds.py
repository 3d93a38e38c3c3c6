"""A simulated series of spot welds, shaped after the textbook resistance curve of steel."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.curves.padding import check_size
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Note
from sasfunclust.simulation.scenarios import Simulation

_WEAR = ("new", "used", "worn")
_WELDS_PER_DRESSING = 150
_FIRST_WELD = datetime(2026, 1, 12, 6, 0)
_BUMPS = 17


def _bumps(rng: np.random.Generator, count: int, t: np.ndarray, size: float) -> np.ndarray:
    """Many small local disturbances, as from the fit of the sheets."""
    # The annotation is quoted so that the window starts without loading numpy.random.
    shapes = np.exp(-0.5 * ((t - np.linspace(0, 238, _BUMPS)[:, None]) / 7) ** 2)
    return np.asarray(rng.normal(0, size, (count, _BUMPS)) @ shapes)


def simulate_welds(count: int = 300, *, expulsion_rate: float = 0.012, seed: int = 0, first: int = 1) -> Simulation:
    """An early dip, a peak and a decay. Wear between dressings lowers the start, and delays and flattens the peak."""
    if count < 1:
        raise InputError("A simulation needs at least one weld.")
    t = np.arange(0.0, 240.0, 2.0)
    check_size(count, len(t))
    rng = np.random.default_rng(seed)
    numbers = np.arange(first, first + count)
    age = (numbers - 1) % _WELDS_PER_DRESSING
    wear = np.digitize(age + rng.normal(0, 9, count), [62, 112])

    def each(levels: tuple[float, ...], spread: float) -> np.ndarray:
        return rng.normal(np.array(levels)[wear], spread)[:, None]

    contact = each((62, 62, 47), 2.5) * np.exp(-t / each((9, 9, 9), 0.4))
    heating = 58 / (1 + np.exp((each((36, 50, 50), 1.5) - t) / 9))
    melting = 46 * (1 - np.exp(-np.maximum(t - 70, 0) / 85))
    bumps = _bumps(rng, count, t, 1.2)
    values = each((165, 165, 165), 0.6) + contact + heating - melting + bumps + rng.normal(0, 0.5, (count, len(t)))
    expelled = rng.random(count) < expulsion_rate
    at = rng.uniform(110, 200, (count, 1))
    values -= expelled[:, None] * rng.uniform(12, 24, (count, 1)) / (1 + np.exp(at - t))
    nugget = each((5.9, 5.5, 4.8), 0.2)[:, 0] - 0.7 * expelled
    metadata = {
        "electrode": tuple(_WEAR[state] for state in wear),
        "welds_since_dressing": tuple(map(str, age)),
        "nugget_mm": tuple(f"{diameter:.1f}" for diameter in nugget),
        "expulsion": tuple("yes" if flag else "no" for flag in expelled),
        "date": tuple((_FIRST_WELD + timedelta(seconds=40 * int(n))).isoformat(" ") for n in numbers),
    }
    ids = tuple(f"S{number:04}" for number in numbers)
    axes = Axis("Time", "ms"), Axis("Simulated resistance", "µΩ")
    note = Note.SIMULATED(what=f"spot welds with electrode wear, seed {seed}")
    curves = Curves(values.round(3), t, ids, *axes, metadata, messages=(note,))
    return Simulation(curves, wear)


def with_monitor_signals(simulation: Simulation, *, peeled: int = 0, seed: int = 0) -> Curves:
    """Add electrode travel, which wear lessens, force and current, which it does not, and a few peel tests."""
    curves = simulation.curves
    wear = simulation.labels
    rng = np.random.default_rng([seed, 1])
    t = curves.grid
    slow = curves.grid[::2]

    def signal(name: str, unit: str, times: np.ndarray, course: np.ndarray, noise: float) -> Curves:
        values = course + _bumps(rng, len(curves), times, 2 * noise)
        values += rng.normal(0, noise, values.shape)
        return Curves(values.round(3), times, curves.ids, curves.time_axis, Axis(name, unit))

    growth = np.array([30, 30, 17])[wear, None] / (1 + np.exp((150 - slow) / 12))
    signals = [
        curves.with_values(curves.values, axis=Axis("Resistance", "µΩ")),
        signal("Travel", "µm", slow, 70 * (1 - np.exp(-slow / 40)) + growth, 1.2),
        signal("Force", "kN", slow, 3.5 + 0.3 * np.sin(slow / 80), 0.015),
        signal("Current", "kA", t, 8 * (1 - np.exp(-(t + 2) / 5)), 0.03),
    ]
    tested = rng.permutation(len(curves)) < peeled
    peel = np.where(tested, np.where(np.array(curves.metadata["nugget_mm"], dtype=float) < 5.1, "bad", "good"), "")
    return replace(curves.with_signals(signals), metadata={**curves.metadata, "peel": tuple(peel.tolist())})
