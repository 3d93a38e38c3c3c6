"""Give curves the times, units and metadata that their file states apart from the table."""

from collections.abc import Mapping

import numpy as np

from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.units import parse_unit
from sasfunclust.phrases import joined
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.tables.facts import sampling_of


def apply_facts(batch: RawCurves, facts: Mapping[str, str]) -> None:
    """What the table itself says comes first. Times that only count the rows say nothing."""
    if not facts:
        return
    stated = sampling_of(facts)
    count = next(iter(batch.channels.values())).shape[1]
    axis = batch.time_axis
    counting = batch.times is None or (
        parse_unit(axis.unit) is None
        and batch.times.ndim == 1
        and batch.times[0] in (0, 1)
        and (np.diff(batch.times) == 1).all()
    )
    if stated.step and counting:
        batch.times = np.round(stated.start + stated.step * np.arange(count), 15)
        batch.time_axis = Axis("Time", stated.time_unit)
        batch.guesses.append(f"times from {joined(stated.used)}")
    elif (batch.times is not None and not axis.unit and not stated.step) or (
        batch.times is not None
        and not axis.unit
        and np.isclose(np.nanmedian(np.diff(batch.times)), stated.step or 0, rtol=0.05)
    ):
        batch.time_axis = Axis(axis.name, stated.time_unit)
    if len(batch.channels) == 1:
        batch.channels = {
            Axis(own.name, own.unit or stated.value_unit): values for own, values in batch.channels.items()
        }
    batch.metadata |= {name: [text] * len(batch.ids) for name, text in facts.items() if name not in batch.metadata}
