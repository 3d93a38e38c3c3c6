"""Score curves against a result: the reference curves themselves, or a later batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.overloads import describe_overload, find_overloads, usual_range
from sasfunclust.curves.preparation import apply_steps, screen
from sasfunclust.errors import CurvesLost
from sasfunclust.messages.message import about_signal
from sasfunclust.messages.reading import Guess
from sasfunclust.model.basis import EDGE_SLACK
from sasfunclust.model.fitted import CERTAIN
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring.conforming import in_reference_units, on_reference_clock
from sasfunclust.monitoring.extents import BROKEN, UsualExtents, measure_extents
from sasfunclust.monitoring.reference import Reference
from sasfunclust.phrases import counted, joined, listed, stretch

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
        return ", ".join(
            reasons
            + ["incomplete" if " without " in self.remarks.get(row, "") else "out of range"] * (row in self.remarks)
        )


def score_reference(as_read: Curves, reference: Reference, rate: float) -> Scored:
    baseline = reference.baseline
    kept = as_read.without(reference.recipe.exclude)
    faults = _overloads(kept, kept)[1]
    broken = baseline.broken | np.isin(np.arange(len(kept)), list(faults))
    _tell_extents(faults, screen(as_read, reference.recipe)[0], baseline.extents, np.arange(len(kept)))
    scores = baseline.held_out
    limit = baseline.limit(rate)
    return Scored(
        REFERENCE,
        reference.curves,
        reference.fit.probabilities,
        scores,
        broken,
        limit,
        faults,
        _lacking(kept),
        fence=baseline.fence,
    )


def score_batch(
    name: str, new: Curves, as_read: Curves, reference: Reference, rate: float, monitor: Monitor = SILENT
) -> Scored:
    """`new` and `as_read`, the reference's curves, are as read. No curve's score depends on the others."""
    model = reference.fit.model
    baseline = reference.baseline
    warnings = list[str]()
    reasons = {gone.id: gone.reason for gone in new.left_out}
    new = in_reference_units(new.with_left_out(), as_read, warnings)
    new, faults = _overloads(new, as_read)
    faults |= {row: reasons[id_] for row, id_ in enumerate(new.ids) if id_ in reasons}
    broken = np.isin(np.arange(len(new)), list(faults))
    rows: Ints = np.flatnonzero(new.all_points)
    usable = new if len(rows) == len(new) else new.take(rows)
    scores = np.full(len(new), np.nan)
    probabilities = np.full((len(new), model.n_clusters), np.nan)
    remarks: dict[int, str] = {}
    if len(rows):
        own_start = reference.recipe.retimes or Guess.OWN_START() in as_read.messages
        beyond = _tell_extents(faults, usable, baseline.extents, rows)
        broken[rows] |= (beyond > BROKEN).any(axis=0)
        scores[rows] = beyond.sum(axis=0)
        usable = usable.by_signal(
            lambda n, own, _: on_reference_clock(
                own, measure_extents(own), as_read.signals[n], baseline.extents[n], own_start=own_start
            )
        )
        new = replace(new, messages=usable.messages)
        usable, rows, remarks = _prepared(usable, rows, reference, faults, monitor)
    unscored = np.setdiff1d(np.arange(len(new)), rows)
    scores[unscored] = np.nan
    broken[unscored] = True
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
    for row, remark in _lacking(everything).items():
        remarks[row] = "; ".join(filter(None, [remarks.get(row), remark]))
    return Scored(
        name, everything, probabilities, scores, broken, baseline.limit(rate), faults, remarks, tuple(warnings)
    )


def _overloads(curves: Curves, reference: Curves) -> tuple[Curves, dict[int, str]]:
    faults: dict[int, str] = {}

    def cleared(number: int, signal: Curves, rows: Ints) -> Curves:
        if (cells := find_overloads(signal, usual_range(reference.signals[number]))) is None:
            return signal
        for place in np.flatnonzero(cells.any(axis=1)).tolist():
            sentence = f"It holds an overload code: {describe_overload(signal, cells, place)}."
            _add(faults, int(rows[place]), about_signal(curves.mention(number), sentence))
        return signal.with_values(np.where(cells, np.nan, signal.values))

    return curves.by_signal(cleared), faults


def _tell_extents(faults: dict[int, str], curves: Curves, usual: Sequence[UsualExtents], rows: Ints) -> Floats:
    """Each fault is told of the signal in which it is worst."""
    extents = [measure_extents(signal) for signal in curves.signals]
    beyond = np.array([own.departures(each) for own, each in zip(usual, extents, strict=True)])
    for place in np.flatnonzero((beyond > 1).any(axis=(0, 1))).tolist():
        worst = int(beyond[:, :, place].sum(axis=1).argmax())
        sentence = " ".join(usual[worst].tell(extents[worst], beyond[worst], place, curves.time_axis.unit))
        _add(
            faults,
            int(rows[place]),
            sentence if (beyond[:, :, place] > 1).any(axis=1).all() else about_signal(curves.mention(worst), sentence),
        )
    return np.asarray(beyond.max(axis=0))


def _lacking(curves: Curves) -> dict[int, str]:
    has = np.array([signal.n_points > 0 for signal in curves.signals])
    names = np.array(curves.signal_names)
    rows = np.flatnonzero(has.any(axis=0) & ~has.all(axis=0)).tolist()
    return {row: f"Scored without {joined(names[~has[:, row]].tolist())}" for row in rows}


def _add(faults: dict[int, str], row: int, sentence: str) -> None:
    faults[row] = f"{faults.get(row, '')} {sentence}".strip()


def _prepared(
    curves: Curves, rows: Ints, reference: Reference, faults: dict[int, str], monitor: Monitor
) -> tuple[Curves, Ints, dict[int, str]]:
    """The curves that the recipe leaves something of, within the fitted range; their rows; and remarks by row."""

    def within(number: int, signal: Curves, _: Ints) -> Curves:
        """The model says nothing about other times, so points there are left out."""
        start, end = reference.fit.model.signals[number].domain
        outside = np.abs((signal.grid - start) / (end - start) - 0.5) > 0.5 + EDGE_SLACK / 2
        return signal.with_values(np.where(outside, np.nan, signal.values)) if outside.any() else signal

    while len(rows):
        try:
            _refuse_empty(curves)
            prepared = apply_steps(curves, reference.recipe)
            prepared = reference.aligner.align(prepared, monitor) if reference.aligner else prepared
            inside = prepared.by_signal(within)
            _refuse_empty(inside)
        except CurvesLost as lost:
            gone = np.isin(curves.ids, lost.ids)
            for row in rows[gone].tolist():
                _add(faults, row, f"{lost.reason}.")
            curves = curves.take(~gone)
            rows = rows[~gone]
        else:
            cut = prepared.all_points - inside.all_points
            remarks = {
                int(rows[place]): f"{counted(int(cut[place]), 'point')} beyond the fitted range not scored"
                for place in np.flatnonzero(cut)
            }
            return inside, rows, remarks
    return curves, rows, {}


def _refuse_empty(curves: Curves) -> None:
    if lost := [curves.ids[row] for row in np.flatnonzero(curves.all_points == 0)]:
        raise CurvesLost("", lost, "No point lies in the fitted range")
