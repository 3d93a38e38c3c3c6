"""The curves before and after alignment, and the warps between."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Ints
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.findings.result import Clustering
from sasfunclust.output.charts.curves import curves_chart
from sasfunclust.output.charts.spec import INK, Chart, Lines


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
