"""Where each pair of clusters differs, and in which signal."""

from collections.abc import Collection, Iterator

import numpy as np

from sasfunclust.findings.pair_differences import could_be_missed, pair_regions, tell_spread
from sasfunclust.findings.result import Clustering, Result
from sasfunclust.findings.signal_contrasts import contrasts, standard_means
from sasfunclust.output.charts.clusters import STEPS_PER_SPAN, Pair, focus, pair_list
from sasfunclust.output.charts.spec import (
    DIVERGING,
    FUSED_FILL,
    INK,
    MUTED,
    SPREAD_MARK,
    Boxes,
    Chart,
    Heat,
    Layer,
    Lines,
)
from sasfunclust.phrases import printable

# More rows cannot all be named, so each signal then has a heatmap of its own.
_MOST_NAMED = 12
# The mark of a difference in spread, and the space above it, as shares of a row.
_BAR = 0.09
_BAR_GAP = 0.06
Rows = list[tuple[int, Pair]]


def heatmap_rows(shown: Clustering, hidden: Collection[int] = (), pair: Pair | None = None, signal: int = 0) -> Rows:
    """A signal and a pair for each. A picked pair stands alone among several signals; too many are cut to `signal`."""
    pairs = [pair] if pair and shown.curves.several_signals else pair_list(shown.fit.model.n_clusters, hidden)
    rows = [(number, each) for number in range(len(shown.signals)) for each in pairs]
    return rows if len(rows) <= _MOST_NAMED or len(pairs) == 1 else [(signal, each) for each in pairs]


def heatmap_charts(result: Result) -> list[Chart]:
    """One for all signals if that fits; else one for each in which any means differ, the clearest first."""
    if len({signal for signal, _ in heatmap_rows(result)}) in (0, len(result.signals)):
        return [heatmap_chart(result)]
    return [heatmap_chart(result, signal=contrast.signal) for contrast in contrasts(result)]


def heatmap_chart(shown: Clustering, hidden: Collection[int] = (), pair: Pair | None = None, signal: int = 0) -> Chart:
    rows = heatmap_rows(shown, hidden, pair, signal)
    x_label = shown.curves.time_axis.label
    times = focus(shown)
    if not rows:
        title = "Where clusters differ: there is no pair to compare"
        return Chart(title, x_label, "", [], times, (0, 1), y_ticks=[(0, "")], height=0.4)
    marks = [*_spreads(shown, rows), *_stability(shown, rows)]
    layers = [_differences(shown, rows, times), _fused(shown, rows), *marks, *_borders(shown, rows, pair)]
    title, ticks = _names(shown, rows)
    y_label = "" if shown.curves.several_signals else "Pair"
    height = min(0.55 + 0.06 * len(rows), 1.8)
    return Chart(title, x_label, y_label, layers, times, (0.5 - len(rows), 0.5), y_ticks=ticks, height=height)


def _differences(shown: Clustering, rows: Rows, times: tuple[float, float]) -> Heat:
    model = shown.fit.model
    several = shown.curves.several_signals
    edges = np.linspace(*times, 2 * STEPS_PER_SPAN * max(len(own.basis.breaks) for own in model.spaces))
    t = (edges[:-1] + edges[1:]) / 2
    means = [standard_means(own, t) if several else own.observed_means(t) for own in shown.signals]
    gaps = np.array([means[signal][a] - means[signal][b] for signal, (a, b) in rows])
    # All signals have one scale, whichever are on show.
    pairs = {pair for _, pair in rows}
    limit = max(float(np.nanmax(np.abs(own[a] - own[b]), initial=0)) for own in means for a, b in pairs) or 1.0
    unit = "SD" if several else shown.curves.value_axis.unit
    title = f"Difference [{unit}]" if unit else "Difference"
    return Heat(gaps, times, (-limit, limit), DIVERGING, title, provisional=not isinstance(shown, Result))


def _fused(shown: Clustering, rows: Rows) -> Layer:
    sides = []
    hints = []
    for i, (number, pair) in enumerate(rows):
        signal = shown.signals[number]
        for region in pair_regions(signal, *pair, "fused"):
            sides.append((region.start, region.end, -i - 0.5, -i + 0.5))
            if isinstance(signal, Result):
                hints.append(could_be_missed(signal.largest_missed(region), signal.curves.value_axis.unit))
    left, right, low, high = np.array(sides).reshape(-1, 4).T
    return Boxes(left, right, low, high, FUSED_FILL, label="Fused: no difference found", hatched=True, hints=hints)


def _spreads(shown: Clustering, rows: Rows) -> list[Layer]:
    """A thin bar along the top of the row."""
    if not isinstance(shown, Result):
        return []
    sides = []
    hints = []
    for spread in shown.spreads:
        first, second = sorted((spread.wider, spread.narrower))
        if (row := (spread.signal, (first, second))) in rows:
            top = 0.5 - rows.index(row)
            sides.append((spread.start, spread.end, top - _BAR_GAP - _BAR, top - _BAR_GAP))
            hints.append(tell_spread(shown, spread))
    if not sides:
        return []
    left, right, low, high = np.transpose(sides)
    return [Boxes(left, right, low, high, SPREAD_MARK, 0.85, "Spread differs", hints=hints)]


def _borders(shown: Clustering, rows: Rows, pair: Pair | None) -> Iterator[Layer]:
    """Between rows, between signals, and around the picked pair."""
    several = shown.curves.several_signals
    ends = np.array(focus(shown))
    borders = -np.arange(len(rows) + 1.0).repeat(2).reshape(-1, 2) + 0.5
    per_signal = len({pair for _, pair in rows})
    yield Lines(ends, borders, MUTED)
    if 1 < per_signal < len(rows):
        yield Lines(ends, borders[::per_signal], INK, 2)
    if pair and not several and (0, pair) in rows:
        heights = np.array([-0.48, -0.48, 0.48, 0.48, -0.48]) - rows.index((0, pair))
        yield Lines(ends[[0, 1, 1, 0, 0]], heights, INK, 2)


def _names(shown: Clustering, rows: Rows) -> tuple[str, list[tuple[float, str]]]:
    """The title, and the ticks."""
    per_signal = len({pair for _, pair in rows})
    pairs = [" \u2212 ".join(printable(shown.legend.short(g), 9) for g in each) for _, each in rows]
    signals = [printable(shown.curves.signal_names[signal], 20) for signal, _ in rows]
    title = f"Where each pair of {shown.legend.noun.lower()}s differs"
    if not shown.curves.several_signals:
        names = pairs
    elif per_signal == 1:
        title = f"Differences: {pairs[0]}"
        names = signals
    elif per_signal == len(rows):
        title = f"Where each pair differs in {signals[0]}"
        names = pairs
    else:
        names = [pair if i % per_signal else f"{signals[i]}  {pair}" for i, pair in enumerate(pairs)]
    return title, [(-i, name) for i, name in enumerate(names)]


def _stability(shown: Clustering, rows: Rows) -> list[Layer]:
    bars = []
    pairs = pair_list(shown.fit.model.n_clusters)
    for i, (signal, pair) in enumerate(rows):
        if isinstance(own := shown.signals[signal], Result) and own.stability is not None:
            breaks = np.array(own.sole_model.space.basis.breaks)
            shares = own.stability.informative[pairs.index(pair)]
            bars.append([breaks[:-1], breaks[1:], np.full(len(shares), -i - 0.5), 0.25 * shares - i - 0.5])
    if not bars:
        return []
    left, right, low, high = np.hstack(bars)
    return [Boxes(left, right, low, high, "#3d5f85", 0.9, "Share of resamples that differ (full: all)")]
