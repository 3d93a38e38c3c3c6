"""Give curves the times, units and metadata that their file states apart from the table."""

from collections.abc import Mapping

import numpy as np

from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.units import parse_unit
from sasfunclust.phrases import joined
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.tables.fields import sampling_of


def apply_fields(raw: RawCurves, fields: Mapping[str, str]) -> None:
    """What the table itself says comes first. Times that only count the rows say nothing."""
    if not fields:
        return
    stated = sampling_of(fields)
    count = next(iter(raw.channels.values())).shape[1]
    axis = raw.time_axis
    counting = raw.times is None or (
        parse_unit(axis.unit) is None
        and raw.times.ndim == 1
        and raw.times[0] in (0, 1)
        and (np.diff(raw.times) == 1).all()
    )
    if stated.step and counting:
        raw.times = np.round(stated.start + stated.step * np.arange(count), 15)
        raw.time_axis = Axis("Time", stated.time_unit)
        raw.guesses.append(f"times from {joined(stated.used)}")
    elif (raw.times is not None and not axis.unit and not stated.step) or (
        raw.times is not None
        and not axis.unit
        and np.isclose(np.nanmedian(np.diff(raw.times)), stated.step or 0, rtol=0.05)
    ):
        raw.time_axis = Axis(axis.name, stated.time_unit)
    if len(raw.channels) == 1:
        raw.channels = {Axis(own.name, own.unit or stated.value_unit): values for own, values in raw.channels.items()}
    raw.metadata |= {name: [text] * len(raw.ids) for name, text in fields.items() if name not in raw.metadata}
