"""Read each file of a listing, and merge their curves. A file that does not belong is left out, with its reason."""

import hashlib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from sasfunclust.curves.curve_set import Source
from sasfunclust.curves.read_options import NO_COLUMN, Ambiguity, ReadOptions
from sasfunclust.curves.units import parse_unit
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.monitor import Monitor
from sasfunclust.reading import plausibility
from sasfunclust.reading.channels import choose_channel
from sasfunclust.reading.files import check_options, context_of, format_of, load, read_file, unpacked
from sasfunclust.reading.listing import File, Listing, Member, Pasted, path_of
from sasfunclust.reading.raw_curves import RawCurves, Unread, merge, with_blanks

# If so many files in a row fail from the start, the rest will too.
_MOST_FAILURES = 12
_MOST_NAMED = 5  # of the files that were left out
_MOST_PARTS = 4  # up to so many curves in each of more files than that could be parts of one
# So many files, and this share of all, show what a file should hold.
_FEWEST_ALIKE = 3
_ALIKE_SHARE = 0.75


def read_files(
    listing: Listing, options: ReadOptions, monitor: Monitor, *, for_scoring: bool
) -> tuple[RawCurves, tuple[Source, ...]]:
    files = listing.files
    outcomes, sources = _read_each(listing, options, monitor, for_scoring)
    forgiving = listing.gathered or for_scoring
    if forgiving:
        _refuse_unlike_files(files, outcomes)
    raws = [outcome for outcome in outcomes if isinstance(outcome, RawCurves)]
    errors = [outcome for outcome in outcomes if isinstance(outcome, InputError)]
    questions = [error for error in errors if isinstance(error, Ambiguity)]
    if len(questions) >= max(len(raws), 1):
        raise questions[0]
    enough_read = bool(raws) if for_scoring else len(raws) >= len(errors)
    if errors and not (forgiving and enough_read):
        raise errors[0]
    layout_open = options.layout is None and not options.roles and options.id_column is None
    if layout_open and plausibility.repeat_their_ids(raws):
        if plausibility.differ_by_id(raws) or plausibility.follow_one_another(raws[0]):
            options = replace(options, layout="single", id_column=NO_COLUMN)
            return read_files(listing, options, monitor, for_scoring=for_scoring)
        if len(raws[0].ids) <= _MOST_PARTS < len(raws):
            question = f"Every file holds {', '.join(raws[0].ids)}. Are these curves, or parts of the file's one curve?"
            raise Ambiguity(question, "layout", ("columns", "long", "rows", "single"))
    name = raws[0].name if len(files) == 1 else f"{raws[0].name} and {len(files) - 1:,} more files"
    read = [(file, outcome) for file, outcome in zip(files, outcomes, strict=True) if isinstance(outcome, RawCurves)]
    _name_by_files(read)
    # Beside welds in .csv, a notes.txt is no weld; but an unreadable .csv is one that nobody has seen.
    suffixes = {path_of(file).suffix.lower() for file, _ in read}
    parts: list[RawCurves | Unread] = []
    for file, outcome in zip(files, outcomes, strict=True):
        if isinstance(outcome, RawCurves):
            parts.append(outcome)
        elif path_of(file).suffix.lower() in suffixes or not listing.gathered:
            parts.append(Unread(context_of(file, options).stem, f"It cannot be read. {_cause(outcome)}"))
    raw = merge(with_blanks(parts, name), name, partial(Guess.IN_FILES, files=len(raws)))
    raw.notes += listing.notes
    raw.notes += [Note.UNREAD_FILE(cause=_cause(error)) for error in errors[:_MOST_NAMED]]
    if len(errors) > _MOST_NAMED:
        raw.notes.append(Note.MORE_UNREAD_FILES(count=len(errors) - _MOST_NAMED))
    return raw, sources


def _read_each(
    listing: Listing, options: ReadOptions, monitor: Monitor, for_scoring: bool
) -> tuple[list[RawCurves | InputError], tuple[Source, ...]]:
    files = listing.files
    kinds = set()
    digests = {}
    outcomes: list[RawCurves | InputError] = []
    with ThreadPoolExecutor(1) as hasher:  # hashing releases the GIL, so it runs beside the parsing
        for done, file in enumerate(files):
            monitor.progress("Reading", done, len(files) if len(files) > 1 else 0)
            context = context_of(file, options)
            context = replace(context, one_of_many=len(files) > 1, monitor=monitor, for_scoring=for_scoring)
            origin = file.archive if isinstance(file, Member) else file
            try:
                stored = load(file)
                if origin not in digests:
                    digests[origin] = hasher.submit(hashlib.sha256, stored if origin is file else load(origin))
                data = unpacked(context.name, stored)
                context = context if data is stored else replace(context, path=None)
                kinds.add(kind := format_of(file, data))
                raw = read_file(kind, data, context)
                choose_channel(raw, context)
                plausibility.check_points(raw, context)
                plausibility.leave_out_non_curves(raw, context)
                outcomes.append(raw)
            except InputError as error:
                if isinstance(file, Path) and not file.exists():
                    raise
                outcomes.append(error)
            if done == _MOST_FAILURES and not for_scoring and all(isinstance(o, InputError) for o in outcomes):
                break
    check_options(options, kinds, context_of(files[0], options).name)
    if len(outcomes) < len(files):
        raise next((error for error in outcomes if isinstance(error, Ambiguity)), outcomes[0])  # type: ignore[misc]
    paths = ("" if isinstance(origin, Pasted) else str(origin.absolute()) for origin in digests)
    return outcomes, tuple(map(Source, paths, (digest.result().hexdigest() for digest in digests.values())))


def _refuse_unlike_files(files: list[File], outcomes: list[RawCurves | InputError]) -> None:
    """Where nearly all files hold one curve of one quantity, another is a table of something else."""

    def kind(raw: RawCurves) -> tuple[bool, bool, str]:
        unit = next(iter(raw.channels)).unit
        return len(raw.ids) == 1, raw.times is not None, (parse_unit(unit) or (unit,))[0]

    kinds = {place: kind(outcome) for place, outcome in enumerate(outcomes) if isinstance(outcome, RawCurves)}
    counts = Counter(kinds.values())
    if max(counts.values(), default=0) < max(_FEWEST_ALIKE, _ALIKE_SHARE * len(kinds)):
        return
    usually_single, usually_timed, usual_unit = counts.most_common(1)[0][0]
    for place, (single, timed, unit) in kinds.items():
        if (usually_single and not single) or timed != usually_timed or (unit and usual_unit and unit != usual_unit):
            name = context_of(files[place], ReadOptions()).name
            outcomes[place] = InputError(f"{name} holds other things than the other files.")


def _name_by_files(read: list[tuple[File, RawCurves]]) -> None:
    """Where files hold a curve each but their ids recur, the files' names tell them apart, or else their folders."""
    raws = [raw for _, raw in read]
    if len(raws) < 2 or any(len(raw.ids) > 1 for raw in raws) or len({raw.ids[0] for raw in raws}) == len(raws):
        return
    paths = [path_of(file) for file, _ in read if not isinstance(file, Pasted)]
    for ids in ([path.stem for path in paths], [f"{path.parent.name}/{path.stem}" for path in paths]):
        if len(set(ids)) == len(raws):
            for raw, id_, path in zip(raws, ids, paths, strict=True):
                if raw.ids != [path.stem]:
                    raw.metadata["id in the file"] = raw.ids
                raw.ids = [id_]
            return


def _cause(error: InputError) -> str:
    return error.question if isinstance(error, Ambiguity) else str(error)
