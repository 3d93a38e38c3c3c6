"""Apply a recipe. Every step looks at one curve at a time, so later curves are treated just the same."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from sasfunclust.arrays import Floats, Ints, blocks
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.curves.filters import Filter
from sasfunclust.curves.glitches import without_glitches
from sasfunclust.curves.outages import find_outages, outage_warnings, without_outages
from sasfunclust.curves.padding import share_grid
from sasfunclust.curves.recipe import Recipe
from sasfunclust.errors import CurvesLost, InputError
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.phrases import listed


def prepare(curves: Curves, recipe: Recipe) -> Curves:
    """New curves; those given are left as they are."""
    return apply_steps(screen(curves, recipe)[0], recipe)


def _check_recipe(curves: Curves, recipe: Recipe) -> None:
    if unknown := sorted(set(recipe.exclude) - set(curves.ids)):
        raise InputError(f"No such curve to leave out: {listed(unknown)}.")
    if unknown := sorted({own.signal for own in recipe.signals} - set(curves.signal_names)):
        raise InputError(
            f"There is no signal {listed(unknown)} to prepare. There is: {listed(curves.signal_names, 12)}."
        )


def chosen(curves: Curves, recipe: Recipe) -> Curves:
    """Those that the filter takes and that are not left out, as read."""
    _check_recipe(curves, recipe)
    curves = curves.remembered(Filter(recipe.only)).without(recipe.exclude)
    if (recipe.exclude or recipe.only) and not len(curves):
        raise InputError("Every curve is left out.")
    return curves


def screen(curves: Curves, recipe: Recipe) -> tuple[Curves, list[Message]]:
    """The curves to fit, as read but without glitches and dead signals, and warnings."""
    curves = chosen(curves, recipe)
    if recipe.only and (blank := [own.value_axis.name for own in curves.signals if not own.n_points.any()]):
        raise InputError(f"No curve that the filter takes has any values of {listed(blank)}. Read them without it.")
    curves, warnings = _without_glitches(curves)
    if recipe.keep_flat:
        return curves, warnings
    outages = curves.remembered(find_outages)
    return without_outages(curves, outages), outage_warnings(curves, outages) + warnings


def _without_glitches(curves: Curves) -> tuple[Curves, list[Message]]:
    curves, glitches = without_glitches(curves, curves)
    if glitches and (lost := [curves.ids[i] for i in np.flatnonzero(curves.all_points == 0)]):
        raise InputError(f"These curves hold nothing but overload codes: {listed(lost)}. Leave them out.")
    warnings = []
    for (signal, is_code), own in groupby(glitches, lambda glitch: (glitch.signal, glitch.is_code)):
        kind = FitWarning.OVERLOADS if is_code else FitWarning.WILD_VALUES
        warnings.append(curves.about(signal, kind(curves=[glitch.mention(curves) for glitch in own])))
    return curves, warnings


def apply_steps(curves: Curves, recipe: Recipe) -> Curves:
    if recipe.threshold is not None:
        curves = _from_crossing(curves, recipe.threshold)
    spans = curves.whole_spans if recipe.retimes else None

    def prepared(_: int, signal: Curves, rows: Ints) -> Curves:
        own = recipe.of_signal(signal.value_axis.name)
        return _own_steps(
            signal if spans is None else _retime(signal, spans[rows], own.every, stretch=recipe.stretch),
            own,
            thinned=spans is not None,
        )

    return curves.by_signal(prepared)


def _own_steps(curves: Curves, recipe: Recipe, *, thinned: bool) -> Curves:
    if recipe.every > 1:
        if not thinned:
            curves = curves.with_values(curves.values[:, :: recipe.every], curves.grid[..., :: recipe.every])
        curves = _checked(curves, f"keeping 1 point in {recipe.every}")
    if recipe.smooth:
        curves = _along_points(curves, partial(_moving_line, window=recipe.smooth))
    if recipe.derivative:
        curves = _along_points(curves, partial(_central_difference, order=recipe.derivative))
        curves = _checked(
            curves.with_values(curves.values, axis=_derived_axis(curves, recipe.derivative)),
            "the derivative, which needs 3",
        )
    if recipe.crop_start is not None or recipe.crop_end is not None:
        curves = _checked(_crop(curves, recipe.crop_start, recipe.crop_end), "cropping")
    return _normalise(curves, recipe.normalise) if recipe.normalise else curves


def _checked(curves: Curves, step: str) -> Curves:
    """Refuse emptied curves, and drop times at which no curve is left."""
    if lost := [curves.ids[i] for i in np.flatnonzero(curves.n_points == 0)]:
        reason = f"No points are left after {step}"
        raise CurvesLost(f"{reason}: {listed(lost)}.", lost, reason)
    used = ~np.isnan(curves.values).all(axis=0)
    return curves if used.all() else curves.with_values(curves.values[:, used], curves.grid[..., used])


def _from_crossing(curves: Curves, level: float) -> Curves:
    """By the first signal, which starts the others too."""
    trigger = curves.signals[0]
    side = np.sign(trigger.values - level)
    first = side[np.arange(len(curves)), np.isnan(side).argmin(axis=1)][:, None]
    crossed = np.logical_or.accumulate(side * first <= 0, axis=1)
    if never := [curves.ids[i] for i in np.flatnonzero(~crossed[:, -1])]:
        message = f"These curves never cross {level:g}: {listed(never)}. Change the threshold, or leave them out."
        raise CurvesLost(message, never, f"Never crosses {level:g}")
    starts = trigger.times[np.arange(len(curves)), crossed.argmax(axis=1)][:, None]
    return curves.with_signals(
        [own.with_values(np.where(own.times >= starts, own.values, np.nan)) for own in curves.signals]
    )


def _retime(curves: Curves, spans: Floats, every: int, *, stretch: bool) -> Curves:
    start = spans[:, :1]
    duration = np.diff(spans)
    times = np.where(np.isnan(curves.values), np.nan, curves.times - start)
    axis = curves.time_axis
    if stretch:
        times = times / np.where(duration > 0, duration, 1.0)
        axis = Axis("Share of duration")
    # Rounding lets times that differ only by the subtraction fall on one grid again.
    digits = 9 - int(np.floor(np.log10(np.nanmax(times) or 1.0)))
    # Thinned from each curve's own start, and before the grid is shared: the other curves must not decide what is kept.
    firsts = np.isnan(times).argmin(axis=1)[:, None]
    kept = (np.arange(times.shape[1]) - firsts) % every == 0
    times = np.where(kept, np.round(times, digits), np.nan)
    values = np.where(kept, curves.values, np.nan)
    if every > 1:
        order = np.argsort(~kept, axis=1, kind="stable")[:, : -(-times.shape[1] // every)]
        times = np.take_along_axis(times, order, axis=1)
        values = np.take_along_axis(values, order, axis=1)
    grid, values = share_grid(times, values)
    return replace(curves.with_values(values, grid), time_axis=axis)


def _crop(curves: Curves, start: float | None, end: float | None) -> Curves:
    slack = 1e-9 * np.ptp(curves.domain)
    early = curves.grid < (-np.inf if start is None else start - slack)
    late = curves.grid > (np.inf if end is None else end + slack)
    return curves.with_values(np.where(early | late, np.nan, curves.values))


def _along_points(curves: Curves, step: Callable[[Floats, Floats], Floats]) -> Curves:
    """Apply `step` to times and values with the gaps closed up, so that neighbours are observed points."""
    values = np.empty(curves.values.shape)
    for block in blocks(*curves.values.shape):
        y = curves.values[block].astype(float)
        t = curves.times[block]
        if np.isnan(y).any():
            order = np.argsort(np.isnan(y), axis=1, kind="stable")
            result = step(np.take_along_axis(t, order, axis=1), np.take_along_axis(y, order, axis=1))
            np.put_along_axis(values[block], order, result, axis=1)
        else:
            values[block] = step(t, y)
    return curves.with_values(values)


def _central_difference(t: Floats, y: Floats, order: int) -> Floats:
    """From the parabola through each point and its two neighbours, so exact for parabolas on any grid."""
    steps = np.diff(t)
    slopes = np.diff(y) / np.where(steps > 0, steps, np.nan)
    before = steps[:, :-1]
    after = steps[:, 1:]
    result = np.full(y.shape, np.nan)
    if order == 1:
        result[:, 1:-1] = (slopes[:, :-1] * after + slopes[:, 1:] * before) / (before + after)
    else:
        result[:, 1:-1] = 2 * np.diff(slopes) / (before + after)
    return result


def _moving_line(t: Floats, y: Floats, window: int) -> Floats:
    """The least-squares line through each window, at its centre. Unlike a moving mean it does not bend the ends."""
    half = window // 2
    width = y.shape[1]
    wide_t, wide_y = (np.pad(a, ((0, 0), (half, half)), constant_values=np.nan) for a in (t, y))
    n, st, stt, sy, sty = np.zeros((5, *y.shape))
    for shift in range(window):
        dy = wide_y[:, shift : shift + width] - y
        seen = ~np.isnan(dy)
        dt = np.where(seen, wide_t[:, shift : shift + width] - t, 0.0)
        dy = np.where(seen, dy, 0.0)
        n = n + seen
        st = st + dt
        stt = stt + dt * dt
        sy = sy + dy
        sty = sty + dt * dy
    determinant = n * stt - st * st
    shifts: Floats = np.divide(stt * sy - st * sty, determinant, out=np.zeros(y.shape), where=determinant > 0)
    return y + shifts


def _derived_axis(curves: Curves, order: int) -> Axis:
    value = curves.value_axis
    per = curves.time_axis.unit
    unit = f"{value.unit}/{per}{'²' * (order - 1)}" if value.unit and per else ""
    return Axis(f"{value.name}, {('first', 'second')[order - 1]} derivative", unit)


def _normalise(curves: Curves, kind: str) -> Curves:
    values = curves.values
    axis = curves.value_axis
    if kind != "scale":
        values = values - np.nanmean(values, axis=1, keepdims=True)
    if kind != "centre":
        size = np.nanmax(np.abs(values), axis=1) if kind == "scale" else np.nanstd(values, axis=1)
        values = values / np.where(size > 0, size, 1.0)[:, None]
    return curves.with_values(values, axis=Axis(f"{axis.name}, {kind}d", axis.unit if kind == "centre" else ""))
