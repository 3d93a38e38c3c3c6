"""The means, and how their fit converged."""

from collections.abc import Collection

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.findings.pair_differences import pair_regions
from sasfunclust.findings.result import Clustering, Result
from sasfunclust.model.fitted_model import Fit
from sasfunclust.model.parameters import pairs
from sasfunclust.monitoring.bands import Bands
from sasfunclust.output.charts.spec import MUTED, Band, Chart, Layer, Lines, Shade, colour_of
from sasfunclust.phrases import counted

STEPS_PER_SPAN = 10
Pair = tuple[int, int]


def mean_times(shown: Clustering) -> Floats:
    space = shown.sole_model.space
    steps = STEPS_PER_SPAN * (len(space.basis.breaks) - 1) if space.detail is None else 1000
    return np.linspace(*space.basis.domain, steps + 1)


def band_layer(bands: Bands, cluster: int, t: Floats, mean: Floats, colour: str, deviations: float) -> Band:
    t = t[~np.isnan(mean)]
    mean = mean[~np.isnan(mean)]
    half = deviations * bands.spread_at(cluster, t)
    return Band(t, mean - half, mean + half, colour, 0.17)


def means_chart(shown: Clustering, hidden: Collection[int] = (), pair: Pair | None = None) -> Chart:
    t = mean_times(shown)
    legend = shown.legend
    curves = shown.curves
    means = shown.observed_means(t)
    colours = [colour_of(slot) for slot in legend.colours]
    title = f"{legend.noun} means"
    layers: list[Layer] = []
    if pair:
        differing = [(r.start, r.end) for r in pair_regions(shown, *pair, "informative")]
        layers.append(Shade(differing, MUTED, "Where they differ"))
    visible = [g for g in range(len(means)) if g not in hidden or g in (pair or ())]
    if isinstance(shown, Result):
        layers += [band_layer(shown.sole_bands, g, t, means[g], colours[g], 1) for g in pair or visible]
        title += " ± 1 SD"
    for g in visible:
        faint = pair is not None and g not in pair
        name = f"{legend.noun} {legend.title(g)}"
        layers.append(Lines(t, means[g], colours[g], 1 if faint else 2, 0.4 if faint else 1, name, hints=[name]))
    return Chart(title, curves.time_axis.label, curves.value_axis.label, layers, shown.fit.model.domain)


def pair_list(n_clusters: int, hidden: Collection[int] = ()) -> list[Pair]:
    return [(a, b) for a, b in np.transpose(pairs(n_clusters)).tolist() if a not in hidden and b not in hidden]


def trace_chart(fit: Fit) -> Chart:
    gains = np.array(fit.trace) - fit.trace[:1]
    title = f"Converged in {counted(len(gains) - 1, 'iteration')}" if fit.converged else "Convergence"
    return Chart(title, "Iteration", "Gain in objective", [Lines(np.arange(len(gains), dtype=float), gains, MUTED, 2)])
