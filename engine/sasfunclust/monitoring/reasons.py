"""Where in time a curve departs from its cluster. Times are on the curve's own clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import scipy

from sasfunclust.alignment.warps import Aligned, unaligned
from sasfunclust.arrays import Bools, Floats, runs
from sasfunclust.curves.curve_set import Curves
from sasfunclust.messages.message import Kind, about_signal
from sasfunclust.messages.scoring import Fault
from sasfunclust.monitoring.bands import ripple_of
from sasfunclust.monitoring.cluster_norms import ClusterNorms
from sasfunclust.monitoring.reference import Reference
from sasfunclust.monitoring.scores import Scored
from sasfunclust.phrases import stretch, with_unit
from sasfunclust.reading.headings import quantity

# Standard deviations from which a stretch is marked.
_OUTSIDE_BAND = 2.5
_ABRUPT = 4.0
_MOST_STRETCHES = 3
_BLAMED = 1.5  # of `Baseline.blame`: from here a signal is named
_LATE = 1.0  # timing is told once it adds this much to the score
_NEAR_WORST = 0.8  # of its worst point: a flagged curve always gets a stretch, even if no single point is extreme
_BRIEF = 1 / 8  # of the duration: touching stretches shorter than this are one event
_LONGEST_JOLT = 10  # points: a longer stretch that is not brief is no one change
_GAPS_JOINED = 40  # stretches are joined across up to one point in so many
_STEP = 0.5  # of an abrupt change's swing: if it ends so far from where it began, it is a step and no spike
_SUDDEN = 0.025  # of the points, on either side of where a departure begins
_MOST_OF_IT = 2 / 3
_DROP = "Sudden drop"
_RISE = "Sudden rise"
_MISSED = _NO_RISE, _NO_DROP, _NO_PEAK = "Does not rise as usual", "Does not drop as usual", "Lacks a usual peak"
_OWN = 0.5  # of a change in the residuals: if the curve itself moves by less, it is the mean that has moved
_FAULTS: dict[Kind, str] = {
    Fault.DEAD: "Dead sensor",
    Fault.STUCK: "Stuck sensor",
    Fault.CUT_SHORT: "Cut short",
    Fault.TOO_LONG: "Runs too long",
    Fault.OVERLOAD: "Overload",
    Fault.WILD_VALUE: "Wild value",
    Fault.GAP: "Gap",
}


@dataclass(frozen=True)
class Departure:
    kind: Literal["above", "below", "abrupt", "timing", "relation"]
    start: float
    end: float
    sentence: str
    brief: str  # the same in two or three words
    signal: int = 0
    aligned: bool = False  # it was found with the cluster's mean moved to the curve's timing


def reasons(scored: Scored, row: int, departures: Sequence[Departure]) -> list[str]:
    """What is wrong with the recording comes first, since all else may follow from it."""
    return [*filter(None, [scored.fault_text(row)]), *(departure.sentence for departure in departures)]


def cause(scored: Scored, row: int, departures: Sequence[Departure]) -> str:
    """The first of the `reasons`, in a few words."""
    if row in scored.likenesses:
        return f"Looks like {scored.likenesses[row][0].fact('title')}"
    if row in scored.faults:
        fault = scored.faults[row][0]
        return _within(_FAULTS.get(fault.kind, "Bad recording"), fault.signal)
    if not departures:
        return "Unusual shape"
    first = departures[0]
    brief = _brief(first, [own for own in departures if own.signal == first.signal])
    told = _within(brief, "" if first.kind == "timing" else scored.curves.mention(first.signal))
    expelled = brief == _DROP and quantity(scored.curves.signals[first.signal].value_axis) == "resistance"
    return f"{told} (possible expulsion)" if expelled else told


def _brief(first: Departure, in_signal: Sequence[Departure]) -> str:
    other = next((own for own in in_signal if {own.kind, first.kind} == {"above", "below"}), None)
    if other and first.brief not in (_DROP, _RISE, *_MISSED):
        return "High, then low" if min(first, other, key=lambda own: own.start).kind == "above" else "Low, then high"
    return first.brief


def _within(brief: str, signal: str) -> str:
    return f"{brief} in {signal}" if signal else brief


def own_times(curve: Curves, t: Floats) -> Floats:
    """When one curve, aligned or not, reaches the stages `t`."""
    return np.asarray(np.interp(t, curve.warps.times, curve.warps.own[0])) if isinstance(curve, Aligned) else t


def explain(result: Reference, scored: Scored, row: int) -> list[Departure]:
    """The stretches that drive a curve's score, the weightiest first."""
    if scored.labels[row] < 0:
        return []
    alone = scored.curves.take(np.array([row]))
    as_scored = result.baseline.as_scored(alone)
    course, _, jolt, lateness = result.baseline.measure(as_scored, scored.labels[[row]])[:, 0]
    timing = _timing(result, as_scored) if lateness > _LATE else []
    insist = bool(scored.flagged[row]) and not (timing or row in scored.faults)
    # A stuck signal has its reason already, and says nothing of the others.
    without = scored.signals_at_fault(row, Fault.STUCK, Fault.DEAD)

    def search(*, aligned: bool, insist: bool) -> list[Departure]:
        finder = _Finder(result, alone, int(scored.labels[row]), bool(jolt > 0 or course < 0), aligned)
        if not alone.several_signals:
            return [] if without else finder.in_signal(0, insist=insist)
        own = _in_blamed_signals(finder, blame, jolt, insist=insist, explained=row in scored.faults)
        return sorted(own, key=lambda departure: departure.kind != "abrupt") if jolt > max(course, 0) else own

    blame = result.baseline.blame(as_scored, without) if alone.several_signals else np.ones(1)
    # A warp bends all the signals to hide a fault in one, so the values are first taken as they were measured.
    found = search(aligned=False, insist=False) if result.is_warped else []
    found = [departure for departure in found if departure.kind != "relation"]
    if at_fault := scored.signals_at_fault(row):
        found = [departure for departure in found if departure.signal in at_fault]
    if not found and not (result.is_warped and row in scored.faults):
        found = search(aligned=isinstance(alone, Aligned), insist=insist)
    if without or (result.is_warped and jolt > 0 and any(departure.kind == "abrupt" for departure in found)):
        timing = []  # the warp has only tried to make up for the fault
    place = 0 if lateness > course + jolt else _MOST_STRETCHES - 1
    return (found[:place] + timing + found[place:])[:_MOST_STRETCHES]


@dataclass(frozen=True, eq=False)
class _Finder:
    result: Reference
    curve: Curves
    cluster: int
    jolting: bool  # an abrupt change is told first
    aligned: bool

    @cached_property
    def _beside(self) -> tuple[ClusterNorms, Curves, int]:
        """The means, the curve on their time axis, and the cluster that it is set beside."""
        norms = self.result.norms(aligned=self.aligned)
        curve = self.curve if self.aligned else unaligned(self.curve)
        return norms, curve, norms.cluster_for(curve, self.cluster)

    def _points(self, number: int) -> tuple[Floats, Floats, Floats]:
        """Times, values and residuals. A residual is NaN where the cluster has no mean."""
        norms, curve, cluster = self._beside
        t, y = norms.signals[number].space.within(curve.signals[number]).curve(0)
        return t, y, y - norms.mean(number, cluster, t)

    def in_signal(self, number: int, *, insist: bool) -> list[Departure]:
        aligned = self.aligned
        norms, curve, cluster = self._beside
        model = norms.signals[number]
        bands = norms.bands[number]
        t, y, residuals = self._points(number)
        compared = ~np.isnan(residuals)
        uncompared = self._without_mean(number, t, compared) if insist else []
        if not compared.any():
            return uncompared
        t, y, residuals = t[compared], y[compared], residuals[compared]
        from_band = np.abs(residuals) / bands.spread_at(cluster, t)
        level = y - _trend(y - residuals)
        abruptness = np.abs(ripple_of(model, t, residuals)) / np.interp(t, bands.times, bands.ripple)
        t = own_times(curve, t)
        unit = self.result.curves.signals[number].value_axis.unit
        mean = "its cluster's mean" if cluster == self.cluster else "the mean of the nearest ordinary cluster"

        def departure(kind: Literal["above", "below", "abrupt"], part: slice, what: str, brief: str) -> Departure:
            # Out to the neighbouring points: what happened, happened between samples.
            start = float(t[max(part.start - 1, 0)])
            end = float(t[min(part.stop, len(t) - 1)])
            when = stretch(start, end, model.domain, self.result.curves.time_axis.unit)
            return Departure(kind, start, end, f"From {when} it {what}.", brief, number, aligned)

        abrupt = []
        for part in _stretches(abruptness, max(_ABRUPT, float(abruptness.max()) / 2)):
            around = slice(max(part.start - 1, 0), part.stop + 1)
            brief = _sudden_change(residuals[around], level[around])
            size = with_unit(float(np.ptp(residuals[around])), unit)
            missed = brief in _MISSED
            what = f"misses a sharp change of {size} in {mean}" if missed else f"changes abruptly, by {size}"
            if part.stop - part.start > max(_BRIEF * len(t), _LONGEST_JOLT):
                what, brief = f"is less smooth than usual, over a range of {size}", "Rough"
            abrupt.append(departure("abrupt", part, what, brief))

        sustained = []
        within = insist and not abrupt and from_band.max() <= _OUTSIDE_BAND
        least = _NEAR_WORST * float(from_band.max()) if within else _OUTSIDE_BAND
        for part in _stretches(np.sign(residuals) * from_band, max(least, float(from_band.max()) / 4)):
            worst = part.start + int(from_band[part].argmax())
            side: Literal["above", "below"] = "above" if residuals[worst] > 0 else "below"
            size = with_unit(float(np.abs(residuals[part]).max()), unit)
            what = f"lies up to {size} {side} {mean} ({from_band[worst]:.1f} standard deviations)"
            brief = "Too high" if side == "above" else "Too low"
            if onset := _sudden_onset(residuals, part, worst):
                brief = _step(residuals[onset], level[onset])
            sustained.append(departure(side, part, what, brief))
        # Any long curve leaves its band by chance at a few points. They must not pass for the cause.
        by_chance = from_band.max() < _ABRUPT and (from_band > _OUTSIDE_BAND).sum() < (~compared).sum()
        if uncompared and by_chance and not abrupt:
            return uncompared
        if within:
            whole = "It stays within its cluster's band, but its shape as a whole is unusual."
            return [
                replace(first, sentence=f"{whole} {first.sentence}", brief="Unusual shape") for first in sustained[:1]
            ]
        return _in_turn(*((abrupt, sustained) if self.jolting else (sustained, abrupt)), t[-1] - t[0])

    def uncompared(self, number: int) -> list[Departure]:
        t, _, residuals = self._points(number)
        return self._without_mean(number, t, ~np.isnan(residuals))

    def _without_mean(self, number: int, t: Floats, compared: Bools) -> list[Departure]:
        """The longest stretch in which the cluster has no mean. The cause of a flag may lie there."""
        if compared.all():
            return []
        t = own_times(self._beside[1], t)
        first, stop = max(runs(~compared), key=lambda run: run[1] - run[0])
        start, end = float(t[max(first - 1, 0)]), float(t[stop - 1])
        when = stretch(start, end, self.result.fit.model.domain, self.result.curves.time_axis.unit)
        sentence = f"From {when} its cluster has too few ordinary curves to compare it with."
        return [Departure("relation", start, end, sentence, "Few curves to compare", number, self.aligned)]


def _trend(mean: Floats) -> Floats:
    """Its steady rises and falls, without its sharp changes. A curve that drops against a slope has still dropped."""
    slopes = np.diff(mean, prepend=mean[0])
    return np.asarray(scipy.ndimage.median_filter(slopes, 1 + 2 * max(int(_BRIEF * len(mean) / 2), 4)).cumsum())


def _sudden_change(residuals: Floats, values: Floats) -> str:
    swing = np.ptp(residuals)
    if abs(residuals[-1] - residuals[0]) >= _STEP * swing:
        return _step(residuals, values)
    return "Spike" if np.ptp(values) >= _OWN * swing else _NO_PEAK


def _step(residuals: Floats, values: Floats) -> str:
    """A curve also falls below its mean by staying level while the mean rises."""
    step = residuals[-1] - residuals[0]
    if (values[-1] - values[0]) / step >= _OWN:
        return _RISE if step > 0 else _DROP
    return _NO_DROP if step > 0 else _NO_RISE


def _sudden_onset(residuals: Floats, part: slice, worst: int) -> slice | None:
    """The few points within which a lasting departure gains most of its size, if it does."""
    reach = max(2, int(_SUDDEN * len(residuals)))
    if part.start < reach or part.stop - part.start < max(_BRIEF * len(residuals), 2 * reach):
        return None
    first, last = part.start - reach, part.start + reach
    return slice(first, last + 1) if (residuals[last] - residuals[first]) / residuals[worst] > _MOST_OF_IT else None


def _in_turn(first: list[Departure], second: list[Departure], duration: float) -> list[Departure]:
    """A spike is both abrupt and outside the band; it is told once. A step is told as both."""
    found: list[Departure] = []
    for departure in first[:1] + second[:1] + first[1:] + second[1:]:
        if not any(_mostly_within(departure, earlier, duration) for earlier in found):
            found.append(departure)
    return found[:_MOST_STRETCHES]


def _in_blamed_signals(
    finder: _Finder, blame: Floats, jolt: float, *, insist: bool, explained: bool
) -> list[Departure]:
    """In the signal that the others predict worst, unless a fault has `explained` the flag, and any that is blamed.

    Of the rest, only jolts.
    """
    order = [number for number in np.argsort(-blame).tolist() if blame[number] > 0]
    found: list[Departure] = []
    for number in order:
        own = finder.in_signal(number, insist=False)
        blamed = blame[number] > _BLAMED
        leading = number == order[0] and (blamed or insist or not explained)
        if leading and not own and (insist or blamed):
            sentence = "It stays within its cluster's band, but does not match the other signals as usual."
            start, end = unaligned(finder.curve).signals[number].domain
            own = finder.uncompared(number) or [Departure("relation", start, end, sentence, "Unusual shape", number)]
        elif not (leading or blamed):
            own = [each for each in own if each.kind == "abrupt" and jolt > 0]
        found += [replace(each, sentence=about_signal(finder.curve.mention(number), each.sentence)) for each in own]
    return found


def _timing(result: Reference, curve: Curves) -> list[Departure]:
    usual = result.baseline.timing
    unit = result.curves.time_axis.unit
    if usual is None or not isinstance(curve, Aligned):
        return []
    t = curve.warps.own[0]
    deviations = usual.deviations(curve.warps)[0]
    part = _stretches(deviations, np.abs(deviations).max() / 2)[0]
    worst = part.start + int(np.abs(deviations[part]).argmax())
    start, end = np.clip(t[[part.start, part.stop - 1]], *curve.before.whole_spans[0]).tolist()
    size = abs(deviations[worst])
    throughout = part.stop - part.start == len(t)
    when = "Throughout," if throughout else f"From {stretch(start, end, result.fit.model.domain, unit)}"
    delay = with_unit(size * usual.spread[worst], unit)
    way = "later" if deviations[worst] > 0 else "earlier"
    sentence = f"{when} it runs up to {delay} {way} than usual ({size:.1f} standard deviations)."
    return [Departure("timing", start, end, sentence, f"Runs {way}")]


def _mostly_within(later: Departure, earlier: Departure, duration: float) -> bool:
    touching = later.start <= earlier.end and earlier.start <= later.end
    return touching and max(later.end - later.start, earlier.end - earlier.start) < _BRIEF * duration


def _stretches(sizes: Floats, level: float) -> list[slice]:
    """Runs beyond `level` on one side, joined across short gaps, in order of their sum of squares."""
    parts: list[slice] = []
    for start, stop in sorted([*runs(sizes > level), *runs(sizes < -level)]):
        near = parts and start - parts[-1].stop <= max(len(sizes) // _GAPS_JOINED, 1)
        if near and sizes[start] * sizes[parts[-1].start] > 0:
            start = parts.pop().start
        parts.append(slice(start, stop))
    return sorted(parts, key=lambda part: -float(np.square(sizes[part]).sum()))[:_MOST_STRETCHES]
