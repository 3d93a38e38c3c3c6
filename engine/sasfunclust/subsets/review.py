"""The quality review of every subset, and what becomes of new curves that no subset can judge."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.subsets import subset_title
from sasfunclust.errors import InputError
from sasfunclust.findings.timeline import timeline
from sasfunclust.inspection import Inspection, Inspector
from sasfunclust.messages.message import Message
from sasfunclust.messages.scoring import Fault, Likeness
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring.scores import REFERENCE, Scored
from sasfunclust.parallel import one_thread
from sasfunclust.prediction.measured import disproof
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.project import Project
from sasfunclust.subsets.look_alikes import look_alikes
from sasfunclust.subsets.parts import Parts


@dataclass(frozen=True, eq=False)
class Unjudged:
    """Those of a batch's curves that belong to one subset without a reference. They count as flagged."""

    batch: str
    subset: str
    curves: Curves
    reasons: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Review:
    parts: Parts
    inspections: Mapping[str, Inspection]  # of the subsets that have a result
    unjudged: tuple[Unjudged, ...]

    @property
    def project(self) -> Project:
        return self.parts.whole

    @cached_property
    def refusals(self) -> dict[str, str]:
        """The batches that no subset can score, and why."""
        scored = {own.name for inspection in self.inspections.values() for own in inspection.batches}
        refused = {name: why for own in self.inspections.values() for name, why in own.refusals.items()}
        return self.parts.refusals | {name: why for name, why in refused.items() if name not in scored}

    def scored(self, subset: str, batch: str) -> Scored | None:
        inspection = self.inspections.get(subset)
        return next((own for own in inspection.batches if own.name == batch), None) if inspection else None


class Reviewer:
    """Keeps each subset's review, which a change to another leaves as it is."""

    def __init__(self) -> None:
        self._inspectors: dict[str, Inspector] = {}
        self._inspections: dict[str, tuple[object, Inspection]] = {}
        self._look_alikes: dict[str, tuple[object, dict[str, str]]] = {}

    @one_thread()
    def review(self, project: Project, monitor: Monitor = SILENT) -> Review:
        parts = Parts(project)
        names = [subset.name for subset in parts.division.subsets if subset.result]
        disproved = self._disproved(parts, names, monitor)
        inspections = {}
        for done, name in enumerate(names):
            monitor.progress("Scoring", done, len(names))
            inspections[name] = self._inspect(name, parts[name], disproved, monitor.quiet())

        review = Review(parts, inspections, ())
        alike = {batch: self._alike(review, batch, monitor) for batch in (REFERENCE, *parts.batches)}
        inspections = {name: _with_look_alikes(own, alike, project) for name, own in inspections.items()}
        unjudged = [own for batch in parts.batches for own in _unjudged(review, batch, alike[batch])]
        return Review(parts, inspections, tuple(unjudged))

    def _disproved(self, parts: Parts, names: Sequence[str], monitor: Monitor) -> dict[str, Message]:
        """By batch. Subsets that share a learner also share the tests that check it, since each has few."""
        by_batch: dict[str, list[Predictions]] = {}
        for done, name in enumerate(names):
            part = parts[name]
            measured = part.require_result().measured
            for batch, curves in part.batches.items() if measured and measured.model and measured.model.noun else ():
                monitor.progress("Predicting", done, len(names))
                with suppress(InputError):  # the inspection will say why
                    scored = self._inspectors.setdefault(name, Inspector()).score(part, batch, curves, monitor.quiet())
                    by_batch.setdefault(batch, []).extend(filter(None, [scored.predictions]))
        return {batch: found for batch, own in by_batch.items() if own and (found := disproof(own))}

    def _inspect(self, name: str, part: Project, disproved: Mapping[str, Message], monitor: Monitor) -> Inspection:
        inputs = part.review_inputs, disproved
        if name not in self._inspections or self._inspections[name][0] != inputs:
            inspector = self._inspectors.setdefault(name, Inspector())
            self._inspections[name] = inputs, inspector.inspect(part, monitor, disproved)
        return self._inspections[name][1]

    def _alike(self, review: Review, batch: str, monitor: Monitor) -> dict[str, str]:
        """By id, the subset that a flagged or unjudged curve would pass in."""
        parts = review.parts
        curves = parts.whole.curve_sets[batch]
        every = curves.remembered(Curves.with_left_out)
        rows = {id_: row for row, id_ in enumerate(every.ids)}
        owners: dict[int, str] = {}
        for name in review.inspections if batch == REFERENCE else parts.rows_of(curves):
            if scored := review.scored(name, batch):
                owners |= {rows[scored.curves.ids[row]]: name for row in np.flatnonzero(scored.flagged)}
            else:
                owners |= dict.fromkeys(parts.rows_of(curves)[name].tolist(), name)
        inputs = curves, owners, [own.result.baseline for own in review.inspections.values()]
        if batch not in self._look_alikes or self._look_alikes[batch][0] != inputs:
            found = look_alikes(parts, curves, owners, monitor)
            self._look_alikes[batch] = inputs, {every.ids[row]: name for row, name in found.items()}
        return self._look_alikes[batch][1]


def review(project: Project, monitor: Monitor = SILENT) -> Review:
    return Reviewer().review(project, monitor)


def check_scored(review: Review, batch: str) -> None:
    if batch in review.refusals:
        raise InputError(review.refusals[batch])


def _with_look_alikes(inspection: Inspection, alike: Mapping[str, Mapping[str, str]], whole: Project) -> Inspection:
    batches = []
    for scored in inspection.batches:
        found = alike[scored.name]
        rows = [row for row in np.flatnonzero(scored.flagged).tolist() if scored.curves.ids[row] in found]
        faults = [(row, _looks_like(whole, found[scored.curves.ids[row]])) for row in rows]
        batches.append(replace(scored, messages=faults + scored.messages) if faults else scored)
    if not any(scored.likenesses for scored in batches[1:]):
        return replace(inspection, batches=tuple(batches))
    line = timeline(inspection.result, batches, inspection.timeline.ordering)
    return replace(inspection, batches=tuple(batches), timeline=line)


def _looks_like(whole: Project, name: str) -> Message:
    return Likeness.OTHER_SUBSET(title=subset_title(whole.by, name))


def _unjudged(review: Review, batch: str, alike: Mapping[str, str]) -> list[Unjudged]:
    parts = review.parts
    whole = parts.whole
    found = []
    for name in parts.rows_of(whole.batches[batch]):
        if review.scored(name, batch) is None:
            curves = parts.share_of(whole.batches[batch], name).with_left_out()
            why = _why_unjudged(review, batch, name)
            reasons = [f"{why} {_looks_like(whole, alike[id_])}" if id_ in alike else why for id_ in curves.ids]
            found.append(Unjudged(batch, name, curves, tuple(reasons)))
    return found


def _why_unjudged(review: Review, batch: str, name: str) -> str:
    by = review.project.by
    title = subset_title(by, name)
    if not name:
        return str(Fault.NO_SUBSET(columns=" or ".join(by)))
    if name in review.inspections:
        return review.inspections[name].refusals[batch]
    if subset := review.parts.division.by_name.get(name):
        return str(Fault.NO_REFERENCE(title=title, cause=" ".join(map(str, subset.warnings[-1:]))))
    return str(Fault.UNKNOWN_SUBSET(title=title))
