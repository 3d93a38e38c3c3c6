"""What a run of numbers looks like."""

import numpy as np

from sasfunclust.arrays import Floats

SMOOTH = 0.15  # the roughness below which a direction is smooth
_CLEARLY = 0.5  # one direction is the smooth one only if it is this much smoother than the other
_FEWEST_SMOOTH = 6  # points, to tell that they are
_EVEN_STEPS = 0.05  # the most by which even steps differ, as a share of their mean
_MOVING_STEPS = 0.6  # the share of a monotone column's steps that are no repeats
_NEARLY_ALL = 0.9  # of a time column's entries are present and distinct
_APART = 2  # a time lies so many times farther from the mean of rising curves than any of them
_RANGE_RATIO = 5  # between curves of one quantity and the typical one, either way


def evenly_spaced(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 1 and bool(steps[0]) and bool(np.ptp(steps) <= _EVEN_STEPS * abs(steps.mean()))


def monotone(values: Floats) -> bool:
    """Rising or falling, with few repeats."""
    steps = np.diff(values[np.isfinite(values)])
    one_way = bool((steps >= 0).all() or (steps <= 0).all())
    return one_way and len(steps) > 0 and int(np.count_nonzero(steps)) >= _MOVING_STEPS * len(steps)


def roughness(curves: Floats) -> float:
    """How much neighbours in a row differ, as a share of how much any two do: near 0 along a curve, else near 1."""
    curves = curves[:500, :2000]
    steps = np.square(np.diff(curves, axis=1))
    if np.isnan(steps).all():
        return 1.0
    known = ~np.isnan(curves)
    centres = np.nansum(curves, axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
    spread = float(np.nanmean(np.square(curves - centres)))
    return float(np.nanmean(steps)) / (2 * spread) if spread else 1.0


def smooth_direction(matrix: Floats) -> str | None:
    """`rows` or `columns`, where the curves clearly run that way."""
    finite = np.where(np.isinf(matrix[:2000, :2000]), np.nan, matrix[:2000, :2000])
    along_rows = roughness(finite)
    along_columns = roughness(finite.T)
    # Consecutive cycles of a drifting process can be more alike than the points of one curve.
    if max(along_rows, along_columns) < SMOOTH:
        return None
    if along_rows < _CLEARLY * along_columns:
        return "rows" if matrix.shape[1] >= min(_FEWEST_SMOOTH, len(matrix)) else None
    return "columns" if along_columns < _CLEARLY * along_rows else None


def looks_like_time(candidate: Floats, curves: Floats) -> bool:
    """Whether an unnamed vector is the time of `curves`, rather than one more rising curve like them."""
    known = ~np.isnan(candidate)
    if known.mean() < _NEARLY_ALL or np.isinf(candidate).any() or not len(curves):
        return False
    distinct = np.unique(candidate[known])
    if evenly_spaced(distinct) and len(distinct) > _NEARLY_ALL * known.sum():
        return True
    if not monotone(candidate):
        return False
    shared = known & np.isfinite(curves[:200]).all(axis=0)
    complete = curves[:200, shared]
    if len(curves) < 3 or not complete.size or sum(map(monotone, curves[:20])) < len(curves[:20]) / 2:
        return True
    centre = complete.mean(axis=0)
    own = np.abs(candidate[shared] - centre).mean()
    return bool(own > _APART * np.abs(complete - centre).mean(axis=1).max())


def are_alike(curves: Floats, share: float = 1) -> bool:
    """Whether rows could be curves of one quantity: that share of them has about the typical range."""
    curves = curves[~np.isnan(curves).all(axis=1)]
    lows = np.fmin.reduce(curves, axis=1)
    highs = np.fmax.reduce(curves, axis=1)
    low, high = (np.median(lows), np.median(highs)) if len(curves) else (0, 0)
    span = high - low
    near = (lows < high + span) & (highs > low - span)
    ranges = highs - lows
    alike = near & (ranges > 1 / _RANGE_RATIO * span) & (ranges < _RANGE_RATIO * span)
    return bool(alike.sum() >= share * len(alike))
