"""The three main charts: curves, means and the fusion heatmap."""

from collections.abc import Collection

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.data.curves import Curves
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
from sasfunclust.review.findings import pair_regions
from sasfunclust.review.result import Clustering, Result
from sasfunclust.scoring.bands import Bands

# What can be redrawn within a frame or two. Larger sets are drawn as a sample, and the title says so.
MOST_POINTS = 70_000
_MOST_CURVES = 600
_MOST_PER_CURVE = 400
_STEPS_PER_SPAN = 10
Pair = tuple[int, int]


def sample_rows(curves: Curves, labels: Ints | None, most_points: int) -> Ints:
    """Evenly spaced within each cluster, so that small clusters stay visible."""
    room = min(most_points // min(curves.values.shape[1], _MOST_PER_CURVE), _MOST_CURVES)
    if len(curves) <= room:
        return np.arange(len(curves))
    groups = [np.arange(len(curves))] if labels is None else [np.flatnonzero(labels == g) for g in np.unique(labels)]
    counts = [min(len(rows), max(room * len(rows) // len(curves), 5)) for rows in groups]
    return np.concatenate(
        [rows[np.linspace(0, len(rows) - 1, n).astype(int)] for rows, n in zip(groups, counts, strict=True)]
    )


def curve_lines(curves: Curves, rows: Ints, colour: str, alpha: float, label: str = "", width: float = 1.0) -> Lines:
    x, y = curves.grid if curves.grid.ndim == 1 else curves.grid[rows], curves.values[rows]
    if len(rows) > 1 and y.shape[1] > _MOST_PER_CURVE:
        x, y = _extremes(np.broadcast_to(x, y.shape), y)
    return Lines(x, y, colour, width, alpha, label, keys=rows.tolist(), hints=[curves.ids[row] for row in rows])


def _extremes(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest point of each short run, so that thinning hides no spike."""
    run = -(-2 * y.shape[1] // _MOST_PER_CURVE)
    padded = np.pad(y, ((0, 0), (0, -y.shape[1] % run)), constant_values=np.nan).reshape(len(y), -1, run)
    ends = np.stack(
        [np.nan_to_num(padded, nan=np.inf).argmin(axis=2), np.nan_to_num(padded, nan=-np.inf).argmax(axis=2)], axis=2
    )
    columns = (np.sort(ends) + run * np.arange(padded.shape[1])[:, None]).reshape(len(y), -1)
    return np.take_along_axis(x, columns, axis=1), np.take_along_axis(y, columns, axis=1)


def _curves_title(what: str, drawn: int, total: int) -> str:
    return what if drawn == total else f"{what} (a sample of {drawn:,} of {total:,})"


def plain_curves_chart(curves: Curves) -> Chart:
    rows = sample_rows(curves, None, MOST_POINTS)
    layers = [curve_lines(curves, rows, MUTED, _alpha(len(rows)))]
    return Chart(
        _curves_title("Curves", len(rows), len(curves)),
        curves.time_axis.label,
        curves.value_axis.label,
        layers,
        curves.domain,
    )


def curves_chart(
    shown: Clustering, hidden: Collection[int] = (), originals: Curves | None = None, most_points: int = MOST_POINTS
) -> Chart:
    curves, labels = originals or shown.curves, shown.fit.labels
    rows = sample_rows(curves, labels, most_points)
    layers = [
        curve_lines(curves, own := rows[labels[rows] == g], colour_of(shown.legend.colours[g]), _alpha(3 * len(own)))
        for g in np.argsort(-shown.fit.sizes, kind="stable").tolist()
        if g not in hidden and shown.fit.sizes[g]
    ]
    title = _curves_title("Original curves by cluster" if originals else "Curves by cluster", len(rows), len(curves))
    return Chart(title, curves.time_axis.label, curves.value_axis.label, layers, curves.domain, height=1.15)


def side_by_side_charts(
    shown: Clustering, hidden: Collection[int] = (), originals: Curves | None = None
) -> list[Chart]:
    """A chart for each cluster, all on one scale."""
    curves, labels, t = originals or shown.curves, shown.fit.labels, mean_times(shown)
    rows, means = sample_rows(curves, labels, MOST_POINTS), shown.observed_means(t)
    low, high = float(np.nanmin(curves.values[rows])), float(np.nanmax(curves.values[rows]))
    y_range = low - (high - low) / 30, high + (high - low) / 30
    charts = []
    for g in sorted(set(range(len(means))) - set(hidden)):
        own = rows[labels[rows] == g]
        layers = [curve_lines(curves, own, colour_of(shown.legend.colours[g]), _alpha(3 * len(own)))]
        layers += [Lines(t, means[g], INK, 2, hints=["Mean"])] * (originals is None)
        title = _curves_title(f"Cluster {shown.legend.title(g)}", len(own), int(shown.fit.sizes[g]))
        charts.append(Chart(title, curves.time_axis.label, curves.value_axis.label, layers, curves.domain, y_range))
    return charts


def _alpha(count: int) -> float:
    return float(np.clip(6 / np.sqrt(count), 0.3, 0.9))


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


def main_charts(result: Result, most_points: int = MOST_POINTS) -> list[Chart]:
    return [curves_chart(result, most_points=most_points), means_chart(result), heatmap_chart(result)]


def trace_chart(fit: Fit) -> Chart:
    gains = np.array(fit.trace) - fit.trace[:1]
    title = f"Converged in {counted(len(gains) - 1, 'iteration')}" if fit.converged else "Convergence"
    return Chart(title, "Iteration", "Gain in objective", [Lines(np.arange(len(gains), dtype=float), gains, MUTED, 2)])
