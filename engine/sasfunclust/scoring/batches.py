"""Score curves against a result: the reference curves themselves, or a later batch."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints, thinned
from sasfunclust.data.curves import Curves
from sasfunclust.data.preparing import prepare
from sasfunclust.data.units import conversion
from sasfunclust.errors import CurvesLost, InputError
from sasfunclust.model.basis import EDGE_SLACK
from sasfunclust.model.fitted import CERTAIN
from sasfunclust.model.sample import posterior
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.phrases import counted, listed, rounded, stretch
from sasfunclust.scoring.baseline import departures
from sasfunclust.scoring.reference import Reference

REFERENCE = "Reference"
# A batch whose typical size or duration is off by this factor is in other units.
_OTHER_UNITS = 8


@dataclass(frozen=True, eq=False)
class Scored:
    name: str
    curves: Curves  # prepared
    probabilities: Floats
    scores: Floats
    limit: float
    warnings: tuple[str, ...] = ()
    remarks: dict[int, str] = field(default_factory=dict)  # by row
    unscored: dict[str, str] = field(default_factory=dict)  # ids that could not be scored, and why
    fence: float = math.inf  # flags the reference's own outliers, which a limit set by them cannot

    @cached_property
    def labels(self) -> Ints:
        return np.asarray(self.probabilities.argmax(axis=1))

    @cached_property
    def flagged(self) -> Bools:
        return self.scores > min(self.limit, self.fence)

    @cached_property
    def uncertain(self) -> Bools:
        return np.asarray(self.probabilities.max(axis=1) < CERTAIN)

    def queue(self) -> Ints:
        """Rows worth a look: the flagged, worst first, then those with a remark or an uncertain cluster."""
        wanted = self.flagged | self.uncertain
        wanted[list(self.remarks)] = True
        rows = np.flatnonzero(wanted)
        return rows[np.argsort(-self.scores[rows], kind="stable")]

    def status(self, row: int) -> str:
        reasons = ["flagged"] * bool(self.flagged[row]) + ["uncertain"] * bool(self.uncertain[row])
        return ", ".join(reasons + ["out of range"] * (row in self.remarks))


def score_reference(result: Reference, rate: float) -> Scored:
    baseline = result.baseline
    limit, warnings = baseline.limit(rate), tuple(baseline.warnings(rate))
    return Scored(
        REFERENCE, result.curves, result.fit.probabilities, baseline.held_out, limit, warnings, fence=baseline.fence
    )


def score_batch(
    name: str, new: Curves, reference: Curves, result: Reference, rate: float, monitor: Monitor = SILENT
) -> Scored:
    """`new` and `reference` are as read; the result's own recipe prepares them."""
    model, limit = result.fit.model, result.baseline.limit(rate)
    warnings = result.baseline.warnings(rate)
    new = _like_reference(new, reference, warnings)
    unscored: dict[str, str] = {}
    while True:
        try:
            prepared, remarks = _within_domain(prepare(new, replace(result.recipe, exclude=())), model.domain)
            break
        except CurvesLost as lost:
            if len(lost.ids) == len(new):
                raise InputError(" ".join([f"{name} cannot be scored. {lost}", *warnings])) from None
            unscored |= dict.fromkeys(lost.ids, lost.reason)
            new = new.without(lost.ids)
    if remarks:
        fitted = stretch(*model.domain, model.domain, reference.time_axis.unit)
        ids = listed([prepared.ids[row] for row in remarks])
        warnings.append(f"Scored only within the fitted range, {fitted}, as they run beyond it: {ids}.")
    if unscored:
        warnings.append(
            f"{counted(len(unscored), 'curve')} could not be scored, which counts as flagged: {listed(list(unscored))}."
        )
    sample = model.space.project(prepared, monitor)
    scores = result.baseline.score(departures(sample, model.parameters))
    return Scored(
        name, prepared, posterior(sample, model.parameters)[0].T, scores, limit, tuple(warnings), remarks, unscored
    )


def _like_reference(new: Curves, reference: Curves, warnings: list[str]) -> Curves:
    """Give new curves the reference's grid if they have none, and its units if they state others."""
    width = new.values.shape[1]
    if reference.has_times and not new.has_times:
        if reference.grid.shape != (width,):
            expected = f"{len(reference.grid)}" if reference.grid.ndim == 1 else "times of their own"
            raise InputError(f"The new curves have no times and {width} points; the reference curves have {expected}.")
        note = "The file has no times, so it takes those of the reference."
        new = replace(new, grid=reference.grid, time_axis=reference.time_axis, has_times=True, notes=(*new.notes, note))
    for attribute, own, wanted in (
        ("grid", new.time_axis, reference.time_axis),
        ("values", new.value_axis, reference.value_axis),
    ):
        factor = conversion(own.unit, wanted.unit)
        if factor is None:
            raise InputError(f"The new curves are in {own.unit}, the reference in {wanted.unit}.")
        if factor != 1:
            scaled = getattr(new, attribute) * factor
            new = replace(
                new, **{attribute: scaled}, notes=(*new.notes, f"Converted from {own.unit} to {wanted.unit}.")
            )
    for what, own_size, usual in zip(
        ("durations", "values"), _typical_sizes(new), _typical_sizes(reference), strict=True
    ):
        if own_size and usual and not 1 / _OTHER_UNITS < own_size / usual < _OTHER_UNITS:
            warnings.append(
                f"The new {what} are {rounded(own_size / usual)} times the reference's. Are they in other units?"
            )
    return replace(new, time_axis=reference.time_axis, value_axis=reference.value_axis)


def _typical_sizes(curves: Curves) -> tuple[float, float]:
    some = curves.take(thinned(np.arange(len(curves)), 200))
    return float(np.median(np.diff(some.spans))), float(np.median(np.nanmean(np.abs(some.values), axis=1)))


def _within_domain(curves: Curves, domain: tuple[float, float]) -> tuple[Curves, dict[int, str]]:
    """The model says nothing about other times, so points there are left out, with a remark."""
    outside = np.abs((curves.grid - domain[0]) / (domain[1] - domain[0]) - 0.5) > 0.5 + EDGE_SLACK / 2
    if not outside.any():
        return curves, {}
    inside = replace(curves, values=np.where(outside, np.nan, curves.values))
    if lost := [curves.ids[i] for i in np.flatnonzero(inside.n_points == 0)]:
        message = f"No point lies in the fitted range, {domain[0]:g} to {domain[1]:g}: {listed(lost)}."
        raise CurvesLost(message, lost, "No point in the fitted range")
    beyond = curves.n_points - inside.n_points
    return inside, {
        int(r): f"{counted(int(beyond[r]), 'point')} beyond the fitted range not scored" for r in np.flatnonzero(beyond)
    }
