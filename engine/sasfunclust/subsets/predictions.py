"""What there is to say of a measured number over all subsets."""

from collections.abc import Sequence

from sasfunclust.curves.subsets import subset_noun, subset_title
from sasfunclust.findings.measured_number import batch_sentences, outcome_sentences, passing_sentences, skill_sentence
from sasfunclust.findings.predictability import worth_testing
from sasfunclust.findings.result import Result
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.phrases import joined, listed
from sasfunclust.prediction.measured import Measured
from sasfunclust.project import Project
from sasfunclust.subsets.review import Review

_SUGGESTED = 5


def commonly_served(project: Project) -> list[Measured]:
    """Those that share the predictor that most have. A subset that was run in another way has its own."""
    by_predictor: dict[int, list[Measured]] = {}
    for result in project.results:
        if measured := result.measured:
            by_predictor.setdefault(id(measured.model and measured.model.predictor), []).append(measured)
    return max(by_predictor.values(), key=len, default=[])


def served_results(project: Project) -> list[Result]:
    served = commonly_served(project)
    return [result for result in project.results if result.measured in served]


def shared_findings(project: Project) -> list[str]:
    if not (served := commonly_served(project)):
        return []
    sentences = [skill_sentence(served), *passing_sentences(served)]
    subsets = [(own.name, own.result) for own in project.require_division().subsets if own.result]
    if apart := [subset_title(project.by, name) for name, result in subsets if result.measured not in served]:
        sentences.append(f"That leaves out what was run again by itself: {listed(apart)}.")

    counts = {name: result.measured.predictions.tests.tested.sum() for name, result in subsets if result.measured}
    neediest = sorted((own for own in subsets if own[0] in counts), key=lambda own: counts[own[0]])[:_SUGGESTED]
    ranked = [
        (rank, result.curves.ids[row]) for _, result in neediest for rank, row in enumerate(worth_testing(result))
    ]
    if ids := [id_ for _, id_ in sorted(ranked, key=lambda own: own[0])[:_SUGGESTED]]:
        sentences.append(
            f"Best to test next, from the {subset_noun(project.by)}s with the fewest tests: {joined(ids)}."
        )
    return sentences


def outcome_of_batches(review: Review, batches: Sequence[str]) -> list[str]:
    served = commonly_served(review.project)
    scored = [own for name in review.inspections for batch in batches if (own := review.scored(name, batch))]
    alike = [own for own in scored if own.predictions and served and own.predictions.tests.axis == served[0].axis]
    if not alike:
        return []
    ids = [id_ for own in alike for id_ in own.curves.ids]
    parts = [own.predictions for own in alike if own.predictions]
    if list(batches) == [REFERENCE]:
        return outcome_sentences(ids, parts, REFERENCE)
    unjudged = sum(len(own.curves) for own in review.unjudged if own.batch in batches)
    return batch_sentences(served, ids, parts, listed(batches, 3), unjudged)
