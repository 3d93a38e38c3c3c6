"""Read each file of a listing, and merge their curves. A file that does not belong is left out, with its reason."""

import hashlib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path, PurePath

from sasfunclust.curves.curve_set import Source
from sasfunclust.curves.read_options import NO_COLUMN, Ambiguity, ReadOptions
from sasfunclust.curves.units import parse_unit
from sasfunclust.errors import InputError
from sasfunclust.monitor import Monitor
from sasfunclust.phrases import counted
from sasfunclust.reading import plausibility
from sasfunclust.reading.channels import choose_channel
from sasfunclust.reading.files import check_options, context_of, format_of, load, read_file, unpacked
from sasfunclust.reading.listing import File, Listing, Member, Pasted
from sasfunclust.reading.raw_curves import RawCurves, Unread, merge, with_blanks

# If so many files in a row fail from the start, the rest will too.
_HOPELESS = 12
_MOST_TOLD = 5


def read_files(
    listing: Listing, options: ReadOptions, monitor: Monitor, *, for_scoring: bool
) -> tuple[RawCurves, tuple[Source, ...]]:
    files = listing.files
    outcomes, sources = _read_each(listing, options, monitor, for_scoring)
    if len(files) > 1:
        _refuse_unlike_files(files, outcomes, forgiving=listing.gathered or for_scoring)
    raws = [outcome for outcome in outcomes if isinstance(outcome, RawCurves)]
    errors = [outcome for outcome in outcomes if isinstance(outcome, InputError)]
    questions = [error for error in errors if isinstance(error, Ambiguity)]
    if len(questions) >= max(len(raws), 1):
        raise questions[0]
    if errors and ((len(errors) > len(raws) and not (for_scoring and raws)) or not (listing.gathered or for_scoring)):
        raise errors[0]
    if (
        options.layout is None
        and not options.roles
        and options.id_column is None
        and plausibility.repeat_their_ids(raws)
    ):
        if plausibility.differ_by_id(raws) or plausibility.follow_one_another(raws[0]):
            return read_files(
                listing, replace(options, layout="single", id_column=NO_COLUMN), monitor, for_scoring=for_scoring
            )
        if len(raws[0].ids) <= 4 < len(raws):
            question = f"Every file holds {', '.join(raws[0].ids)}. Are these curves, or parts of the file's one curve?"
            raise Ambiguity(question, "layout", ("columns", "long", "rows", "single"))
    name = raws[0].name if len(files) == 1 else f"{raws[0].name} and {len(files) - 1:,} more files"
    _name_by_files(files, outcomes)
    # Beside welds in .csv, a notes.txt is no weld; but an unreadable .csv is one that nobody has seen.
    suffixes = {_suffix(file) for file, outcome in zip(files, outcomes, strict=True) if isinstance(outcome, RawCurves)}
    parts = [
        outcome
        if isinstance(outcome, RawCurves)
        else Unread(context_of(file, options).stem, f"It cannot be read. {_cause(outcome)}")
        for file, outcome in zip(files, outcomes, strict=True)
        if isinstance(outcome, RawCurves) or _suffix(file) in suffixes or not listing.gathered
    ]
    raw = merge(with_blanks(parts, name), name, f"in {len(raws):,} files")
    told = [f"Left out: {_cause(error)}" for error in errors[:_MOST_TOLD]]
    told += [f"And {counted(len(errors) - _MOST_TOLD, 'more file')} left out."] * (len(errors) > _MOST_TOLD)
    raw.notes += [*listing.notes, *told]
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
            context = replace(
                context_of(file, options), one_of_many=len(files) > 1, monitor=monitor, for_scoring=for_scoring
            )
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
            if (
                done == _HOPELESS
                and not for_scoring
                and not any(isinstance(outcome, RawCurves) for outcome in outcomes)
            ):
                break
    check_options(options, kinds, context_of(files[0], options).name)
    if len(outcomes) < len(files):
        raise next((error for error in outcomes if isinstance(error, Ambiguity)), outcomes[0])  # type: ignore[misc]
    paths = ("" if isinstance(origin, Pasted) else str(origin.absolute()) for origin in digests)
    return outcomes, tuple(
        Source(path, d.result().hexdigest()) for path, d in zip(paths, digests.values(), strict=True)
    )


def _refuse_unlike_files(files: list[File], outcomes: list[RawCurves | InputError], *, forgiving: bool) -> None:
    """Where nearly all files hold one curve of one quantity, another is a table of something else."""

    def kind(raw: RawCurves) -> tuple[bool, bool, str]:
        unit = next(iter(raw.channels)).unit
        return len(raw.ids) == 1, raw.times is None, (parse_unit(unit) or (unit,))[0]

    kinds = {place: kind(outcome) for place, outcome in enumerate(outcomes) if isinstance(outcome, RawCurves)}
    (usual, count), *_ = Counter(kinds.values()).most_common(1) or [((False, False, ""), 0)]
    if forgiving and count >= max(3, 0.75 * len(kinds)):
        for place, own in kinds.items():
            if (usual[0] and not own[0]) or own[1] != usual[1] or (own[2] and usual[2] and own[2] != usual[2]):
                outcomes[place] = InputError(
                    f"{context_of(files[place], ReadOptions()).name} holds other things than the other files."
                )


def _name_by_files(files: list[File], outcomes: list[RawCurves | InputError]) -> None:
    """Where files hold a curve each but their ids recur, the files' names tell them apart, or else their folders."""
    named = [(file, raw) for file, raw in zip(files, outcomes, strict=True) if isinstance(raw, RawCurves)]
    if len(named) < 2 or any(len(raw.ids) > 1 for _, raw in named) or len({b.ids[0] for _, b in named}) == len(named):
        return
    paths = [
        file.inner if isinstance(file, Member) else PurePath(file) for file, _ in named if not isinstance(file, Pasted)
    ]
    for ids in ([path.stem for path in paths], [f"{path.parent.name}/{path.stem}" for path in paths]):
        if len(set(ids)) == len(named):
            for (_, raw), id_, path in zip(named, ids, paths, strict=True):
                raw.metadata |= {"id in the file": raw.ids} if raw.ids != [path.stem] else {}
                raw.ids = [id_]
            return


def _suffix(file: File) -> str:
    return "" if isinstance(file, Pasted) else PurePath(file.name).suffix.lower()


def _cause(error: InputError) -> str:
    return error.question if isinstance(error, Ambiguity) else str(error)
