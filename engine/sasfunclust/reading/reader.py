"""The one reader that the Python interface, the command line and the window share."""

import io
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.read_options import LAYOUTS, Ambiguity, ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.reading.import_profiles import load_profile
from sasfunclust.reading.listing import File, Listing, Location, Member, Pasted, list_files
from sasfunclust.reading.plausibility import Implausible
from sasfunclust.reading.several_files import read_files
from sasfunclust.reading.several_signals import Signal, read_signals
from sasfunclust.reading.tidying import tidy

# Answers are tried on this many files, if those are no larger than this.
_FILES_TRIED = 6
_BYTES_TRIED = 2_000_000
_MOST_ANSWERS = 16


class ConstantData(InputError):
    """All values are the same."""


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

        channel : str, or a list for several signals. "resistance" is voltage over current.
        layout : "columns", "rows", "long", "single" or "packed"
        separator, decimal, encoding : of a text file
        sheet, table : which of several, by name or from 1
        skip_rows, header_rows, first_row, footer_rows : where the data lie
        id_column, time_column : a name, a number from 1, or "none"
        roles : of each column, from "time", "value", "id", "metadata" and "ignored"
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
    given = replace(base, **options)
    return replace(read_sources(sources, given, for_scoring=for_scoring), read_with=given)


def read_sources(
    sources: Sequence[Location], options: ReadOptions, monitor: Monitor = SILENT, *, for_scoring: bool = False
) -> Curves:
    def read_one_of_several(listing: Listing, options: ReadOptions) -> Signal:
        try:
            return _read_or_ask(listing, options, monitor, for_scoring)
        except ConstantData:  # a dead channel beside live ones only tells nothing
            return _read_or_ask(listing, options, monitor, for_scoring=True)

    listing = list_files(sources)
    if isinstance(options.channel, tuple):
        return read_signals(listing, options, read_one_of_several, for_scoring=for_scoring)
    return _read_or_ask(listing, options, monitor, for_scoring).curves


def _read_or_ask(listing: Listing, options: ReadOptions, monitor: Monitor, for_scoring: bool) -> Signal:
    """A question offers only answers that work. Where just one layout makes sense, that is taken."""
    try:
        return _read(listing, options, monitor, for_scoring)
    except (Ambiguity, Implausible) as error:
        failure = error
    if isinstance(failure, Implausible) and (options.layout is not None or options.roles):
        raise failure
    question = failure
    if not isinstance(question, Ambiguity):
        question = Ambiguity(f"{failure} Or is it laid out in another way?", "layout", LAYOUTS)
    some = Listing(listing.files[:_FILES_TRIED], gathered=listing.gathered)
    if sum(map(_size, some.files)) > _BYTES_TRIED or len(question.choices) > _MOST_ANSWERS:
        raise failure
    working = []
    refusals = []
    for choice in dict.fromkeys(question.choices):
        try:
            _read(some, options.answering(question.option, choice), monitor.quiet(), for_scoring)
        except InputError as error:
            # An answer that leads on to another question has not failed.
            if not isinstance(error, Ambiguity) or error.option == question.option:
                refusals.append(error)
                continue
        working.append(choice)
    if len(working) == 1 and question.option == "layout" and options.layout is None:
        return _read_or_ask(listing, replace(options, layout=working[0]), monitor, for_scoring)
    if working:
        raise Ambiguity(question.question, question.option, working)
    raise refusals[0] if isinstance(failure, Ambiguity) else failure


def _size(file: File) -> int:
    if isinstance(file, Path):
        return file.stat().st_size
    return len(file.data if isinstance(file, Member) else file.text)


def _read(listing: Listing, options: ReadOptions, monitor: Monitor, for_scoring: bool) -> Signal:
    raw, sources = read_files(listing, options, monitor, for_scoring=for_scoring)
    curves = tidy(raw, options, sources, for_scoring=for_scoring)
    signal = Signal(curves, np.broadcast_to(0.0 if options.time_step else raw.origins, len(raw.ids)))
    if for_scoring:
        return signal
    if len(curves) == 1:
        chosen = any(guess.kind in (Guess.CHANNEL, Guess.RESISTANCE) for guess in raw.guesses)
        several = " with several channels" if chosen else ""
        raise InputError(
            f"{raw.name} holds only one curve, {curves.ids[0]}{several}; clustering needs at least two. "
            "If each run has a file of its own, open their folder."
        )
    if np.ptp(curves.curve(0)[1]) == 0 and np.nanmin(curves.values) == np.nanmax(curves.values):
        raise ConstantData(f"{raw.name}: every value is {np.nanmin(curves.values):g}. Constant data has no groups.")
    return signal
