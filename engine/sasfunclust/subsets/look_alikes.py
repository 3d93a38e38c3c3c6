"""Which other subset a curve would pass in, as does a weld that was made with the wrong program."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.durations import durations_of
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.monitor import Monitor
from sasfunclust.monitoring.scores import score_batch
from sasfunclust.subsets.parts import Parts

_STAGES = 12
_SAMPLED = 40  # curves that show what a subset is like
_TRIED = 3  # of the nearest subsets, so that the work grows with the curves alone
_LEAST_SPREAD = 0.002  # of a signal's size
_LEAST_DURATION_SPREAD = 0.03
_FARTHEST = 10.0  # in spreads; a subset whose outline is farther off is not tried


@dataclass(frozen=True, eq=False)
class _Outline:
    """Roughly what a subset's curves are like, in each of the project's signals and in duration."""

    centre: Floats
    spread: Floats


def _sketches(curves: Curves, factors: Sequence[float]) -> Floats:
    """Each signal's means in equal parts of its points, and then the duration. NaN where a signal is lacking."""
    sketches = np.full((len(curves), len(curves.signals), _STAGES), np.nan)
    for number, signal in enumerate(curves.signals):
        for row in np.flatnonzero(signal.n_points).tolist():
            y = signal.curve(row)[1].astype(float)
            sums = np.interp(np.linspace(0, len(y), _STAGES + 1), np.arange(len(y) + 1), np.r_[0, np.cumsum(y)])
            sketches[row, number] = np.diff(sums) * _STAGES / len(y) * factors[number]
    return np.column_stack([sketches.reshape(len(curves), -1), durations_of(curves)])


def _outline(reference: Curves) -> _Outline:
    some = reference.take(sample_rows(reference, _SAMPLED))
    sketches = _sketches(some, [1.0] * len(some.signals))
    sketches[:, np.isnan(sketches).all(axis=0)] = 0  # a signal that none of these few has
    centre = np.nanmedian(sketches, axis=0)
    spread = np.nanmedian(np.abs(sketches - centre), axis=0)
    sizes = np.abs(centre[:-1]).reshape(-1, _STAGES).max(axis=1).repeat(_STAGES)
    least = np.r_[_LEAST_SPREAD * sizes, _LEAST_DURATION_SPREAD * centre[-1]]
    return _Outline(centre, np.where(least > 0, spread + least, np.nan))


def look_alikes(parts: Parts, batch: Curves, owners: Mapping[int, str], monitor: Monitor) -> dict[int, str]:
    """For those of these rows that another subset than their owner takes for one of its own, its name.

    The rows are among `with_left_out`.
    """
    every = batch.remembered(Curves.with_left_out)
    has_points = every.all_points > 0
    rows = np.array([row for row in owners if has_points[row]], dtype=int)
    names = [subset.name for subset in parts.division.subsets if subset.result]
    if not len(rows) or len(every.signals) != len(parts.whole.curves.signals):
        return {}
    suspects = every.take(rows)
    distances = _distances(parts, suspects, names)
    distances[np.array([owners[row] for row in rows.tolist()])[:, None] == np.array(names)] = np.inf
    tried = (distances.argsort(axis=1).argsort(axis=1) < _TRIED) & (distances < _FARTHEST)

    scores = np.full(distances.shape, np.inf)
    for place in np.flatnonzero(tried.any(axis=0)).tolist():
        monitor.check()
        own = np.flatnonzero(tried[:, place])
        scores[own, place] = _passing_scores(parts, names[place], suspects, own)
    best = scores.argmin(axis=1)
    return {int(row): names[best[i]] for i, row in enumerate(rows) if np.isfinite(scores[i, best[i]])}


def _distances(parts: Parts, suspects: Curves, names: Sequence[str]) -> Floats:
    """Root mean square, in spreads, by curve and subset."""
    reference = parts.whole.curves
    in_order = suspects.with_signals([suspects.signals[number] for number in parts.signals_for(suspects)])
    pairs = zip(in_order.signals, reference.signals, strict=True)
    sketches = _sketches(in_order, [conversion(own.value_axis.unit, to.value_axis.unit) or 1.0 for own, to in pairs])
    sketches[:, -1] *= conversion(suspects.time_axis.unit, reference.time_axis.unit) or 1.0
    if reference.has_times and not suspects.has_times:
        sketches[:, -1] = np.nan
    distances = np.empty((len(suspects), len(names)))
    for place, name in enumerate(names):
        outline = parts[name].curves.remembered(_outline)
        signals = np.array(parts.division.by_name[name].share.signals)
        columns = np.r_[(signals[:, None] * _STAGES + np.arange(_STAGES)).ravel(), -1]
        squares = np.ma.masked_invalid(((sketches[:, columns] - outline.centre) / outline.spread) ** 2)
        distances[:, place] = np.sqrt(squares.mean(axis=1).filled(np.inf))
    return distances


def _passing_scores(parts: Parts, name: str, suspects: Curves, rows: Ints) -> Floats:
    """Infinite for a curve that would be broken or far out there."""
    part = parts[name]
    result = part.require_result()
    some = suspects.take(rows).trimmed()
    some = some.with_signals([some.signals[number] for number in parts.signals_for(some, name)])
    try:
        scored = score_batch(name, some, part.curves, result, part.false_alarm_rate)
    except InputError:
        return np.full(len(rows), np.inf)
    return np.where(~scored.broken & (scored.scores <= result.baseline.fence), scored.scores, np.inf)
