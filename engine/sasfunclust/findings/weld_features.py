"""The landmarks by which welding engineers read a resistance curve."""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.reading import headings

_MOST_CURVES = 500
_SMALLEST_RISE = 0.05  # of a curve's range: a smaller rise is noise, not a dip and a peak
_COMMON = 0.5  # a cluster has a feature if this share of its curves do


@dataclass(frozen=True, eq=False)
class Features:
    names: tuple[str, ...]
    medians: Floats  # (features, clusters)


def dip_and_peak(y: Floats) -> tuple[int, int] | None:
    """The peak is the point highest above all before it, and the dip the lowest of those before it."""
    rise = y - np.minimum.accumulate(y)
    peak = int(rise.argmax())
    return (int(y[: peak + 1].argmin()), peak) if rise[peak] > _SMALLEST_RISE * np.ptp(y) else None


def curve_features(t: Floats, y: Floats) -> list[float]:
    places = dip_and_peak(y)
    turns = [axis[place] for place in places for axis in (t, y)] if places else [np.nan] * 4
    # The fall from the start to the dip is contact settling; expulsion shows after it.
    after = slice(places[0] if places else 0, None)
    steps = np.diff(t[after])
    slopes = np.diff(y[after]) / np.where(steps > 0, steps, np.inf)
    midpoints = t[after][:-1] + steps / 2
    drop = [-slopes.min(), midpoints[slopes.argmin()]] if (slopes < 0).any() else [np.nan] * 2
    return [y[0], *turns, y[-1], *drop]


def weld_features(curves: Curves, labels: Ints, n_clusters: int) -> Features | None:
    """Medians for each cluster, from curves as read; None unless they are, or look like, resistance curves."""
    kind = headings.quantity(curves.value_axis)
    if kind not in ("resistance", None) or (kind is None and np.nanmin(curves.values) <= 0):
        return None
    medians = np.full((8, n_clusters), np.nan)
    for cluster in np.unique(labels):
        rows = sample_rows(curves, _MOST_CURVES, (labels == cluster) & (curves.n_points > 0))
        table = np.array([curve_features(*curves.curve(row)) for row in rows]).reshape(-1, len(medians))
        common = (~np.isnan(table)).sum(axis=0) >= max(_COMMON * len(rows), 1)
        medians[common, cluster] = np.nanmedian(table[:, common], axis=0)
    start, _, dip, _, peak, end, _, _ = medians
    if kind is None and not ((dip < start) & (end < peak)).any():
        return None
    time = curves.time_axis.unit
    value = curves.value_axis.unit
    axes = [Axis("Start value", value), Axis("Time of dip", time), Axis("Value at dip", value)]
    axes += [Axis("Time of peak", time), Axis("Value at peak", value), Axis("End value", value)]
    rate = f"{value}/{time}" if value and time else ""
    axes += [Axis("Steepest drop after the dip", rate), Axis("Time of steepest drop", time)]
    return Features(tuple(axis.label for axis in axes), medians)
