"""The means, and how their fit converged."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Floats, runs
from sasfunclust.curves.curve_set import Axis
from sasfunclust.findings.pair_differences import pair_regions
from sasfunclust.findings.result import Clustering, Result
from sasfunclust.findings.separation import overall_mean
from sasfunclust.model.fitted_model import Fit
from sasfunclust.model.parameters import pairs
from sasfunclust.output.charts.spec import MUTED, Band, Chart, Layer, Lines, Shade, colour_of
from sasfunclust.phrases import counted

STEPS_PER_SPAN = 10
_VISIBLE_GAP = 0.03  # between means, on average, as a share of their range
# Means that fill less than this share of the time axis get an axis of their own length, and so much beyond.
_SQUEEZED = 0.5
_BEYOND = 0.1
Pair = tuple[int, int]


def mean_times(shown: Clustering) -> Floats:
    if fused := shown.sole_model.fused:
        return fused.times
    space = shown.sole_model.space
    steps = STEPS_PER_SPAN * (len(space.basis.breaks) - 1) if space.detail is None else 1000
    return np.linspace(*space.basis.domain, steps + 1)


def focus(shown: Clustering) -> tuple[float, float]:
    """The times to show: all, unless a few long curves would squeeze the means into a corner."""
    first, last = shown.fit.model.domain
    reaches = [signal.shared_times(g) for signal in shown.signals for g in np.flatnonzero(shown.fit.sizes).tolist()]
    starts, ends = np.transpose([reach for reach in reaches if reach[0] < reach[1]] or [(first, last)])
    length = ends.max() - starts.min()
    if length >= _SQUEEZED * (last - first):
        return first, last
    return float(max(starts.min() - _BEYOND * length, first)), float(min(ends.max() + _BEYOND * length, last))


def band_layers(t: Floats, mean: Floats, half: Floats, colour: str) -> list[Band]:
    return [Band(t[part], (mean - half)[part], (mean + half)[part], colour, 0.17) for part in _pieces(mean)]


def in_pieces(mean: Lines) -> list[Lines]:
    """A line would bridge the stretches in which a cluster has too few curves. Only the first piece is named."""
    first, *later = [replace(mean, x=mean.x[part], y=mean.y[part]) for part in _pieces(mean.y)] or [mean]
    return [first, *(replace(piece, label="") for piece in later)]


def _pieces(mean: Floats) -> list[slice]:
    return [slice(*ends) for ends in runs(~np.isnan(mean))]


def difference_axis(axis: Axis) -> Axis:
    return Axis("Difference", axis.unit)


def means_lie_together(shown: Clustering) -> bool:
    """Whether the curves are so large beside their differences that a plot cannot tell the means apart."""
    means = shown.observed_means(mean_times(shown))[shown.fit.sizes > 0]
    means = means[:, ~np.isnan(means).any(axis=0)]
    return bool(means.size > 0 and 0 < np.ptp(means, axis=0).mean() < _VISIBLE_GAP * np.ptp(means))


def means_chart(
    shown: Clustering, hidden: Collection[int] = (), pair: Pair | None = None, *, centred: bool = False
) -> Chart:
    """`centred` means are drawn as differences from the overall mean."""
    t = mean_times(shown)
    legend = shown.legend
    curves = shown.curves
    means = shown.observed_means(t)
    colours = [colour_of(slot) for slot in legend.colours]
    title = f"{legend.noun} means"
    layers: list[Layer] = []
    if centred:
        means = means - overall_mean(curves, shown.sole_model, shown.fit, t)
        title = "Means minus the overall mean"
        layers.append(Lines(t[[0, -1]], np.zeros(2), MUTED, dashed=True))
    if pair:
        differing = [(r.start, r.end) for r in pair_regions(shown, *pair, "informative")]
        layers.append(Shade(differing, MUTED, "Where they differ"))
    visible = [g for g in range(len(means)) if g not in hidden or g in (pair or ())]
    if isinstance(shown, Result):
        for g in pair or visible:
            layers += band_layers(t, means[g], shown.sole_averages.deviations_at(g, t), colours[g])
        title += " ± 1 SD"
        if shown.of_some_curves:
            title += ", of the labelled curves" if shown.known else ", of the tested curves"
    for g in visible:
        faint = pair is not None and g not in pair
        name = f"{legend.noun} {legend.title(g)}"
        layers += in_pieces(Lines(t, means[g], colours[g], 1 if faint else 2, 0.4 if faint else 1, name, hints=[name]))
    axis = difference_axis(curves.value_axis) if centred else curves.value_axis
    return Chart(title, curves.time_axis.label, axis.label, layers, focus(shown))


def pair_list(n_clusters: int, hidden: Collection[int] = ()) -> list[Pair]:
    return [(a, b) for a, b in np.transpose(pairs(n_clusters)).tolist() if a not in hidden and b not in hidden]


def trace_chart(fit: Fit) -> Chart:
    gains = np.array(fit.trace) - fit.trace[:1]
    title = f"Converged in {counted(len(gains) - 1, 'iteration')}" if fit.converged else "Convergence"
    return Chart(title, "Iteration", "Gain in objective", [Lines(np.arange(len(gains), dtype=float), gains, MUTED, 2)])
