"""LabVIEW TDMS files: a group for each curve, or one group with a channel for each."""

import io
from typing import Any

import numpy as np
from nptdms import TdmsFile

from sasfunclust.curves.units import split_unit
from sasfunclust.errors import InputError
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.records import read_records
from sasfunclust.reading.limits import check_bytes
from sasfunclust.reading.raw_curves import RawCurves


def read_tdms(data: bytes, context: Context) -> RawCurves:
    with TdmsFile.open(io.BytesIO(data)) as file:
        groups = [group for group in file.groups() if any(len(channel) for channel in group.channels())]
        check_bytes(context.name, sum(8 * len(channel) for g in groups for channel in g.channels()), verb="declares")
        if file.file_status.incomplete_final_segment:
            raise InputError(f"{context.name} is cut short; it may still have been being written.")
        shared = {name: str(value) for name, value in file.properties.items() if not headings.is_id(name)}
        records = [shared | _record(group, context) for group in groups]
    if len(records) == 1:
        return read_records(records[0], context)
    return read_records([record | {"id": group.name} for group, record in zip(groups, records, strict=True)], context)


def _record(group: Any, context: Context) -> dict[str, Any]:
    record: dict[str, Any] = {name: str(value) for name, value in group.properties.items()}
    channels = [channel for channel in group.channels() if len(channel) and channel.dtype.kind in "fiuMO"]
    for channel in channels:
        unit = "s" if channel.dtype.kind == "M" else channel.properties.get("unit_string")
        label = f"{channel.name} [{unit}]" if unit else channel.name
        record[label] = channel[:].tolist() if channel.dtype.kind == "O" else channel[:]
    # LabVIEW gives every channel an increment, of 1 if it knows none. A channel of times outweighs that.
    if any(headings.is_surely_time(split_unit(name)) for name, value in record.items() if not isinstance(value, str)):
        return record
    waveforms = [channel for channel in channels if "wf_increment" in channel.properties]
    timings = {(c.properties.get("wf_start_offset", 0.0), c.properties["wf_increment"]) for c in waveforms}
    if len(timings) > 1:
        raise InputError(f"{context.name}: the channels of {group.name} are sampled at different times.")
    for offset, step in timings:
        longest = max(waveforms, key=len)
        record[f"Time [{longest.properties.get('wf_xunit_string', 's')}]"] = offset + step * np.arange(len(longest))
    return record
