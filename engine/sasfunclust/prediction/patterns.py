"""How often and how strongly short patterns occur, anywhere in a curve; after MiniRocket (Dempster and others 2021)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sasfunclust.arrays import Floats, Ints

_TAPS = 9
_RAISED_TAPS = 3
_FILTERS_OF_ALL_SIGNALS = 42
_FEWEST_FILTERS = 8
_LEVELS = 4
_STEPS_PER_DILATION = 4  # a wide pattern need not be sought at every point
# A level is a response that some curve gave. Raised by this, rounding cannot decide whether that curve exceeds it.
_CLEAR_OF_ROUNDING = 6.18e-5


@dataclass(frozen=True, eq=False)
class Patterns:
    """A scale is one dilation, on the values or on their slopes."""

    dilations: Ints
    filters: Floats  # (scales, filters, taps)
    levels: Floats  # (scales, signals, filters, levels)

    @classmethod
    def suiting(cls, examples: Floats) -> Patterns:
        """`examples` are a few standardised traces. The levels are spread over their responses."""
        _, signals, points = examples.shape
        widest = max((points - 1) / (_TAPS - 1), 1)
        dilations = np.unique(np.round(2 ** (np.arange(int(2 * np.log2(widest)) + 1) / 2)).astype(int))
        count = max(_FILTERS_OF_ALL_SIGNALS // signals, _FEWEST_FILTERS)
        rng = np.random.default_rng(0)
        every = _all_filters()
        filters = np.array([rng.permutation(every)[:count] for _ in range(2 * len(dilations))])
        levels = []
        for responses in _responses(examples, dilations, filters):
            pooled = np.sort(responses.transpose(1, 2, 0, 3).reshape(signals, count, -1))
            shares = (np.arange(_LEVELS) + rng.random((1, count, _LEVELS))) / _LEVELS
            levels.append(np.take_along_axis(pooled, (shares * pooled.shape[-1]).astype(int), axis=-1))
        return cls(dilations, filters, np.array(levels) + np.float32(_CLEAR_OF_ROUNDING))

    def features(self, values: Floats) -> Floats:
        """Each filter's share of responses above each level, and its highest and lowest response."""
        parts = []
        for responses, levels in zip(_responses(values, self.dilations, self.filters), self.levels, strict=True):
            for level in np.moveaxis(levels, -1, 0):
                above = (responses > level[..., None]).sum(axis=-1, dtype=np.int16)
                parts.append(above / responses.shape[-1])
            parts += [responses.max(axis=-1), responses.min(axis=-1)]
        return np.concatenate(parts, axis=-1)


def _all_filters() -> Floats:
    """They sum to zero, so a curve's level does not count."""
    raised = [np.isin(np.arange(_TAPS), taps) for taps in combinations(range(_TAPS), _RAISED_TAPS)]
    return np.where(raised, _TAPS / _RAISED_TAPS - 1, -1).astype(np.float32)


def _responses(values: Floats, dilations: Ints, filters: Floats) -> Iterator[Floats]:
    """For each scale, by curve, signal, filter and time."""
    scales = [(form, dilation) for form in (values, np.diff(values)) for dilation in dilations.tolist()]
    for (form, dilation), own in zip(scales, filters, strict=True):
        reach = _TAPS // 2 * dilation
        padded = np.pad(form.astype(np.float32), ((0, 0), (0, 0), (reach, reach)), mode="edge")
        step = max(dilation // _STEPS_PER_DILATION, 1)
        taps = sliding_window_view(padded, form.shape[-1], axis=-1)[:, :, ::dilation, ::step]
        yield own @ np.ascontiguousarray(taps)
