"""Read a batch to score. It is usually written like the reference, but need not be."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.glitches import usual_range
from sasfunclust.curves.read_options import Ambiguity, ReadOptions
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.reading import headings
from sasfunclust.reading.listing import Location
from sasfunclust.reading.reader import read_sources

# The reference's options stand unless another reading is less unlike it by this much.
_MARGIN = 0.2
_MOST_UNLIKE = 1  # for a reading to answer a question in the user's place
_NOT_ON_LAYOUT = ("channel", "missing", "time_unit", "value_unit", "subfolders")


def read_batch(
    sources: Sequence[Location],
    reference: Curves,
    inherited: ReadOptions,
    given: ReadOptions | None = None,
    monitor: Monitor = SILENT,
) -> Curves:
    """With the reference's options, and without those on layout; the reading more like the reference wins.

    What was `given` for this batch holds in both.
    """
    stated = {name: value for name, value in vars(given or ReadOptions()).items() if value not in (None, ())}
    meaning = ReadOptions(**{name: getattr(inherited, name) for name in _NOT_ON_LAYOUT})
    readings = []
    errors = []
    candidates = list(dict.fromkeys(replace(base, **stated) for base in (inherited, meaning)))
    for options in candidates:
        try:
            readings.append(_from_the_same_table(sources, options, reference, monitor, free="table" not in stated))
        except InputError as error:
            errors.append(error)
    if not readings and isinstance(doubt := errors[-1], Ambiguity) and doubt.option not in stated:
        # The reference can answer some questions: which way the curves run, and that a lone channel is the one.
        answerable = doubt.option == "layout" or (doubt.option == "channel" and len(doubt.choices) == 1)
        for choice in doubt.choices if answerable else ():
            with suppress(InputError):
                options = replace(meaning, **stated).answering(doubt.option, choice)
                curves = read_sources(sources, options, monitor, for_scoring=True)
                if _unlikeness(curves, reference) < _MOST_UNLIKE:
                    readings.append(curves)
        readings = readings if len(readings) == 1 else []
    if not readings:
        raise errors[-1]
    best = min(readings, key=lambda curves: _unlikeness(curves, reference) - (_MARGIN if curves is readings[0] else 0))
    return best if best.read_with == candidates[0] else best.noting(Note.WRITTEN_OTHERWISE())


def _from_the_same_table(
    sources: Sequence[Location], options: ReadOptions, reference: Curves, monitor: Monitor, *, free: bool
) -> Curves:
    """The reference's table is known by its title before its number."""

    def read(table: int | None) -> Curves:
        return read_sources(sources, replace(options, table=table), monitor, for_scoring=True)

    def table_of(curves: Curves) -> dict[str, Any]:
        return next((dict(own.facts) for own in curves.messages if own.kind is Guess.TABLE), {})

    def is_titled_alike(curves: Curves) -> bool:
        return headings.tokens(table_of(curves).get("title", "")) == title

    title = headings.tokens(table_of(reference).get("title", ""))
    curves = read(options.table)
    if free and options.table and title and not is_titled_alike(curves):
        for number in range(1, table_of(curves).get("count", 0) + 1):
            with suppress(InputError):
                if is_titled_alike(other := read(number)):
                    return other
    return curves


def _unlikeness(curves: Curves, reference: Curves) -> float:
    """By the signal that is most like the reference's: any one may be lacking or broken in a batch."""
    cut = any(message.kind is Note.MARKS_CUT_DATA for message in curves.messages)
    cut_alike = cut and any(message.kind is Note.MARKS_CUT_DATA for message in reference.messages)
    nearest = min(map(_signal_unlikeness, curves.signals, reference.signals, strict=False))
    return nearest + 2 * _MARGIN * (cut and not cut_alike)


def _signal_unlikeness(curves: Curves, reference: Curves) -> float:
    """In number of points, and in the level and range of the values."""
    if not curves.n_points.any():
        return np.inf
    factor = conversion(curves.value_axis.unit, reference.value_axis.unit) or np.inf
    low, high = usual_range(reference)
    own_low, own_high = usual_range(curves)
    offset = (abs(own_low * factor - low) + abs(own_high * factor - high)) / (high - low or 1)
    length_ratio = np.median(curves.n_points) / np.median(reference.n_points)
    return float(abs(np.log(length_ratio)) + np.nan_to_num(np.log1p(offset), nan=np.inf))
