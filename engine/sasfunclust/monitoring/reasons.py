"""Where in time a curve departs from its cluster."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Floats, runs
from sasfunclust.curves.curve_set import Curves
from sasfunclust.messages.message import about_signal
from sasfunclust.monitoring.bands import ripple_of
from sasfunclust.monitoring.reference import Reference
from sasfunclust.monitoring.scores import Scored
from sasfunclust.phrases import stretch, with_unit

# Standard deviations from which a stretch is marked.
_OUTSIDE_BAND = 2.5
_ABRUPT = 4.0
_MOST_STRETCHES = 3
_BLAMED = 1.5  # of `Baseline.blame`: from here a signal is named
_LATE = 1.0  # timing is told once it adds this much to the score
_NEAR_WORST = 0.8  # of its worst point: a flagged curve always gets a stretch, even if no single point is extreme
_BRIEF = 1 / 8  # of the duration: touching stretches shorter than this are one event
_GAPS_JOINED = 40  # stretches are joined across up to one point in so many


@dataclass(frozen=True)
class Departure:
    kind: Literal["above", "below", "abrupt", "timing", "relation"]
    start: float
    end: float
    sentence: str
    signal: int = 0


def reasons(scored: Scored, row: int, departures: Sequence[Departure]) -> list[str]:
    """What is wrong with the recording comes first, since all else may follow from it."""
    return [*filter(None, [scored.fault_text(row)]), *(departure.sentence for departure in departures)]


def explain(result: Reference, scored: Scored, row: int) -> list[Departure]:
    """The stretches that drive a curve's score, the weightiest first."""
    if scored.labels[row] < 0:
        return []
    alone = scored.curves.take(np.array([row]))
    cluster = int(scored.labels[row])
    course, _, jolt, lateness = result.baseline.measure(alone)[:, 0]
    timing = _timing(result, alone) if lateness > _LATE else []
    insist = bool(scored.flagged[row]) and not (timing or row in scored.faults)
    if alone.several_signals:
        found = _in_blamed_signals(result, alone, cluster, course, jolt, insist=insist)
    else:
        found = _in_signal(result, alone, 0, cluster, insist=insist, jolting=jolt > 0 or course < 0)
    place = 0 if lateness > course + jolt else _MOST_STRETCHES - 1
    return (found[:place] + timing + found[place:])[:_MOST_STRETCHES]


def _in_blamed_signals(
    result: Reference, alone: Curves, cluster: int, course: float, jolt: float, *, insist: bool
) -> list[Departure]:
    """In the signal that the others predict worst, and any other that is blamed. Of the rest, only jolts."""
    blame = result.baseline.blame(alone)[:, 0]
    order = [n for n in np.argsort(-blame).tolist() if alone.signals[n].n_points[0]]
    found: list[Departure] = []
    for number in order:
        own = _in_signal(result, alone, number, cluster, insist=False, jolting=jolt > 0 or course < 0)
        blamed = blame[number] > _BLAMED
        if number == order[0] and not own and (insist or blamed):
            sentence = "It stays within its cluster's band, but its course does not go with the other signals'."
            start, end = alone.signals[number].domain
            own = [Departure("relation", start, end, sentence)]
        elif number != order[0] and not blamed:
            own = [each for each in own if each.kind == "abrupt" and jolt > 0]
        name = alone.mention(number)
        found += [replace(each, sentence=about_signal(name, each.sentence), signal=number) for each in own]
    if jolt > max(course, 0):
        found.sort(key=lambda departure: departure.kind != "abrupt")
    return found


def _in_signal(
    result: Reference, alone: Curves, number: int, cluster: int, *, insist: bool, jolting: bool
) -> list[Departure]:
    model = result.fit.model.signals[number]
    bands = result.bands[number]
    t, y = alone.signals[number].curve(0)
    residuals = y - model.mean_curves(t)[cluster]
    from_band = residuals / bands.spread_at(cluster, t)
    abruptness = np.abs(ripple_of(model, t, residuals)) / np.interp(t, bands.times, bands.ripple)
    time_unit = result.curves.time_axis.unit
    unit = result.curves.signals[number].value_axis.unit

    def where(part: slice) -> tuple[float, float, str]:
        # Out to the neighbouring points: what happened, happened between samples.
        start = float(t[max(part.start - 1, 0)])
        end = float(t[min(part.stop, len(t) - 1)])
        return start, end, f"From {stretch(start, end, model.domain, time_unit)}"

    abrupt = []
    sustained = []
    for part in _stretches(abruptness, max(_ABRUPT, abruptness.max() / 2)):
        start, end, words = where(part)
        swing = with_unit(float(np.ptp(residuals[max(part.start - 1, 0) : part.stop + 1])), unit)
        abrupt.append(Departure("abrupt", start, end, f"{words} it changes abruptly, by {swing}."))
    level = min(_OUTSIDE_BAND, _NEAR_WORST * np.abs(from_band).max()) if insist and not abrupt else _OUTSIDE_BAND
    for part in _stretches(np.abs(from_band), max(level, np.abs(from_band).max() / 4)):
        start, end, words = where(part)
        worst = part.start + int(np.abs(from_band[part]).argmax())
        kind: Literal["above", "below"] = "above" if residuals[worst] > 0 else "below"
        size = with_unit(abs(residuals[worst]), unit)
        deviations = abs(from_band[worst])
        sentence = f"{words} it lies up to {size} {kind} its cluster's mean ({deviations:.1f} standard deviations)."
        sustained.append(Departure(kind, start, end, sentence))
    first, second = (abrupt, sustained) if jolting else (sustained, abrupt)
    found: list[Departure] = []
    for departure in first[:1] + second[:1] + first[1:] + second[1:]:
        # A spike is both abrupt and outside the band; it is told once. A step is told as both.
        if not any(_mostly_within(departure, earlier, t[-1] - t[0]) for earlier in found):
            found.append(departure)
    return found[:_MOST_STRETCHES]


def _timing(result: Reference, curve: Curves) -> list[Departure]:
    usual = result.baseline.timing
    unit = result.curves.time_axis.unit
    if usual is None or not isinstance(curve, Aligned):
        return []
    t = curve.warps.times
    deviations = usual.deviations(curve.warps)[0]
    part = _stretches(np.abs(deviations), np.abs(deviations).max() / 2)[0]
    worst = part.start + int(np.abs(deviations[part]).argmax())
    start = float(t[part.start])
    end = float(t[part.stop - 1])
    size = abs(deviations[worst])
    throughout = part.stop - part.start == len(t)
    when = "Throughout," if throughout else f"From {stretch(start, end, result.fit.model.domain, unit)}"
    delay = with_unit(size * usual.spread[worst], unit)
    way = "later" if deviations[worst] > 0 else "earlier"
    sentence = f"{when} it runs up to {delay} {way} than its cluster ({size:.1f} standard deviations)."
    return [Departure("timing", start, end, sentence)]


def _mostly_within(later: Departure, earlier: Departure, duration: float) -> bool:
    touching = later.start <= earlier.end and earlier.start <= later.end
    return touching and max(later.end - later.start, earlier.end - earlier.start) < _BRIEF * duration


def _stretches(sizes: Floats, level: float) -> list[slice]:
    """Runs above `level`, joined across short gaps, in order of their sum of squares."""
    parts: list[slice] = []
    for start, stop in runs(sizes > level):
        if parts and start - parts[-1].stop <= max(len(sizes) // _GAPS_JOINED, 1):
            start = parts.pop().start
        parts.append(slice(start, stop))
    return sorted(parts, key=lambda part: -float(np.square(sizes[part]).sum()))[:_MOST_STRETCHES]
