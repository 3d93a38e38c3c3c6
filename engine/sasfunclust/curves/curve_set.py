"""The curve set: the one form in which curves pass between reading, preparing and fitting."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints, blocks, scattered
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.errors import InputError

MAX_CELLS = 500_000_000
# Stands in the summary of curves whose clock time was dropped. That of later curves then means nothing either.
OWN_START = "each from its own start"
_FREE_PADDING = 10_000_000


@dataclass(frozen=True)
class Axis:
    """What an axis measures."""

    name: str
    unit: str = ""

    @property
    def label(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


@dataclass(frozen=True)
class Source:
    """A file that curves came from."""

    path: str
    sha256: str


@dataclass(frozen=True)
class LeftOut:
    """A curve of the input that gave no values."""

    id: str
    place: int  # among all the input's curves, from 0
    reason: str
    metadata: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Curves:
    """A set of curves, as `read_curves` returns it. Index it by rows, such as `curves[:100]`.

    Attributes
    ----------
    values : array (curves, points)
        NaN is a missing point.
    grid : array (points,) or (curves, points)
        Rising times that all curves share, or each one's own, padded with NaN.
    ids : tuple of str
    time_axis, value_axis
        Each has a `name` and a `unit`.
    metadata : mapping of str to tuple of str
        Text, with an entry for each curve.
    has_times : bool
        False where the source had none, and the points were merely numbered.
    notes : tuple of str
        How the curves were read, with every guess.
    sources
        The `path` and `sha256` of each file.
    left_out
        The `id` and `reason` of each curve of the input that gave no values.
    signals, signal_names
        Each signal as a `Curves` of its own, and their names. `values` and `grid` are the first one's.
    others
        The signals after the first.
    read_with
        The options given to `read_curves`, with which `analyse` reads later batches.
    """

    values: Floats
    grid: Floats
    ids: tuple[str, ...]
    time_axis: Axis = Axis("Time")
    value_axis: Axis = Axis("Value")
    metadata: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    has_times: bool = True
    notes: tuple[str, ...] = ()
    sources: tuple[Source, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    # Further signals of the same curves, each with its own grid and axes. A curve that lacks one has no points in it.
    others: tuple["Curves", ...] = ()
    read_with: ReadOptions = field(default_factory=ReadOptions)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> "Curves":
        """scikit-learn's tools ask for `curves[rows, ...]`."""
        rows = rows[0] if isinstance(rows, tuple) and rows[1:] == (...,) else rows
        return self.take(np.atleast_1d(np.arange(len(self))[rows]))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype, copy=copy)

    @property
    def signals(self) -> tuple["Curves", ...]:
        """Each signal as a curve set of its own. All else here speaks of the first."""
        return (self._first, *self.others) if self.others else (self,)

    @cached_property
    def _first(self) -> "Curves":
        return replace(self, others=())

    @property
    def signal_names(self) -> tuple[str, ...]:
        return tuple(signal.value_axis.name for signal in self.signals)

    def about(self, signal: int, sentence: str) -> str:
        """A sentence on one signal, which names it if there are several."""
        return f"In {self.signal_names[signal]}: {sentence[:1].lower()}{sentence[1:]}" if self.others else sentence

    @property
    def all_points(self) -> Ints:
        return np.asarray(sum(signal.n_points for signal in self.signals))

    @cached_property
    def value_range(self) -> tuple[float, float]:
        return float(np.nanmin(self.values)), float(np.nanmax(self.values))

    def by_signal(self, change: Callable[[int, "Curves", Ints], "Curves"]) -> "Curves":
        """Change each signal in the curves that have it. `change` gets its number, those curves and their rows."""
        changed = []
        notes = list(self.notes)
        for number, signal in enumerate(self.signals):
            rows = np.flatnonzero(signal.n_points)
            some = signal if len(rows) == len(self) else signal.take(rows)
            own = change(number, some, rows) if len(rows) else some
            notes += [self.about(number, note) for note in own.notes[len(signal.notes) :]]
            changed.append(signal if own is some else own.scattered(rows, self))
        if all(new is old for new, old in zip(changed, self.signals, strict=True)):
            return self
        return replace(self.with_signals(changed), notes=tuple(notes))

    def with_signals(self, signals: Sequence["Curves"]) -> "Curves":
        """These curves, with other values, times and axes."""
        first = signals[0]
        axes = {"time_axis": first.time_axis, "value_axis": first.value_axis}
        others = tuple(
            replace(other, ids=self.ids, metadata={}, notes=(), sources=(), left_out=()) for other in signals[1:]
        )
        return replace(self, values=first.values, grid=first.grid, others=others, **axes)  # type: ignore[arg-type]

    @property
    def times(self) -> Floats:
        """The time of every entry of `values` (a read-only view)."""
        return np.broadcast_to(self.grid, self.values.shape)

    @cached_property
    def complete(self) -> bool:
        """Whether all curves have a finite value at every time of one grid, which spares many passes over them."""
        with np.errstate(all="ignore"):
            return self.grid.ndim == 1 and bool(np.isfinite(self.values.sum() + self.grid.sum()))

    @cached_property
    def n_points(self) -> Ints:
        width = self.values.shape[1]
        if self.complete or not len(self):
            return np.full(len(self), width)
        return np.concatenate([width - np.isnan(self.values[b]).sum(axis=1) for b in blocks(len(self), width)])

    @cached_property
    def spans(self) -> Floats:
        """The first and last observed time of each curve, shape (curves, 2)."""
        if self.complete:
            return np.tile([self.grid.min(), self.grid.max()], (len(self), 1))
        spans = np.empty((len(self), 2))
        for block in blocks(*self.values.shape):
            seen = ~np.isnan(self.values[block])
            spans[block, 0] = self.times[block].min(axis=1, where=seen, initial=np.inf)
            spans[block, 1] = self.times[block].max(axis=1, where=seen, initial=-np.inf)
        return spans

    @cached_property
    def extreme_rows(self) -> Ints:
        """The curves that are highest or lowest at some point, and the longest and shortest."""
        rows = [np.diff(self.spans).argmax(axis=0), np.diff(self.spans).argmin(axis=0)]
        for bound in (np.fmax.reduce(self.values), np.fmin.reduce(self.values)):
            holder = np.full(len(bound), -1)
            for block in blocks(*self.values.shape):
                reached = self.values[block] == bound
                holder = np.where(reached.any(axis=0), block.start + reached.argmax(axis=0), holder)
            rows.append(holder[holder >= 0])
        return np.unique(np.concatenate(rows))

    @property
    def whole_spans(self) -> Floats:
        """As `spans`, over all signals."""
        every = np.array([signal.spans for signal in self.signals])
        return np.column_stack([every[:, :, 0].min(axis=0), every[:, :, 1].max(axis=0)])

    @property
    def domain(self) -> tuple[float, float]:
        return float(self.spans[:, 0].min()), float(self.spans[:, 1].max())

    def curve(self, row: int) -> tuple[Floats, Floats]:
        """The observed times and values of one curve."""
        seen = ~np.isnan(self.values[row])
        return self.times[row][seen], self.values[row][seen]

    def take(self, rows: Ints | Bools) -> "Curves":
        chosen = np.arange(len(self))[rows]
        return replace(
            self,
            values=self.values[chosen],
            grid=self.grid if self.grid.ndim == 1 else self.grid[chosen],
            ids=tuple(self.ids[i] for i in chosen),
            metadata={name: tuple(column[i] for i in chosen) for name, column in self.metadata.items()},
            others=tuple(other.take(chosen) for other in self.others),
        )

    def scattered(self, rows: Ints, whole: "Curves") -> "Curves":
        """These curves in their `rows` among those of `whole`, all others being empty."""
        return replace(
            self,
            values=scattered(self.values, rows, len(whole)),
            grid=self.grid if self.grid.ndim == 1 else scattered(self.grid, rows, len(whole)),
            ids=whole.ids,
            metadata=whole.metadata,
            notes=whole.notes,
            others=tuple(other.scattered(rows, replace(whole, metadata={}, notes=())) for other in self.others),
        )

    def without(self, ids: Iterable[str]) -> "Curves":
        left_out = set(ids)
        return self.take(np.array([id_ not in left_out for id_ in self.ids])) if left_out else self

    def setting_aside(self, reasons: Mapping[int, str]) -> "Curves":
        """With these rows moved to `left_out`."""
        gone = tuple(
            LeftOut(self.ids[row], row, reason, {name: column[row] for name, column in self.metadata.items()})
            for row, reason in sorted(reasons.items())
        )
        return replace(self.take(~np.isin(np.arange(len(self)), list(reasons))), left_out=gone)

    def with_left_out(self) -> "Curves":
        """With an empty row for each curve that was left out, in its place."""
        if not self.left_out:
            return self
        places = [min(gone.place - before, len(self)) for before, gone in enumerate(self.left_out)]

        def widened(column: Sequence[str], added: Sequence[str]) -> tuple[str, ...]:
            return tuple(np.insert(np.array(column, dtype=object), places, np.array(added, dtype=object)))

        return replace(
            self,
            values=np.insert(self.values, places, np.nan, axis=0),
            grid=self.grid if self.grid.ndim == 1 else np.insert(self.grid, places, np.nan, axis=0),
            ids=widened(self.ids, [gone.id for gone in self.left_out]),
            metadata={
                name: widened(column, [gone.metadata.get(name, "") for gone in self.left_out])
                for name, column in self.metadata.items()
            },
            left_out=(),
            others=tuple(
                replace(replace(other, left_out=self.left_out).with_left_out(), metadata={}) for other in self.others
            ),
        )

    def describe(self) -> str:
        if not len(self):
            return "no curves"
        counts = np.concatenate([signal.n_points[signal.n_points > 0] for signal in self.signals])
        fewest = int(counts.min(initial=counts.max(initial=0)))
        most = int(counts.max(initial=0))
        points = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
        return (
            f"{len(self):,} curve{'s' * (len(self) != 1)}, {points} points"
            + f", {len(self.signals)} signals" * bool(self.others)
        )


def check_size(n_curves: int, n_points: int) -> None:
    if n_curves * n_points > MAX_CELLS:
        raise InputError(f"{n_curves:,} curves of up to {n_points:,} points exceed the limit of {MAX_CELLS:,} values.")


def check_padding(lengths: Ints, names: Sequence[str] = ()) -> None:
    """Every curve takes the room of the longest, so one runaway recording could exhaust the memory."""
    longest = int(lengths.max(initial=0))
    if len(lengths) * longest > max(_FREE_PADDING, 10 * int(lengths.sum())):
        which = f"Curve {names[int(lengths.argmax())]}" if len(names) else "One curve"
        raise InputError(
            f"{which} has {longest:,} points, where the {len(lengths):,} curves typically have "
            f"{int(np.median(lengths)):,}. It may be several curves under one id; remove it, or split it."
        )
    check_size(len(lengths), longest)


def pad_rows(rows: Sequence[Floats]) -> Floats:
    """Stack rows of unequal length, filling their ends with NaN."""
    width = max(map(len, rows), default=0)
    check_padding(np.array([len(row) for row in rows], dtype=int))
    table = np.full((len(rows), width), np.nan)
    for target, row in zip(table, rows, strict=True):
        target[: len(row)] = row
    return table


def share_grid(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Put curves with their own increasing times on one grid, unless that grid would be mostly gaps."""
    seen = ~np.isnan(values)
    union = np.unique(times[seen])
    if len(union) > 2 * values.shape[1]:
        return times, values
    shared = np.full((len(values), len(union)), np.nan)
    shared[np.nonzero(seen)[0], np.searchsorted(union, times[seen])] = values[seen]
    return union, shared
