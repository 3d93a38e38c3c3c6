"""The part of a report that a lab signs for: which curves are flagged, why, and what was decided."""

from collections import Counter
from collections.abc import Iterator

from sasfunclust.findings.drift_sentences import BY_CHANCE
from sasfunclust.findings.result import Result
from sasfunclust.inspection import Inspection
from sasfunclust.monitoring.reasons import cause, explain, reasons
from sasfunclust.monitoring.scores import Scored
from sasfunclust.output.charts.review import explanation_chart, sequence_charts
from sasfunclust.output.report.blocks import Block, Grid, Plot, Text
from sasfunclust.output.review_tables import detection_table
from sasfunclust.output.tables import from_rows
from sasfunclust.phrases import listed
from sasfunclust.project import VERDICTS, Project

_MOST_ROWS = 40
_MOST_DRAWN = 4
_FEWEST_JUDGED = 10


def batches_table(project: Project, inspection: Inspection) -> Iterator[Block]:
    rows = [(name, len(project.batches[name]), "not scored", why, "") for name, why in inspection.refusals.items()]
    told: list[str] = []
    for index in [*range(1, len(inspection.batches)), 0]:
        scored = inspection.batches[index]
        ids = [scored.curves.ids[row] for row in scored.flagged_rows()]
        given = Counter(project.verdict(scored.name, id_).verdict or "not judged" for id_ in ids)
        verdicts = ", ".join(f"{given[word]:,} {word}" for word in (*VERDICTS, "not judged") if given[word])
        rows.append((scored.name, len(scored.scores), f"{len(ids):,}", listed(ids, 12) or "none", verdicts))
        told += inspection.groups[index]
        told += [detection.sentence] if (detection := inspection.detection[index]) else []
    yield Text("Result", "heading")
    yield Grid(from_rows(("Batch", "Curves", "Flagged", "Which", "Their verdicts"), rows))
    yield from (Text(sentence, "bullet") for sentence in told)


def unusual_curves(project: Project, inspection: Inspection, index: int) -> Iterator[Block]:
    """Of one batch."""
    drawn = index > 0 or not project.batches
    yield from _flagged(project, inspection.result, inspection.batches[index], drawn=drawn)
    if (detection := inspection.detection[index]) and detection.bad + detection.good >= _FEWEST_JUDGED:
        yield Grid(detection_table(detection))


def over_the_sequence(project: Project, inspection: Inspection) -> Iterator[Block]:
    yield Text("Over the sequence", "heading")
    caption = (
        f"A curve is flagged when its recording is bad, or its score exceeds {inspection.batches[0].limit:.2f}. That "
        f"control limit is set for a false-alarm rate of {100 * project.false_alarm_rate:g}%, from the scores of "
        "reference curves that were held out."
    )
    yield Plot(sequence_charts(inspection), 5.2 if inspection.result.measured else 4.0, f"{caption} {BY_CHANCE}")
    rows = [(event.batch, event.curves, " ".join(event.sentences)) for event in inspection.events]
    yield Grid(from_rows(("Batch", "Curves", "What happened"), rows))


def _flagged(project: Project, result: Result, scored: Scored, *, drawn: bool) -> Iterator[Block]:
    judged = {id_ for id_, verdict in project.verdicts.get(scored.name, {}).items() if verdict.verdict or verdict.note}
    flagged = scored.flagged_rows()
    chosen = flagged[:_MOST_ROWS]
    chosen += [row for row, id_ in enumerate(scored.curves.ids) if id_ in judged and row not in chosen]
    yield Text(f"{scored.name}: {len(flagged):,} of {len(scored.scores):,} flagged", "subheading")
    departures = {row: explain(result, scored, row) for row in chosen}
    rows = []
    for row in chosen:
        id_ = scored.curves.ids[row]
        cluster = int(scored.labels[row])
        verdict = project.verdict(scored.name, id_)
        numbers = (result.legend.short(cluster), f"{scored.scores[row]:.1f}") if cluster >= 0 else ("", "")
        judgement = ": ".join(filter(None, [verdict.verdict, verdict.note]))
        finding = cause(scored, row, departures[row]) if scored.flagged[row] else ""
        rows.append((id_, *numbers, finding, " ".join(reasons(scored, row, departures[row])[:2]), judgement))
    if rows:
        yield Grid(from_rows(("Curve", result.legend.noun, "Score", "Finding", "Where and why", "Verdict"), rows))
    if len(flagged) > _MOST_ROWS:
        yield Text(f"The worst {_MOST_ROWS} are listed; the workbook has all.", "caption")
    shown = [row for row in flagged[:_MOST_ROWS] if scored.labels[row] >= 0][:_MOST_DRAWN]
    if drawn and (charts := [explanation_chart(result, scored, row, departures[row]) for row in shown]):
        caption = "The most unusual curves, each against its cluster."
        yield Plot(charts, 2.1 * -(-len(charts) // 2), caption, columns=min(len(charts), 2))
