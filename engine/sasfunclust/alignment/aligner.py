"""Align curves to the mean of their cluster. Each curve is aligned by itself, so new ones are treated just the same."""

from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.alignment.matching import Matcher
from sasfunclust.alignment.tracing import Tracer
from sasfunclust.alignment.warps import Aligned, Warps
from sasfunclust.arrays import Floats, Ints, blocks
from sasfunclust.curves.curve_set import Curves
from sasfunclust.model.fitted_model import Model
from sasfunclust.monitor import SILENT, Monitor

_MOST_RESAMPLED = 4  # times the points of the longest curve
# A gap is bridged up to so many usual steps, or so many times the pause that a quarter of the curves make.
_BRIDGED_STEPS = 3.5
_BRIDGED_PAUSES = 1.5


@dataclass(frozen=True, eq=False)
class Aligner:
    tracer: Tracer
    matcher: Matcher
    templates: Floats  # the clusters' mean traces
    grids: tuple[Floats, ...]  # at which each aligned signal is given
    bridged: tuple[float, ...]  # the longest gap in each that is crossed by a straight line
    of_cluster: tuple[int, ...] = ()  # the template of each of a fitted model's clusters

    def align(self, curves: Curves, monitor: Monitor = SILENT, targets: Ints | None = None) -> Aligned:
        """To the nearest template, unless `targets` name them."""
        lags = np.empty((len(curves), len(self.tracer.times)))
        chosen = np.zeros(len(curves), dtype=int)
        for block in blocks(len(curves), self.templates[0].size):
            traces = self.tracer.traces(curves.take(np.arange(block.start, block.stop)))
            if targets is not None:
                chosen[block] = targets[block]
            elif len(self.templates) > 1:
                chosen[block] = self.matcher.costs(traces, self.templates, monitor).argmin(axis=1)
            lags[block] = self.matcher.lags(traces, self.templates, chosen[block], monitor)
        return self.apply(curves, Warps(self.tracer.times, self.tracer.own_times(curves, lags), chosen))

    def apply(self, curves: Curves, warps: Warps) -> Aligned:
        parts = zip(curves.signals, self.grids, self.bridged, strict=True)
        signals = [warps.applied(*each, holding=self.tracer.stretches) for each in parts]
        return Aligned.of(curves.with_signals(signals), curves, warps)

    def for_clusters(self, warps: Warps, probabilities: Floats) -> Aligner:
        """Each cluster's template is the one that most of its curves were aligned to."""
        counts = np.eye(len(self.templates))[warps.targets].T @ probabilities
        return replace(self, of_cluster=tuple(counts.argmax(axis=0).tolist()))

    def classify(self, model: Model, aligned: Aligned, monitor: Monitor = SILENT) -> tuple[Aligned, Floats, Floats]:
        """With probabilities and log densities. A curve that is not in its template's cluster is aligned anew."""
        probabilities, densities = model.classify(aligned, monitor)
        wanted = np.array(self.of_cluster)[probabilities.argmax(axis=1)]
        if len(rows := np.flatnonzero(wanted != aligned.warps.targets)):
            again = self.align(aligned.before.take(rows), monitor, wanted[rows])
            probabilities[rows], densities[rows] = model.classify(again, monitor)
            aligned = aligned.with_rows(rows, again)
        return aligned, probabilities, densities


def shared_grid(signal: Curves, tracer: Tracer) -> Floats:
    """The signal's own grid if it has one, and else an even one at its usual step."""
    start = max(signal.domain[0], tracer.times[0])
    end = min(signal.domain[1], tracer.times[-1])
    if signal.grid.ndim == 1 and len(inside := signal.grid[(signal.grid >= start) & (signal.grid <= end)]) > 1:
        return inside
    several = signal.n_points > 1
    steps = np.diff(signal.spans[several])[:, 0] / (signal.n_points[several] - 1)
    count = (end - start) / np.median(steps) if several.any() and np.median(steps) else 1
    return np.linspace(start, end, int(np.clip(round(count) + 1, 2, _MOST_RESAMPLED * signal.values.shape[1])))


def ordinary_gap(signal: Curves) -> float:
    """A pause that many curves make is bridged. Left open, it would line up too, and the means run wild in it."""
    steps = [np.diff(t) for row in range(len(signal)) if len(t := signal.curve(row)[0]) > 1] or [np.zeros(1)]
    pause = np.quantile([own.max() for own in steps], 0.75)
    return float(max(_BRIDGED_STEPS * np.median(np.concatenate(steps)), _BRIDGED_PAUSES * pause))
