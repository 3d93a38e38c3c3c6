"""What a quality review comes to: the verdict, and what to do next. It serves one result, or all subsets."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import scipy

from sasfunclust.curves.subsets import subset_noun, subset_title
from sasfunclust.findings.headline import headline
from sasfunclust.findings.measured_number import failing_text, limits_text, skill_headline
from sasfunclust.inspection import Inspection, like_known_bad
from sasfunclust.messages.scoring import Fault
from sasfunclust.monitoring.reasons import cause, explain
from sasfunclust.monitoring.scores import REFERENCE, Scored
from sasfunclust.phrases import counted, joined, listed
from sasfunclust.prediction.limits import NO, UNSURE
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.prediction.skill import Skill
from sasfunclust.project import VERDICTS, Project
from sasfunclust.subsets.overview import clear_fault
from sasfunclust.subsets.predictions import commonly_served
from sasfunclust.subsets.review import Review, Unjudged

_MOST_NAMED = 8
_MOST_EVENTS = 2
_BY_CHANCE = 0.05  # flags may be chance if good curves give as many more often than this
_RowFinder = Callable[[Inspection, Scored], Sequence[int]]
_Place = tuple[Inspection, Scored, int]  # of a curve, with its row


def _flagged(_: Inspection, scored: Scored) -> list[int]:
    return scored.flagged_rows()


def _clearly_faulty(inspection: Inspection, scored: Scored) -> list[int]:
    return [row for row in scored.flagged_rows() if clear_fault(scored, row, inspection)]


def _dead(_: Inspection, scored: Scored) -> list[int]:
    return [row for row in scored.flagged_rows() if scored.signals_at_fault(row, Fault.DEAD, Fault.STUCK)]


def _like_others(_: Inspection, scored: Scored) -> list[int]:
    return list(scored.likenesses)


def _in_limits(word: str) -> _RowFinder:
    return lambda _, scored: scored.predictions.rows_that_are(word) if scored.predictions else []


def _without_limits(_: Inspection, scored: Scored) -> range:
    return range(0 if scored.predictions and scored.predictions.limits else len(scored.scores))


def _so_many(count: int, of_what: str = "") -> str:
    """With its verb, as in: none of 30 curves is."""
    number = f"{count:,}" if count else "none"
    return f"{number}{of_what} {'are' if count > 1 else 'is'}"


def _named(ids: Sequence[str]) -> str:
    return f"{counted(len(ids), 'curve')} ({listed(ids, _MOST_NAMED)})"


def _by_cause(places: Sequence[_Place]) -> str:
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
        refused = list(self.review.refusals.values())
        if not (self._scored or self._unjudged):
            return " ".join(refused)
        clauses = [self._flags_clause()]
        if bad := len(self._ids(self._in_bad_group)):
            clauses.append(f"{_so_many(bad, ' more')} like the known bad curves")
        if self._changes:
            clauses.append("the process shows signs of change")
        return " ".join([*refused, f"{listed(self.batches, 3)}: {joined(clauses)}.", *self._limits_sentence()])

    def _flags_clause(self) -> str:
        flagged = len(self._ids(_flagged)) + self._n_unjudged
        total = counted(self._n_curves, "curve")
        clause = f"{_so_many(flagged, f' of {total}')} flagged"
        only_just = flagged and not self._n_unjudged and not self._ids(_clearly_faulty)
        if only_just and scipy.special.pdtrc(flagged - 1, self._expected_flags) > _BY_CHANCE:
            clause += " (which may be chance)"
        return clause

    def _limits_sentence(self) -> list[str]:
        """Curves that were not checked come first, so that they are never taken to be within limits."""
        if not self._limited:
            return []
        unchecked = len(self._ids(_without_limits))
        clauses = [f"{_so_many(unchecked)} not checked"] if unchecked else []
        if unchecked < self._n_curves:
            out = len(self._ids(_in_limits(NO)))
            clauses.append(f"{_so_many(out, ' of the others' if unchecked else '')} out of limits")
        if unsure := len(self._ids(_in_limits(UNSURE))) + self._n_unjudged:
            clauses.append(f"{_so_many(unsure)} unsure")
        limits = f" ({text})" if (text := limits_text(self._predictions)) else ""
        return [f"For {self._limited}{limits}, {joined(clauses)}."]

    @cached_property
    def facts(self) -> list[str]:
        """How much weight the verdict can bear."""
        expected = self._expected_flags
        facts = [
            "A flagged curve is unlike the reference, or cannot be compared with it. If all were good, about "
            f"{expected:.{1 if expected < 10 else 0}f} would be flagged by chance."
        ]
        if self._limited and (count := self._n_in_question):
            facts.insert(0, f"In all, action is needed for {count:,} of the {counted(self._n_curves, 'curve')}.")
        given = Counter(own.verdict for name in self.batches for own in self.project.verdicts.get(name, {}).values())
        if verdicts := [f"{given[word]:,} {word}" for word in VERDICTS if given[word]]:
            facts.append(f"Verdicts given so far: {joined(verdicts)}.")
        if isinstance(self.review, Inspection):
            facts.append(headline(self.review.result))
        elif served := commonly_served(self.project):
            facts.append(skill_headline(served))
        return facts

    @cached_property
    def steps(self) -> list[str]:
        """The most urgent first."""
        refused = [f"Correct {name}, and score it again." for name in self.review.refusals]
        steps = [*refused, *self._on_curves(), *self._on_the_process(), *self._on_the_reference()]
        return steps or ["No action is needed."]

    def _on_curves(self) -> Iterator[str]:
        if ids := self._judged_bad:
            yield f"Deal with {_named(ids)} that {'was' if len(ids) == 1 else 'were'} judged bad."
        if ids := self._open(_in_limits(NO)):
            yield f"Quarantine or test {_named(ids)}: {self._limited} {failing_text(self._predictions)}."
        if self._limited and (ids := self._open(_without_limits)):
            yield f"Check {self._limited} for {_named(ids)}: their analysis was run without its limits."
        if ids := self._open(self._in_bad_group):
            yield f"Quarantine or test {_named(ids)}: they are like the known bad curves."
        if places := self._open_places(_flagged, _dead, _like_others):
            yield f"Inspect {counted(len(places), 'flagged curve')}. {_by_cause(places)}"
        if ids := self._open(_like_others):
            columns = " and ".join(self.project.by)
            yield f"Check the {columns} of {_named(ids)}: they look like another {subset_noun(self.project.by)}."
        if ids := self._open(_dead):
            yield f"Check the sensor and its cable for {_named(ids)}: a signal is flat."
        if ids := self._open(_in_limits(UNSURE), _flagged):
            others = len(self._open(_in_limits(UNSURE))) - len(ids) + len(self._open_unjudged)
            also = f" The same holds for {others:,} of the flagged curves." if others else ""
            yield f"Also test {_named(ids)}: it is unsure whether {self._limited} is within limits.{also}"

    def _on_the_process(self) -> Iterator[str]:
        if changes := self._changes:
            named, others = changes[:_MOST_EVENTS], changes[_MOST_EVENTS:]
            more = [f"And {counted(len(others), 'more change')}."] if others else []
            yield " ".join(["Find out what changed.", *named, *more])

    def _on_the_reference(self) -> Iterator[str]:
        if self._open_unjudged:
            titles = dict.fromkeys(subset_title(self.project.by, own.subset) for own, _ in self._open_unjudged)
            ids = [id_ for _, id_ in self._open_unjudged]
            yield f"Check {_named(ids)} in another way: there is no reference for {listed(list(titles))}."
        if isinstance(self.review, Inspection) and (mix := self.review.result.mix):
            yield f"Analyse each value of {mix.fact('column')} separately: the reference is a mix, which hides faults."
        served = commonly_served(self.project)
        if served and served[0].skill is not Skill.PREDICTS:
            yield f"Keep testing {served[0].axis.name} in the lab: it is not yet predicted well."
        if served and served[0].model and not self._limited:
            yield f"Enter the limits of {served[0].axis.name}: no curve has been checked against any."
        if not self.project.batches:
            yield "Score later curves against this reference."

    @cached_property
    def _scored(self) -> list[tuple[str | None, Inspection, Scored]]:
        """Each with the name of its subset."""
        inspections = self.review.inspections.items() if isinstance(self.review, Review) else [(None, self.review)]
        return [
            (name, own, scored) for name, own in inspections for scored in own.batches if scored.name in self.batches
        ]

    @cached_property
    def _unjudged(self) -> list[Unjudged]:
        every = self.review.unjudged if isinstance(self.review, Review) else ()
        return [own for own in every if own.batch in self.batches and own.batch not in self.review.refusals]

    @cached_property
    def _open_unjudged(self) -> list[tuple[Unjudged, str]]:
        return [(own, id_) for own in self._unjudged for id_ in own.curves.ids if self._is_open(own.batch, id_)]

    @property
    def _n_in_question(self) -> int:
        finders = _flagged, _in_limits(NO), _in_limits(UNSURE), _without_limits, self._in_bad_group
        places = {(id(scored), row) for find in finders for _, scored, row in self._open_places(find)}
        return len(places) + len(self._open_unjudged) + len(self._judged_bad)

    @property
    def _expected_flags(self) -> float:
        return sum(inspection.expected_rate * len(scored.scores) for _, inspection, scored in self._scored)

    @property
    def _n_unjudged(self) -> int:
        return sum(len(own.curves) for own in self._unjudged)

    @property
    def _n_curves(self) -> int:
        return sum(len(scored.scores) for *_, scored in self._scored) + self._n_unjudged

    @cached_property
    def _predictions(self) -> list[Predictions]:
        """With limits."""
        return [own for *_, scored in self._scored if (own := scored.predictions) and own.limits]

    @cached_property
    def _limited(self) -> str:
        """The name of the measured number, if it has limits in any subset."""
        results = self.project.results if isinstance(self.review, Review) else [self.review.result]
        limited = [own.axis.name for result in results if (own := result.measured) and own.predictions.limits]
        return joined(list(dict.fromkeys(limited)))

    @cached_property
    def _changes(self) -> list[str]:
        changes = []
        for name, inspection, scored in self._scored:
            where = "" if name is None else f"{subset_title(self.project.by, name)}, "
            events = inspection.timeline.events[inspection.batches.index(scored)]
            changes += [f"{where}{own.curves}: {own.brief}." for own in events if own.is_change]
        return changes

    @cached_property
    def _judged_bad(self) -> list[str]:
        verdicts = (pair for name in self.batches for pair in self.project.verdicts.get(name, {}).items())
        return [id_ for id_, own in verdicts if own.verdict == "bad"]

    def _in_bad_group(self, inspection: Inspection, scored: Scored) -> list[int]:
        return like_known_bad(inspection, scored, self.project.bad_marker)

    def _ids(self, find: _RowFinder) -> list[str]:
        return [scored.curves.ids[row] for _, inspection, scored in self._scored for row in find(inspection, scored)]

    def _open(self, find: _RowFinder, *but_not: _RowFinder) -> list[str]:
        return [scored.curves.ids[row] for _, scored, row in self._open_places(find, *but_not)]

    def _open_places(self, find: _RowFinder, *but_not: _RowFinder) -> list[_Place]:
        places = []
        for _, inspection, scored in self._scored:
            others = {row for other in but_not for row in other(inspection, scored)}
            rows = (row for row in find(inspection, scored) if row not in others)
            places += [(inspection, scored, row) for row in rows if self._is_open(scored.name, scored.curves.ids[row])]
        return places

    def _is_open(self, batch: str, id_: str) -> bool:
        """Nobody has yet judged it good or bad."""
        return self.project.verdict(batch, id_).verdict not in ("good", "bad")


def conclude(project: Project, review: Inspection | Review) -> Conclusion:
    """Of all the new curves, or else of the reference."""
    scored = [name for name in project.batches if name not in review.refusals]
    return Conclusion(project, review, scored or list(project.batches) or [REFERENCE])
