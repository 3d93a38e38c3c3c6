"""A file's cells as they stand: for the import dialog, for profiles and for tables of metadata."""

from dataclasses import replace

from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.reading.context import Context
from sasfunclust.reading.files import Loaded, explaining_failures, load
from sasfunclust.reading.formats.splitting import read_sheet
from sasfunclust.reading.listing import Location, list_files
from sasfunclust.reading.tables.sheet import Sheet


def read_cells(source: Location, options: ReadOptions, most_bytes: int | None = None) -> list[Sheet]:
    """Of the first file."""
    return sheets_of(load(list_files([source], options.subfolders).files[0]), options, most_bytes)


def sheets_of(loaded: Loaded, options: ReadOptions, most_bytes: int | None) -> list[Sheet]:
    """The fullest first, and none for a format that has no cells."""
    context = loaded.context(Context("", "", options))
    data = loaded.data
    with explaining_failures(context.name, loaded.kind):
        if loaded.kind == "workbook":
            from sasfunclust.reading.formats.workbook_files import read_sheets, size_of

            return sorted(read_sheets(data, context).values(), key=size_of, reverse=True)
        if loaded.kind == "LabVIEW":
            from sasfunclust.reading.formats.lvm import lvm_sheet

            return [lvm_sheet(data, context)[0]]
    if loaded.kind != "text":
        return []
    if most_bytes and len(data) > most_bytes and b"\0" not in data[:100]:
        return [replace(read_sheet(data[: data.find(b"\n", most_bytes) + 1 or None], context), cut_short=True)]
    return [read_sheet(data, context)]
