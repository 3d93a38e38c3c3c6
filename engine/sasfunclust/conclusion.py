"""What a quality review comes to: the verdict, and what to do next. It serves one result, or all subsets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import scipy

from sasfunclust.curves.subsets import subset_noun, subset_title
from sasfunclust.findings.headline import headline
from sasfunclust.findings.measured_number import failing_text, limits_text, skill_headline
from sasfunclust.inspection import Inspection
from sasfunclust.monitoring.reasons import cause, explain
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.phrases import counted, expected_count, joined, listed
from sasfunclust.prediction.limits import NO, UNSURE
from sasfunclust.prediction.skill import Skill
from sasfunclust.project import VERDICTS, Project
from sasfunclust.subsets.predictions import commonly_served
from sasfunclust.subsets.review import Review
from sasfunclust.tally import Place, Tally, clearly_faulty, dead, flagged, in_limits, like_others, without_limits

_MOST_NAMED = 8
_MOST_EVENTS = 2
_BY_CHANCE = 0.05  # flags may be chance if good curves give as many more often than this


def _so_many(count: int, of_what: str = "") -> str:
    """With its verb, as in: none of 30 curves is."""
    number = f"{count:,}" if count else "none"
    return f"{number}{of_what} {'are' if count > 1 else 'is'}"


def _named(ids: Sequence[str]) -> str:
    return f"{counted(len(ids), 'curve')} ({listed(ids, _MOST_NAMED)})"


def _by_cause(places: Sequence[Place]) -> str:
    """Of the worst, since each takes time to explain."""
    worst = sorted(places, key=lambda place: -place[1].scores[place[2]])[:_MOST_NAMED]
    ids: dict[str, list[str]] = {}
    for inspection, scored, row in worst:
        ids.setdefault(cause(scored, row, explain(inspection.result, scored, row)), []).append(scored.curves.ids[row])
    more = [f"And {len(places) - len(worst):,} more."] if len(places) > len(worst) else []
    return " ".join([*(f"{why}: {', '.join(own)}." for why, own in ids.items()), *more])


@dataclass(frozen=True, eq=False)
class Conclusion:
    project: Project
    review: Inspection | Review
    batches: Sequence[str]  # that it is about

    @cached_property
    def verdict(self) -> str:
        """A batch that could not be scored comes first, so that it is never taken for a good one."""
        tally = self._tally
        refused = list(self.review.refusals.values())
        if not (tally.scored or tally.unjudged):
            return " ".join(refused)
        clauses = [self._flags_clause()]
        if bad := len(tally.ids(tally.in_bad_group)):
            clauses.append(f"{_so_many(bad, ' more')} like the known bad curves")
        if tally.missed:
            clauses.append(f"the check missed {counted(len(tally.missed), 'known bad curve')}")
        if tally.changes:
            clauses.append("the process shows signs of change")
        return " ".join([*refused, f"{listed(self.batches, 3)}: {joined(clauses)}.", *self._limits_sentence()])

    def _flags_clause(self) -> str:
        tally = self._tally
        count = len(tally.ids(flagged)) + tally.n_unjudged
        total = counted(tally.n_curves, "curve")
        clause = f"{_so_many(count, f' of {total}')} flagged"
        only_just = count and not tally.n_unjudged and not tally.ids(clearly_faulty)
        if only_just and scipy.special.pdtrc(count - 1, tally.expected_flags) > _BY_CHANCE:
            clause += " (which may be chance)"
        return clause

    def _limits_sentence(self) -> list[str]:
        """Curves that were not checked come first, so that they are never taken to be within limits."""
        tally = self._tally
        if not tally.limited:
            return []
        unchecked = len(tally.ids(without_limits))
        clauses = [f"{_so_many(unchecked)} not checked"] if unchecked else []
        if unchecked < tally.n_curves:
            out = len(tally.ids(in_limits(NO)))
            clauses.append(f"{_so_many(out, ' of the others' if unchecked else '')} out of limits")
        if unsure := len(tally.ids(in_limits(UNSURE))) + tally.n_unjudged:
            clauses.append(f"{_so_many(unsure)} unsure")
        limits = f" ({text})" if (text := limits_text(tally.predictions)) else ""
        return [f"For {tally.limited}{limits}, {joined(clauses)}."]

    @cached_property
    def total(self) -> str:
        """Empty unless the verdict has counts that overlap."""
        tally = self._tally
        count = tally.n_in_question if tally.limited else 0
        total = counted(tally.n_curves, "curve")
        return (
            f"With each counted once, {count:,} of the {total} {'need' if count > 1 else 'needs'} action."
            if count
            else ""
        )

    @cached_property
    def facts(self) -> list[str]:
        """How much weight the verdict can bear."""
        tally = self._tally
        facts = [
            "A flagged curve is unlike the reference, or cannot be compared with it. If all were good, about "
            f"{expected_count(tally.expected_flags)} would be flagged by chance."
        ]
        if tally.scored and not (tally.n_known_bad or tally.limited or self.project.settings.known):
            facts[0] += " A fault that hardly changes the curve is not flagged."
        given = Counter(own.verdict for name in self.batches for own in self.project.verdicts.get(name, {}).values())
        if verdicts := [f"{given[word]:,} {word}" for word in VERDICTS if given[word]]:
            facts.append(f"Verdicts given so far: {joined(verdicts)}.")
        if isinstance(self.review, Inspection):
            facts.append(headline(self.review.result))
        elif served := commonly_served(self.project):
            facts.append(skill_headline(served))
        return [self.total, *facts] if self.total else facts

    @cached_property
    def steps(self) -> list[str]:
        """The most urgent first."""
        refused = [f"Correct {name}, and score it again." for name in self.review.refusals]
        steps = [*refused, *self._on_curves(), *self._on_the_process(), *self._on_the_reference()]
        return steps or ["No action is needed."]

    def _on_curves(self) -> Iterator[str]:
        tally = self._tally
        if ids := tally.judged_bad:
            yield f"Deal with {_named(ids)} that {'was' if len(ids) == 1 else 'were'} judged bad."
        if ids := tally.open_ids(in_limits(NO)):
            yield f"Quarantine or test the parts of {_named(ids)}: {tally.limited} {failing_text(tally.predictions)}."
        if tally.limited and (ids := tally.open_ids(without_limits)):
            yield f"Check {tally.limited} for {_named(ids)}: their analysis was run without its limits."
        if ids := tally.open_ids(tally.in_bad_group):
            yield f"Quarantine or test the parts of {_named(ids)}: they are like the known bad curves."
        if places := tally.open_places(flagged, dead, like_others):
            yield f"Inspect {counted(len(places), 'flagged curve')}. {_by_cause(places)}"
        if ids := tally.open_ids(like_others):
            columns = " and ".join(self.project.by)
            yield f"Check the {columns} of {_named(ids)}: they look like another {subset_noun(self.project.by)}."
        if ids := tally.open_ids(dead):
            yield f"Check the sensor and its cable for {_named(ids)}: a signal is flat."
        if ids := tally.open_ids(in_limits(UNSURE), flagged):
            others = len(tally.open_ids(in_limits(UNSURE))) - len(ids) + len(tally.open_unjudged)
            also = f" The same holds for {others:,} of the flagged curves." if others else ""
            yield f"Also test {_named(ids)}: it is unsure whether {tally.limited} is within limits.{also}"

    def _on_the_process(self) -> Iterator[str]:
        tally = self._tally
        if changes := tally.changes:
            named, others = changes[:_MOST_EVENTS], changes[_MOST_EVENTS:]
            more = [f"And {counted(len(others), 'more change')}."] if others else []
            yield " ".join(["Find out what changed.", *named, *more])

    def _on_the_reference(self) -> Iterator[str]:
        tally = self._tally
        if missed := tally.missed:
            known = counted(tally.n_known_bad, "known bad curve")
            yield f"Do not rely on this check alone: it missed {len(missed):,} of {known} ({listed(missed)})."
        if tally.open_unjudged:
            titles = dict.fromkeys(subset_title(self.project.by, own.subset) for own, _ in tally.open_unjudged)
            ids = [id_ for _, id_ in tally.open_unjudged]
            yield f"Check {_named(ids)} in another way: there is no reference for {listed(list(titles))}."
        if isinstance(self.review, Inspection) and (mix := self.review.result.mix):
            yield f"Analyse each value of {mix.fact('column')} separately: the reference is a mix, which hides faults."
        for column, subsets in tally.unreliable_groups.items():
            where = listed([subset_title(self.project.by, name) for name in subsets]) if subsets else "these curves"
            yield f"Keep testing {column} in the lab: it is not yet predicted well for {where}."
        served = commonly_served(self.project)
        if served and served[0].skill is not Skill.PREDICTS:
            yield f"Keep testing {served[0].axis.name} in the lab: it is not yet predicted well."
        if served and served[0].model and not tally.limited:
            yield f"Enter the limits of {served[0].axis.name}: no curve has been checked against any."
        if not self.project.batches:
            yield "Score later curves against this reference."

    @cached_property
    def _tally(self) -> Tally:
        return Tally(self.project, self.review, self.batches)


def conclude(project: Project, review: Inspection | Review) -> Conclusion:
    """Of all the new curves, or else of the reference."""
    scored = [name for name in project.batches if name not in review.refusals]
    return Conclusion(project, review, scored or list(project.batches) or [REFERENCE])
