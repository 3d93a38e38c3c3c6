"""Charts of the quality review."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sasfunclust.alignment.warps import unaligned
from sasfunclust.arrays import Floats, thinned
from sasfunclust.findings.lab_data import ByCategory, ByNumber
from sasfunclust.findings.result import Legend, Result
from sasfunclust.findings.timeline import Timeline
from sasfunclust.inspection import Inspection
from sasfunclust.monitoring.detection_rates import DetectionRates
from sasfunclust.monitoring.reasons import Departure, own_times
from sasfunclust.monitoring.scores import Scored
from sasfunclust.output.charts.clusters import band_layers, in_pieces, mean_times
from sasfunclust.output.charts.curves import interleaved, sample_title
from sasfunclust.output.charts.predictions import predictions_chart
from sasfunclust.output.charts.spec import ALERT, INK, MUTED, Boxes, Chart, Layer, Lines, Points, Shade, colour_of
from sasfunclust.phrases import printable

_MOST_DOTS = 3000


def explanation_chart(
    result: Result, scored: Scored, row: int, departures: Sequence[Departure], signal: int | None = None
) -> Chart:
    """Of one signal, by default the one that is most off. The curve is drawn on its own clock."""
    id_ = scored.curves.ids[row]
    if scored.labels[row] < 0:
        first = result.curves.signals[0]
        return Chart(f"{id_}: not scored", first.time_axis.label, first.value_axis.label, [], result.fit.model.domain)
    present = [number for number, own in enumerate(scored.curves.signals) if own.n_points[row]]
    most_off = [*scored.signals_at_fault(row), *(departure.signal for departure in departures), *present]
    signal = next(number for number in most_off if number in present) if signal is None else signal
    departures = [d for d in departures if d.signal == signal]
    aligned = any(departure.aligned for departure in departures)
    norms = result.norms(aligned=aligned)
    alone = scored.curves.take(np.array([row]))
    compared = alone if aligned else unaligned(alone)
    cluster = norms.cluster_for(compared, int(scored.labels[row]))

    result = result.signals[signal]
    t = mean_times(result)
    mean = norms.mean(signal, cluster, t)
    colour = colour_of(result.legend.colours[cluster])
    bands = band_layers(t, mean, 2 * norms.bands[signal].spread_at(cluster, t), colour)
    name = f"{result.legend.noun} {result.legend.short(cluster)}"
    own_curve = unaligned(alone).signals[signal].curve(0)
    layers: list[Layer] = [
        Shade([(d.start, d.end) for d in departures], ALERT, "Unusual" if departures else ""),
        *(replace(band, x=own_times(compared, band.x)) for band in bands),
        *in_pieces(Lines(own_times(compared, t), mean, colour, 2, label=f"{name}, ±2 SD", hints=["Cluster mean"])),
        Lines(*own_curve, INK, 1.5, label="This curve", hints=[id_]),
    ]
    title = f"{id_}: score {scored.scores[row]:.1f}, control limit {scored.limit:.1f}"
    ends = np.concatenate([result.fit.model.domain, own_curve[0]])  # on its own clock, a warped curve may run longer
    times = float(ends.min()), float(ends.max())
    return Chart(title, result.curves.time_axis.label, result.curves.value_axis.label, layers, times)


def sequence_charts(inspection: Inspection) -> list[Chart]:
    """The control chart, the drift chart, and the predicted number or else the clusters' shares, on one axis."""
    line = inspection.timeline
    starts = np.flatnonzero(np.diff(line.batch)) + 1.5
    stretches = list(pairwise([*starts, _x_range(line)[1]]))
    new_curves = Shade(stretches + stretches[1::2], MUTED, "New curves" if stretches else "")  # in turn, darker
    predicted = predictions_chart(line, inspection.batches, new_curves, _x_range(line))
    last = predicted or _shares_chart(line, inspection.result.legend)
    return [_control_chart(inspection, new_curves), _drift_chart(line, new_curves), last]


def _x_range(line: Timeline) -> tuple[float, float]:
    return 0.5, len(line.batch) + 0.5


def _limit_line(line: Timeline, limit: float) -> Lines:
    return Lines(np.array(_x_range(line)), np.full(2, limit), ALERT, 1, label="Control limit", dashed=True)


def _control_chart(inspection: Inspection, new_curves: Layer) -> Chart:
    line = inspection.timeline
    batches = inspection.batches
    scores = line.along([b.scores for b in batches])
    labels = line.along([b.labels for b in batches])
    flagged = thinned(np.flatnonzero(line.along([b.flagged for b in batches])), _MOST_DOTS)
    drawn = np.union1d(thinned(np.arange(len(scores)), _MOST_DOTS), flagged)
    # A few wild scores would flatten all the others, so they are drawn at a ceiling.
    ceiling = 4 * max(batches[0].limit, 2.0)
    heights = np.fmin(scores, ceiling)
    layers = [new_curves]
    for g, at in interleaved(labels, drawn[labels[drawn] >= 0]):
        colour = colour_of(inspection.result.legend.colours[g])
        keys = list(zip(line.batch[at].tolist(), line.row[at].tolist(), strict=True))
        hints = [f"{batches[b].curves.ids[row]}: score {batches[b].scores[row]:.2f}" for b, row in keys]
        layers.append(Points(at + 1.0, heights[at], colour, 5, keys=keys, hints=hints))
    layers.append(_limit_line(line, batches[0].limit))
    layers.append(Points(flagged + 1.0, heights[flagged], ALERT, 11, "Flagged", ring=True))
    title = f"Control chart (cut off at {ceiling:.0f})" if (scores > ceiling).any() else "Control chart"
    return Chart(sample_title(title, len(drawn), len(scores)), line.ordering.label, "Score", layers, _x_range(line))


def _stacked_bars(left: Floats, right: Floats, heights: Floats, legend: Legend) -> Iterator[Layer]:
    """`heights` has a row for each cluster."""
    tops = np.cumsum(heights, axis=0)
    for g, slot in enumerate(legend.colours):
        name = f"{legend.noun} {legend.title(g)}"
        yield Boxes(left, right, tops[g] - heights[g], tops[g], colour_of(slot), 0.9, name)


def _shares_chart(line: Timeline, legend: Legend) -> Chart:
    bars = list(_stacked_bars(line.edges[:-1], line.edges[1:], line.shares, legend))
    ticks = [(0, "0%"), (0.5, "50%"), (1, "100%")]
    title = f"Shares of the {legend.noun.lower()}s"
    return Chart(title, line.ordering.label, "Share", bars, _x_range(line), (0, 1), y_ticks=ticks, height=0.7)


def _drift_chart(line: Timeline, new_curves: Layer) -> Chart:
    ceiling = 3.0
    layers = [new_curves, _limit_line(line, 1.0)]
    for batch in np.unique(line.batch[~np.isnan(line.drift)]):
        at = thinned(np.flatnonzero((line.batch == batch) & ~np.isnan(line.drift)), _MOST_DOTS)
        layers.append(Lines(at + 1.0, np.minimum(line.drift[at], ceiling), INK, 1.2))
    top = 1.1 * float(np.clip(np.nan_to_num(line.drift).max(), 1.2, ceiling))
    return Chart("Drift (EWMA chart)", line.ordering.label, "Drift", layers, _x_range(line), (0, top), height=0.7)


def _category_chart(
    title: str, x_label: str, y_label: str, layers: Sequence[Layer], names: Sequence[str], margin: float = 0.5
) -> Chart:
    """With the names at x = 0, 1, 2..."""
    return Chart(title, x_label, y_label, layers, (-margin, len(names) - 1 + margin), x_ticks=list(enumerate(names)))


def detection_chart(detection: DetectionRates, rate: float) -> Chart:
    x = np.arange(len(detection.rates), dtype=float)
    rates = [f"{100 * r:g}%" for r in detection.rates]
    layers = list[Layer]()
    for counts, total, colour, name in (
        (detection.caught, detection.bad, ALERT, "Bad caught"),
        (detection.alarms, detection.good, colour_of(0), "Good flagged"),
    ):
        if total:
            hints = [f"At {r}: {name.lower()}, {n:,} of {total:,}" for r, n in zip(rates, counts, strict=True)]
            layers.append(Lines(x, counts / total, colour, 2, label=name))
            layers.append(Points(x, counts / total, colour, 7, keys=detection.rates.tolist(), hints=hints))
    chosen = float(np.searchsorted(detection.rates, rate))
    layers.append(Shade([(chosen - 0.15, chosen + 0.15)], MUTED, "In use"))
    y_ticks = [(k / 4, f"{25 * k}%") for k in range(5)]
    chart = _category_chart("Bad curves caught, and good ones flagged", "False-alarm rate", "Share", layers, rates)
    return replace(chart, y_range=(-0.04, 1.04), y_ticks=y_ticks)


def relation_chart(relation: ByCategory | ByNumber, legend: Legend) -> Chart:
    layers: list[Layer] = []
    if isinstance(relation, ByCategory):
        x = np.arange(len(relation.categories), dtype=float)
        layers += _stacked_bars(x - 0.35, x + 0.35, relation.counts.T.astype(float), legend)
        room = 80 // max(len(x), 1)
        names = [printable(name, room) for name in relation.categories]
        return _category_chart(
            f"{legend.noun}s by {relation.column}", relation.column, "Curves", layers, names, margin=0.6
        )
    for g, (values, box) in enumerate(zip(relation.values, relation.boxes, strict=True)):
        if len(values):
            colour = colour_of(legend.colours[g])
            beyond = values[(values < box[0]) | (values > box[4])][:_MOST_DOTS]
            layers.append(Boxes(np.array([g - 0.25]), np.array([g + 0.25]), box[1:2], box[3:4], colour, 0.6))
            layers.append(Lines(np.full(2, float(g)), box[[[0, 1], [3, 4]]], colour, 1.5))
            layers.append(Lines(g + np.array([-0.25, 0.25]), box[[2, 2]], INK, 2))
            layers.append(Points(np.full(len(beyond), float(g)), beyond, colour, 4))
    names = [legend.title(g) for g in range(len(legend.names))]
    return _category_chart(
        f"{relation.column} by {legend.noun.lower()}", legend.noun, relation.column, layers, names, margin=0.6
    )
