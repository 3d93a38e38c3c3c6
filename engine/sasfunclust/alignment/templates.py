"""The mean of each group of traces once they are aligned to it, all on one time axis."""

import numpy as np

from sasfunclust.alignment.matching import Matcher, moved
from sasfunclust.arrays import Floats, Ints
from sasfunclust.monitor import Monitor

_ROUNDS = 3
# Two means are laid over one another only if that leaves less than this share of their squared difference in form,
# or this share of their squared size. Unlike forms have no common timing, and would only be bent.
_MOSTLY_TIMING = 0.35
_SAME_FORM = 0.2


def find_templates(traces: Floats, labels: Ints, distances: Floats, matcher: Matcher, monitor: Monitor) -> Floats:
    """`labels` leave no group empty. `distances` are between the traces, after matching."""
    # The plain mean of peaks at different times has no peak to align to, so each group sets out from its medoid.
    members = [np.flatnonzero(labels == g) for g in range(labels.max() + 1)]
    templates = traces[[rows[distances[np.ix_(rows, rows)].sum(axis=1).argmin()] for rows in members]]
    for _ in range(_ROUNDS):
        lags = matcher.lags(traces, templates, labels, monitor)
        lags -= np.array([np.median(lags[rows], axis=0) for rows in members])[labels]
        templates = _means(moved(traces, lags), labels)
    lags = matcher.lags(traces, templates, labels, monitor)
    # Each mean now has its own group's timing, which would show in the heatmap as a difference of values.
    places = _places(templates, int(np.bincount(labels).argmax()), matcher, monitor)[labels]
    lags = places + moved(lags[:, None], places)[:, 0]
    return _means(moved(traces, lags - np.median(lags, axis=0)), labels)


def _means(traces: Floats, labels: Ints) -> Floats:
    return np.array([traces[labels == g].mean(axis=0) for g in range(labels.max() + 1)])


def _places(templates: Floats, largest: int, matcher: Matcher, monitor: Monitor) -> Floats:
    """Each template's lags against the largest group's, where they differ mostly in timing."""
    forms = templates - templates.mean(axis=2, keepdims=True)
    sizes = np.sqrt(np.square(forms).sum(axis=(1, 2), keepdims=True))
    forms = forms * sizes[largest] / np.maximum(sizes, 1e-12)
    lags = matcher.lags(forms, forms, np.full(len(forms), largest), monitor)
    before, after = (np.square(each - forms[largest]).sum(axis=(1, 2)) for each in (forms, moved(forms, lags)))
    return np.asarray(
        lags * (after < np.maximum(_MOSTLY_TIMING * before, _SAME_FORM * sizes[largest].item() ** 2))[:, None]
    )
