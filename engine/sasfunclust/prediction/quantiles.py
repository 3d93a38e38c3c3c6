"""Quantiles in dyadic intervals, after Dempster, Schmidt and Webb's Quant (2024). They see spread and roughness."""

import numpy as np
import scipy

from sasfunclust.arrays import Floats

_DEPTH = 6
_POINTS_PER_QUANTILE = 4
_MOST_QUANTILES = 9
_SLOPE_WINDOW = 5


def interval_quantiles(values: Floats) -> Floats:
    """Of the values, their slopes, their second differences and their spectrum. `values` end in the axis of time."""
    slopes = scipy.ndimage.uniform_filter1d(np.diff(values), _SLOPE_WINDOW, mode="nearest")
    forms = values, slopes, np.diff(values, 2), np.abs(np.fft.rfft(values))
    parts = [_quantiles(form[..., start:stop]) for form in forms for start, stop in _intervals(form.shape[-1])]
    return np.concatenate(parts, axis=-1)


def _intervals(points: int) -> list[tuple[int, int]]:
    """The whole, its halves, its quarters and so on; and those that lie halfway between."""
    intervals: list[tuple[int, int]] = []
    for depth in range(min(_DEPTH, points.bit_length())):
        halves = 2 ** (depth + 1)
        edges = [points * place // halves for place in range(halves + 1)]
        intervals += zip(edges[:-2], edges[2:], strict=True)
    return intervals


def _quantiles(stretch: Floats) -> Floats:
    """Every second one is less the mean, and so tells of the spread alone."""
    last = stretch.shape[-1] - 1
    count = min(1 + last // _POINTS_PER_QUANTILE, _MOST_QUANTILES)
    places = np.linspace(0, last, count) if count > 1 else np.array([last / 2])
    below = places.astype(int)
    ordered = np.sort(stretch)
    quantiles: Floats = ordered[..., below] * (1 - places % 1) + ordered[..., np.minimum(below + 1, last)] * (
        places % 1
    )
    quantiles[..., 1::2] -= stretch.mean(axis=-1, keepdims=True)
    return quantiles
