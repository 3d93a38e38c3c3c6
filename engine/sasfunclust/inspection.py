"""A project's quality review: all that the Review view shows and a report prints."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from sasfunclust.alignment.warps import unaligned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.findings.events import Event
from sasfunclust.findings.lab_data import ByCategory, ByNumber, relations
from sasfunclust.findings.measured_number import batch_sentences
from sasfunclust.findings.ordering_by_column import find_order, order_columns
from sasfunclust.findings.result import Result
from sasfunclust.findings.timeline import Timeline, timeline
from sasfunclust.findings.weld_features import Features, weld_features
from sasfunclust.messages.fitting import MeasuredWarning
from sasfunclust.messages.message import Message
from sasfunclust.messages.scoring import Fault, Remark, ScoreWarning
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring.baseline import Baseline
from sasfunclust.monitoring.calibration import measure_baseline
from sasfunclust.monitoring.detection_rates import (
    DetectionRates,
    bad_markers,
    detection_rates,
    known_quality,
    means_bad,
)
from sasfunclust.monitoring.scores import REFERENCE, Scored, score_batch, score_reference
from sasfunclust.parallel import one_thread
from sasfunclust.phrases import counted, expected_count, joined, listed
from sasfunclust.prediction.known_groups import Distinction
from sasfunclust.prediction.limits import NO
from sasfunclust.project import Project

_BEARING_ON_PREDICTIONS = MeasuredWarning.OUTDATED, MeasuredWarning.DISPROVED, MeasuredWarning.ONLY_NEARBY


@dataclass(frozen=True, eq=False)
class Inspection:
    result: Result
    batches: tuple[Scored, ...]  # the reference first
    detection: tuple[DetectionRates | None, ...]  # for each
    timeline: Timeline
    order_columns: tuple[str, ...]
    bad_markers: tuple[str, ...]
    relations: tuple[ByCategory | ByNumber, ...]
    features: Features | None
    refusals: dict[str, str]  # batches that cannot be scored at all, and why
    warnings: tuple[str, ...]
    groups: tuple[list[str], ...]  # for each batch, how many curves fall to each known group, or are within limits
    expected_rate: float  # of false alarms

    def flag_sentence(self, batch: int) -> str:
        return _flag_sentence(self.batches[batch], self.expected_rate)

    @property
    def events(self) -> list[Event]:
        """The latest batch first."""
        return [event for own in self.timeline.events[::-1] for event in own]

    def sentences(self, batch: int) -> list[str]:
        """What there is to say of a batch beyond its flags: its groups, detection rates and drift."""
        sentences = list(self.groups[batch])
        if detection := self.detection[batch]:
            sentences.append(detection.sentence)
        return [*sentences, *self.timeline.sentences[batch]]


class Inspector:
    """Keeps each batch's scores, which a change of rate, order or verdict leaves as they are."""

    def __init__(self) -> None:
        self._scored: dict[str, tuple[tuple[object, ...], Scored]] = {}
        self._overlooked: dict[Baseline, list[str]] = {}

    def score(self, project: Project, name: str, curves: Curves, monitor: Monitor = SILENT) -> Scored:
        result = project.require_result()
        rate = project.false_alarm_rate
        inputs = curves, result.fit, result.baseline, result.measured
        if name not in self._scored or self._scored[name][0] != inputs:
            monitor.progress("Scoring")
            with one_thread():
                if curves is project.curves and name == REFERENCE:
                    predictions = result.measured.predictions if result.measured else None
                    scored = replace(score_reference(curves, result, rate), predictions=predictions)
                else:
                    scored = _predicted(
                        score_batch(name, curves, project.curves, result, rate, monitor), result, monitor
                    )
            self._scored[name] = inputs, scored
        return replace(self._scored[name][1], limit=result.baseline.limit(rate))

    def reference_warnings(self, project: Project) -> list[Message]:
        """What bears on every batch."""
        result = project.require_result()
        baseline = result.baseline
        warnings = [*baseline.reference_warnings(result.curves.ids), *baseline.warnings(project.false_alarm_rate)]
        warnings += project.verdict_warnings
        warnings += [own for own in result.warnings if own.kind in _BEARING_ON_PREDICTIONS]
        if baseline.standing is None:
            if baseline not in self._overlooked:
                with one_thread():
                    found = measure_baseline(project.originals, unaligned(result.curves)).set_aside
                self._overlooked[baseline] = list(compress(result.curves.ids, found & ~baseline.broken))
            if ids := self._overlooked[baseline]:
                warnings.append(ScoreWarning.NEVER_SCREENED(count=len(ids), ids=ids))
        return warnings

    def inspect(
        self, project: Project, monitor: Monitor = SILENT, disproved: Mapping[str, Message] | None = None
    ) -> Inspection:
        """The predictions for a batch may have been `disproved` by its tests in all subsets together."""
        result = project.require_result()
        batches = []
        refusals = {}
        for name, curves in project.curve_sets.items():
            try:
                batches.append(
                    _unless_disproved(self.score(project, name, curves, monitor), (disproved or {}).get(name))
                )
            except InputError as error:  # a batch that suited an earlier run must not hide the others
                refusals[name] = f"{name} cannot be scored. {error}"
        curve_sets = {scored.name: scored.curves for scored in batches}
        ordering = find_order(curve_sets, project.order_by, project.date_order)
        warnings = [*refusals.values(), *filter(None, [ordering.question])]
        for scored in batches:
            for warning in scored.warnings:  # the window has room for only the first few
                warnings.insert(
                    0 if warning.kind is MeasuredWarning.DISPROVED else len(warnings), f"{scored.name}: {warning}"
                )
        warnings += map(str, self.reference_warnings(project))
        return Inspection(
            result,
            tuple(batches),
            tuple(_detection_rates(project, scored) for scored in batches),
            timeline(result, batches, ordering),
            tuple(order_columns(list(curve_sets.values()))),
            tuple(bad_markers(list(curve_sets.values()))),
            relations(result),
            _features(project.originals, result),
            refusals,
            tuple(warnings),
            tuple(_group_sentences(project, scored) for scored in batches),
            result.baseline.expected_rate(project.false_alarm_rate),
        )


def inspect(project: Project, monitor: Monitor = SILENT) -> Inspection:
    return Inspector().inspect(project, monitor)


def _predicted(scored: Scored, result: Result, monitor: Monitor) -> Scored:
    if result.measured is None:
        return scored
    predictions, warnings = result.measured.predict(
        _without_failed_sensors(scored), result.curves, result.settings, monitor
    )
    # Of a curve that runs longer than all the reference's, only the beginning was seen.
    cut = [row for row, message in scored.messages if message.kind is Remark.BEYOND_RANGE]
    predictions = predictions.doubting(scored.broken, np.isin(np.arange(len(scored.broken)), cut))
    probabilities = result.measured.memberships(predictions, scored.probabilities)
    return replace(scored, predictions=predictions, probabilities=probabilities, warnings=(*scored.warnings, *warnings))


def _unless_disproved(scored: Scored, disproof: Message | None) -> Scored:
    if disproof is None or scored.predictions is None or not scored.predictions.judges:
        return scored
    return replace(scored, predictions=replace(scored.predictions, judges=False), warnings=(disproof, *scored.warnings))


def _without_failed_sensors(scored: Scored) -> Curves:
    """A dead voltage lead would pass for a very cold weld."""
    curves = unaligned(scored.curves)
    failed = np.zeros((len(curves.signals), len(curves), 1), dtype=bool)
    for row in scored.faults:
        failed[scored.signals_at_fault(row, Fault.DEAD, Fault.STUCK), row] = True
    if not failed.any():
        return curves
    pairs = zip(curves.signals, failed, strict=True)
    return curves.with_signals([signal.with_values(np.where(own, np.nan, signal.values)) for signal, own in pairs])


def _features(as_read: Curves, result: Result) -> Features | None:
    """Of the first signal that has any."""
    found = (weld_features(signal, result.fit.labels, len(result.legend.names)) for signal in as_read.signals)
    return next(filter(None, found), None)


def _detection_rates(project: Project, scored: Scored) -> DetectionRates | None:
    verdicts = {id_: given.verdict for id_, given in project.verdicts.get(scored.name, {}).items()}
    quality = known_quality(scored.curves, project.bad_marker, verdicts)
    result = project.require_result()
    in_bad_group = np.isin(scored.labels, _bad_groups(result, project.bad_marker))
    if result.known and scored.name == REFERENCE:  # a labelled curve was put into its group, not found there
        quality.codes[result.known.labels >= 0] = -1
    if scored.predictions:
        in_bad_group |= scored.predictions.by_curve_alone == NO
    return detection_rates(scored, quality, in_bad_group, result.baseline, project.false_alarm_rate)


def _bad_groups(result: Result, marker: str | None) -> list[int]:
    names = result.known.names if result.known else ()
    return [g for g, name in enumerate(names) if means_bad(result.settings.known or "", name, marker)]


def like_known_bad(inspection: Inspection, scored: Scored, marker: str | None) -> list[int]:
    """The rows of the new curves that fall to a bad group, so that no flag points to them.

    None where the groups are not reliably distinguished.
    """
    known = inspection.result.known
    if scored.name == REFERENCE or known is None or known.verdict is not Distinction.TOLD_APART:
        return []
    found = np.isin(scored.labels, _bad_groups(inspection.result, marker)) & ~scored.flagged
    rows: list[int] = np.flatnonzero(found).tolist()
    return rows


def _group_sentences(project: Project, scored: Scored) -> list[str]:
    """With known groups, how many of a new batch fall to each. The bad are named, since no flag points to them."""
    result = project.require_result()
    if result.measured and scored.predictions and scored.name != REFERENCE:
        return batch_sentences([result.measured], scored.curves.ids, [scored.predictions], scored.name)
    if result.known is None or scored.name == REFERENCE:
        return []
    bad = _bad_groups(result, project.bad_marker)
    told = []
    for g, name in enumerate(result.known.names):
        ids = list(compress(scored.curves.ids, (scored.labels == g) & ~scored.flagged))
        which = f" ({listed(ids, 12)})" if ids and g in bad else ""
        told.append(f"{len(ids):,} like {name}{which}")
    if scored.flagged.any():
        told.append(f"{scored.flagged.sum():,} unlike every group")
    sentence = f"{scored.name}: {joined(told)}."
    if result.known.verdict is Distinction.PARTLY:
        sentence += " The groups are often mistaken for one another, so do not rely on this."
    elif result.known.verdict is not Distinction.TOLD_APART:
        sentence += " The groups could not be shown to differ, so do not rely on this."
    elif result.known.holds_only_nearby:
        sentence += f" For another lot or day, expect only {result.known.accuracy_from_afar:.0%} of this to be right."
    return [sentence]


def _flag_sentence(scored: Scored, rate: float) -> str:
    flagged = [scored.curves.ids[row] for row in scored.flagged_rows()]
    total = len(scored.scores)
    if not flagged:
        return f"{scored.name}: none of {counted(total, 'curve')} is unusual."
    which = f"{len(flagged):,} of {counted(total, 'curve')} flagged as unusual ({listed(flagged)})"
    if scored.broken.any():
        which += f", {scored.broken.sum():,} of them for a bad recording"
    if scored.set_aside is not None and scored.set_aside.any():
        which += f", {scored.set_aside.sum():,} of them set aside"
    return f"{scored.name}: {which}; chance alone would flag about {expected_count(rate * total)}."
