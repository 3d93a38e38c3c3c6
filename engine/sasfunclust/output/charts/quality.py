"""Charts of the quality review."""

from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import thinned
from sasfunclust.inspection import Inspection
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
from sasfunclust.review.metadata import ByCategory, ByNumber
from sasfunclust.review.result import Legend, Result
from sasfunclust.review.rivals import Comparison
from sasfunclust.scoring.batches import Scored
from sasfunclust.scoring.explaining import Departure

_MOST_DOTS = 3000


def explanation_chart(result: Result, scored: Scored, row: int, departures: Sequence[Departure]) -> Chart:
    cluster, t = int(scored.labels[row]), mean_times(result)
    mean, colour = result.observed_means(t)[cluster], colour_of(result.legend.colours[cluster])
    id_ = scored.curves.ids[row]
    layers: list[Layer] = [
        Shade([(d.start, d.end) for d in departures], ALERT, "Unusual" if departures else ""),
        band_layer(result.bands, cluster, t, mean, colour, 2),
        Lines(t, mean, colour, 2, label=f"Cluster {cluster + 1}, ±2 SD", hints=["Cluster mean"]),
        Lines(*scored.curves.curve(row), INK, 1.5, label="This curve", hints=[id_]),
    ]
    title = f"{id_}: score {scored.scores[row]:.1f}, limit {scored.limit:.1f}"
    return Chart(title, result.curves.time_axis.label, result.curves.value_axis.label, layers, result.fit.model.domain)


def sequence_charts(inspection: Inspection) -> list[Chart]:
    """The control chart and the clusters' shares, on one axis."""
    line, legend, batches = inspection.timeline, inspection.result.legend, inspection.batches
    limit, count = batches[0].limit, len(line.scores)
    x_label = f"Curves in order of {line.ordered_by}" if line.ordered_by else "Curves in file order"
    x_range = 0.5, count + 0.5
    flagged = thinned(np.flatnonzero(line.flagged), _MOST_DOTS)
    drawn = np.union1d(thinned(np.arange(count), _MOST_DOTS), flagged)
    # A few wild scores would flatten all the others, so they are drawn at a ceiling.
    ceiling = 4 * max(limit, 2.0)
    heights = np.minimum(line.scores, ceiling)
    starts = np.flatnonzero(np.diff(line.batch)) + 1.5
    dots: list[Layer] = [
        Shade(
            list(zip(starts, [*starts[1:], x_range[1]], strict=False))[::2], MUTED, "New curves" if len(starts) else ""
        )
    ]
    shares: list[Layer] = []
    tops = np.cumsum(line.shares, axis=0)
    for g, slot in enumerate(legend.colours):
        at = drawn[line.labels[drawn] == g]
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
                f"Cluster {legend.title(g)}",
            )
        )
    dots.append(Lines(np.array(x_range), np.full(2, limit), ALERT, 1, label="Limit", dashed=True))
    dots.append(Points(flagged + 1.0, heights[flagged], ALERT, 11, "Flagged", ring=True))
    title = "Control chart" + f" (cut off at {ceiling:.0f})" * bool(line.scores.max() > ceiling)
    title += f" (a sample of {len(drawn):,} of {count:,})" * (len(drawn) < count)
    return [
        Chart(title, x_label, "Score", dots, x_range),
        Chart(
            "Shares of the clusters",
            x_label,
            "Share",
            shares,
            x_range,
            (0, 1),
            y_ticks=[(0, "0%"), (0.5, "50%"), (1, "100%")],
            height=0.8,
        ),
    ]


def relation_chart(relation: ByCategory | ByNumber, legend: Legend) -> Chart:
    layers: list[Layer] = []
    if isinstance(relation, ByCategory):
        x, tops = np.arange(len(relation.categories), dtype=float), np.cumsum(relation.counts, axis=1).astype(float)
        for g, slot in enumerate(legend.colours):
            bottoms = tops[:, g] - relation.counts[:, g]
            layers.append(
                Boxes(x - 0.35, x + 0.35, bottoms, tops[:, g], colour_of(slot), 0.9, f"Cluster {legend.title(g)}")
            )
        room = 70 // max(len(x), 1)
        ticks = [
            (float(i), name if len(name) <= room else f"{name[: room - 1]}…")
            for i, name in enumerate(relation.categories)
        ]
        return Chart(
            f"Clusters by {relation.column}", relation.column, "Curves", layers, (-0.6, len(x) - 0.4), x_ticks=ticks
        )
    for g, (values, box) in enumerate(zip(relation.values, relation.boxes, strict=True)):
        if len(values):
            colour, beyond = colour_of(legend.colours[g]), values[(values < box[0]) | (values > box[4])][:_MOST_DOTS]
            layers.append(Boxes(np.array([g - 0.25]), np.array([g + 0.25]), box[1:2], box[3:4], colour, 0.6))
            layers.append(Lines(np.full(2, float(g)), box[[[0, 1], [3, 4]]], colour, 1.5))
            layers.append(Lines(g + np.array([-0.25, 0.25]), box[[2, 2]], INK, 2))
            layers.append(Points(np.full(len(beyond), float(g)), beyond, colour, 4))
    ticks = [(float(g), legend.title(g)) for g in range(len(legend.names))]
    return Chart(
        f"{relation.column} by cluster", "Cluster", relation.column, layers, (-0.6, len(ticks) - 0.4), x_ticks=ticks
    )


def agreement_chart(comparison: Comparison) -> Chart:
    count, names = len(comparison.methods), list(enumerate(["SaS", *comparison.methods[1:]]))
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
