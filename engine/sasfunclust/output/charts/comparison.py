"""Each method's groups as a small picture, and the agreement of every pair of methods."""

import re
from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Floats, Ints, thinned
from sasfunclust.comparison.agreement import OURS, Comparison
from sasfunclust.comparison.rivals import Failure
from sasfunclust.curves.curve_set import Curves
from sasfunclust.findings.result import Result
from sasfunclust.means.averages import SHARE_REACHING
from sasfunclust.output.charts.curve_map import map_chart
from sasfunclust.output.charts.curves import MOST_CURVES, curve_lines, sample_rows
from sasfunclust.output.charts.spec import Chart, Heat, Layer, Lines, colour_of

_BLUES = ("#f7fbff", "#9ecae1", "#2171b5")
_DRAWN = 30  # curves in all; more would hide the means
# A group's mean is that of so many curves, at so many times.
_AVERAGED = 300
_TIMES = 120
_ON_MAP = 600


def agreement_chart(comparison: Comparison) -> Chart:
    names = ["SaS", *comparison.methods[1:]]
    extent = -0.5, len(names) - 0.5
    heat = Heat(comparison.agreement, extent, (0, 1), _BLUES, "Adjusted Rand index", written=True)
    # The long names take two lines, or they would run into one another.
    x_ticks = [(i, re.sub("^(FPCA-|fun|curv)", "\\1\n", name)) for i, name in enumerate(names)]
    y_ticks = [(-i, name) for i, name in enumerate(names)]
    return Chart("Agreement between methods", "", "", [heat], extent, (0.5 - len(names), 0.5), x_ticks, y_ticks)


def groups_chart(result: Result, method: str, signal: int) -> Chart:
    """The mean and a few curves of each group, in the colour of the cluster that it is matched to."""
    curves = result.curves.signals[signal]
    labels = result.labels_by(method)
    times = np.linspace(*curves.domain, _TIMES)
    drawn = -(-_DRAWN // len(result.legend.colours))
    members: list[Layer] = []
    means: list[Layer] = []
    for group, slot in enumerate(result.legend.colours):
        if len(rows := np.flatnonzero((labels == group) & (curves.n_points > 0))):
            colour = colour_of(slot)
            members.append(curve_lines(curves, thinned(rows, drawn), colour, 0.2, among=MOST_CURVES))
            name = f"{result.legend.noun} {result.legend.title(group)}"
            means.append(Lines(times, _mean(curves, thinned(rows, _AVERAGED), times), colour, 2, label=name))
    labelled = curves.time_axis.label, curves.value_axis.label
    return Chart(_title(result, method), *labelled, members + means, curves.domain, _range(curves))


def every_groups_chart(result: Result, signal: int) -> list[Chart]:
    """A method that failed keeps its place, with an empty chart."""
    comparison = result.comparison
    ours = groups_chart(result, OURS, signal)
    return [ours] + [
        replace(ours, title=f"{name}: failed", layers=[])
        if isinstance(outcome, Failure)
        else groups_chart(result, name, signal)
        for name, outcome in (comparison.outcomes if comparison else {}).items()
    ]


def groups_on_map(result: Result, method: str) -> Chart:
    chart = map_chart(result, sample_rows(result, _ON_MAP), labels=result.labels_by(method))
    return replace(chart, title=_title(result, method), to_scale=False)


def _title(result: Result, method: str) -> str:
    comparison = result.comparison
    return f"{method}: agreement {comparison.between(method):z.2f}" if comparison and method != OURS else method


def _mean(curves: Curves, rows: Ints, times: Floats) -> Floats:
    values = np.array([np.interp(times, *curves.curve(row), left=np.nan, right=np.nan) for row in rows])
    counts = (~np.isnan(values)).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(counts >= SHARE_REACHING * len(rows), counts, np.nan))


def _range(curves: Curves) -> tuple[float, float] | None:
    """The same in every method's picture."""
    low, high = curves.value_range
    return (low, high) if high > low else None
