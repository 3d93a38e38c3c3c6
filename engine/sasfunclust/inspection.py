"""A project's quality review: all that the Review view shows and a report prints."""

from dataclasses import dataclass

from sasfunclust.errors import InputError
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.phrases import counted, listed
from sasfunclust.project import Project
from sasfunclust.review.features import Features, weld_features
from sasfunclust.review.metadata import ByCategory, ByNumber, describes, relate
from sasfunclust.review.result import Result
from sasfunclust.review.sequence import Timeline, order_columns, timeline
from sasfunclust.scoring.batches import Scored, score_batch, score_reference


@dataclass(frozen=True, eq=False)
class Inspection:
    result: Result
    batches: tuple[Scored, ...]  # the reference first
    timeline: Timeline
    order_columns: tuple[str, ...]
    relations: tuple[ByCategory | ByNumber, ...]
    features: Features | None
    sentences: tuple[str, ...]
    warnings: tuple[str, ...]


def inspect(project: Project, monitor: Monitor = SILENT) -> Inspection:
    result, rate = project.require_result(), project.false_alarm_rate
    batches, warnings = [score_reference(result, rate)], []
    for name, curves in project.batches.items():
        monitor.progress("Scoring")
        try:
            batches.append(score_batch(name, curves, project.curves, result, rate, monitor))
        except InputError as error:  # a batch that suited an earlier run must not hide the others
            warnings.append(f"{name}: {error}")
    shared = batches[0].warnings
    warnings += [*shared, *(f"{b.name}: {w}" for b in batches[1:] for w in b.warnings if w not in shared)]
    sequence, labels = timeline(batches, result.legend, project.order_by), result.fit.labels
    return Inspection(
        result,
        tuple(batches),
        sequence,
        tuple(order_columns(result.curves)),
        tuple(
            relate(name, texts, labels, result.legend)
            for name, texts in result.curves.metadata.items()
            if describes(texts)
        ),
        weld_features(project.originals, labels, result.fit.model.n_clusters),
        (*(flag_sentence(scored, rate) for scored in batches), *sequence.sentences),
        tuple(warnings),
    )


def flag_sentence(scored: Scored, rate: float) -> str:
    flagged = [scored.curves.ids[row] for row in scored.queue() if scored.flagged[row]] + list(scored.unscored)
    total = len(scored.scores) + len(scored.unscored)
    if not flagged:
        return f"{scored.name}: none of {counted(total, 'curve')} is unusual."
    return (
        f"{scored.name}: {len(flagged):,} of {counted(total, 'curve')} flagged as unusual ({listed(flagged)}); "
        f"chance alone would flag about {rate * total:.{1 if rate * total < 10 else 0}f}."
    )
