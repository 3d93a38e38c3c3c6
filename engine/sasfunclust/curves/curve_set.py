"""The curve set: the one form in which curves pass between reading, preparing and fitting."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints, blocks, scattered
from sasfunclust.curves.padding import share_grid
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.errors import InputError, warn
from sasfunclust.messages.message import Message, Plain
from sasfunclust.messages.reading import note_sentences
from sasfunclust.phrases import counted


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


TIME = Axis("Time")
VALUE = Axis("Value")


@dataclass(frozen=True, eq=False)
class Channel:
    """The numbers of one signal. A curve that lacks the signal has no points in it."""

    values: Floats
    grid: Floats
    axis: Axis = VALUE

    def by_rows(self, change: Callable[[Floats], Floats]) -> Channel:
        return Channel(change(self.values), self.grid if self.grid.ndim == 1 else change(self.grid), self.axis)

    def trimmed(self) -> Channel:
        seen = ~np.isnan(self.values)
        used = seen.any(axis=0)
        if not used.any() or (used.all() and self.grid.ndim == 1):
            return self
        values = self.values[:, used]
        grid = self.grid[..., used]
        if grid.ndim == 2:
            grid, values = share_grid(grid, values)
        return Channel(np.ascontiguousarray(values), grid, self.axis)


@dataclass(frozen=True, eq=False, init=False)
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
        Each signal as a `Curves` of its own, and their names. Of several, `values`, `grid` and `value_axis` give
        the first, and `others` the rest.
    channels, messages
        The arrays behind `signals`, and the typed objects behind `notes`.
    read_with
        The options given to `read_curves`, with which `analyse` reads later batches.
    """

    channels: tuple[Channel, ...]
    ids: tuple[str, ...]
    time_axis: Axis
    metadata: Mapping[str, tuple[str, ...]]
    has_times: bool
    messages: tuple[Message, ...]
    sources: tuple[Source, ...]
    left_out: tuple[LeftOut, ...]
    read_with: ReadOptions

    def __init__(
        self,
        values: Floats | None = None,
        grid: Floats | None = None,
        ids: tuple[str, ...] = (),
        time_axis: Axis = TIME,
        value_axis: Axis | None = None,
        metadata: Mapping[str, tuple[str, ...]] | None = None,
        has_times: bool = True,
        notes: Sequence[str] | None = None,
        sources: tuple[Source, ...] = (),
        left_out: tuple[LeftOut, ...] = (),
        others: Sequence[Curves] | None = None,
        read_with: ReadOptions | None = None,
        *,
        channels: tuple[Channel, ...] = (),
        messages: tuple[Message, ...] = (),
    ) -> None:
        """The public arguments override `channels` and `messages`, so that `dataclasses.replace` takes them too."""
        given: dict[str, Any] = {"values": values, "grid": grid, "axis": value_axis}
        given = {name: part for name, part in given.items() if part is not None}
        first = replace(channels[0], **given) if channels else Channel(**given)
        rest = channels[1:] if others is None else [channel for other in others for channel in other.channels]
        vars(self).update(
            channels=(first, *rest),
            ids=ids,
            time_axis=time_axis,
            metadata=metadata or {},
            has_times=has_times,
            messages=messages if notes is None else tuple(Plain.TEXT(text=note) for note in notes),
            sources=sources,
            left_out=left_out,
            read_with=read_with or ReadOptions(),
        )

    def __len__(self) -> int:
        return len(self.channels[0].values)

    def __getitem__(self, rows: Any) -> Curves:
        """scikit-learn's tools ask for `curves[rows, ...]`."""
        rows = rows[0] if isinstance(rows, tuple) and rows[1:] == (...,) else rows
        return self.take(np.atleast_1d(np.arange(len(self))[rows]))

    @property
    def shape(self) -> tuple[int, ...]:
        """That of `values`, as scikit-learn's tools ask for it."""
        return tuple(self.channels[0].values.shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        """Curves by points, or curves by signals by points. No signal is dropped, and no point moved in silence."""
        grid = self.channels[0].grid
        if not all(np.array_equal(channel.grid, grid, equal_nan=True) for channel in self.channels):
            raise InputError("These signals have different times, so they make no array. Take one of `signals`.")
        if grid.ndim == 2:
            warn(["As an array, these curves lose their own times."])
        values = (
            np.stack([channel.values for channel in self.channels], axis=1) if self.several_signals else self.values
        )
        return np.array(values, dtype=dtype, copy=copy)

    @property
    def notes(self) -> tuple[str, ...]:
        return note_sentences(self.messages)

    def remembered[T](self, work: Callable[[Curves], T]) -> T:
        """What `work` gives for these curves, worked out once."""
        outcomes: dict[object, T] = vars(self).setdefault("_remembered", {})
        if work in outcomes:
            return outcomes[work]
        outcome = work(self)
        if outcome is not self:  # curves that held themselves would outlive their use
            outcomes[work] = outcome
        return outcome

    def noting(self, *messages: Message) -> Self:
        return replace(self, messages=(*self.messages, *messages))

    # All the signals together

    @property
    def signals(self) -> tuple[Self, ...]:
        return self._apart if self.several_signals else (self,)

    @cached_property
    def _apart(self) -> tuple[Self, ...]:
        return tuple(map(self._only, range(len(self.channels))))

    def _only(self, signal: int) -> Self:
        return replace(self, channels=(self.channels[signal],))

    @property
    def others(self) -> tuple[Self, ...]:
        return self.signals[1:]

    @property
    def several_signals(self) -> bool:
        return len(self.channels) > 1

    @property
    def signal_names(self) -> tuple[str, ...]:
        return tuple(channel.axis.name for channel in self.channels)

    def mention(self, signal: int) -> str:
        """The name by which a sentence tells a signal from the others; none for a lone one."""
        return self.signal_names[signal] if self.several_signals else ""

    def about(self, signal: int, message: Message) -> Message:
        return replace(message, signal=self.mention(signal))

    @property
    def all_points(self) -> Ints:
        return np.asarray(sum(signal.n_points for signal in self.signals))

    @property
    def whole_spans(self) -> Floats:
        """As `spans`, over all signals."""
        every = np.array([signal.spans for signal in self.signals])
        return np.column_stack([every[:, :, 0].min(axis=0), every[:, :, 1].max(axis=0)])

    def by_signal(self, change: Callable[[int, Curves, Ints], Curves]) -> Curves:
        """Change each signal in the curves that have it. `change` gets its number, those curves and their rows."""
        changed = []
        messages: list[Message] = []
        for number, signal in enumerate(self.signals):
            rows = np.flatnonzero(signal.n_points)
            some = signal if len(rows) == len(self) else signal.take(rows)
            own = change(number, some, rows) if len(rows) else some
            messages += [self.about(number, message) for message in own.messages[len(self.messages) :]]
            changed.append(signal if own is some else own.scattered(rows, self))
        if all(new is old for new, old in zip(changed, self.signals, strict=True)):
            return self
        return self.with_signals(changed).noting(*messages)

    def with_signals(self, signals: Sequence[Curves]) -> Self:
        """These curves, with other values, times and axes."""
        channels = tuple(channel for signal in signals for channel in signal.channels)
        return replace(self, channels=channels, time_axis=signals[0].time_axis)

    def take(self, rows: Ints | Bools) -> Curves:
        chosen = np.arange(len(self))[rows]
        return replace(
            self,
            channels=tuple(channel.by_rows(lambda table: table[chosen]) for channel in self.channels),
            ids=tuple(self.ids[i] for i in chosen),
            metadata={name: tuple(column[i] for i in chosen) for name, column in self.metadata.items()},
        )

    def part(self, rows: Ints) -> Curves:
        """Curves to stand by themselves. The `rows` are those of `with_left_out`, so one that was left out still is."""
        some = self.remembered(Curves.with_left_out).take(rows)
        reasons = {gone.id: gone.reason for gone in self.left_out}
        gone = {row: reasons[id_] for row, id_ in enumerate(some.ids) if id_ in reasons}
        return (some.setting_aside(gone) if gone else some).trimmed()

    def trimmed(self) -> Curves:
        """Without the times at which no curve has a point, and on one grid if they now share it."""
        return replace(self, channels=tuple(channel.trimmed() for channel in self.channels))

    def with_ids(self, ids: Sequence[str]) -> Curves:
        """Those that have one of these ids, in their own order."""
        return self.without(set(self.ids).difference(ids))

    def scattered(self, rows: Ints, whole: Curves) -> Curves:
        """These curves in their `rows` among those of `whole`, all others being empty."""
        channels = tuple(own.by_rows(lambda table: scattered(table, rows, len(whole.ids))) for own in self.channels)
        return replace(self, channels=channels, ids=whole.ids, metadata=whole.metadata, messages=whole.messages)

    def without(self, ids: Iterable[str]) -> Curves:
        left_out = set(ids)
        return self.take(np.array([id_ not in left_out for id_ in self.ids])) if left_out else self

    def setting_aside(self, reasons: Mapping[int, str]) -> Curves:
        """With these rows moved to `left_out`."""
        gone = tuple(
            LeftOut(self.ids[row], row, reason, {name: column[row] for name, column in self.metadata.items()})
            for row, reason in sorted(reasons.items())
        )
        return replace(self.take(~np.isin(np.arange(len(self)), list(reasons))), left_out=gone)

    def with_left_out(self) -> Curves:
        """With an empty row for each curve that was left out, in its place."""
        if not self.left_out:
            return self
        places = [min(gone.place - before, len(self)) for before, gone in enumerate(self.left_out)]

        def widened(column: Sequence[str], added: Sequence[str]) -> tuple[str, ...]:
            return tuple(np.insert(np.array(column, dtype=object), places, np.array(added, dtype=object)))

        return replace(
            self,
            channels=tuple(own.by_rows(lambda table: np.insert(table, places, np.nan, 0)) for own in self.channels),
            ids=widened(self.ids, [gone.id for gone in self.left_out]),
            metadata={
                name: widened(column, [gone.metadata.get(name, "") for gone in self.left_out])
                for name, column in self.metadata.items()
            },
            left_out=(),
        )

    def count_distinct(self, enough: int) -> int:
        """The number of distinct curves, counted no further than `enough`."""
        seen = set()
        for row in range(len(self)):
            seen.add(tuple((part + 0.0).tobytes() for signal in self.signals for part in signal.curve(row)))
            if len(seen) == enough:
                break
        return len(seen)

    def describe(self) -> str:
        if not len(self):
            return "no curves"
        counts = np.concatenate([signal.n_points[signal.n_points > 0] for signal in self.signals])
        most = int(counts.max(initial=0))
        fewest = int(counts.min(initial=most))
        points = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
        signals = f", {len(self.signals)} signals" if self.several_signals else ""
        return f"{counted(len(self), 'curve')}, {points} points{signals}"

    # One signal. The product asks these only of a member of `signals`; a script may ask any set for its first.

    @property
    def _channel(self) -> Channel:
        return self.channels[0]

    @property
    def values(self) -> Floats:
        return self._channel.values

    @property
    def grid(self) -> Floats:
        return self._channel.grid

    @property
    def value_axis(self) -> Axis:
        return self._channel.axis

    def with_values(self, values: Floats, grid: Floats | None = None, axis: Axis | None = None) -> Self:
        return replace(self, channels=(Channel(values, self.grid if grid is None else grid, axis or self.value_axis),))

    @cached_property
    def value_range(self) -> tuple[float, float]:
        return float(np.nanmin(self.values)), float(np.nanmax(self.values))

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
    def domain(self) -> tuple[float, float]:
        return float(self.spans[:, 0].min()), float(self.spans[:, 1].max())

    def curve(self, row: int) -> tuple[Floats, Floats]:
        """The observed times and values of one curve."""
        seen = ~np.isnan(self.values[row])
        return self.times[row][seen], self.values[row][seen]


def numbered_ids(count: int) -> list[str]:
    """For curves that come without names."""
    return [str(number) for number in range(1, count + 1)]
