"""Sort curves into subsets, such as weld programs, by columns of their metadata or by their duration."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import PurePath

import numpy as np

from sasfunclust.arrays import Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.durations import duration_sets, nearest_set
from sasfunclust.curves.labels import value_key
from sasfunclust.curves.metadata import FOLDER, column_named, require_column
from sasfunclust.errors import InputError
from sasfunclust.phrases import capitalised, listed, natural_order, with_unit

# Stands for the sets that the curves' durations fall into, unless a column has this name.
DURATION = "duration"
_BETWEEN = " / "  # the values of several columns
_NOUNS = ("program", "recipe", "schedule", "job", "spot", "gun", "robot", "station", "machine", "tool", FOLDER)


def resolved(curves: Curves, by: Sequence[str]) -> tuple[str, ...]:
    """The columns as the metadata writes them."""
    names = (
        DURATION if is_duration(curves, column) else require_column(curves, column, "to divide the curves by")
        for column in by
    )
    return tuple(dict.fromkeys(names))


def is_duration(curves: Curves, column: str) -> bool:
    return column.casefold() == DURATION and column_named(curves, column) is None


def dividing_columns(curves: Curves) -> list[str]:
    """Those whose values recur; and the duration, if it falls into sets."""
    columns = [name for name, texts in curves.metadata.items() if 2 <= len(set(texts) - {""}) <= len(curves) / 2]
    return [*columns, DURATION] if is_duration(curves, DURATION) and len(duration_sets(curves)) > 1 else columns


def subset_names(curves: Curves, by: Sequence[str], durations: Sequence[float], known: Sequence[str] = ()) -> list[str]:
    """For each curve, left out or not; empty without a value. Spellings give way to the `known`, or to the first."""
    every = curves.remembered(Curves.with_left_out)
    if repeated := [id_ for id_, count in Counter(every.ids).items() if count > 1]:
        raise InputError(f"To be divided into subsets, each curve needs an id of its own: {listed(repeated)} recur.")
    columns = [_values(every, column, durations, known) for column in by]
    spelled = {_key(name.split(_BETWEEN)): name for name in known}
    names: dict[tuple[str, ...], str] = {}
    for values in dict.fromkeys(zip(*columns, strict=True)):
        name = _BETWEEN.join(value.strip() for value in values)
        given = all(map(value_key, values))
        names[values] = spelled.setdefault(_key(name.split(_BETWEEN)), name) if given else ""
    return [names[values] for values in zip(*columns, strict=True)]


def _key(values: Sequence[str]) -> tuple[str, ...]:
    return tuple(map(value_key, values))


def _values(curves: Curves, column: str, durations: Sequence[float], known: Sequence[str]) -> Sequence[str]:
    if column == DURATION and durations:
        names = [with_unit(duration, curves.time_axis.unit) for duration in durations]
        return [names[place] if place >= 0 else "" for place in nearest_set(curves, np.array(durations)).tolist()]
    if column == FOLDER and known and curves.sources and column_named(curves, column) is None:
        return [_sole_folder(curves, known)] * len(curves)
    return curves.metadata[require_column(curves, column, "to tell which reference each curve belongs to")]


def _sole_folder(curves: Curves, known: Sequence[str]) -> str:
    """Files from one folder get no column for it. The reference may have named it with its parents."""
    parts = PurePath(os.path.commonpath([PurePath(source.path).parent for source in curves.sources])).parts
    endings = ["/".join(parts[depth:]) for depth in range(len(parts))]
    return next((ending for ending in endings if ending in known), "".join(parts[-1:]))


def rows_by_name(names: Sequence[str]) -> Mapping[str, Ints]:
    """In the natural order of the names."""
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows.setdefault(name, []).append(row)
    return {name: np.array(rows[name]) for name in sorted(rows, key=lambda name: natural_order(name.casefold()))}


def subset_noun(by: Sequence[str]) -> str:
    """What one subset is called in a sentence."""
    name = by[0].casefold() if len(by) == 1 else ""
    return next((noun for noun in (*_NOUNS, DURATION) if noun in name), "subset")


def names_a_process(column: str) -> bool:
    return subset_noun([column]) not in ("subset", DURATION, FOLDER) or column.casefold().startswith(("prog", "prg"))


def subset_title(by: Sequence[str], name: str) -> str:
    """Such as "Program 7"; but "Gun 2" does not become "Gun Gun 2"."""
    if not name:
        return f"No {' or '.join(by)}"
    values = name.split(_BETWEEN, len(by) - 1)
    pairs = zip(by, values, strict=False)
    return ", ".join(_titled(column, value) for column, value in pairs)


def _titled(column: str, value: str) -> str:
    return value if value.casefold().startswith(column.casefold()) else f"{capitalised(column)} {value}"
