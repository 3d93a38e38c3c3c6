"""Check what is passed to an estimator against what it was fitted on."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError, SasFunclustWarning
from sasfunclust.phrases import listed
from sasfunclust.prediction.known_groups import Known, labels_in

CurvesLike = Curves | ArrayLike


def known_labels(labels: Any, curves: Curves) -> tuple[Known | None, list[Any] | None]:
    """From a label for each curve, or the name of a column of their metadata."""
    if labels is None:
        return None, None
    given = list(labels_in(curves, labels)[1] if isinstance(labels, str) else labels)
    if len(given) != len(curves):
        raise InputError(
            f"There are {len(given):,} labels in `known` for {len(curves):,} curves. Use None for an unknown."
        )
    return Known.of(given, "`known`"), given


def on_grid(curves: Curves, grid: Floats | None, estimator: str) -> Curves:
    if curves.has_times:
        return curves
    if grid is None or len(grid) != curves.channels[0].values.shape[1]:
        fitted = "each had their own" if grid is None else f"had {len(grid)}"
        points = curves.channels[0].values.shape[1]
        usual = (
            ""
            if grid is None
            else f" X has {points} features, but {estimator} is expecting {len(grid)} features as input."
        )
        raise InputError(f"These curves have {points} points and no `grid`; those fitted {fitted}.{usual}")
    return curves.with_signals([signal.with_values(signal.values, grid) for signal in curves.signals])


def refuse_grid_as_target(y: Any, curves: Curves) -> None:
    """`fit(X, t)` would silently lose the times, because scikit-learn reserves that place for `y`."""
    if y is not None and np.shape(y) == curves.channels[0].values.shape[1:] != (len(curves),):
        raise InputError("Pass the times by name: fit(X, grid=t).")


def column_names(X: Any) -> list[Any] | None:
    """Of a DataFrame."""
    return list(X.columns) if hasattr(X, "columns") and len(set(X.columns)) == len(X.columns) else None


def in_fitted_order(X: Any, fitted: list[Any] | None) -> Any:
    """A DataFrame's columns are matched by name. Taken by place, they would give other curves in silence."""
    own = column_names(X)
    if fitted is None or own is None or own == fitted or len(own) != len(fitted):
        return X
    if set(own) == set(fitted):
        return X[fitted]
    places = {name: place for place, name in enumerate(fitted)}
    if moved := [str(name) for place, name in enumerate(own) if places.get(name, place) != place]:
        raise InputError(f"The columns are not those that were fitted, and {listed(moved, 3)} stand in other places.")
    message = "The columns have other names than those that were fitted. They are taken by their place."
    warnings.warn(message, SasFunclustWarning, stacklevel=4)
    return X
