"""Where in time a curve departs from its cluster."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Floats, runs
from sasfunclust.data.curves import Curves
from sasfunclust.phrases import stretch, with_unit
from sasfunclust.scoring.bands import ripple_of
from sasfunclust.scoring.batches import Scored
from sasfunclust.scoring.reference import Reference

# Standard deviations from which a stretch is marked.
_OUTSIDE_BAND = 2.5
_ABRUPT = 4.0
_MOST_STRETCHES = 3


@dataclass(frozen=True)
class Departure:
    kind: Literal["above", "below", "abrupt", "timing"]
    start: float
    end: float
    sentence: str


def reasons(scored: Scored, row: int, departures: Sequence[Departure]) -> list[str]:
    """What is wrong with the recording comes first, since all else may follow from it."""
    return [*filter(None, [scored.faults.get(row)]), *(departure.sentence for departure in departures)]


def explain(result: Reference, scored: Scored, row: int) -> list[Departure]:
    """The stretches that drive a curve's score, the weightiest first."""
    model, cluster = result.fit.model, int(scored.labels[row])
    t, y = scored.curves.curve(row)
    if not len(t):
        return []
    residuals = y - model.mean_curves(t)[cluster]
    from_band = residuals / result.bands.spread_at(cluster, t)
    abruptness = np.abs(ripple_of(model, t, residuals)) / np.interp(t, result.bands.times, result.bands.ripple)
    time_unit, unit = result.curves.time_axis.unit, result.curves.value_axis.unit

    def where(part: slice) -> tuple[float, float, str]:
        # Out to the neighbouring points: what happened, happened between samples.
        start, end = float(t[max(part.start - 1, 0)]), float(t[min(part.stop, len(t) - 1)])
        return start, end, f"From {stretch(start, end, model.domain, time_unit)}"

    alone = scored.curves.take(np.array([row]))
    course, _, jolt, lateness = result.baseline.measure(alone)[:, 0]
    timing = _timing(result, alone) if lateness > 1 else []
    abrupt, sustained = [], []
    for part in _stretches(abruptness, max(_ABRUPT, abruptness.max() / 2)):
        start, end, words = where(part)
        swing = with_unit(float(np.ptp(residuals[max(part.start - 1, 0) : part.stop + 1])), unit)
        abrupt.append(Departure("abrupt", start, end, f"{words} it changes abruptly, by {swing}."))
    # A flagged curve always gets its worst stretch, even if no single point is extreme.
    level = (
        min(_OUTSIDE_BAND, 0.8 * np.abs(from_band).max())
        if scored.flagged[row] and not (abrupt or timing or row in scored.faults)
        else _OUTSIDE_BAND
    )
    for part in _stretches(np.abs(from_band), max(level, np.abs(from_band).max() / 4)):
        start, end, words = where(part)
        worst = part.start + int(np.abs(from_band[part]).argmax())
        kind: Literal["above", "below"] = "above" if residuals[worst] > 0 else "below"
        size = with_unit(abs(residuals[worst]), unit)
        sentence = (
            f"{words} it lies up to {size} {kind} its cluster's mean ({abs(from_band[worst]):.1f} standard deviations)."
        )
        sustained.append(Departure(kind, start, end, sentence))
    first, second = (abrupt, sustained) if jolt > 0 or course < 0 else (sustained, abrupt)
    found: list[Departure] = []
    for departure in first[:1] + second[:1] + first[1:] + second[1:]:
        # A spike is both abrupt and outside the band; it is told once. A step is told as both.
        if not any(_mostly_within(departure, earlier, t[-1] - t[0]) for earlier in found):
            found.append(departure)
    return (timing + found if lateness > course + jolt else found[:2] + timing + found[2:])[:_MOST_STRETCHES]


def _timing(result: Reference, curve: Curves) -> list[Departure]:
    usual, unit = result.baseline.timing, result.curves.time_axis.unit
    if usual is None or not isinstance(curve, Aligned):
        return []
    t, deviations = curve.warps.times, usual.deviations(curve.warps)[0]
    part = _stretches(np.abs(deviations), np.abs(deviations).max() / 2)[0]
    worst = part.start + int(np.abs(deviations[part]).argmax())
    start, end, size = float(t[part.start]), float(t[part.stop - 1]), abs(deviations[worst])
    throughout = part.stop - part.start == len(t)
    when = "Throughout," if throughout else f"From {stretch(start, end, result.fit.model.domain, unit)}"
    sentence = (
        f"{when} it runs up to {with_unit(size * usual.spread[worst], unit)} "
        f"{'later' if deviations[worst] > 0 else 'earlier'} than its cluster ({size:.1f} standard deviations)."
    )
    return [Departure("timing", start, end, sentence)]


def _mostly_within(later: Departure, earlier: Departure, duration: float) -> bool:
    touching = later.start <= earlier.end and earlier.start <= later.end
    return touching and max(later.end - later.start, earlier.end - earlier.start) < duration / 8


def _stretches(sizes: Floats, level: float) -> list[slice]:
    """Runs above `level`, joined across short gaps, in order of their sum of squares."""
    parts: list[slice] = []
    for start, stop in runs(sizes > level):
        if parts and start - parts[-1].stop <= max(len(sizes) // 40, 1):
            start = parts.pop().start
        parts.append(slice(start, stop))
    return sorted(parts, key=lambda part: -float(np.square(sizes[part]).sum()))[:_MOST_STRETCHES]
