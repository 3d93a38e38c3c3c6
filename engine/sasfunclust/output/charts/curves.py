"""The curves themselves: all of them up to a few thousand, else a sample that hides nothing notable."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.findings.result import Clustering, Result
from sasfunclust.findings.separation import overall_mean
from sasfunclust.monitoring.baseline import DEFAULT_RATE
from sasfunclust.output.charts.clusters import difference_axis, focus, in_pieces, mean_times
from sasfunclust.output.charts.spec import INK, MUTED, Chart, Lines, colour_of
from sasfunclust.phrases import stretch

MOST_CURVES = 3000
# Many curves are drawn with fewer points each. A sample is smaller, since it need only give an impression.
_POINTS_PER_CURVE = 80
_MOST_PER_CURVE = 400
_FEWEST_PER_CURVE = 60
_SAMPLE = 1000
_MOST_TURNS = 4  # each is an item to draw, at every move of a slider
_LAST_TURN = 16  # curves


def sample_rows(shown: Clustering | Curves, most: int = MOST_CURVES, rate: float = DEFAULT_RATE) -> Ints:
    """Evenly spaced within each cluster, so that small ones stay visible, with the extreme and flagged curves."""
    curves = shown if isinstance(shown, Curves) else shown.curves
    if len(curves) <= most:
        return np.arange(len(curves))
    labels = np.zeros(len(curves), dtype=int) if isinstance(shown, Curves) else shown.fit.labels
    parts = [curves.extreme_rows]
    for rows in (np.flatnonzero(labels == g) for g in np.flatnonzero(np.bincount(labels))):
        count = min(len(rows), max(min(most, _SAMPLE) * len(rows) // len(curves), 5))
        parts.append(rows[np.linspace(0, len(rows) - 1, count).astype(int)])
    if isinstance(shown, Result):
        scores = shown.baseline.held_out
        on_map = shown.overview.components.scores[:, shown.overview.axes]
        flagged = np.flatnonzero(shown.baseline.flags(rate))
        parts += [flagged[np.argsort(-scores[flagged])[:most]], on_map.argmin(axis=0), on_map.argmax(axis=0)]
    return np.unique(np.concatenate(parts))


def curve_lines(
    curves: Curves, rows: Ints, colour: str, alpha: float, *, width: float = 1.0, among: int | None = None
) -> Lines:
    """`among` is the number of curves in the whole chart, if these are only some."""
    x = curves.grid if curves.grid.ndim == 1 else curves.grid[rows]
    y = curves.values[rows]
    room = _POINTS_PER_CURVE * MOST_CURVES // max(among or len(rows), 1)
    most = min(max(room, _FEWEST_PER_CURVE), _MOST_PER_CURVE)
    if len(rows) > 1 and y.shape[1] > most:
        x, y = _extremes(np.broadcast_to(x, y.shape), y, most)
    return Lines(x, y, colour, width, alpha, keys=rows.tolist(), hints=[curves.ids[row] for row in rows])


def _extremes(x: Floats, y: Floats, most: int) -> tuple[Floats, Floats]:
    """The lowest and highest point of each short run, so that thinning hides no spike."""
    run = -(-2 * y.shape[1] // most)
    padded = np.pad(y, ((0, 0), (0, -y.shape[1] % run)), constant_values=np.nan).reshape(len(y), -1, run)
    lowest = np.fmin(padded, np.inf).argmin(axis=2)  # a missing point is never chosen before one that is there
    highest = np.fmax(padded, -np.inf).argmax(axis=2)
    ends = np.stack([np.minimum(lowest, highest), np.maximum(lowest, highest)], axis=2)
    columns = (ends + run * np.arange(padded.shape[1])[:, None]).reshape(len(y), -1)
    return np.take_along_axis(x, columns, axis=1), np.take_along_axis(y, columns, axis=1)


def sample_title(what: str, drawn: int, total: int) -> str:
    return what if drawn == total else f"{what} (a sample of {drawn:,} of {total:,})"


def plain_curves_chart(curves: Curves) -> Chart:
    rows = sample_rows(curves)
    layers = [curve_lines(curves, rows, MUTED, _alpha(len(rows)))]
    title = sample_title("Curves", len(rows), len(curves))
    return Chart(title, curves.time_axis.label, curves.value_axis.label, layers, curves.domain)


def _cluster_lines(shown: Clustering, curves: Curves, rows: Ints, cluster: int) -> Lines:
    own = rows[shown.fit.labels[rows] == cluster]
    return curve_lines(curves, own, colour_of(shown.legend.colours[cluster]), _alpha(3 * len(own)), among=len(rows))


def interleaved(labels: Ints, rows: Ints, hidden: Collection[int] = ()) -> list[tuple[int, Ints]]:
    """The clusters take turns to be drawn, so that none is buried. Each turn has a cluster and some of its rows.

    A turn leaves every fourth row for the next, so the last turns are thin, and all colours show on top.
    """
    turns: list[tuple[int, int, Ints]] = []
    for g in set(labels[rows].tolist()) - set(hidden):
        own = rows[labels[rows] == g]
        parts: list[Ints] = []
        while len(own) > _LAST_TURN and len(parts) < _MOST_TURNS - 1:
            parts.append(np.delete(own, np.s_[::4]))
            own = own[::4]
        turns += [(from_top, g, part) for from_top, part in enumerate([own, *parts[::-1]])]
    # The largest cluster goes first in one round, and last in the next.
    turns.sort(key=lambda turn: (-turn[0], len(turn[2]) * (1 if turn[0] % 2 else -1), turn[1]))
    return [(g, part) for _, g, part in turns]


def departures(shown: Clustering) -> Curves:
    """The curves of one signal, less their overall mean."""
    curves = shown.curves
    values = curves.values - overall_mean(curves, shown.sole_model, shown.fit, curves.grid)
    return Curves(values, curves.grid, curves.ids, curves.time_axis, difference_axis(curves.value_axis))


def curves_chart(
    shown: Clustering, rows: Ints, hidden: Collection[int] = (), originals: Curves | None = None, title: str = ""
) -> Chart:
    curves = originals or shown.curves
    counts = np.bincount(shown.fit.labels[rows], minlength=len(shown.legend.colours))
    layers = [
        curve_lines(curves, own, colour_of(shown.legend.colours[g]), _alpha(3 * int(counts[g])), among=len(rows))
        for g, own in interleaved(shown.fit.labels, rows, hidden)
    ]
    title = title or f"{'Original curves' if originals else 'Curves'} by {shown.legend.noun.lower()}"
    title = sample_title(title, len(rows), len(curves))
    times = focus(shown) if curves.domain == shown.fit.model.domain else curves.domain
    if times != curves.domain:
        title += f"; the whole range is {stretch(*curves.domain, curves.domain, curves.time_axis.unit)}"
    return Chart(title, curves.time_axis.label, curves.value_axis.label, layers, times, height=1.15)


def side_by_side_charts(
    shown: Clustering, rows: Ints, hidden: Collection[int] = (), originals: Curves | None = None
) -> list[Chart]:
    """A chart for each cluster, all on one scale."""
    curves = originals or shown.curves
    t = mean_times(shown)
    means = shown.observed_means(t)
    low = float(np.nanmin(curves.values[rows]))
    high = float(np.nanmax(curves.values[rows]))
    y_range = low - (high - low) / 30, high + (high - low) / 30
    charts = []
    for g in sorted(set(range(len(means))) - set(hidden)):
        lines = _cluster_lines(shown, curves, rows, g)
        layers = [lines] if originals else [lines, *in_pieces(Lines(t, means[g], INK, 2, hints=["Mean"]))]
        title = sample_title(f"{shown.legend.noun} {shown.legend.title(g)}", len(lines.y), int(shown.fit.sizes[g]))
        charts.append(Chart(title, curves.time_axis.label, curves.value_axis.label, layers, curves.domain, y_range))
    return charts


def alignment_sets(curves: Aligned) -> list[Curves]:
    """What each of `alignment_charts` draws."""
    axis = Axis("Delay", curves.time_axis.unit)
    return [curves.before, curves, Curves(curves.warps.delays, curves.warps.times, curves.ids, curves.time_axis, axis)]


def alignment_charts(shown: Clustering, rows: Ints, hidden: Collection[int] = ()) -> list[Chart]:
    if not isinstance(shown.curves, Aligned):
        return []
    titles = ("Before alignment", "After alignment", "Warps: how much later than typical")
    sets = alignment_sets(shown.curves)
    span = min(curves.domain[0] for curves in sets), max(curves.domain[1] for curves in sets)
    charts = [curves_chart(shown, rows, hidden, curves, title) for curves, title in zip(sets, titles, strict=True)]
    before, after, warps = (replace(chart, x_range=span) for chart in charts)
    unmoved = Lines(np.array(sets[2].domain), np.zeros(2), INK, dashed=True)
    return [before, after, replace(warps, layers=[*warps.layers, unmoved], height=0.9)]


def _alpha(count: int) -> float:
    return float(np.clip(6 / np.sqrt(max(count, 1)), 0.2, 0.9))
