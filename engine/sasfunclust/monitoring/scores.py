"""Score curves against a result: the reference curves themselves, or a later batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sasfunclust.alignment.warps import Aligned, unaligned
from sasfunclust.arrays import Bools, Floats, Ints, scattered
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.filters import Condition, Filter, count_meeting, of_named_values
from sasfunclust.curves.preparation import apply_steps
from sasfunclust.errors import CurvesLost
from sasfunclust.messages.message import Kind, Message
from sasfunclust.messages.scoring import Fault, Likeness, Remark, RowMessages, ScoreWarning
from sasfunclust.model.fitted_model import CERTAIN
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring import conforming
from sasfunclust.monitoring.baseline import Baseline
from sasfunclust.monitoring.examples import ANY_GROUP
from sasfunclust.monitoring.extents import BROKEN, judge_extents, measure_extents
from sasfunclust.monitoring.reference import Reference
from sasfunclust.monitoring.stuck import failed_sensors, stuck_signals
from sasfunclust.phrases import stretch
from sasfunclust.prediction.predictions import Predictions

REFERENCE = "Reference"
_STATUS: dict[Kind, str] = {
    Remark.SET_ASIDE: "set aside",
    Remark.TAKEN_BACK: "taken back",
    Remark.STANDS_APART: "stands apart",
    Remark.BEYOND_RANGE: "out of range",
    Remark.LACKS_SIGNALS: "incomplete",
    Remark.DEAD_SIGNALS: "dead sensor",
}


@dataclass(frozen=True, eq=False)
class Scored:
    """A row for every curve of the input. One that could not be scored has no points, and NaN for its numbers."""

    name: str
    curves: Curves  # prepared
    probabilities: Floats
    scores: Floats
    broken: Bools  # flagged whatever the limit
    limit: float
    messages: RowMessages  # faults and remarks
    warnings: tuple[Message, ...] = ()
    fence: float = math.inf  # flags the reference's own outliers, which a limit set by them cannot
    signal_names: tuple[str, ...] = ()  # as read, which is how faults name them
    set_aside: Bools | None = None  # of the reference; flagged whatever the limit
    predictions: Predictions | None = None  # of a measured number

    @cached_property
    def labels(self) -> Ints:
        """-1 for a curve that could not be scored."""
        return np.where(np.isnan(self.scores), -1, self.probabilities.argmax(axis=1))

    @cached_property
    def flagged(self) -> Bools:
        return self.flags_at(self.limit)

    def flags_at(self, limit: float) -> Bools:
        flags = self.broken | (self.scores > min(limit, self.fence))
        return flags if self.set_aside is None else flags | self.set_aside

    @cached_property
    def uncertain(self) -> Bools:
        """Beside a measured number, which has its own doubts, the cluster's do not count."""
        return np.asarray((self.probabilities.max(axis=1) < CERTAIN) & (self.predictions is None))

    def worst_first(self) -> Ints:
        return np.lexsort((-np.nan_to_num(self.scores, nan=np.inf), ~self.broken))

    def flagged_rows(self) -> list[int]:
        return [row for row in self.worst_first().tolist() if self.flagged[row]]

    def queue(self) -> Ints:
        """Rows worth a look, worst first: the flagged, those that may be out of limits, and any with a doubt."""
        wanted = self.flagged | self.uncertain
        wanted[list(self.remarks)] = True
        rows = self.worst_first()
        predicted = self.predictions.worth_a_look().tolist() if self.predictions else []
        return np.array(
            list(dict.fromkeys([*self.flagged_rows(), *predicted, *rows[wanted[rows]].tolist()])), dtype=int
        )

    @cached_property
    def faults(self) -> dict[int, list[Message]]:
        return _by_row(self.messages, Fault)

    @cached_property
    def remarks(self) -> dict[int, list[Message]]:
        return _by_row(self.messages, Remark)

    @cached_property
    def likenesses(self) -> dict[int, list[Message]]:
        return _by_row(self.messages, Likeness)

    def signals_at_fault(self, row: int, *kinds: Fault) -> list[int]:
        """Those that a fault of this curve names, by default of any kind; a lone signal goes unnamed."""
        named = {fault.signal for fault in self.faults.get(row, ()) if not kinds or fault.kind in kinds}
        names = self.signal_names if len(self.signal_names) > 1 else ("",)
        return [number for number, name in enumerate(names) if name in named]

    def fault_text(self, row: int) -> str:
        return " ".join(map(str, [*self.likenesses.get(row, ()), *self.faults.get(row, ())]))

    def remark_text(self, row: int) -> str:
        return "; ".join(map(str, self.remarks.get(row, ())))

    def status(self, row: int) -> str:
        kinds = [remark.kind for remark in self.remarks.get(row, ())]
        words = [_STATUS[kind] for kind in kinds]
        if self.broken[row] or (self.flagged[row] and Remark.SET_ASIDE not in kinds):
            words.insert(0, "bad recording" if self.broken[row] else "flagged")
        if self.uncertain[row]:
            words.append("between groups")
        if self.predictions and self.predictions.beyond[row] and not self.broken[row]:
            words.append("beyond the tests")
        return ", ".join(words)


def score_reference(as_read: Curves, reference: Reference, rate: float) -> Scored:
    baseline = reference.baseline
    kept = as_read.with_ids(reference.curves.ids)
    cleared, overloads = conforming.cleared_of_glitches(kept, kept)
    broken = baseline.broken | np.isin(np.arange(len(kept)), [row for row, _ in overloads])
    _, faults = judge_extents(cleared, list(map(measure_extents, cleared.signals)), baseline.extents)
    aside = np.flatnonzero(baseline.set_aside)
    stuck = [(int(aside[place]), fault) for place, fault in stuck_signals(cleared.take(aside), baseline.extents)]
    messages = overloads + faults + stuck + _standing_remarks(baseline) + _lacking_signals(kept)
    messages += _dead_signals(kept, reference.curves)
    scores = _raised_if_wild(baseline.held_out, messages, reference)
    scored = Scored(
        REFERENCE, reference.curves, reference.fit.probabilities, scores, broken, baseline.limit(rate), messages
    )
    return replace(scored, fence=baseline.fence, signal_names=kept.signal_names, set_aside=baseline.found_bad)


def _standing_remarks(baseline: Baseline) -> RowMessages:
    if (standing := baseline.standing) is None:
        return []
    kinds = {
        Remark.SET_ASIDE: standing.set_aside,
        Remark.TAKEN_BACK: standing.taken_back,
        Remark.STANDS_APART: standing.doubtful,
    }
    return [(row, kind()) for kind, rows in kinds.items() for row in np.flatnonzero(rows).tolist()]


def score_batch(
    name: str, new: Curves, as_read: Curves, reference: Reference, rate: float, monitor: Monitor = SILENT
) -> Scored:
    """`new` and `as_read`, the reference's curves, are as read. No curve's score depends on the others."""
    as_read = as_read.remembered(Filter(reference.recipe.only))
    left_out = {gone.id: Fault.LEFT_OUT(reason=gone.reason) for gone in new.left_out}
    new, warnings = conforming.in_reference_units(new.with_left_out(), as_read)
    new, messages = conforming.cleared_of_glitches(new, as_read)
    messages += [(row, left_out[id_]) for row, id_ in enumerate(new.ids) if id_ in left_out]
    broken = np.isin(np.arange(len(new)), [row for row, _ in messages])

    rows = np.flatnonzero(new.all_points)
    usable = new if len(rows) == len(new) else new.take(rows)
    extents = list(map(measure_extents, usable.signals))
    beyond, faults = judge_extents(usable, extents, reference.baseline.extents)
    broken[rows] |= (beyond > BROKEN).any(axis=0)
    stuck = failed_sensors(usable, as_read, reference.baseline.extents, keep_flat=reference.recipe.keep_flat)
    broken[rows[[place for place, _ in stuck]]] = True

    usable = conforming.on_reference_clock(usable, extents, as_read, reference)
    prepared, kept, losses = _prepared(usable, reference, monitor)
    # A failed sensor comes first, since any other fault of that curve may follow from it.
    messages = [(int(rows[place]), fault) for place, fault in stuck] + messages
    messages += [(int(rows[place]), message) for place, message in faults + losses]
    rows = rows[kept]
    prepared, scores, probabilities = _measured(prepared, reference, monitor)

    scores = scattered(beyond.sum(axis=0)[kept] + scores, rows, len(new))
    scores = _raised_if_wild(scores, messages, reference)
    probabilities = scattered(probabilities, rows, len(new))
    unscored = np.delete(np.arange(len(new)), rows)
    broken[unscored] = True
    warnings += _outside_the_filter(new, reference.recipe.only)
    warnings += _batch_warnings(new.ids, messages, unscored, reference)
    curves = prepared.scattered(rows, replace(new, messages=usable.messages))
    messages += _lacking_signals(curves)
    blank = [name for name, own in zip(new.signal_names, new.signals, strict=True) if not own.n_points.any()]
    if blank and len(rows):
        warnings.append(ScoreWarning.LACKING_SIGNAL(signals=blank))
    limit = reference.baseline.limit(rate)
    scored = Scored(name, curves, probabilities, scores, broken, limit, messages, tuple(warnings))
    return replace(scored, signal_names=as_read.signal_names)


def _prepared(curves: Curves, reference: Reference, monitor: Monitor) -> tuple[Curves, Ints, RowMessages]:
    """The curves that the recipe leaves something of, within the fitted range; their rows; and what was lost."""
    rows: Ints = np.arange(len(curves))
    faults: RowMessages = []
    while len(rows):
        try:
            _refuse_empty(curves)
            prepared = apply_steps(curves, reference.recipe)
            prepared = reference.aligner.align(prepared, monitor) if reference.aligner else prepared
            inside, remarks = conforming.within_fitted_range(prepared, reference.fit.model)
            _refuse_empty(inside)
            return inside, rows, faults + [(int(rows[place]), remark) for place, remark in remarks]
        except CurvesLost as lost:
            gone = np.isin(curves.ids, lost.ids)
            faults += [(row, Fault.LOST_IN_PREPARATION(reason=lost.reason)) for row in rows[gone].tolist()]
            curves = curves.take(~gone)
            rows = rows[~gone]
    return curves, rows, faults


def _refuse_empty(curves: Curves) -> None:
    if lost := [curves.ids[row] for row in np.flatnonzero(curves.all_points == 0)]:
        raise CurvesLost("", lost, "No point lies in the fitted range")


def _measured(prepared: Curves, reference: Reference, monitor: Monitor) -> tuple[Curves, Floats, Floats]:
    """The curves as they were classified, their scores without duration and gap, and their probabilities."""
    model = reference.fit.model
    if not len(prepared):
        return prepared, np.empty(0), np.empty((0, model.n_clusters))
    monitor.check()
    as_scored = reference.baseline.as_scored(prepared, monitor)
    if reference.aligner and isinstance(prepared, Aligned):
        prepared, probabilities, _ = reference.aligner.classify(model, prepared, monitor)
    else:
        probabilities, _ = model.classify(prepared, monitor)
    labels = probabilities.argmax(axis=1)
    if reference.classifier:
        probabilities = reference.classifier.in_place_of(probabilities, unaligned(prepared), monitor)
        # A rare group's examples excuse a curve only if both put it there. The learner alone takes any fault for one.
        labels = np.where(labels == probabilities.argmax(axis=1), labels, ANY_GROUP)
    return prepared, reference.baseline.measure(as_scored, labels).sum(axis=0), probabilities


def _raised_if_wild(scores: Floats, messages: RowMessages, reference: Reference) -> Floats:
    """A wild value is left out of the measures, but its curve must not then rank as ordinary."""
    wild = np.isin(np.arange(len(scores)), [row for row, message in messages if message.kind is Fault.WILD_VALUE])
    return np.where(wild, np.maximum(scores, reference.baseline.fence + BROKEN), scores)


def _batch_warnings(ids: tuple[str, ...], messages: RowMessages, unscored: Ints, reference: Reference) -> list[Message]:
    warnings = []
    if cut := [ids[row] for row, message in messages if message.kind is Remark.BEYOND_RANGE]:
        domain = reference.fit.model.domain
        fitted = stretch(*domain, domain, reference.curves.time_axis.unit)
        warnings.append(ScoreWarning.BEYOND_RANGE(stretch=fitted, ids=cut))
    if len(unscored):
        warnings.append(ScoreWarning.NOT_SCORED(count=len(unscored), ids=[ids[row] for row in unscored]))
    return warnings


def _outside_the_filter(new: Curves, conditions: Sequence[Condition]) -> list[Message]:
    named = of_named_values(conditions, new)
    others = len(new) - count_meeting(new, named)
    return [ScoreWarning.OUTSIDE_FILTER(condition=" and ".join(map(str, named)), count=others)] if others else []


def _lacking_signals(curves: Curves) -> RowMessages:
    has = np.array([signal.n_points > 0 for signal in curves.signals])
    names = np.array(curves.signal_names)
    rows = np.flatnonzero(has.any(axis=0) & ~has.all(axis=0)).tolist()
    return [(row, Remark.LACKS_SIGNALS(signals=names[~has[:, row]].tolist())) for row in rows]


def _dead_signals(as_read: Curves, prepared: Curves) -> RowMessages:
    """Those that the reference was given, but does without."""
    pairs = zip(as_read.signals, prepared.signals, strict=True)
    dead = np.array([(given.n_points > 0) & (kept.n_points == 0) for given, kept in pairs])
    names = np.array(as_read.signal_names)
    rows = np.flatnonzero(dead.any(axis=0)).tolist()
    return [(row, Remark.DEAD_SIGNALS(signals=names[dead[:, row]].tolist())) for row in rows]


def _by_row(messages: RowMessages, family: type[Kind]) -> dict[int, list[Message]]:
    found: dict[int, list[Message]] = {}
    for row, message in messages:
        if isinstance(message.kind, family):
            found.setdefault(row, []).append(message)
    return found
