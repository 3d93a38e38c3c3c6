"""The one reader that the Python interface, the command line and the window share."""

import hashlib
import io
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sasfunclust.data.batch import merge
from sasfunclust.data.channels import choose_channel
from sasfunclust.data.context import Context
from sasfunclust.data.curves import Curves, Source
from sasfunclust.data.files import File, Pasted, format_of, list_files, load, read_file, retold
from sasfunclust.data.formats.splitting import read_sheet
from sasfunclust.data.options import ReadOptions
from sasfunclust.data.tables.building import Sheet
from sasfunclust.data.tidying import tidy
from sasfunclust.errors import InputError
from sasfunclust.monitor import SILENT, Monitor

Location = str | os.PathLike[str] | Pasted


def read_curves(
    source: Location | io.TextIOBase | Sequence[Location], *, for_scoring: bool = False, **options: Any
) -> Curves:
    """Read curves from a file, a folder, several files or a text stream.

    The result's `notes` state every guess; `options` override them (see docs/input.md). A single curve or
    constant values are refused, since they cannot be clustered, unless they are read `for_scoring`.
    """
    if isinstance(source, io.TextIOBase):
        source = Pasted(source.read())
    sources = [source] if isinstance(source, str | os.PathLike | Pasted) else list(source)
    return read_sources(sources, ReadOptions(**options), for_scoring=for_scoring)


def read_sources(
    sources: Sequence[Location], options: ReadOptions, monitor: Monitor = SILENT, *, for_scoring: bool = False
) -> Curves:
    files = list_files(sources)
    batches, digests = [], []
    with ThreadPoolExecutor(1) as hasher:  # hashing releases the GIL, so it runs beside the parsing
        for done, file in enumerate(files):
            monitor.progress("Reading", done, len(files) if len(files) > 1 else 0)
            data, context = load(file), _context(file, options)
            digests.append(hasher.submit(hashlib.sha256, data))
            batches.append(
                read_file(
                    file, data, replace(context, one_of_many=len(files) > 1, monitor=monitor, for_scoring=for_scoring)
                )
            )
            choose_channel(batches[-1], options.channel)
    paths = [str(file.absolute()) if isinstance(file, Path) else "" for file in files]
    origins = [Source(path, digest.result().hexdigest()) for path, digest in zip(paths, digests, strict=True)]
    name = batches[0].name if len(files) == 1 else f"{batches[0].name} and {len(files) - 1:,} more files"
    curves = tidy(merge(batches, name, f"in {len(files):,} files"), options, tuple(origins), for_scoring=for_scoring)
    if not for_scoring:
        if len(curves) == 1:
            raise InputError(f"{name} holds only one curve, {curves.ids[0]}; clustering needs at least two.")
        if np.ptp(curves.curve(0)[1]) == 0 and np.nanmin(curves.values) == np.nanmax(curves.values):
            raise InputError(f"{name}: every value is {np.nanmin(curves.values):g}. Constant data has no groups.")
    return curves


def read_cells(source: Location, options: ReadOptions, most_bytes: int | None = None) -> Sheet | None:
    """The first file's cells as they stand, or None for a format that has no cells."""
    file = list_files([source])[0]
    data, context = load(file), _context(file, options)
    kind = format_of(file, data)
    with retold(context.name, kind):
        if kind == "workbook":
            from sasfunclust.data.formats.workbook import read_sheets

            return next(iter(read_sheets(data, context).values()))
    if kind != "text":
        return None
    if most_bytes and len(data) > most_bytes and b"\0" not in data[:100]:
        data = data[: data.find(b"\n", most_bytes) + 1 or None]
    return read_sheet(data, context)


def _context(file: File, options: ReadOptions) -> Context:
    return (
        Context(file.name, file.stem, options, path=file)
        if isinstance(file, Path)
        else Context("The pasted text", "1", options)
    )
