"""What lies under the mouse."""

from typing import Any, NamedTuple

import numpy as np

from sasfunclust.output.charts.spec import Boxes, Chart, Heat, Lines, Points
from sasfunclust.phrases import rounded

_REACH = 7  # pixels


class Target(NamedTuple):
    key: Any
    text: str


def target_at(chart: Chart, x: float, y: float, pixel: tuple[float, float]) -> Target:
    """`pixel` is the size of one pixel in the chart's units."""
    place = f"{chart.x_label} {rounded(x, 1000 * pixel[0])}"
    if (heat := chart.heat) is not None:
        return _cell_at(chart, heat, x, y, place)
    nearest = float(_REACH)
    found = Target(None, "" if chart.x_ticks else f"{place}, {chart.y_label} {rounded(y, 1000 * pixel[1])}")
    for layer in chart.layers:
        if not isinstance(layer, Lines | Points) or not len(layer.hints):
            continue
        if isinstance(layer, Points):
            heights = layer.y
            distances = np.hypot((layer.x - x) / pixel[0], (layer.y - y) / pixel[1]) - 3
        else:
            heights = _heights(layer, x)
            distances = np.nan_to_num(np.abs(heights - y) / pixel[1], nan=np.inf)
        index = int(distances.argmin())
        if distances[index] <= nearest:
            reading = f" at {place}: {rounded(heights[index], 1000 * pixel[1])}" if isinstance(layer, Lines) else ""
            nearest = distances[index]
            found = Target(layer.keys[index] if len(layer.keys) else None, layer.hints[index] + reading)
    return found


def _cell_at(chart: Chart, heat: Heat, x: float, y: float, place: str) -> Target:
    row = round(-y)
    share = (x - heat.extent[0]) / (heat.extent[1] - heat.extent[0])
    if not (0 <= row < len(heat.values) and 0 <= share < 1):
        return Target(None, "")
    value = heat.values[row, int(share * heat.values.shape[1])]
    name = chart.y_ticks[row][1]
    if np.isnan(value):
        return Target(row, f"Clusters {name} at {place}: too few curves")
    if heat.provisional:
        return Target(row, f"Clusters {name} at {place}: still fitting")
    if heat.written:
        return Target(None, f"{name} and {chart.x_ticks[round(x)][1]}: {value:.2f}")
    reading = f"{heat.title} {rounded(value)}"
    for boxes in (layer for layer in chart.layers if isinstance(layer, Boxes)):
        in_row = np.abs((boxes.low + boxes.high) / 2 + row) < 0.5
        for index in np.flatnonzero(in_row & (boxes.left <= x) & (x <= boxes.right))[:1].tolist():
            hints = boxes.hints[index : index + 1]
            reading = "; ".join(["fused", *hints]) if boxes.hatched else ". ".join([reading, *hints])
    return Target(row, f"Clusters {name} at {place}: {reading}")


def _heights(lines: Lines, x: float) -> np.ndarray:
    rows = np.atleast_2d(lines.y)
    if lines.x.ndim == 1 and not np.isnan(rows).any():  # thousands of curves on one grid, at each move of the mouse
        place = np.interp(x, lines.x, np.arange(len(lines.x)), np.nan, np.nan)
        if np.isnan(place):
            return np.full(len(rows), np.nan)
        return np.asarray(rows[:, int(place)] * (1 - place % 1) + rows[:, int(np.ceil(place))] * (place % 1))
    pairs = zip(np.broadcast_to(lines.x, rows.shape), rows, ~np.isnan(rows), strict=True)
    return np.array([np.interp(x, t[seen], y[seen], np.nan, np.nan) if seen.any() else np.nan for t, y, seen in pairs])
