"""Signals that each have files, folders or sheets of their own: tell them by their names, and pair them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import PurePath

from sasfunclust.curves.labels import id_key
from sasfunclust.curves.read_options import ANY_CHANNEL
from sasfunclust.errors import InputError
from sasfunclust.phrases import listed
from sasfunclust.reading import headings
from sasfunclust.reading.channels import live, signal_of
from sasfunclust.reading.raw_curves import RawCurves, side_by_side, stack
from sasfunclust.reading.resistance import RESISTANCE

_MOST_SIGNALS = 8  # that file names are taken to tell apart unasked


def common_depth(raws: Sequence[RawCurves]) -> int:
    """How many folders of their paths all files share."""
    levels = zip(*{raw.path.parent.parts for raw in raws}, strict=False)
    return sum(1 for _ in takewhile(lambda names: len(set(names)) == 1, levels))


def _without(name: str, text: str) -> str:
    return headings.word(name).sub("", text, count=1).strip("_-. ")


def _split_off_signal(raw: RawCurves, wanted: Sequence[str], depth: int) -> tuple[str, RawCurves] | None:
    """The signal that its sheet, its file or one of its folders is named after, and the curves without that name."""
    levels = [*raw.path.parent.parts[depth:], raw.path.stem, raw.sheet]
    nearest_first = list(enumerate(levels))[::-1]
    asked = [
        (level, name)
        for level, text in nearest_first
        for name in sorted(wanted, key=len, reverse=True)
        if headings.word(name).search(text)
    ]
    found = asked or [(level, name) for level, text in nearest_first for name in headings.channels_in(text)[-1:]]
    if not found:
        return None
    level, name = found[0]
    named_after_it = raw.ids == [levels[level]]
    levels[level] = _without(name, levels[level])
    ids = [next(filter(None, levels[level::-1]), "1")] if named_after_it else raw.ids
    path = PurePath(*raw.path.parts[:depth], *levels[:-2], (levels[-2] or "_") + raw.path.suffix)
    return name, replace(raw, ids=ids, path=path, sheet=levels[-1])


def _holding(name: str, raw: RawCurves, *, several_files: bool) -> RawCurves:
    """W1_force and W1_travel are the same weld."""
    trace = signal_of(raw, name, []) or signal_of(raw, ANY_CHANNEL, []) or signal_of(raw, RESISTANCE, [])
    if trace is None:
        return raw
    short = [_without(name, id_) for id_ in raw.ids]
    suffixed = several_files and all(own and own != id_ for own, id_ in zip(short, raw.ids, strict=True))
    return replace(raw, ids=short if suffixed else raw.ids, traces={name: trace})


def _scope(raw: RawCurves) -> tuple[str, str]:
    return str(raw.path.with_suffix("") if raw.path.name else "").casefold(), raw.sheet.casefold()


def named_by_their_paths(raws: list[RawCurves], wanted: Sequence[str]) -> tuple[list[RawCurves], dict[RawCurves, str]]:
    """Each file that is named after a signal, as holding just that; and for those, the name that the file had."""
    read = [raw for raw in raws if raw.traces]
    within = bool(wanted) and any(all(signal_of(raw, name, []) for name in wanted) for raw in read)
    if len(read) < 2 or ANY_CHANNEL in wanted or (any(len(raw.traces) > 1 for raw in read) and (within or not wanted)):
        return raws, {}
    depth = common_depth(raws)
    split = {raw: found for raw in raws if (found := _split_off_signal(raw, wanted, depth))}
    signals = {name.casefold() for name, _ in split.values()}
    if wanted and not within:
        apart = signals >= {name.casefold() for name in wanted}
    else:
        apart = 1 < len(signals) <= _MOST_SIGNALS and _come_in_sets(list(split.values()))
    if not apart:
        return raws, {}
    named = []
    names: dict[RawCurves, str] = {}
    for raw in raws:
        name, own = split.get(raw, ("", raw))
        named.append(_holding(name, own, several_files=len(split) > len(signals)) if name else raw)
        names |= {named[-1]: raw.sheet or raw.path.name} if name else {}
    return named, names


def _come_in_sets(split: list[tuple[str, RawCurves]]) -> bool:
    """As W1_CH1 and W1_CH2 do. Files that say themselves that they hold one quantity are not told apart by name."""
    counts = Counter(_scope(raw) for _, raw in split)
    stated = {raw.traces[channel].axis.name for _, raw in split for channel in live(raw)}
    one_quantity = len(stated) == 1 and headings.named_quantity(stated.pop())
    numbered_curves = len(counts) == 1 and all(len(raw.ids) == 1 for _, raw in split)
    return 2 * sum(count > 1 for count in counts.values()) > len(counts) and not (one_quantity or numbered_curves)


def paired(raws: list[RawCurves]) -> list[RawCurves]:
    """If no file holds what another holds in part: first the files of one day or weld, and within those the ids."""
    kinds = {frozenset(raw.traces) for raw in raws if raw.traces}
    if len(kinds) < 2 or sum(map(len, kinds)) > len(frozenset().union(*kinds)):
        return raws
    scopes: dict[tuple[str, str], list[RawCurves]] = {}
    for raw in raws:
        scopes.setdefault(_scope(raw), []).append(raw)
    in_pairs = any(len({frozenset(raw.traces) for raw in own if raw.traces}) > 1 for own in scopes.values())
    named = [(id_, frozenset(raw.traces)) for raw in raws for id_ in set(raw.ids)]
    one_curve_each = len(named) == len(raws)
    if in_pairs and (one_curve_each or len(set(named)) < len(named)):
        return [_pair(own) for own in scopes.values()]
    return [_pair([raw for raw in raws if raw.traces]), *(raw for raw in raws if not raw.traces)]


def _pair(raws: list[RawCurves]) -> RawCurves:
    by_signal: dict[frozenset[str], list[RawCurves]] = {}
    for raw in raws:
        by_signal.setdefault(frozenset(raw.traces), []).append(raw)
    for signals, own in by_signal.items():
        files = Counter(id_ for id_, _ in {(id_, raw.path) for raw in own for id_ in raw.ids})
        if repeated := sorted(id_ for id_, count in files.items() if count > 1):
            raise InputError(
                f"{listed(repeated, 3)} stands in several files of {', '.join(signals)}, so it is unclear which curves "
                "belong together. Name the files in pairs, such as monday_force.csv and monday_travel.csv."
            )
    first, *others = sorted((stack(own, own[0].name) for own in by_signal.values()), key=lambda raw: not raw.traces)
    ids = set(map(id_key, first.ids))
    for other in others:
        if other.traces and 2 * len(ids.intersection(map(id_key, other.ids))) < min(len(ids), len(other.ids)):
            raise InputError(
                f"Signals are matched by id, but {', '.join(other.traces)} has {listed(other.ids, 3)}, "
                f"and {', '.join(first.traces)} has {listed(first.ids, 3)}."
            )
    return side_by_side([first, *others])
