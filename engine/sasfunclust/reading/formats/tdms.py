"""LabVIEW TDMS files: a group for each curve, or one group with a channel for each."""

import io
from typing import Any

from nptdms import TdmsFile

from sasfunclust.curves.units import split_unit
from sasfunclust.errors import InputError
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.limits import check_bytes
from sasfunclust.reading.records.nodes import Described, Unreadable
from sasfunclust.reading.records.parts import Part, read_records

_BOOKKEEPING = ("NI_", "unit_string", "wf_samples", "wf_xname", "wf_time_pref")


def read_tdms(data: bytes, context: Context) -> list[Part]:
    with TdmsFile.open(io.BytesIO(data)) as file:
        groups = [group for group in file.groups() if any(len(channel) for channel in group.channels())]
        check_bytes(context.name, sum(8 * len(channel) for g in groups for channel in g.channels()), verb="declares")
        if file.file_status.incomplete_final_segment:
            raise InputError(f"{context.name} is cut short; it may still have been being written.")
        shared = {name: str(value) for name, value in file.properties.items() if not headings.is_id(name)}
        records = [shared | _record(group) for group in groups]
    if len(records) == 1:
        return read_records(records[0], context)
    return read_records([record | {"id": group.name} for group, record in zip(groups, records, strict=True)], context)


def _record(group: Any) -> dict[str, Any]:
    record: dict[str, Any] = {name: str(value) for name, value in group.properties.items()}
    channels = [channel for channel in group.channels() if len(channel)]
    # LabVIEW gives every channel an increment, of 1 if it knows none. A channel of times outweighs that.
    timed = any(channel.dtype.kind == "M" or headings.is_surely_time(split_unit(channel.name)) for channel in channels)
    skipped = (*_BOOKKEEPING, "wf_") if timed else _BOOKKEEPING
    for channel in channels:
        unit = "s" if channel.dtype.kind == "M" else channel.properties.get("unit_string")
        label = f"{channel.name} [{unit}]" if unit else channel.name
        fields = {} if timed or "wf_increment" not in channel.properties else {"wf_xunit_string": "s"}
        fields |= {name: str(value) for name, value in channel.properties.items() if not name.startswith(skipped)}
        if channel.dtype.kind in "fiuMO":
            record[label] = Described(channel[:].tolist() if channel.dtype.kind == "O" else channel[:], fields)
        else:
            record[label] = Unreadable("no real numbers")
    return record
