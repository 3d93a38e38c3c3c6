"""Put the curves of all files together. A file that does not belong is left out, with its reason."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from sasfunclust.curves.curve_set import VALUE, Axis
from sasfunclust.curves.metadata import FOLDER
from sasfunclust.curves.read_options import ANY_CHANNEL, Ambiguity
from sasfunclust.curves.units import base_unit
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.phrases import counted, listed
from sasfunclust.reading.channels import choose_signals, live, offered, signal_of, with_rows_as_channels
from sasfunclust.reading.context import Context
from sasfunclust.reading.files import stem_of
from sasfunclust.reading.listing import Listing, path_of
from sasfunclust.reading.raw_curves import RawCurves, Trace, blank, stack
from sasfunclust.reading.sample import Failure, Outcome
from sasfunclust.reading.several_signals import common_depth, named_by_their_paths, paired

_MOST_FOLDERS = 3  # in an id
_MOST_NAMED = 5  # of the files that were left out
# So many files, and this share of all, show what a file should hold.
_FEWEST_ALIKE = 3
_ALIKE_SHARE = 0.75


class Implausible(InputError):
    """The file was read, but what came out cannot be what it holds."""


def readable(outcomes: list[Outcome], listing: Listing, context: Context) -> tuple[list[RawCurves], list[Message]]:
    """With an empty curve in the place of each file of curves that cannot be read, if enough others can."""
    forgiving = listing.gathered or context.for_scoring or any(isinstance(o, RawCurves) and o.sheet for o in outcomes)
    found: list[tuple[RawCurves, InputError | None]] = []
    for outcome in outcomes:
        if isinstance(outcome, Failure):
            unread = replace(blank(outcome.stem or stem_of(outcome.file), ""), path=path_of(outcome.file))
            found.append((unread, outcome.error))
        else:
            found.append((outcome, _implausible(outcome, context)))
    if forgiving:
        unlike = _unlike([raw for raw, error in found if raw.traces and not error])
        found = [
            (raw, InputError(f"{raw.name} holds other things than the other files.") if raw in unlike else error)
            for raw, error in found
        ]
    errors = [error for _, error in found if error]
    read = len(found) - len(errors)
    questions = [error for error in errors if isinstance(error, Ambiguity)]
    if len(questions) >= max(read, 1):
        raise questions[0]
    if errors and not (forgiving and (read > 0 if context.for_scoring else read >= len(errors))):
        raise errors[0]
    # Beside welds in .csv, a notes.txt is no weld; but an unreadable .csv is one that nobody has seen.
    suffixes = {raw.path.suffix.lower() for raw, error in found if not error}
    raws = []
    for raw, error in found:
        if error is None:
            raws.append(raw)
        elif raw.path.suffix.lower() in suffixes or not listing.gathered:
            id_ = raw.sheet or raw.path.stem if raw.traces else raw.ids[0]
            raws.append(replace(blank(id_, f"It cannot be read. {_cause(error)}"), path=raw.path))
    notes = [*listing.notes, *(Note.UNREAD_FILE(cause=_cause(error)) for error in errors[:_MOST_NAMED])]
    if len(errors) > _MOST_NAMED:
        notes.append(Note.MORE_UNREAD_FILES(count=len(errors) - _MOST_NAMED))
    return raws, notes


def _cause(error: InputError) -> str:
    return error.question if isinstance(error, Ambiguity) else str(error)


def _implausible(raw: RawCurves, context: Context) -> Implausible | None:
    for trace in raw.traces.values():
        points = np.count_nonzero(~np.isnan(trace.values[:500]), axis=1)
        if 2 * np.count_nonzero(points > 1) >= np.count_nonzero(points) > 0:
            return None
    if not live(raw) or (context.for_scoring and len(raw.ids) == 1):
        return None
    return Implausible(
        f"{raw.name} reads as {counted(len(raw.ids), 'curve')} of one point ({listed(raw.ids, 3)}), which "
        "cannot be right. Mark its rows and columns in the import dialog, or with --first-row and --roles."
    )


def _usual[T](traits: Collection[T]) -> T | None:
    """The one that nearly all files have, if any."""
    needed = max(_FEWEST_ALIKE, _ALIKE_SHARE * len(traits))
    return next((trait for trait, count in Counter(traits).items() if count >= needed), None)


def _unlike(raws: list[RawCurves]) -> set[RawCurves]:
    """Where nearly all files hold one curve, with times or without, another is a table of something else."""
    kinds = {
        raw: (len(raw.ids) == 1 or raw.form is Guess.STACKED, any(t.times is not None for t in raw.traces.values()))
        for raw in raws
    }
    if (usual := _usual(kinds.values())) is None:
        return set()
    return {raw for raw, (single, timed) in kinds.items() if (usual[0] and not single) or timed != usual[1]}


def with_channels_named(raws: list[RawCurves], context: Context) -> tuple[list[RawCurves], dict[RawCurves, str]]:
    return named_by_their_paths(with_rows_as_channels(raws, context), context.options.channels)


def gather(raws: list[RawCurves], notes: list[Message], listing: Listing, context: Context) -> RawCurves:
    """One set of curves, with a trace for each signal that is to be read."""
    messages: list[Message] = []
    raws, file_names = with_channels_named(raws, context)
    signals = choose_signals(raws, context, messages)
    by_place = any(re.fullmatch(r"column \d+", signal) for signal in signals)
    if by_place and len({len(raw.traces) for raw in raws if raw.traces}) > 1:
        messages.append(Note.UNEQUAL_WIDTHS())
    chosen = _with_signals(raws, signals, file_names, messages)
    chosen = _without_odd_files(chosen, signals[0], messages, forgiving=listing.gathered or context.for_scoring)
    chosen = _named_by_files(paired(_with_folders(chosen)))
    chosen = _with_sheets(chosen, context)
    files = len({raw.path for raw in raws if raw.traces}) if len(listing.files) > 1 else 1
    name = context.name if len(listing.files) == 1 else f"{context.name} and {len(listing.files) - 1:,} more files"
    first = next(raw for raw in chosen if raw.traces)
    form = partial(Guess.IN_FILES, files=files) if files > 1 else Guess.ON_SHEETS if first.sheet else first.form
    whole = stack(chosen, name, form)
    lacking = np.full((len(whole.ids), 1), np.nan)
    traces = {signal: whole.traces.get(signal) or Trace(Axis(signal), lacking) for signal in signals}
    for place, (signal, trace) in enumerate(traces.items()):
        earlier = [own.axis.name for own in list(traces.values())[:place]]
        if len(signals) > 1 and trace.axis.name in (VALUE.name, *earlier):
            traces[signal] = replace(trace, axis=Axis(signal, trace.axis.unit))
    names = [name for name in offered(raws) if any(name in raw.traces for raw in raws)]
    if len(names) > 1 and len(signals) > 1:
        messages.insert(0, Guess.CHANNELS(names=names))
    elif len(names) > 1 and signals != (ANY_CHANNEL,) and not any(own.kind is Guess.RESISTANCE for own in messages):
        messages.insert(0, Guess.CHANNEL(name=traces[signals[0]].axis.name, names=names))
    return replace(whole, form=form, traces=traces, messages=[*whole.messages, *messages, *notes])


def _with_signals(
    raws: list[RawCurves], signals: tuple[str, ...], file_names: dict[RawCurves, str], messages: list[Message]
) -> list[RawCurves]:
    """A curve that has none of them stays, as an empty one. The files of other signals go."""
    taken = {raw: {name: trace for name in signals if (trace := signal_of(raw, name, messages))} for raw in raws}
    usual = {channel for raw in raws if taken[raw] for channel in raw.traces}
    having = sum(map(bool, taken.values()))
    counts = Counter(tuple(raw.traces) for raw in raws)
    kept = []
    others = []
    lacking = []
    for raw, traces in taken.items():
        numerous = (
            usual.isdisjoint(raw.traces) and VALUE.name not in raw.traces and 2 * counts[tuple(raw.traces)] >= having
        )
        if traces or not (raw.traces or (file_names and raw not in file_names)):
            kept.append(replace(raw, traces=traces))
        elif raw in file_names or numerous or (file_names and usual.isdisjoint(raw.traces)):
            others.append(file_names.get(raw) or raw.sheet or raw.path.name)
        else:
            kept.append(_emptied(raw, f"It has no {' or '.join(signals)}."))
            lacking += raw.ids
    messages += [Note.NAMED_AFTER_NO_SIGNAL(names=list(dict.fromkeys(others)))] if others else []
    messages += [Note.LACKING_CHANNEL(name=" or ".join(signals), ids=lacking)] if lacking else []
    return kept


def _without_odd_files(
    raws: list[RawCurves], signal: str, messages: list[Message], *, forgiving: bool
) -> list[RawCurves]:
    """Those with a bad cell in a signal, and the few that hold it in another kind of unit."""
    odd = {raw: trace.fault for raw in raws for trace in raw.traces.values() if trace.fault}
    if odd and (not forgiving or 2 * len(odd) > len(raws)):
        raise InputError(next(iter(odd.values())))
    units = {raw: base_unit(raw.traces[signal].axis.unit) for raw in raws if signal in raw.traces}
    if forgiving and (usual := _usual(units.values())):
        for raw in (raw for raw, unit in units.items() if unit not in ("", usual)):
            odd[raw] = f"{raw.name} holds {raw.traces[signal].axis.label}, unlike the other files."
    messages += [Note.UNREAD_FILE(cause=cause) for cause in odd.values()]
    return [_emptied(raw, f"It cannot be read. {odd[raw]}") if raw in odd else raw for raw in raws]


def _emptied(raw: RawCurves, reason: str) -> RawCurves:
    return replace(raw, traces={}, unusable=dict.fromkeys(range(len(raw.ids)), reason))


def _with_sheets(raws: list[RawCurves], context: Context) -> list[RawCurves]:
    """Sheets that each hold many curves may be different days, or raw and smoothed copies."""
    sheets = [raw.sheet for raw in raws if raw.sheet and raw.path == raws[0].path]
    if len(sheets) < 2 or not any(len(raw.ids) > 1 for raw in raws if raw.sheet):
        return raws
    if context.options.sheet is None:
        question = f"{context.name} has several sheets of numbers. Which holds the curves?"
        raise Ambiguity(question, "sheet", [*sheets, "*"])
    return [replace(raw, metadata={"sheet": [raw.sheet] * len(raw.ids)} | raw.metadata) for raw in raws]


def _named_by_files(raws: list[RawCurves]) -> list[RawCurves]:
    """Where files hold a curve each but their ids recur, the files' names tell them apart, or else their folders."""
    if any(len(raw.ids) > 1 or raw.sheet for raw in raws) or len({raw.ids[0] for raw in raws}) == len(raws):
        return raws
    names = [raw.path.name if raw.path.suffix[1:].isdecimal() else raw.path.stem for raw in raws]  # weld.001
    for depth in range(_MOST_FOLDERS + 1):
        ids = ["/".join([*raw.path.parts[-1 - depth : -1], name]) for raw, name in zip(raws, names, strict=True)]
        if len(set(ids)) == len(raws):
            return [_renamed(raw, id_) for raw, id_ in zip(raws, ids, strict=True)]
    return raws


def _renamed(raw: RawCurves, id_: str) -> RawCurves:
    earlier = {} if raw.ids[0] == raw.path.stem else {"id in the file": raw.ids}
    return replace(raw, ids=[id_], metadata=raw.metadata | earlier)


def _with_folders(raws: list[RawCurves]) -> list[RawCurves]:
    """Labs label by folder, such as good and bad. A last level that only names its one curve says nothing more."""
    depth = common_depth(raws)
    folders = [raw.path.parent.parts[depth:] for raw in raws]
    if (
        len(set(folders)) == len({(folder, id_) for folder, raw in zip(folders, raws, strict=True) for id_ in raw.ids})
        and len({folder[:-1] for folder in folders}) > 1
    ):
        folders = [folder[:-1] for folder in folders]
    if len(set(folders)) < 2:
        return raws
    labelled = zip(raws, ("/".join(folder) for folder in folders), strict=True)
    return [replace(raw, metadata={FOLDER: [label] * len(raw.ids)} | raw.metadata) for raw, label in labelled]
