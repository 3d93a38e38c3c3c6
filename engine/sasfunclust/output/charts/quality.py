"""Charts of the quality review."""

from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import thinned
from sasfunclust.comparison.rivals import Comparison
from sasfunclust.findings.lab_data import ByCategory, ByNumber
from sasfunclust.findings.result import Legend, Result
from sasfunclust.findings.timeline import Timeline
from sasfunclust.inspection import Inspection
from sasfunclust.monitoring.detection_rates import DetectionRates
from sasfunclust.monitoring.reasons import Departure
from sasfunclust.monitoring.scores import Scored
from sasfunclust.output.charts.clusters import band_layer, mean_times
from sasfunclust.output.charts.spec import (
    ALERT,
    INK,
    MUTED,
    SEQUENTIAL,
    Boxes,
    Chart,
    Heat,
    Layer,
    Lines,
    Points,
    Shade,
    colour_of,
)
from sasfunclust.phrases import printable

_MOST_DOTS = 3000


def explanation_chart(
    result: Result, scored: Scored, row: int, departures: Sequence[Departure], signal: int | None = None
) -> Chart:
    """Of one signal, by default the one that is most off."""
    if scored.labels[row] < 0:
        return Chart(
            f"{scored.curves.ids[row]}: not scored",
            result.curves.time_axis.label,
            result.curves.value_axis.label,
            [],
            result.fit.model.domain,
        )
    present = [number for number, own in enumerate(scored.curves.signals) if own.n_points[row]]
    signal = (departures[0].signal if departures else present[0]) if signal is None else signal
    result = result.signals[signal]
    departures = [d for d in departures if d.signal == signal]
    cluster = int(scored.labels[row])
    t = mean_times(result)
    mean = result.observed_means(t)[cluster]
    colour = colour_of(result.legend.colours[cluster])
    id_ = scored.curves.ids[row]
    layers: list[Layer] = [
        Shade([(d.start, d.end) for d in departures], ALERT, "Unusual" if departures else ""),
        band_layer(result.sole_bands, cluster, t, mean, colour, 2),
        Lines(
            t,
            mean,
            colour,
            2,
            label=f"{result.legend.noun} {result.legend.short(cluster)}, ±2 SD",
            hints=["Cluster mean"],
        ),
        Lines(*scored.curves.signals[signal].curve(row), INK, 1.5, label="This curve", hints=[id_]),
    ]
    title = f"{id_}: score {scored.scores[row]:.1f}, limit {scored.limit:.1f}"
    return Chart(title, result.curves.time_axis.label, result.curves.value_axis.label, layers, result.fit.model.domain)


def sequence_charts(inspection: Inspection) -> list[Chart]:
    """The control chart, the drift chart and the clusters' shares, on one axis."""
    line = inspection.timeline
    legend = inspection.result.legend
    batches = inspection.batches
    scores = line.along([b.scores for b in batches])
    labels = line.along([b.labels for b in batches])
    limit = batches[0].limit
    count = len(scores)
    x_label = line.ordering.label
    x_range = 0.5, count + 0.5
    flagged = thinned(np.flatnonzero(line.along([b.flagged for b in batches])), _MOST_DOTS)
    drawn = np.union1d(thinned(np.arange(count), _MOST_DOTS), flagged)
    # A few wild scores would flatten all the others, so they are drawn at a ceiling.
    ceiling = 4 * max(limit, 2.0)
    heights = np.fmin(scores, ceiling)
    starts = np.flatnonzero(np.diff(line.batch)) + 1.5
    dots: list[Layer] = [
        Shade(
            list(zip(starts, [*starts[1:], x_range[1]], strict=False))[::2], MUTED, "New curves" if len(starts) else ""
        )
    ]
    shares: list[Layer] = []
    tops = np.cumsum(line.shares, axis=0)
    for g, slot in enumerate(legend.colours):
        at = drawn[labels[drawn] == g]
        keys = list(zip(line.batch[at].tolist(), line.row[at].tolist(), strict=True))
        hints = [f"{batches[b].curves.ids[row]}: score {batches[b].scores[row]:.2f}" for b, row in keys]
        dots.append(Points(at + 1.0, heights[at], colour_of(slot), 5, keys=keys, hints=hints))
        shares.append(
            Boxes(
                line.edges[:-1],
                line.edges[1:],
                tops[g] - line.shares[g],
                tops[g],
                colour_of(slot),
                0.9,
                f"{legend.noun} {legend.title(g)}",
            )
        )
    dots.append(Lines(np.array(x_range), np.full(2, limit), ALERT, 1, label="Limit", dashed=True))
    dots.append(Points(flagged + 1.0, heights[flagged], ALERT, 11, "Flagged", ring=True))
    title = "Control chart" + f" (cut off at {ceiling:.0f})" * bool((scores > ceiling).any())
    title += f" (a sample of {len(drawn):,} of {count:,})" * (len(drawn) < count)
    return [
        Chart(title, x_label, "Score", dots, x_range),
        _drift_chart(line, dots[0]),
        Chart(
            "Shares of the clusters",
            x_label,
            "Share",
            shares,
            x_range,
            (0, 1),
            y_ticks=[(0, "0%"), (0.5, "50%"), (1, "100%")],
            height=0.7,
        ),
    ]


def _drift_chart(line: Timeline, new_curves: Layer) -> Chart:
    x_range = (0.5, len(line.drift) + 0.5)
    ceiling = 3.0
    layers = [new_curves, Lines(np.array(x_range), np.ones(2), ALERT, 1, label="Limit", dashed=True)]
    for batch in np.unique(line.batch[~np.isnan(line.drift)]):
        at = thinned(np.flatnonzero((line.batch == batch) & ~np.isnan(line.drift)), _MOST_DOTS)
        layers.append(Lines(at + 1.0, np.minimum(line.drift[at], ceiling), INK, 1.2))
    top = 1.1 * float(np.clip(np.nan_to_num(line.drift).max(), 1.2, ceiling))
    return Chart("Drift, with memory", line.ordering.label, "Drift", layers, x_range, (0, top), height=0.7)


def detection_chart(detection: DetectionRates, rate: float) -> Chart:
    x = np.arange(len(detection.rates), dtype=float)
    layers = list[Layer]()
    for counts, total, colour, name in (
        (detection.caught, detection.bad, ALERT, "Bad caught"),
        (detection.alarms, detection.good, colour_of(0), "Good flagged"),
    ):
        if total:
            hints = [
                f"At {100 * r:g}%: {name.lower()}, {n:,} of {total:,}"
                for r, n in zip(detection.rates, counts, strict=True)
            ]
            layers.append(Lines(x, counts / total, colour, 2, label=name))
            layers.append(Points(x, counts / total, colour, 7, keys=detection.rates.tolist(), hints=hints))
    chosen = float(np.searchsorted(detection.rates, rate))
    layers.append(Shade([(chosen - 0.15, chosen + 0.15)], MUTED, "In use"))
    x_ticks = [(float(i), f"{100 * r:g}%") for i, r in enumerate(detection.rates)]
    y_ticks = [(k / 4, f"{25 * k}%") for k in range(5)]
    return Chart(
        "Caught and flagged", "False-alarm rate", "Share", layers, (-0.5, len(x) - 0.5), (-0.04, 1.04), x_ticks, y_ticks
    )


def relation_chart(relation: ByCategory | ByNumber, legend: Legend) -> Chart:
    layers: list[Layer] = []
    if isinstance(relation, ByCategory):
        x = np.arange(len(relation.categories), dtype=float)
        tops = np.cumsum(relation.counts, axis=1).astype(float)
        for g, slot in enumerate(legend.colours):
            bottoms = tops[:, g] - relation.counts[:, g]
            layers.append(
                Boxes(x - 0.35, x + 0.35, bottoms, tops[:, g], colour_of(slot), 0.9, f"{legend.noun} {legend.title(g)}")
            )
        room = 70 // max(len(x), 1)
        ticks = [(float(i), printable(name, room)) for i, name in enumerate(relation.categories)]
        return Chart(
            f"Clusters by {relation.column}", relation.column, "Curves", layers, (-0.6, len(x) - 0.4), x_ticks=ticks
        )
    for g, (values, box) in enumerate(zip(relation.values, relation.boxes, strict=True)):
        if len(values):
            colour = colour_of(legend.colours[g])
            beyond = values[(values < box[0]) | (values > box[4])][:_MOST_DOTS]
            layers.append(Boxes(np.array([g - 0.25]), np.array([g + 0.25]), box[1:2], box[3:4], colour, 0.6))
            layers.append(Lines(np.full(2, float(g)), box[[[0, 1], [3, 4]]], colour, 1.5))
            layers.append(Lines(g + np.array([-0.25, 0.25]), box[[2, 2]], INK, 2))
            layers.append(Points(np.full(len(beyond), float(g)), beyond, colour, 4))
    ticks = [(float(g), legend.title(g)) for g in range(len(legend.names))]
    return Chart(
        f"{relation.column} by cluster", "Cluster", relation.column, layers, (-0.6, len(ticks) - 0.4), x_ticks=ticks
    )


def agreement_chart(comparison: Comparison) -> Chart:
    count = len(comparison.methods)
    names = list(enumerate(["SaS", *comparison.methods[1:]]))
    heat = Heat(comparison.agreement, (-0.5, count - 0.5), (0, 1), SEQUENTIAL, "Adjusted Rand index", written=True)
    return Chart(
        "Agreement between methods",
        "",
        "",
        [heat],
        heat.extent,
        (0.5 - count, 0.5),
        names,
        [(-i, name) for i, name in names],
    )
