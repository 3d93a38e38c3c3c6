"""Which curves of some batches are flagged, out of limits and so on, in one result or in all subsets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from sasfunclust.curves.subsets import subset_title
from sasfunclust.inspection import Inspection, like_known_bad
from sasfunclust.messages.scoring import Fault
from sasfunclust.monitoring.detection_rates import DetectionRates
from sasfunclust.monitoring.scores import Scored
from sasfunclust.phrases import joined
from sasfunclust.prediction.known_groups import Distinction
from sasfunclust.prediction.limits import NO, UNSURE
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.project import Project
from sasfunclust.subsets.overview import clear_fault
from sasfunclust.subsets.review import Review, Unjudged

_RowFinder = Callable[[Inspection, Scored], Sequence[int]]
Place = tuple[Inspection, Scored, int]  # of a curve, with its row


def flagged(_: Inspection, scored: Scored) -> list[int]:
    return scored.flagged_rows()


def clearly_faulty(inspection: Inspection, scored: Scored) -> list[int]:
    return [row for row in scored.flagged_rows() if clear_fault(scored, row, inspection)]


def dead(_: Inspection, scored: Scored) -> list[int]:
    return [row for row in scored.flagged_rows() if scored.signals_at_fault(row, Fault.DEAD, Fault.STUCK)]


def like_others(_: Inspection, scored: Scored) -> list[int]:
    return list(scored.likenesses)


def in_limits(word: str) -> _RowFinder:
    return lambda _, scored: scored.predictions.rows_that_are(word) if scored.predictions else []


def without_limits(_: Inspection, scored: Scored) -> range:
    return range(0 if scored.predictions and scored.predictions.limits else len(scored.scores))


@dataclass(frozen=True, eq=False)
class Tally:
    project: Project
    review: Inspection | Review
    batches: Sequence[str]

    @cached_property
    def scored(self) -> list[tuple[str | None, Inspection, Scored]]:
        """Each with the name of its subset."""
        inspections = self.review.inspections.items() if isinstance(self.review, Review) else [(None, self.review)]
        return [
            (name, own, scored) for name, own in inspections for scored in own.batches if scored.name in self.batches
        ]

    @cached_property
    def unjudged(self) -> list[Unjudged]:
        every = self.review.unjudged if isinstance(self.review, Review) else ()
        return [own for own in every if own.batch in self.batches and own.batch not in self.review.refusals]

    @cached_property
    def open_unjudged(self) -> list[tuple[Unjudged, str]]:
        return [(own, id_) for own in self.unjudged for id_ in own.curves.ids if self._is_open(own.batch, id_)]

    @cached_property
    def _detection(self) -> list[DetectionRates]:
        """Of the batches in which some curves are known to be good or bad."""
        found = (inspection.detection[inspection.batches.index(scored)] for _, inspection, scored in self.scored)
        return list(filter(None, found))

    @cached_property
    def unreliable_groups(self) -> dict[str, list[str]]:
        """Each column of known groups that are not distinguished well, with the subsets in which they are not."""
        found: dict[str, dict[str, None]] = {}
        for name, inspection, _ in self.scored:
            result = inspection.result
            if result.known and result.known.verdict is not Distinction.TOLD_APART:
                found.setdefault(result.settings.known or "", {}).update({} if name is None else {name: None})
        return {column: list(names) for column, names in found.items()}

    @property
    def n_known_bad(self) -> int:
        return sum(own.bad for own in self._detection)

    @property
    def missed(self) -> list[str]:
        """Known to be bad, and not even called unsure."""
        unsure = set(self.ids(in_limits(UNSURE)))
        return [id_ for own in self._detection for id_ in own.missed if id_ not in unsure]

    @property
    def n_in_question(self) -> int:
        """The curves that need any action, each counted once."""
        finders = flagged, in_limits(NO), in_limits(UNSURE), without_limits, self.in_bad_group
        places = {(id(scored), row) for find in finders for _, scored, row in self.open_places(find)}
        return len(places) + len(self.open_unjudged) + len(self.judged_bad)

    @property
    def expected_flags(self) -> float:
        return sum(inspection.expected_rate * len(scored.scores) for _, inspection, scored in self.scored)

    @property
    def n_unjudged(self) -> int:
        return sum(len(own.curves) for own in self.unjudged)

    @property
    def n_curves(self) -> int:
        return sum(len(scored.scores) for *_, scored in self.scored) + self.n_unjudged

    @cached_property
    def predictions(self) -> list[Predictions]:
        """With limits."""
        return [own for *_, scored in self.scored if (own := scored.predictions) and own.limits]

    @cached_property
    def limited(self) -> str:
        """The name of the measured number, if it has limits in any subset."""
        results = self.project.results if isinstance(self.review, Review) else [self.review.result]
        limited = [own.axis.name for result in results if (own := result.measured) and own.predictions.limits]
        return joined(list(dict.fromkeys(limited)))

    @cached_property
    def changes(self) -> list[str]:
        changes = []
        for name, inspection, scored in self.scored:
            where = "" if name is None else f"{subset_title(self.project.by, name)}, "
            events = inspection.timeline.events[inspection.batches.index(scored)]
            changes += [f"{where}{own.curves}: {own.brief}." for own in events if own.is_change]
        return changes

    @cached_property
    def judged_bad(self) -> list[str]:
        verdicts = (pair for name in self.batches for pair in self.project.verdicts.get(name, {}).items())
        return [id_ for id_, own in verdicts if own.verdict == "bad"]

    def in_bad_group(self, inspection: Inspection, scored: Scored) -> list[int]:
        return like_known_bad(inspection, scored, self.project.bad_marker)

    def ids(self, find: _RowFinder) -> list[str]:
        return [scored.curves.ids[row] for _, inspection, scored in self.scored for row in find(inspection, scored)]

    def open_ids(self, find: _RowFinder, *but_not: _RowFinder) -> list[str]:
        return [scored.curves.ids[row] for _, scored, row in self.open_places(find, *but_not)]

    def open_places(self, find: _RowFinder, *but_not: _RowFinder) -> list[Place]:
        places = []
        for _, inspection, scored in self.scored:
            others = {row for other in but_not for row in other(inspection, scored)}
            rows = (row for row in find(inspection, scored) if row not in others)
            places += [(inspection, scored, row) for row in rows if self._is_open(scored.name, scored.curves.ids[row])]
        return places

    def _is_open(self, batch: str, id_: str) -> bool:
        """Nobody has yet judged it good or bad."""
        return self.project.verdict(batch, id_).verdict not in ("good", "bad")
