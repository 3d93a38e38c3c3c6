"""Bring new curves to the reference's units, clock and range, so that they are treated as its own were."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.glitches import without_glitches
from sasfunclust.curves.interpolation import keeping_noise
from sasfunclust.curves.padding import pad_rows
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message, about_signal
from sasfunclust.messages.reading import Guess
from sasfunclust.messages.scoring import ConformingNote, Fault, Remark, RowMessages, ScoreWarning
from sasfunclust.model.fitted_model import Model
from sasfunclust.monitoring.extents import Extents, UsualExtents, measure_extents
from sasfunclust.monitoring.reference import Reference
from sasfunclust.phrases import listed, rounded, with_unit

_OTHER_UNITS = 8  # a batch whose typical size or duration is off by this factor is in other units
_TYPICAL = 200  # so many curves show that size and duration
_SAME_RATE = 1.2  # steps that differ by less than this factor are the same rate, with jitter
_LONGEST = 3  # in durations of the reference; a curve that runs longer is flagged in any case
_ON_A_POINT = 0.45  # in steps: under half, so that a point stands for one time only
_GAP = 1.75  # in a curve's own steps: under two, so that one missing point is a gap


def in_reference_units(new: Curves, reference: Curves) -> tuple[Curves, list[Message]]:
    """With the reference's times if they have none, and its units if they state others; and warnings."""
    names = reference.signal_names
    own_names = new.signal_names
    if len(names) != len(own_names):
        raise InputError(f"The new curves have {listed(own_names, 12)}; the reference has {listed(names, 12)}.")
    by_name = set(names) == set(own_names) and len(set(names)) == len(names)
    signals = []
    notes: list[Message] = []
    warnings: list[Message] = []
    for number, wanted in enumerate(reference.signals):
        own = new.signals[own_names.index(names[number]) if by_name else number]
        if not own.n_points.any():  # it has no times or units to doubt
            own = replace(
                own.with_values(own.values, axis=wanted.value_axis), time_axis=wanted.time_axis, has_times=True
            )
        try:
            own = _in_units(own, wanted)
        except InputError as error:
            raise InputError(about_signal(reference.mention(number), str(error))) from error
        signals.append(own)
        notes += [reference.about(number, note) for note in own.messages[len(new.messages) :]]
        warnings += [reference.about(number, warning) for warning in _unit_warnings(own, wanted)]
    return replace(new.with_signals(signals).noting(*notes), has_times=signals[0].has_times), warnings


def cleared_of_glitches(new: Curves, reference: Curves) -> tuple[Curves, RowMessages]:
    new, glitches = without_glitches(new, reference)
    kinds = {True: Fault.OVERLOAD, False: Fault.WILD_VALUE}
    return new, [(row, new.about(signal, kinds[is_code](where=where))) for row, signal, is_code, where in glitches]


def within_fitted_range(prepared: Curves, model: Model) -> tuple[Curves, RowMessages]:
    """That may leave a curve no points."""
    inside = prepared.by_signal(lambda number, signal, _: model.spaces[number].within(signal))
    counts = (prepared.all_points - inside.all_points).tolist()
    return inside, [(row, Remark.BEYOND_RANGE(count=count)) for row, count in enumerate(counts) if count]


def can_take_times(new: Curves, reference: Curves) -> bool:
    """With no curve of the reference's length, another rate cannot be told from another duration."""
    same_length = new.values.shape[1] == len(reference.grid) or np.isin(new.n_points, reference.n_points).any()
    return reference.grid.ndim == 1 and bool(same_length)


def _in_units(new: Curves, reference: Curves) -> Curves:
    if reference.has_times and not new.has_times:
        new = _with_reference_times(new, reference)
    for attribute, own, wanted in (
        ("grid", new.time_axis, reference.time_axis),
        ("values", new.value_axis, reference.value_axis),
    ):
        factor = conversion(own.unit, wanted.unit)
        if factor is None:
            raise InputError(f"The new curves are in {own.unit}, the reference in {wanted.unit}.")
        if factor != 1:
            new = new.with_values(**{"values": new.values, attribute: getattr(new, attribute) * factor})
            new = new.noting(ConformingNote.CONVERTED(own=own.unit, wanted=wanted.unit))
    return replace(new.with_values(new.values, axis=reference.value_axis), time_axis=reference.time_axis)


def _unit_warnings(new: Curves, reference: Curves) -> list[Message]:
    sizes = zip(("durations", "values"), _typical_sizes(new), _typical_sizes(reference), strict=True)
    return [
        ScoreWarning.OTHER_UNITS(what=what, ratio=rounded(own / usual))
        for what, own, usual in sizes
        if own and usual and not 1 / _OTHER_UNITS < own / usual < _OTHER_UNITS
    ]


def _typical_sizes(curves: Curves) -> tuple[float, float]:
    some = curves.take(sample_rows(curves, _TYPICAL))
    if not len(some):
        return 0.0, 0.0
    return float(np.median(np.diff(some.spans))), float(np.median(np.nanmedian(np.abs(some.values), axis=1)))


def _with_reference_times(new: Curves, reference: Curves) -> Curves:
    width = new.values.shape[1]
    grid = reference.grid
    if not can_take_times(new, reference):
        expected = f"{len(grid)}" if grid.ndim == 1 else "times of their own"
        raise InputError(
            f"The new curves have no times and {width} points; the reference curves have {expected}. "
            "Give the time between their points with --time-step."
        )
    times = np.r_[grid, grid[-1] + np.median(np.diff(grid)) * np.arange(1, width)][:width]
    new = replace(new.with_values(new.values, times), time_axis=reference.time_axis, has_times=True)
    return new.noting(ConformingNote.REFERENCE_TIMES())


def on_reference_clock(new: Curves, extents: Sequence[Extents], as_read: Curves, reference: Reference) -> Curves:
    """Each curve at the times of the reference's curves `as_read`, or at least at their step."""
    own_start = reference.recipe.retimes or Guess.OWN_START() in as_read.messages  # clock time then means nothing
    unit = as_read.time_axis.unit
    # One shift serves all of a curve's signals, so that a late one stays late.
    shifts = as_read.whole_spans[:, 0].min() - new.whole_spans[:, 0] if own_start else np.zeros(len(new))

    def resampled(number: int, signal: Curves, rows: Ints) -> Curves:
        # `extents` are of all the curves. Those that lack the signal must not change how the others' step is found.
        own = extents[number] if len(rows) == len(new) else measure_extents(signal)
        usual = reference.baseline.extents[number]
        grid = as_read.signals[number].grid
        other_rate = np.abs(np.log(np.where(own.steps > 0, own.steps, usual.step) / usual.step)) > np.log(_SAME_RATE)
        shared = grid.ndim == 1 and len(grid) > 1 and np.median(np.diff(grid)) * _SAME_RATE > usual.step
        if other_rate.any():
            step = with_unit(float(np.median(own.steps[other_rate])), unit)
            note = ConformingNote.RESAMPLED(count=int(other_rate.sum()), step=step, usual=with_unit(usual.step, unit))
            signal = signal.noting(note)
        elif shared and np.array_equal(signal.grid, grid) and not shifts[rows].any():
            return signal
        return (
            _on_grid(signal, own, usual, grid, shifts[rows])
            if shared
            else _at_step(signal, own, usual, other_rate, shifts[rows])
        )

    return new.by_signal(resampled)


def _on_grid(new: Curves, extents: Extents, usual: UsualExtents, grid: Floats, shifts: Floats) -> Curves:
    """The grid is continued for curves that run longer."""
    overrun = max((new.spans[:, 1] + shifts).max() - grid[-1], 0)
    overrun = min(_LONGEST * float(usual.durations[-1]), overrun)
    grid = np.r_[grid, grid[-1] + usual.step * np.arange(1, overrun / usual.step + 1)]
    values = []
    for row in range(len(new)):
        t, y = new.curve(row)
        values.append(_resampled(t + shifts[row], y, grid, extents.steps[row], usual.step))
    return new.with_values(pad_rows(values), grid)


def _at_step(new: Curves, extents: Extents, usual: UsualExtents, other_rate: Bools, shifts: Floats) -> Curves:
    """For a reference whose curves have times of their own."""
    times = []
    values = []
    for row in range(len(new)):
        t, y = new.curve(row)
        duration = min(t[-1] - t[0], _LONGEST * float(usual.durations[-1]))
        at = t[0] + np.arange(0, duration + usual.step / 2, usual.step) if other_rate[row] else t
        times.append(at + shifts[row])
        values.append(_resampled(t, y, at, extents.steps[row], usual.step))
    return new.with_values(pad_rows(values), pad_rows(times))


def _resampled(t: Floats, y: Floats, at: Floats, own_step: float, step: float) -> Floats:
    """Gaps stay gaps, and nothing is made up beyond the ends."""
    after = np.searchsorted(t, at).clip(0, len(t) - 1)
    before = np.maximum(after - 1, 0)
    on_a_point = np.minimum(np.abs(t[after] - at), np.abs(t[before] - at)) <= _ON_A_POINT * step
    between = (t[before] <= at) & (at <= t[after]) & (t[after] - t[before] < _GAP * np.fmax(own_step, step))
    return np.where(on_a_point | between, keeping_noise(t, y, at), np.nan)
