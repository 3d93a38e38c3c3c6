"""A file's cells as they stand: for the import dialog, for profiles and for tables of metadata."""

from dataclasses import replace

from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.reading.files import context_of, explaining_failures, format_of, load, unpacked
from sasfunclust.reading.formats.splitting import read_sheet
from sasfunclust.reading.listing import Location, list_files
from sasfunclust.reading.tables.sheet import Sheet


def read_cells(
    source: Location, options: ReadOptions, most_bytes: int | None = None, *, every_sheet: bool = False
) -> list[Sheet]:
    """Of the first file: each sheet that may hold the data, and none for a format that has no cells."""
    file = list_files([source]).files[0]
    context = context_of(file, options)
    data = unpacked(context.name, load(file))
    kind = format_of(file, data)
    with explaining_failures(context.name, kind):
        if kind == "workbook":
            from sasfunclust.reading.formats.workbook_files import read_sheets

            return list(read_sheets(data, context, every=every_sheet).values())
        if kind == "LabVIEW":
            from sasfunclust.reading.formats.lvm import lvm_sheet

            return [lvm_sheet(data, context)[0]]
    if kind != "text":
        return []
    if most_bytes and len(data) > most_bytes and b"\0" not in data[:100]:
        return [replace(read_sheet(data[: data.find(b"\n", most_bytes) + 1 or None], context), cut_short=True)]
    return [read_sheet(data, context)]
