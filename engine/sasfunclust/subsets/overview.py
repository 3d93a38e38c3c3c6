"""A row for each subset, the worst on top; and what there is to say of them all."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.curves.subsets import subset_noun, subset_title
from sasfunclust.findings.measured_number import curve_sentence, value_brief
from sasfunclust.inspection import Inspection, like_known_bad
from sasfunclust.messages.fitting import MeasuredWarning
from sasfunclust.messages.scoring import Fault, ScoreWarning
from sasfunclust.messages.subsets import SubsetWarning
from sasfunclust.monitoring.drift import FALSE_ALARM, FEWEST_NEW
from sasfunclust.monitoring.reasons import cause, explain, reasons
from sasfunclust.monitoring.scores import REFERENCE, Scored
from sasfunclust.phrases import counted, expected_count, listed
from sasfunclust.prediction.limits import NO, UNSURE
from sasfunclust.subsets.predictions import outcome_of_batches
from sasfunclust.subsets.review import Review, Unjudged

_BY_CHANCE = 0.001  # so seldom do good curves give as many flags as draw attention to a subset
_PLAINLY = 1.0  # in the score, beyond both the limit and the far-out curves of the reference
_MOST_NAMED = 8
_MOST_FAULTS = 4  # kinds that a row names
_MANY = 10  # subsets, among which some drift alarm is likely by chance


@dataclass(frozen=True)
class Row:
    name: str
    title: str
    reference: int  # curves
    looked_at: int  # curves of the batches that the overview is of
    flagged: int
    drift: float  # the highest point of the chart, on which 1 is the limit; NaN if it does not run
    clusters: int | None
    remarks: tuple[str, ...]
    needs_attention: bool
    out_of_limits: int | None = None  # by a measured number, if that has limits
    unsure: int | None = None
    unchecked: bool = False  # other subsets have limits, and this one was run without

    @property
    def share(self) -> float:
        return self.flagged / self.looked_at if self.looked_at else float("nan")

    @property
    def drift_text(self) -> str:
        return "" if np.isnan(self.drift) else "alarm" if self.drift > 1 else "none"

    @property
    def limits_text(self) -> str:
        if self.unchecked:
            return "not checked"
        if self.out_of_limits is None:
            return ""
        counts = {"out": self.out_of_limits, "unsure": self.unsure}
        return ", ".join(f"{count:,} {word}" for word, count in counts.items() if count) or "all within"

    @property
    def remark_text(self) -> str:
        return "; ".join(self.remarks)

    @property
    def sentence(self) -> str:
        told = [f"{self.flagged:,} of {self.looked_at:,} flagged"] if self.looked_at else []
        told += [f"{self.out_of_limits:,} out of limits"] if self.out_of_limits else []
        told += ["the drift chart gives an alarm"] if self.drift > 1 else []
        return f"{self.title}: {'; '.join([*told, *self.remarks])}."


class Flag(NamedTuple):
    subset: str
    batch: str
    id: str
    brief: str
    why: str


def has_limits(rows: Sequence[Row]) -> bool:
    return any(row.limits_text for row in rows)


def latest_batches(review: Review) -> list[str]:
    """What an overview is of unless told otherwise: all the new curves, or else the reference."""
    return [name for name in review.project.batches if name not in review.refusals] or [REFERENCE]


def overview_rows(review: Review, batches: Sequence[str]) -> list[Row]:
    unjudged: dict[str, list[Unjudged]] = {name: [] for name in review.parts.division.by_name}
    for own in review.unjudged:
        if own.batch in batches:
            unjudged.setdefault(own.subset, []).append(own)
    rows = [_with_predictions(_row(review, name, batches, own), review, batches) for name, own in unjudged.items()]
    return sorted(rows, key=lambda row: (not row.needs_attention, *-np.nan_to_num([row.share, row.drift], nan=-1)))


def _row(review: Review, name: str, batches: Sequence[str], unjudged: Sequence[Unjudged]) -> Row:
    title = subset_title(review.project.by, name)
    subset = review.parts.division.by_name.get(name)
    count = sum(len(own.curves) for own in unjudged)
    if subset is None:
        return Row(name, title, 0, count, count, np.nan, None, ("not in the reference",), needs_attention=True)
    part = review.parts[name]
    size = len(part.curves) - len(part.recipe.exclude)
    kinds = [warning.kind for warning in subset.warnings]
    if (inspection := review.inspections.get(name)) is None:
        few = SubsetWarning.TOO_FEW in kinds
        remark = "too few curves to score" if few else "could not be analysed"
        return Row(name, title, size, count, count, np.nan, None, (remark,), needs_attention=bool(count) or not few)

    scored = [own for own in inspection.batches if own.name in batches]
    drift = _highest_drift(inspection, batches)
    looked_at = sum(len(own.scores) for own in scored)
    flagged = sum(int(own.flagged.sum()) for own in scored)
    too_many = scipy.special.bdtrc(flagged - 1, looked_at, inspection.expected_rate) < _BY_CHANCE if flagged else False
    faults = Counter(
        fault for own in scored for row in own.flagged_rows() if (fault := clear_fault(own, row, inspection))
    )
    remarks = [f"{number:,} {fault}" for fault, number in faults.most_common(_MOST_FAULTS)]
    like_bad = sum(len(like_known_bad(inspection, own, review.project.bad_marker)) for own in scored)
    remarks = [f"{like_bad:,} like the known bad curves", *remarks] if like_bad else remarks
    remarks += ["more flags than by chance"] if too_many and not faults else []
    events = (event for own in inspection.timeline.events for event in own if event.batch in batches)
    remarks += ["signs of change"] if not drift > 1 and any(event.is_change for event in events) else []
    remarks += ["a batch could not be scored"] if count else []
    small = [warning.kind for warning in inspection.result.baseline.warnings(part.false_alarm_rate)]
    remarks += ["few curves: only large faults show"] if ScoreWarning.ROUGH_LIMIT in small else []
    remarks += [f"a mix by {mix.fact('column')}"] if (mix := inspection.result.mix) else []
    remarks += ["not grouped as asked"] if SubsetWarning.NOT_AS_ASKED in kinds else []
    blind = [name for own in subset.warnings if own.kind is SubsetWarning.DEAD_SIGNALS for name in own.fact("signals")]
    remarks = [f"not judged by {listed(blind)}, which was dead", *remarks] if blind else remarks
    remarks = ["out of date", *remarks] if part.stale else remarks
    clusters = inspection.result.fit.model.n_clusters
    attention = bool(count or blind or too_many or faults or like_bad or drift > 1)
    return Row(name, title, size, looked_at + count, flagged + count, drift, clusters, tuple(remarks), attention)


def _with_predictions(row: Row, review: Review, batches: Sequence[str]) -> Row:
    scored = [own for batch in batches if (own := review.scored(row.name, batch))]
    judged = [own.predictions.in_spec for own in scored if own.predictions and own.predictions.limits]
    if any(warning.kind is MeasuredWarning.DISPROVED for own in scored for warning in own.warnings):
        row = replace(row, remarks=("its predictions no longer hold", *row.remarks), needs_attention=True)
    if not row.looked_at or not any(own.measured and own.measured.predictions.limits for own in review.project.results):
        return row
    if scored and not judged:
        return replace(
            row, unchecked=True, remarks=("not checked against the limits", *row.remarks), needs_attention=True
        )
    out, unsure = (sum(int((own == word).sum()) for own in judged) for word in (NO, UNSURE))
    unsure += row.looked_at - sum(map(len, judged))  # those without a reference
    return replace(row, out_of_limits=out, unsure=unsure, needs_attention=row.needs_attention or out > 0)


def _highest_drift(inspection: Inspection, batches: Sequence[str]) -> float:
    """A batch that is too short to be checked has none, unless it gives an alarm even so."""
    line = inspection.timeline
    highest = np.nan
    for number, scored in enumerate(inspection.batches):
        heights = line.drift[(line.batch == number) & ~np.isnan(line.drift)]
        if scored.name in batches and len(heights) and (len(heights) >= FEWEST_NEW or heights.max() > 1):
            highest = float(np.fmax(highest, heights.max()))
    return highest


def clear_fault(scored: Scored, row: int, inspection: Inspection) -> str:
    """In a few words. Empty for a flag that chance may have given."""
    if row in scored.likenesses:
        return f"like {scored.likenesses[row][0].fact('title')}"
    if scored.signals_at_fault(row, Fault.DEAD, Fault.STUCK):
        return "with a dead sensor"
    if scored.broken[row]:
        return "with a bad recording"
    far = scored.scores[row] > max(scored.limit, inspection.result.baseline.fence) + _PLAINLY
    return "far beyond the control limit" if far else ""


def attention_sentence(review: Review, rows: Sequence[Row], batches: Sequence[str]) -> str:
    """Empty if nothing was scored, which must not read as good news."""
    if set(batches) <= set(review.refusals):
        return ""
    noun = subset_noun(review.project.by)
    if not (titles := [row.title for row in rows if row.needs_attention]):
        return f"No {noun} needs attention."
    verb = "needs" if len(titles) == 1 else "need"
    return f"{len(titles):,} of {counted(len(rows), noun)} {verb} attention: {listed(titles, _MOST_NAMED)}."


def overview_sentences(review: Review, rows: Sequence[Row], batches: Sequence[str]) -> list[str]:
    noun = subset_noun(review.project.by)
    known = [row for row in rows if row.name in review.parts.division.by_name]
    curves = counted(sum(row.reference for row in known), "reference curve")
    divided = f"The {curves} are divided by {' and '.join(review.project.by)} into {counted(len(known), noun)}."
    refused = list(review.refusals.values())
    if set(batches) <= set(review.refusals):
        return [" ".join(refused), divided]

    looked_at = sum(row.looked_at for row in rows)
    unjudged = sum(len(own.curves) for own in review.unjudged if own.batch in batches)
    expected = review.project.false_alarm_rate * (looked_at - unjudged)
    flags = f"{listed(batches, 3)}: {sum(row.flagged for row in rows):,} of {counted(looked_at, 'curve')} flagged"
    if unjudged:
        flags += f", {unjudged:,} of them for having no reference"
    sentences = [
        " ".join([*refused, attention_sentence(review, rows, batches)]),
        f"{flags}; chance alone would flag about {expected_count(expected)}.",
        *outcome_of_batches(review, batches),
        divided,
    ]
    checked = [row for row in rows if not np.isnan(row.drift)]
    if (alarms := sum(row.drift > 1 for row in checked)) and len(checked) >= _MANY:
        by_chance = FALSE_ALARM * len(checked) * len(batches)
        sentences.append(
            f"Drift gives an alarm in {counted(alarms, noun)}; chance alone would in about {by_chance:.0f}."
        )
    return sentences


def scored_first(review: Review, rows: Sequence[Row]) -> list[Row]:
    """A fault that was found matters more than a curve that could not be scored."""
    return sorted(rows, key=lambda row: row.name not in review.inspections)


def flags_of(review: Review, rows: Sequence[Row], batches: Sequence[str]) -> Iterator[Flag]:
    """In the order of the rows, and worst first within each. Each reason is worked out as it is asked for."""
    for row in scored_first(review, rows):
        yield from _without_reference(review, row.name, batches)
        for batch in batches:
            if scored := review.scored(row.name, batch):
                yield from _flags(review, row.name, scored)


def by_limits(review: Review, rows: Sequence[Row], batches: Sequence[str], word: str) -> Iterator[Flag]:
    """The curves with this `in_spec`, flagged or not: a weld may be ordinary for its program, and still too small."""
    for row, batch in product(rows, batches):
        if (scored := review.scored(row.name, batch)) and (predictions := scored.predictions):
            for place in predictions.rows_that_are(word):
                told = value_brief(predictions, place), curve_sentence(predictions, place)
                yield Flag(row.name, batch, scored.curves.ids[place], *told)
    for row in rows if word == UNSURE else ():
        yield from _without_reference(review, row.name, batches)


def in_bad_groups(review: Review, rows: Sequence[Row], batches: Sequence[str]) -> Iterator[Flag]:
    for row, batch in product(rows, batches):
        if scored := review.scored(row.name, batch):
            inspection = review.inspections[row.name]
            for place in like_known_bad(inspection, scored, review.project.bad_marker):
                group = inspection.result.legend.names[scored.labels[place]]
                why = f"Its probability of being in group {group} is {scored.probabilities[place].max():.0%}."
                yield Flag(row.name, batch, scored.curves.ids[place], f"Like {group}", why)


def _without_reference(review: Review, subset: str, batches: Sequence[str]) -> Iterator[Flag]:
    for own in review.unjudged:
        if own.subset == subset and own.batch in batches:
            for id_, why in zip(own.curves.ids, own.reasons, strict=True):
                yield Flag(subset, own.batch, id_, "No reference", why)


def _flags(review: Review, subset: str, scored: Scored) -> Iterator[Flag]:
    for place in scored.flagged_rows():
        departures = explain(review.inspections[subset].result, scored, place)
        why = reasons(scored, place, departures)[:2]
        if predictions := scored.predictions:
            why.insert(0 if predictions.in_spec[place] == NO else len(why), curve_sentence(predictions, place))
        yield Flag(subset, scored.name, scored.curves.ids[place], cause(scored, place, departures), " ".join(why))
