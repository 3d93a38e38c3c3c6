"""Give curves the times, units and metadata that their file states apart from the table."""

from collections.abc import Mapping

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.units import parse_unit
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.tables.fields import sampling_of

_SAME_STEP = 0.05  # the relative difference up to which the table's step is the stated one


def _are_counts(times: Floats) -> bool:
    return times.ndim == 1 and times[0] in (0, 1) and bool((np.diff(times) == 1).all())


def _have_step(times: Floats, step: float | None) -> bool:
    return not step or bool(np.isclose(np.nanmedian(np.diff(times)), step, rtol=_SAME_STEP))


def apply_fields(raw: RawCurves, fields: Mapping[str, str]) -> None:
    """What the table itself says comes first. Times that only count the rows say nothing."""
    if not fields:
        return
    stated = sampling_of(fields)
    count = next(iter(raw.channels.values())).shape[1]
    axis = raw.time_axis
    if stated.step and (raw.times is None or (parse_unit(axis.unit) is None and _are_counts(raw.times))):
        raw.times = np.round(stated.start + stated.step * np.arange(count), 15)
        raw.time_axis = Axis("Time", stated.time_unit)
        raw.guesses.append(Guess.TIMES_FROM_FIELDS(fields=stated.used))
    elif raw.times is not None and not axis.unit and _have_step(raw.times, stated.step):
        raw.time_axis = Axis(axis.name, stated.time_unit)
    if len(raw.channels) == 1:
        raw.channels = {Axis(own.name, own.unit or stated.value_unit): values for own, values in raw.channels.items()}
    raw.metadata |= {name: [text] * len(raw.ids) for name, text in fields.items() if name not in raw.metadata}
