"""A small picture of each subset: some of its ordinary curves in blue, and its flagged ones in red."""

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from sasfunclust.arrays import Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.output.charts.spec import FUSED_FILL, colour_of
from sasfunclust.subsets.review import Review

SIZE = (150, 34)  # as it is shown; it is drawn larger, for fine screens and for print
_FINER = 4
_MOST_SIGNALS = 3
_MOST_CURVES = 12
_MOST_FLAGGED = 4
_MOST_POINTS = 100
_RED = "#d93025"
_BLUE = colour_of(0)  # for all clusters, since some of their colours pass for red
_MARGIN = 8

_Stroke = tuple[Curves, Ints, str]  # curves, the rows to draw, and their colour


def thumbnail(review: Review, name: str, batches: Sequence[str]) -> bytes:
    """A PNG, with the first signals side by side."""
    strokes = _strokes(review, name, batches)
    image = Image.new("RGBA", (SIZE[0] * _FINER, SIZE[1] * _FINER))
    count = min(_MOST_SIGNALS, *(len(curves.signals) for curves, _, _ in strokes))
    for signal in range(count):
        _draw_signal(ImageDraw.Draw(image), strokes, signal, image.width / count, image.height)
    stream = io.BytesIO()
    image.reduce(2).save(stream, "png", compress_level=1)
    return stream.getvalue()


def _strokes(review: Review, name: str, batches: Sequence[str]) -> list[_Stroke]:
    unjudged = [own.curves for own in review.unjudged if own.subset == name and own.batch in batches]
    if (inspection := review.inspections.get(name)) is None:
        known = [review.parts[name].curves] if name in review.parts.division.by_name else []
        coloured = [*((own, FUSED_FILL) for own in known), *((own, _RED) for own in unjudged)]
        return [(curves, sample_rows(curves, _MOST_CURVES), colour) for curves, colour in coloured]
    result = inspection.result
    ordinary = ~inspection.batches[0].flagged
    most = max(_MOST_CURVES // result.fit.model.n_clusters, 2)
    strokes = [
        (result.curves, sample_rows(result.curves, most, ordinary & (result.fit.labels == g)), _BLUE)
        for g in range(result.fit.model.n_clusters)
    ]
    for scored in inspection.batches:
        if scored.name in batches:
            # A broken curve may lie so far off that all the others would be one line.
            rows = sorted(scored.flagged_rows(), key=lambda row: bool(scored.broken[row]))[:_MOST_FLAGGED]
            strokes.append((scored.curves, np.array(rows, dtype=int), _RED))
    return strokes


def _draw_signal(draw: ImageDraw.ImageDraw, strokes: list[_Stroke], signal: int, width: float, height: float) -> None:
    lines = [(*curves.signals[signal].curve(row), colour) for curves, rows, colour in strokes for row in rows.tolist()]
    lines = [line for line in lines if len(line[0]) > 1]
    if not lines:
        return
    scaled_by = [line for line in lines if line[2] != _RED] or lines
    start, end = _bounds([t for t, _, _ in scaled_by], 0.0)
    low, high = _bounds([y for _, y, _ in scaled_by], 0.12)
    for t, y, colour in sorted(lines, key=lambda line: line[2] != _RED):  # so red shows only where it departs
        some = np.linspace(0, len(t) - 1, min(len(t), _MOST_POINTS)).astype(int)
        across = signal * width + _MARGIN + ((t[some] - start) / (end - start)).clip(0, 1) * (width - 2 * _MARGIN)
        down = _MARGIN / 2 + ((high - y[some]) / (high - low)).clip(0, 1) * (height - _MARGIN)
        draw.line(np.column_stack([across, down]).ravel().tolist(), colour, 3)


def _bounds(arrays: Sequence[np.ndarray], room: float) -> tuple[float, float]:
    values = np.concatenate(arrays).astype(float)
    extent = float(np.ptp(values)) or 1.0
    return float(values.min()) - room * extent, float(values.min()) + (1 + room) * extent
