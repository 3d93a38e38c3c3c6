"""Bring new curves to the reference's units and clock, so that its recipe does to them what it did to its own."""

from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Floats, thinned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.padding import pad_rows
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message, Plain, about_signal
from sasfunclust.monitoring.extents import Extents, UsualExtents
from sasfunclust.phrases import counted, listed, rounded, with_unit

# A batch whose typical size or duration is off by this factor is in other units.
_OTHER_UNITS = 8
# Steps that differ by less than this factor are the same rate, with jitter.
_SAME_RATE = 1.2
# In durations of the reference. A curve that runs longer is flagged in any case.
_LONGEST = 3


def in_reference_units(new: Curves, reference: Curves, warnings: list[str]) -> Curves:
    """Give new curves the reference's times if they have none, and its units if they state others."""
    names = reference.signal_names
    own_names = new.signal_names
    if len(names) != len(own_names):
        raise InputError(f"The new curves have {listed(own_names, 12)}; the reference has {listed(names, 12)}.")
    signals = []
    messages: list[Message] = []
    for number, wanted in enumerate(reference.signals):
        own = new.signals[own_names.index(names[number]) if set(names) == set(own_names) else number]
        found = list[str]()
        try:
            signals.append(_in_units(own, wanted, found))
        except InputError as error:
            raise InputError(about_signal(reference.mention(number), str(error))) from error
        warnings += [about_signal(reference.mention(number), warning) for warning in found]
        messages += [reference.about(number, note) for note in signals[-1].messages[len(own.messages) :]]
    return replace(new.with_signals(signals).noting(*messages), has_times=signals[0].has_times)


def _in_units(new: Curves, reference: Curves, warnings: list[str]) -> Curves:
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
            new = new.noting(Plain.TEXT(text=f"Converted from {own.unit} to {wanted.unit}."))
    for what, own_size, usual in zip(
        ("durations", "values"), _typical_sizes(new), _typical_sizes(reference), strict=True
    ):
        if own_size and usual and not 1 / _OTHER_UNITS < own_size / usual < _OTHER_UNITS:
            warnings.append(
                f"The new {what} are {rounded(own_size / usual)} times the reference's. Are they in other units?"
            )
    return replace(new.with_values(new.values, axis=reference.value_axis), time_axis=reference.time_axis)


def _typical_sizes(curves: Curves) -> tuple[float, float]:
    some = curves.take(thinned(np.flatnonzero(curves.n_points), 200))
    if not len(some):
        return 0.0, 0.0
    return float(np.median(np.diff(some.spans))), float(np.median(np.nanmedian(np.abs(some.values), axis=1)))


def _with_reference_times(new: Curves, reference: Curves) -> Curves:
    """With no curve of the reference's length, another rate cannot be told from another duration."""
    width = new.values.shape[1]
    grid = reference.grid
    if grid.ndim == 2 or not (width == len(grid) or np.isin(new.n_points, reference.n_points).any()):
        expected = f"{len(grid)}" if grid.ndim == 1 else "times of their own"
        raise InputError(
            f"The new curves have no times and {width} points; the reference curves have {expected}. "
            "Give the time between their points with --time-step."
        )
    times = np.r_[grid, grid[-1] + np.median(np.diff(grid)) * np.arange(1, width)][:width]
    note = "The file has no times, so it takes those of the reference."
    return replace(new.with_values(new.values, times), time_axis=reference.time_axis, has_times=True).noting(
        Plain.TEXT(text=note)
    )


def on_reference_clock(
    new: Curves, extents: Extents, reference: Curves, usual: UsualExtents, *, own_start: bool
) -> Curves:
    """Each curve at the reference's times, or at least at its step. `own_start` says that clock time means nothing."""
    other_rate = np.abs(np.log(np.where(extents.steps > 0, extents.steps, usual.step) / usual.step)) > np.log(
        _SAME_RATE
    )
    grid = reference.grid
    longest = _LONGEST * float(usual.durations[-1])
    shared = grid.ndim == 1 and len(grid) > 1 and np.median(np.diff(grid)) * _SAME_RATE > usual.step
    if shared and not other_rate.any() and new.grid.shape == grid.shape and (new.grid == grid).all():
        return new
    if other_rate.any():
        steps = with_unit(float(np.median(extents.steps[other_rate])), reference.time_axis.unit)
        note = f"{counted(int(other_rate.sum()), 'curve')} with a time step of {steps} brought to the reference's"
        new = new.noting(Plain.TEXT(text=f"{note}, {with_unit(usual.step, reference.time_axis.unit)}."))
    if shared:
        beyond = min(longest, max(new.domain[1] - grid[-1], extents.durations.max() - np.ptp(grid), 0))
        grid = np.r_[grid, grid[-1] + usual.step * np.arange(1, beyond / usual.step + 1)]
    times = []
    values = []
    for row in range(len(new)):
        t, y = new.curve(row)
        if shared:
            at = grid
            t = t - (t[0] - grid[0]) if own_start else t
        else:
            at = t[0] + np.arange(0, min(t[-1] - t[0], longest) + usual.step / 2, usual.step) if other_rate[row] else t
        times.append(at)
        values.append(_resampled(t, y, at, np.fmax(extents.steps[row], usual.step), usual.step))
    return new.with_values(pad_rows(values), grid if shared else pad_rows(times))


def _resampled(t: Floats, y: Floats, at: Floats, own_step: float, step: float) -> Floats:
    """Straight lines between neighbouring points. Gaps stay gaps, and nothing is made up beyond the ends."""
    after = np.searchsorted(t, at).clip(0, len(t) - 1)
    before = np.maximum(after - 1, 0)
    on_a_point = np.minimum(np.abs(t[after] - at), np.abs(t[before] - at)) <= 0.45 * step
    between = (t[before] <= at) & (at <= t[after]) & (t[after] - t[before] < 1.75 * own_step)
    return np.where(on_a_point | between, np.interp(at, t, y), np.nan)
