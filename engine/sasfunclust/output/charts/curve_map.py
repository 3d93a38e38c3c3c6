"""The map: each curve as a point, near to those that it is like."""

from collections.abc import Collection

from sasfunclust.arrays import Floats, Ints
from sasfunclust.findings.result import Result
from sasfunclust.output.charts.curves import interleaved
from sasfunclust.output.charts.spec import Chart, Points, colour_of


def map_places(result: Result) -> Floats:
    """Shape (curves, 2)."""
    return result.overview.components.scores[:, result.overview.axes]


def map_chart(result: Result, rows: Ints, hidden: Collection[int] = (), labels: Ints | None = None) -> Chart:
    """Coloured by the result's own clusters, unless other `labels` are given."""
    places = map_places(result)
    labels = result.fit.labels if labels is None else labels
    ids = result.curves.ids
    layers = []
    size = 6 if len(rows) < 150 else 4
    for g, own in interleaved(labels, rows, hidden):
        colour = colour_of(result.legend.colours[g])
        hints = [ids[row] for row in own]
        layers.append(Points(places[own, 0], places[own, 1], colour, size, keys=own.tolist(), hints=hints))
    x_label, y_label = (f"Component {k + 1} ({result.overview.components.shares[k]:.0%})" for k in result.overview.axes)
    title = "Map of the curves" if len(rows) == len(ids) else f"Map of {len(rows):,} of {len(ids):,} curves"
    return Chart(title, x_label, y_label, layers, to_scale=True)
