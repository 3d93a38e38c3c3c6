"""A simulated lab's records: several weld programs in one file, with the faults that such files have."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Channel, Curves
from sasfunclust.messages.reading import Note
from sasfunclust.simulation.welds import simulate_welds, with_monitor_signals


class Program(NamedTuple):
    duration: float  # ms
    gains: tuple[float, float, float, float]  # of resistance, travel, force and current


class Shift(NamedTuple):
    counts: Mapping[str, int]  # by program, in the order of their names
    first_id: int
    since_dressing: int  # welds that each program's electrodes have made before
    expulsion_rate: float
    peeled: float  # the share of the welds
    seed: int


_PROGRAMS = {
    "1": Program(240, (1.0, 1.0, 1.0, 1.0)),
    "2": Program(240, (1.04, 0.95, 1.0, 0.93)),
    "3": Program(160, (1.25, 0.6, 0.7, 0.8)),
    "4": Program(200, (0.8, 1.3, 1.3, 1.3)),
    "9": Program(120, (1.4, 0.5, 0.6, 0.65)),
}
_REFERENCE = Shift({"1": 300, "2": 150, "3": 120, "4": 12}, 1, 0, expulsion_rate=0.012, peeled=0.15, seed=1)
_NEXT_SHIFT = Shift({"1": 60, "2": 30, "3": 25, "4": 3, "9": 2}, 1001, 90, expulsion_rate=0.04, peeled=0, seed=5)
_DEAD_SPELL = slice(400, 424)  # welds of the reference without a voltage, and so without a resistance
_MISLABELLED = 2  # welds of the next shift that were made with program 2, but recorded as program 1
_DEAD_LEVEL = 2.0  # µΩ


def simulate_records() -> tuple[Curves, Curves]:
    """A reference, and a later shift with expulsions, the wrong program, an unknown one and a dead lead."""
    rng = np.random.default_rng(0)
    reference = _production(_REFERENCE, rng)
    later = _production(_NEXT_SHIFT, rng)
    programs = np.array(later.metadata["program"])
    programs[np.flatnonzero(programs == "2")[-_MISLABELLED:]] = "1"
    later = replace(later, metadata={**later.metadata, "program": tuple(programs.tolist())})
    return (
        _with_dead_lead(reference, np.arange(len(reference))[_DEAD_SPELL], rng),
        _with_dead_lead(later, np.flatnonzero(programs == "3")[-1:], rng),
    )


def _production(shift: Shift, rng: np.random.Generator) -> Curves:
    """The programs take turns at random. Each has its own electrodes."""
    turns = rng.permutation([name for name, count in shift.counts.items() for _ in range(count)])
    welds = {}
    for number, (name, count) in enumerate(shift.counts.items()):
        seed = shift.seed + 10 * number
        own = simulate_welds(count, expulsion_rate=shift.expulsion_rate, seed=seed, first=shift.since_dressing + 1)
        welds[name] = with_monitor_signals(own, peeled=round(shift.peeled * count), seed=seed)
    order = np.argsort(np.argsort(turns, kind="stable"))
    first = welds["1"]
    channels = tuple(
        Channel(np.vstack([_as_program(own, number, name) for name, own in welds.items()])[order], like.grid, like.axis)
        for number, like in enumerate(first.channels)
    )
    metadata = {"program": tuple(turns.tolist())}
    peel, nugget = (
        np.concatenate([own.metadata[name] for own in welds.values()])[order] for name in ("peel", "nugget_mm")
    )
    metadata |= {"nugget_mm": tuple(np.where(peel == "", "", nugget).tolist()), "peel": tuple(peel.tolist())}
    ids = tuple(f"S{number:04}" for number in shift.first_id + np.arange(len(turns)))
    note = Note.SIMULATED(what="spot welds of several programs, with electrode wear")
    return replace(first, channels=channels, ids=ids, metadata=metadata, messages=(note,))


def _as_program(welds: Curves, signal: int, name: str) -> Floats:
    program = _PROGRAMS[name]
    channel = welds.channels[signal]
    return np.where(channel.grid < program.duration, (channel.values * program.gains[signal]).round(3), np.nan)


def _with_dead_lead(curves: Curves, rows: Ints, rng: np.random.Generator) -> Curves:
    resistance, *others = curves.channels
    values = resistance.values.copy()
    values[rows] = 0 * values[rows] + rng.normal(_DEAD_LEVEL, 0.5, values[rows].shape).round(3)
    return replace(curves, channels=(replace(resistance, values=values), *others))
