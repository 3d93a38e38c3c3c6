"""The means and the fusion heatmap."""

from collections.abc import Collection

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.model.fitted import Fit
from sasfunclust.model.parameters import pairs
from sasfunclust.output.charts.spec import (
    DIVERGING,
    FUSED_FILL,
    INK,
    MUTED,
    Band,
    Boxes,
    Chart,
    Heat,
    Layer,
    Lines,
    Shade,
    colour_of,
)
from sasfunclust.phrases import counted
from sasfunclust.review.pairs import pair_regions
from sasfunclust.review.result import Clustering, Result
from sasfunclust.scoring.bands import Bands

_STEPS_PER_SPAN = 10
Pair = tuple[int, int]


def mean_times(shown: Clustering) -> Floats:
    space = shown.fit.model.space
    steps = _STEPS_PER_SPAN * (len(space.basis.breaks) - 1) if space.detail is None else 1000
    return np.linspace(*space.basis.domain, steps + 1)


def band_layer(
    bands: Bands, cluster: int, t: Floats, mean: Floats, colour: str, deviations: float, label: str = ""
) -> Band:
    t, mean = t[~np.isnan(mean)], mean[~np.isnan(mean)]
    half = deviations * bands.spread_at(cluster, t)
    return Band(t, mean - half, mean + half, colour, 0.17, label)


def means_chart(shown: Clustering, hidden: Collection[int] = (), pair: Pair | None = None) -> Chart:
    t, legend, curves = mean_times(shown), shown.legend, shown.curves
    means = shown.observed_means(t)
    layers: list[Layer] = []
    if pair:
        layers.append(
            Shade([(r.start, r.end) for r in pair_regions(shown, *pair, "informative")], MUTED, "Where they differ")
        )
    visible = [g for g in range(len(means)) if g not in hidden or g in (pair or ())]
    if isinstance(shown, Result):
        layers += [band_layer(shown.bands, g, t, means[g], colour_of(legend.colours[g]), 1) for g in pair or visible]
    for g in visible:
        faint, name = pair is not None and g not in pair, f"Cluster {legend.title(g)}"
        layers.append(
            Lines(t, means[g], colour_of(legend.colours[g]), 1 if faint else 2, 0.4 if faint else 1, name, hints=[name])
        )
    title = "Cluster means" + " ± 1 SD" * isinstance(shown, Result)
    return Chart(title, curves.time_axis.label, curves.value_axis.label, layers, shown.fit.model.domain)


def pair_list(n_clusters: int, hidden: Collection[int] = ()) -> list[Pair]:
    return [(a, b) for a, b in np.transpose(pairs(n_clusters)).tolist() if a not in hidden and b not in hidden]


def heatmap_chart(shown: Clustering, hidden: Collection[int] = (), pair: Pair | None = None) -> Chart:
    model, curves = shown.fit.model, shown.curves
    rows = pair_list(model.n_clusters, hidden)
    if not rows:
        return Chart(
            "Where clusters differ: there is no pair to compare",
            curves.time_axis.label,
            "",
            [],
            model.domain,
            (0, 1),
            y_ticks=[(0, "")],
            height=0.4,
        )
    edges = np.linspace(*model.domain, 2 * _STEPS_PER_SPAN * len(model.space.basis.breaks))
    means = shown.observed_means((edges[:-1] + edges[1:]) / 2)
    gaps = np.array([means[a] - means[b] for a, b in rows])
    limit = float(np.nanmax(np.abs(gaps), initial=0)) or 1.0
    unit = f" [{curves.value_axis.unit}]" if curves.value_axis.unit else ""
    layers: list[Layer] = [Heat(gaps, model.domain, (-limit, limit), DIVERGING, f"Difference{unit}")]
    fused = [
        (r.start, r.end, -i - 0.5, -i + 0.5)
        for i, (a, b) in enumerate(rows)
        for r in pair_regions(shown, a, b, "fused")
    ]
    left, right, low, high = np.array(fused).reshape(-1, 4).T
    layers.append(Boxes(left, right, low, high, FUSED_FILL, label="Fused: same mean", hatched=True))
    if isinstance(shown, Result) and shown.stability is not None:
        shares = shown.stability.informative[[pair_list(model.n_clusters).index(row) for row in rows]]
        breaks, floor = np.array(model.space.basis.breaks), -np.arange(len(rows))[:, None] - 0.5 + 0 * shares
        lefts, rights = np.tile(breaks[:-1], len(rows)), np.tile(breaks[1:], len(rows))
        label = "Share of resamples that differ (full: all)"
        layers.append(Boxes(lefts, rights, floor.ravel(), (floor + 0.25 * shares).ravel(), "#3d5f85", 0.9, label))
    layers.append(Lines(np.array(model.domain), -np.arange(len(rows) + 1.0).repeat(2).reshape(-1, 2) + 0.5, MUTED))
    if pair in rows:
        (start, end), y = model.domain, -rows.index(pair)
        layers.append(
            Lines(np.array([start, end, end, start, start]), y + np.array([-0.48, -0.48, 0.48, 0.48, -0.48]), INK, 2)
        )
    return Chart(
        "Where each pair of clusters differs",
        curves.time_axis.label,
        "Pair",
        layers,
        model.domain,
        (0.5 - len(rows), 0.5),
        y_ticks=[(-i, f"{a + 1} \u2212 {b + 1}") for i, (a, b) in enumerate(rows)],
        height=min(0.55 + 0.06 * len(rows), 1.8),
    )


def trace_chart(fit: Fit) -> Chart:
    gains = np.array(fit.trace) - fit.trace[:1]
    title = f"Converged in {counted(len(gains) - 1, 'iteration')}" if fit.converged else "Convergence"
    return Chart(title, "Iteration", "Gain in objective", [Lines(np.arange(len(gains), dtype=float), gains, MUTED, 2)])
