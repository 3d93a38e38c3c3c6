"""Check what is passed to an estimator against what it was fitted on."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.scoring import PredictionWarning
from sasfunclust.monitoring.conforming import can_take_times, in_reference_units
from sasfunclust.monitoring.extents import BROKEN, UsualExtents, measure_extents
from sasfunclust.phrases import counted, listed, rounded
from sasfunclust.prediction.known_groups import labels_in

CurvesLike = Curves | ArrayLike

# A fitted estimator keeps so many of its curves, to know their units, times and range.
_KEPT_CURVES = 200
_KEPT_WIDEST = 20  # these show whether spikes are a feature
# Of the duration: curves whose times differ by more, point by point, have no typical times.
_ALIKE_TIMES = 0.1


def by_curve(given: Any, curves: Curves, name: str) -> list[Any] | None:
    """From an entry for each curve, or the name of a column of their metadata."""
    if given is None:
        return None
    entries = list(labels_in(curves, given)[1] if isinstance(given, str) else given)
    if len(entries) != len(curves):
        advice = " Use None for an unknown." if name == "known" else ""
        raise InputError(f"There are {len(entries):,} labels in `{name}` for {len(curves):,} curves.{advice}")
    return entries


def kept_reference(curves: Curves) -> Curves:
    """Later curves take its times, even if those only number the points."""
    rows: set[int] = set()
    for signal in curves.signals:
        ranges = np.fmax.reduce(signal.values, axis=1) - np.fmin.reduce(signal.values, axis=1)
        rows |= {*sample_rows(signal, _KEPT_CURVES), *np.argsort(-ranges)[:_KEPT_WIDEST]}
    return replace(curves.take(np.array(sorted(rows))), metadata={}, has_times=True)


def like_reference(curves: Curves, reference: Curves, estimator: str) -> tuple[Curves, list[Message]]:
    """With its order of signals and its units, and its times if they have none; and warnings."""
    if len(curves.signals) != len(reference.signals):
        signals = counted(len(curves.signals), "signal")
        raise InputError(f"These curves have {signals}; those fitted had {len(reference.signals)}.")
    warnings = []
    if not curves.has_times and not all(map(can_take_times, curves.signals, reference.signals, strict=False)):
        timed, spreads = zip(
            *(_at_typical_times(*pair, estimator) for pair in zip(curves.signals, reference.signals, strict=True)),
            strict=True,
        )
        curves = replace(curves.with_signals(timed), has_times=True, time_axis=reference.time_axis)
        warnings.append(PredictionWarning.TYPICAL_TIMES(spread=rounded(max(spreads))))
    curves, doubts = in_reference_units(curves, reference)
    return curves, warnings + doubts


def unusual_durations(curves: Curves, reference: Curves) -> list[Message]:
    """Alignment makes any curve fit, so one that scoring would call broken must not pass in silence."""
    beyond = [
        UsualExtents.of(measure_extents(usual)).departures(measure_extents(own))[0]
        for own, usual in zip(curves.signals, reference.signals, strict=True)
    ]
    ids = list(compress(curves.ids, np.max(beyond, axis=0) > BROKEN))
    return [PredictionWarning.OTHER_DURATION(ids=ids)] if ids else []


def _at_typical_times(signal: Curves, reference: Curves, estimator: str) -> tuple[Curves, float]:
    """scikit-learn's searches pass a row of times for each curve to `fit`, but none to `score`."""
    points = signal.values.shape[1]
    fitted = reference.values.shape[1]
    refusal = f"These curves have {points} points and no `grid`; those fitted"
    if points != fitted:
        usual = f"X has {points} features, but {estimator} is expecting {fitted} features as input."
        raise InputError(f"{refusal} had {fitted}. {usual}")
    typical = pd.DataFrame(reference.times).median().to_numpy()
    spread = float(np.nanmean(np.abs(reference.times - typical)))
    if spread > _ALIKE_TIMES * np.ptp(reference.domain):
        raise InputError(f"{refusal} each had their own. In a search, pass Curves(values, times, ids) as X.")
    return signal.with_values(signal.values, np.fmax.accumulate(typical)), spread


def refuse_grid_as_target(y: Any, curves: Curves) -> None:
    """`fit(X, t)` would silently lose the times, because scikit-learn reserves that place for `y`."""
    if y is not None and np.shape(y) == curves.shape[-1:] != (len(curves),):
        raise InputError("Pass the times by name: fit(X, grid=t).")


def column_names(X: Any) -> list[Any] | None:
    """Of a DataFrame."""
    return list(X.columns) if hasattr(X, "columns") and len(set(X.columns)) == len(X.columns) else None


def in_fitted_order(X: Any, fitted: Sequence[Any] | None) -> tuple[Any, list[Message]]:
    """A DataFrame's columns are matched by name. Taken by place, they would give other curves in silence."""
    own = column_names(X)
    if fitted is None or own is None or own == fitted or len(own) != len(fitted):
        return X, []
    if set(own) == set(fitted):
        return X[fitted], []
    places = {name: place for place, name in enumerate(fitted)}
    if moved := [str(name) for place, name in enumerate(own) if places.get(name, place) != place]:
        raise InputError(f"The columns are not those that were fitted, and {listed(moved, 3)} stand in other places.")
    return X, [PredictionWarning.OTHER_COLUMNS()]
