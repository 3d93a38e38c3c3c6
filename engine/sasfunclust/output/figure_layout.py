"""Where each chart lies in a figure, in fixed margins. Measuring every label would triple a report's time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sasfunclust.output.charts.spec import Chart

LEGEND_LENGTH = 30
LEGEND_COLUMNS = 5  # of one that stands below all charts
# In inches.
_CHARACTER = 0.068
_LINE = 0.15
_TITLE = 0.27
_X_AXIS = 0.42
_COLOUR_BAR = 0.85


class Frame(NamedTuple):
    box: tuple[float, float, float, float]  # left, bottom, width and height, as shares of the figure
    width: float  # in inches
    height: float
    ticks: float  # room for the labels of the y ticks


def frames(charts: Sequence[Chart], size: tuple[float, float], columns: int, *, shared: bool) -> list[Frame]:
    """Under a `shared` x axis only the last chart has its labels. In columns, one legend stands below all."""
    with_legend = [chart for chart in charts if columns > 1 or not chart.heat]
    labels = {layer.label for chart in with_legend for layer in chart.layers if layer.label}
    ticks = 0.14 + _CHARACTER * max([6, *(min(len(text), 30) for chart in charts for _, text in chart.y_ticks)])
    left = ticks + 0.05 + _LINE * max(chart.y_label.count(", ") + 1 for chart in charts)
    right = _COLOUR_BAR if any(chart.heat for chart in charts) else 0.15
    if columns > 1:
        foot = 0.06 + _LINE * math.ceil(len(labels) / LEGEND_COLUMNS)
    else:
        foot = 0.25 if charts[-1].heat and any(layer.label for layer in charts[-1].layers) else 0.0
        right = max(right, 0.45 + 0.9 * _CHARACTER * min(max(map(len, labels)), LEGEND_LENGTH)) if labels else right
    weights = [chart.height for chart in charts[::columns]]
    below = [0.08 if shared else _X_AXIS] * (len(weights) - 1) + [_X_AXIS]
    room = max(size[1] - foot - sum(below) - _TITLE * len(weights), 0.2 * size[1])
    width = max(size[0] / columns - left - right, 0.3)
    top = size[1]
    found = []
    for weight, margin in zip(weights, below, strict=True):
        height = room * weight / sum(weights)
        top -= _TITLE + height
        for column in range(columns):
            box = column / columns + left / size[0], top / size[1], width / size[0], height / size[1]
            found.append(Frame(box, width, height, ticks))
        top -= margin
    return found[: len(charts)]
