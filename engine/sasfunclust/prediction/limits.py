"""The limits of a measured number, curve by curve, and which side of them a value or an interval is on."""

from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.curves.measurements import Measurements, columns_of, measurements_in, quantity
from sasfunclust.curves.metadata import require_column
from sasfunclust.curves.units import split_unit
from sasfunclust.errors import InputError
from sasfunclust.messages.fitting import MeasuredWarning
from sasfunclust.messages.message import Message
from sasfunclust.settings import Settings

YES, NO, UNSURE = "yes", "no", "unsure"
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Limits:
    """Infinite where none was asked for, and NaN where a curve's is not known."""

    low: Floats
    high: Floats
    warnings: tuple[Message, ...] = ()

    def judge(self, low: Floats, high: Floats) -> np.ndarray:
        """Whether all that lies between these is within the limits, or none of it. A value on a limit is within."""
        lowest = self.low - _ROUNDING * np.abs(self.low)  # a change of unit must not decide
        highest = self.high + _ROUNDING * np.abs(self.high)
        within = (low >= lowest) & (high <= highest)
        outside = (high < lowest) | (low > highest)
        return np.where(within, YES, np.where(outside, NO, UNSURE))

    def judge_tests(self, tests: Measurements) -> np.ndarray:
        """A test that gave <3 fails a lower limit of 3, but cannot show that it meets one of 2."""
        just_beyond = tests.values + tests.sides * (10 * _ROUNDING * np.abs(tests.values) + np.finfo(float).tiny)
        return self.judge(
            np.where(tests.sides < 0, -np.inf, just_beyond), np.where(tests.sides > 0, np.inf, just_beyond)
        )


def limits_of(curves: Curves, settings: Settings, axis: Axis, reference: Curves | None = None) -> Limits | None:
    """A curve without a value in a column of limits takes the reference's, if that has only one."""
    if settings.spec_min is None and settings.spec_max is None:
        return None
    sides = []
    columns = [own for own in (settings.spec_min, settings.spec_max) if isinstance(own, str)]
    if any(split_unit(column).name.casefold() == axis.name.casefold() for column in columns):
        raise InputError(f"{axis.name} cannot be its own limit.")
    warnings: list[Message] = []
    for given, open_end in ((settings.spec_min, -np.inf), (settings.spec_max, np.inf)):
        side = _side(curves, open_end if given is None else given, axis.unit, reference)
        warnings += side.readings
        if unknown := sorted({curves.ids[row] for row in np.flatnonzero(~side.tested)} - set(side.unread)):
            warnings.append(MeasuredWarning.NO_LIMIT(column=str(given), count=len(unknown), ids=unknown))
        sides.append(side.values)
    low, high = sides
    if len(crossed := np.flatnonzero(low > high)):
        row = crossed[0]
        raise InputError(
            f"The lower limit of curve {curves.ids[row]}, {low[row]:g}, is above its upper, {high[row]:g}."
        )
    return Limits(low, high, tuple(warnings))


def _side(curves: Curves, given: float | str, unit: str, reference: Curves | None) -> Measurements:
    blank = Measurements.untested(Axis(str(given), unit), len(curves))
    if not isinstance(given, str):
        return replace(blank, values=np.full(len(curves), given))
    if not columns_of(reference or curves, given):
        if (found := quantity(given, unit)) is None:
            require_column(curves, given, f"of limits, and that is no number{f' in {unit}' if unit else ''} either")
        number, written_in = found or (np.nan, "")
        unchecked = (
            (MeasuredWarning.UNIT_UNCHECKED(what="The limit", unit=written_in),) if written_in and not unit else ()
        )
        return replace(blank, values=np.full(len(curves), number), readings=unchecked)
    own = measurements_in(curves, given, unit, strictly=reference is None) if columns_of(curves, given) else blank
    of_reference = measurements_in(reference, given, unit, strictly=False) if reference else own
    usual = np.unique(of_reference.values[of_reference.tested])
    lacking = ~own.tested & ~np.isin(curves.ids, own.unread)
    values = np.where(lacking, usual[0], own.values) if len(usual) == 1 else own.values
    return replace(
        own, values=values, readings=tuple(told for told in own.readings if told.kind is not MeasuredWarning.BOUNDS)
    )
