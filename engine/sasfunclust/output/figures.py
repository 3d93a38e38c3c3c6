"""Draw charts into PNG, SVG or PDF."""

import io
import math
import threading
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sasfunclust.errors import InputError
from sasfunclust.output.charts import spec
from sasfunclust.output.charts.spec import Band, Boxes, Chart, Heat, Layer, Lines, Points, Shade
from sasfunclust.output.fonts import families
from sasfunclust.phrases import printable

FORMATS = ("png", "svg", "pdf")
_ROLES = {spec.INK: "#202124", spec.MUTED: "#80868b", spec.ALERT: "#c5221f"}
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _ROLES[spec.MUTED],
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "hatch.linewidth": 0.6,
    "text.parse_math": False,  # users' text may hold dollar signs
    "axes.formatter.limits": (-4, 5),
    "svg.fonttype": "none",
    "svg.hashsalt": "sasfunclust",
}
# A bundle with more points becomes a picture within the drawing, which keeps files small and quick to open.
_MOST_AS_VECTORS = 5000
_DPI = 200
_FAINT = 0.8  # curves are this translucent only in a crowd, where they are drawn thinner too
_LEGEND_LENGTH = 30
_LEGEND_COLUMNS = 5  # of one that stands below all charts
# The margins, in inches. They are fixed, since measuring every label would triple a report's time.
_CHARACTER = 0.068
_LINE = 0.15
_TITLE = 0.27
_X_AXIS = 0.42
_COLOUR_BAR = 0.85
_SAVING: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 2}},
    "svg": {"metadata": {"Date": None, "Creator": None, "Type": None, "Format": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}
# matplotlib's settings are global.
_DRAWING = threading.Lock()


def render(charts: Sequence[Chart], kind: str, size: tuple[float, float] | None = None, columns: int = 1) -> bytes:
    """`size` is in inches. Charts in one column with the same x axis share it."""
    if kind not in FORMATS:
        raise InputError(f"A plot can be saved as {', '.join(FORMATS)}, not as {kind or 'a file without a suffix'}.")
    size = size or (8, 1.4 + 2.2 * sum(chart.height for chart in charts[::columns]))
    shared = columns == 1 and len({(chart.x_label, chart.x_range) for chart in charts}) == 1
    with _DRAWING, matplotlib.rc_context({**_STYLE, "font.family": families()}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(size, dpi=_DPI)
        common = dict[str, Any]()
        for chart, frame in zip(charts, _frames(charts, size, columns, shared=shared), strict=True):
            axes = figure.add_axes(frame.box)
            _draw(chart, axes, frame, x_title=not shared or chart is charts[-1])
            handles, labels = axes.get_legend_handles_labels()
            if columns > 1:
                common |= {printable(label, _LEGEND_LENGTH): h for label, h in zip(labels, handles, strict=True)}
            elif labels and chart.heat:  # the colour bar has the place beside it
                axes.legend(handles, labels, loc="upper right", bbox_to_anchor=(1, 0), borderaxespad=3.6, ncols=2)
            elif labels:
                names = [printable(label, _LEGEND_LENGTH) for label in labels]
                axes.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1))
        if common:
            across = min(len(common), _LEGEND_COLUMNS)
            figure.legend(common.values(), common.keys(), loc="lower center", ncols=across, borderaxespad=0)
        stream = io.BytesIO()
        figure.savefig(stream, format=kind, **_SAVING[kind])
    return stream.getvalue()


class _Frame(NamedTuple):
    """Where a chart lies in its figure."""

    box: tuple[float, float, float, float]  # left, bottom, width and height, as shares of the figure
    width: float  # in inches
    height: float
    ticks: float  # room for the labels of the y ticks


def _frames(charts: Sequence[Chart], size: tuple[float, float], columns: int, *, shared: bool) -> list[_Frame]:
    """Under a `shared` x axis only the last chart has its labels. In columns, one legend stands below all."""
    with_legend = [chart for chart in charts if columns > 1 or not chart.heat]
    labels = {layer.label for chart in with_legend for layer in chart.layers if layer.label}
    ticks = 0.14 + _CHARACTER * max([6, *(min(len(text), 30) for chart in charts for _, text in chart.y_ticks)])
    left = ticks + 0.05 + _LINE * max(chart.y_label.count(", ") + 1 for chart in charts)
    right = _COLOUR_BAR if any(chart.heat for chart in charts) else 0.15
    if columns > 1:
        foot = 0.06 + _LINE * math.ceil(len(labels) / _LEGEND_COLUMNS)
    else:
        foot = 0.25 if charts[-1].heat and any(layer.label for layer in charts[-1].layers) else 0.0
        right = max(right, 0.45 + 0.9 * _CHARACTER * min(max(map(len, labels)), _LEGEND_LENGTH)) if labels else right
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
            found.append(_Frame(box, width, height, ticks))
        top -= margin
    return found[: len(charts)]


def _draw(chart: Chart, axes: Axes, frame: _Frame, *, x_title: bool) -> None:
    for order, layer in enumerate(chart.layers):
        _draw_layer(layer, axes, 1 + order / 100)
    axes.autoscale_view()
    if chart.to_scale and chart.x_range is None:
        axes.set_aspect("equal", adjustable="datalim")
    axes.set_title(printable(chart.title, int(14 * frame.width) + 8), y=1)
    axes.set_xlabel(printable(chart.x_label, int(18 * frame.width)) if x_title else "")
    axes.set_ylabel(printable(chart.y_label, 60).replace(", ", ",\n"))
    axes.xaxis.set_label_coords(0.5, -0.24 / frame.height)
    axes.yaxis.set_label_coords(-frame.ticks / frame.width, 0.5)
    axes.tick_params(labelbottom=x_title)
    for ticks, limits, axis, set_limits in (
        (chart.x_ticks, chart.x_range, axes.xaxis, axes.set_xlim),
        (chart.y_ticks, chart.y_range, axes.yaxis, axes.set_ylim),
    ):
        if ticks:
            axis.set_ticks([at for at, _ in ticks], [printable(text, 30) for _, text in ticks])
        if limits:
            set_limits(*limits)


def _draw_layer(layer: Layer, axes: Axes, order: float) -> None:
    if isinstance(layer, Heat):
        _draw_heat(layer, axes)
        return
    colour = _ROLES.get(layer.colour, layer.colour)
    label = layer.label or None
    placed: dict[str, Any] = {"label": label, "zorder": order}
    if isinstance(layer, Lines):
        _draw_lines(layer, axes, colour, order)
    elif isinstance(layer, Points):
        if layer.errors is not None:
            axes.vlines(layer.x, layer.y - layer.errors, layer.y + layer.errors, colour, linewidth=0.8)
        face = "none" if layer.ring else colour
        edge = 1.0 if layer.ring else 0.0
        area = (0.7 * layer.size) ** 2
        axes.scatter(layer.x, layer.y, area, facecolors=face, edgecolors=colour, linewidths=edge, **placed)
    elif isinstance(layer, Band):
        axes.fill_between(layer.x, layer.low, layer.high, color=colour, alpha=layer.alpha, linewidth=0, **placed)
    elif isinstance(layer, Boxes) and len(layer.left):
        x = layer.left, layer.right, layer.right, layer.left
        y = layer.low, layer.low, layer.high, layer.high
        boxes = PolyCollection(list(np.transpose([x, y])), facecolor=colour, alpha=layer.alpha, **placed)
        boxes.set(edgecolor=spec.FUSED_HATCH, linewidth=0, hatch="/////" if layer.hatched else None)
        axes.add_collection(boxes)
    elif isinstance(layer, Shade):
        for index, stretch in enumerate(layer.stretches):
            axes.axvspan(*stretch, color=colour, alpha=0.15, linewidth=0, label=None if index else label, zorder=order)


def _draw_lines(lines: Lines, axes: Axes, colour: str, order: float) -> None:
    y = np.atleast_2d(lines.y)
    x = np.broadcast_to(lines.x, y.shape)
    paths = [np.column_stack([xs, ys])[~np.isnan(ys)] for xs, ys in zip(x, y, strict=True)]
    width = 0.75 * lines.width * (0.6 if len(lines.keys) and lines.alpha < _FAINT else 1)
    pen: dict[str, Any] = {"color": colour, "linewidth": width, "linestyle": "--" if lines.dashed else "-"}
    bundle = LineCollection(paths, alpha=lines.alpha, zorder=order, rasterized=y.size > _MOST_AS_VECTORS, **pen)
    axes.add_collection(bundle)
    if lines.label:
        axes.add_line(Line2D([], [], label=lines.label, **pen))


def _draw_heat(heat: Heat, axes: Axes) -> None:
    rows, columns = heat.values.shape
    colours = LinearSegmentedColormap.from_list("", heat.colours)
    low, high = heat.limits
    extent = *heat.extent, 0.5 - rows, 0.5
    image = axes.imshow(heat.values, colours, aspect="auto", vmin=low, vmax=high, interpolation="none", extent=extent)
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.02, 0, 0.025, 1)))
    bar.set_label(printable(heat.title, 40))
    for row, column in np.ndindex(rows, columns) if heat.written else ():
        value = heat.values[row, column]
        ink = "white" if value > spec.DARK_CELL else _ROLES[spec.INK]
        axes.text(column, -row, f"{value:.2f}", ha="center", va="center", color=ink)
