"""Score curves against a result: the reference curves themselves, or a later batch."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.data.curves import OWN_START, Curves
from sasfunclust.data.overloads import describe_overload, find_overloads, usual_range
from sasfunclust.data.preparing import apply_steps, screen
from sasfunclust.errors import CurvesLost
from sasfunclust.model.basis import EDGE_SLACK
from sasfunclust.model.fitted import CERTAIN
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.phrases import counted, listed, stretch
from sasfunclust.scoring.extents import BROKEN, Extents, UsualExtents, measure_extents
from sasfunclust.scoring.matching import in_reference_units, on_reference_clock
from sasfunclust.scoring.reference import Reference

REFERENCE = "Reference"


@dataclass(frozen=True, eq=False)
class Scored:
    """A row for every curve of the input. One that could not be scored has no points, and NaN for its numbers."""

    name: str
    curves: Curves  # prepared
    probabilities: Floats
    scores: Floats
    broken: Bools  # flagged whatever the limit
    limit: float
    faults: dict[int, str] = field(default_factory=dict)  # by row: what is wrong with the recording, in sentences
    remarks: dict[int, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    fence: float = math.inf  # flags the reference's own outliers, which a limit set by them cannot

    @cached_property
    def labels(self) -> Ints:
        """-1 for a curve that could not be scored."""
        return np.where(np.isnan(self.scores), -1, self.probabilities.argmax(axis=1))

    @cached_property
    def flagged(self) -> Bools:
        return self.flags_at(self.limit)

    def flags_at(self, limit: float) -> Bools:
        return self.broken | (self.scores > min(limit, self.fence))

    @cached_property
    def uncertain(self) -> Bools:
        return np.asarray(self.probabilities.max(axis=1) < CERTAIN)

    def worst_first(self) -> Ints:
        return np.lexsort((-np.nan_to_num(self.scores, nan=np.inf), ~self.broken))

    def queue(self) -> Ints:
        """Rows worth a look: the flagged, worst first, then those with a remark or an uncertain cluster."""
        wanted = self.flagged | self.uncertain
        wanted[list(self.remarks)] = True
        rows = self.worst_first()
        return np.asarray(rows[wanted[rows]])

    def status(self, row: int) -> str:
        flag = "broken" if self.broken[row] else "flagged"
        reasons = [flag] * bool(self.flagged[row]) + ["uncertain"] * bool(self.uncertain[row])
        return ", ".join(reasons + ["out of range"] * (row in self.remarks))


def score_reference(as_read: Curves, reference: Reference, rate: float) -> Scored:
    baseline, kept = reference.baseline, as_read.without(reference.recipe.exclude)
    faults = _overloads(kept, usual_range(kept))[1]
    broken = baseline.broken | np.isin(np.arange(len(kept)), list(faults))
    extents = measure_extents(screen(as_read, reference.recipe)[0])
    _tell_extents(faults, extents, baseline.extents, np.arange(len(kept)), kept.time_axis.unit)
    scores, limit = baseline.held_out, baseline.limit(rate)
    return Scored(
        REFERENCE, reference.curves, reference.fit.probabilities, scores, broken, limit, faults, fence=baseline.fence
    )


def score_batch(
    name: str, new: Curves, as_read: Curves, reference: Reference, rate: float, monitor: Monitor = SILENT
) -> Scored:
    """`new` and `as_read`, the reference's curves, are as read. No curve's score depends on the others."""
    model, baseline, warnings = reference.fit.model, reference.baseline, list[str]()
    reasons = {gone.id: gone.reason for gone in new.left_out}
    new = in_reference_units(new.with_left_out(), as_read, warnings)
    new, faults = _overloads(new, usual_range(as_read))
    faults |= {row: reasons[id_] for row, id_ in enumerate(new.ids) if id_ in reasons}
    broken = np.isin(np.arange(len(new)), list(faults))
    rows: Ints = np.flatnonzero(new.n_points)
    usable = new if len(rows) == len(new) else new.take(rows)
    scores, probabilities = np.full(len(new), np.nan), np.full((len(new), model.n_clusters), np.nan)
    remarks: dict[int, str] = {}
    if len(rows):
        extents = measure_extents(usable)
        own_start = reference.recipe.retimes or any(OWN_START in note for note in as_read.notes[:1])
        beyond = _tell_extents(faults, extents, baseline.extents, rows, new.time_axis.unit)
        broken[rows] |= (beyond > BROKEN).any(axis=0)
        scores[rows] = beyond.sum(axis=0)
        usable = on_reference_clock(usable, extents, as_read, baseline.extents, own_start=own_start)
        new = replace(new, notes=usable.notes)
        usable, rows, remarks = _prepared(usable, rows, reference, faults, monitor)
    unscored = np.setdiff1d(np.arange(len(new)), rows)
    scores[unscored], broken[unscored] = np.nan, True
    if len(rows):
        monitor.check()
        scores[rows] += baseline.measure(usable).sum(axis=0)
        if reference.aligner and isinstance(usable, Aligned):
            usable, probabilities[rows], _ = reference.aligner.classify(model, usable, monitor)
        else:
            probabilities[rows] = model.classify(usable, monitor)[0]
    if remarks:
        fitted = stretch(*model.domain, model.domain, reference.curves.time_axis.unit)
        ids = listed([new.ids[row] for row in remarks])
        warnings.append(f"Scored only within the fitted range, {fitted}, as they run beyond it: {ids}.")
    if len(unscored):
        ids = listed([new.ids[row] for row in unscored])
        warnings.append(f"{counted(len(unscored), 'curve')} could not be scored, which counts as flagged: {ids}.")
    everything = usable.scattered(rows, new)
    return Scored(
        name, everything, probabilities, scores, broken, baseline.limit(rate), faults, remarks, tuple(warnings)
    )


def _overloads(curves: Curves, usual: tuple[float, float]) -> tuple[Curves, dict[int, str]]:
    if (cells := find_overloads(curves, usual)) is None:
        return curves, {}
    rows = np.flatnonzero(cells.any(axis=1)).tolist()
    faults = {row: f"It holds an overload code: {describe_overload(curves, cells, row)}." for row in rows}
    return replace(curves, values=np.where(cells, np.nan, curves.values)), faults


def _tell_extents(faults: dict[int, str], extents: Extents, usual: UsualExtents, rows: Ints, unit: str) -> Floats:
    beyond = usual.departures(extents)
    for place in np.flatnonzero((beyond > 1).any(axis=0)).tolist():
        _add(faults, int(rows[place]), " ".join(usual.tell(extents, beyond, place, unit)))
    return beyond


def _add(faults: dict[int, str], row: int, sentence: str) -> None:
    faults[row] = f"{faults.get(row, '')} {sentence}".strip()


def _prepared(
    curves: Curves, rows: Ints, reference: Reference, faults: dict[int, str], monitor: Monitor
) -> tuple[Curves, Ints, dict[int, str]]:
    """The curves that the recipe leaves something of, within the fitted range; their rows; and remarks by row."""
    start, end = reference.fit.model.domain
    while len(rows):
        try:
            _refuse_empty(curves)
            prepared = apply_steps(curves, reference.recipe)
            prepared = reference.aligner.align(prepared, monitor) if reference.aligner else prepared
            # The model says nothing about other times, so points there are left out.
            outside = np.abs((prepared.grid - start) / (end - start) - 0.5) > 0.5 + EDGE_SLACK / 2
            inside = replace(prepared, values=np.where(outside, np.nan, prepared.values)) if outside.any() else prepared
            _refuse_empty(inside)
        except CurvesLost as lost:
            gone = np.isin(curves.ids, lost.ids)
            for row in rows[gone].tolist():
                _add(faults, row, f"{lost.reason}.")
            curves, rows = curves.take(~gone), rows[~gone]
        else:
            cut = prepared.n_points - inside.n_points
            remarks = {
                int(rows[place]): f"{counted(int(cut[place]), 'point')} beyond the fitted range not scored"
                for place in np.flatnonzero(cut)
            }
            return inside, rows, remarks
    return curves, rows, {}


def _refuse_empty(curves: Curves) -> None:
    if lost := [curves.ids[row] for row in np.flatnonzero(curves.n_points == 0)]:
        raise CurvesLost("", lost, "No point lies in the fitted range")
