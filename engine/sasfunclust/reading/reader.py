"""The one reader that the Python interface, the command line and the window share."""

import io
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.reading.formulas import read_with_formulas
from sasfunclust.reading.import_profiles import load_profile
from sasfunclust.reading.listing import Location, Pasted
from sasfunclust.reading.questions import read_or_ask
from sasfunclust.reading.subfolders import take_sample


def read_curves(
    source: Location | io.TextIOBase | Sequence[Location],
    *,
    for_scoring: bool = False,
    profile: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Curves:
    """Read curves from a file, a folder, several files or a text stream.

    Parameters
    ----------
    source : path, list of paths, or text stream
    for_scoring : bool
        Accept what cannot be clustered but can be scored, such as a single curve.
    profile : str or path
        A saved import profile, by name or file.
    **options
        Each overrides a guess:

        channel : str, or a list for several signals. "resistance" is voltage over current;
            "R=U/I" and "P=U*I" make a signal from any two channels.
        layout : "columns", "rows", "long", "single" or "packed"
        separator, decimal, encoding : of a text file
        sheet, table : which of several, by name or from 1; sheets also by a pattern such as "Specimen*"
        subfolders : "read" or "skip", beside a folder's own data files
        skip_rows, header_rows, first_row, footer_rows : where the data lie
        id_column, time_column : a name, a number from 1, or "none"
        roles : of each column, from "time", "value", "id", "metadata", "channel" and "ignored"
        segments : where time starts again, "curves", "joined" or the number of one
        missing : further words or numbers that mean no value
        time_step : replaces the times with 0, step, 2 step...
        time_unit, value_unit : labels only

    Returns
    -------
    Curves
        Its `notes` state every guess. A file that cannot be read, or in more than one way, raises `InputError`.
    """
    if isinstance(source, io.TextIOBase):
        source = Pasted(source.read())
    sources = [source] if isinstance(source, str | os.PathLike | Pasted) else list(source)
    base = ReadOptions() if profile is None else load_profile(os.fspath(profile)).options
    return read_sources(sources, replace(base, **options), for_scoring=for_scoring)


def read_sources(
    sources: Sequence[Location], options: ReadOptions, monitor: Monitor = SILENT, *, for_scoring: bool = False
) -> Curves:
    def read(plain: ReadOptions) -> Curves:
        sample = take_sample(sources, plain, monitor, for_scoring=for_scoring)
        return replace(read_or_ask(sample, plain), sources=sample.sources())

    return replace(read_with_formulas(read, options, for_scoring=for_scoring), read_with=options)
