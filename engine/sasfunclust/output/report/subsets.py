"""The report of a project with several subsets: the overview, and detail only on those that need attention."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

from sasfunclust.conclusion import conclude
from sasfunclust.curves.subsets import subset_noun, subset_title
from sasfunclust.findings.drift_sentences import BY_CHANCE
from sasfunclust.findings.measured_number import own_share_sentences
from sasfunclust.findings.summary import group_findings, mix_sentences
from sasfunclust.monitoring.reasons import cause, explain
from sasfunclust.monitoring.scores import Scored
from sasfunclust.output.charts.clusters import means_chart, means_lie_together
from sasfunclust.output.charts.review import explanation_chart, sequence_charts
from sasfunclust.output.charts.spec import Chart
from sasfunclust.output.project_tables import limits_or_clusters
from sasfunclust.output.report.blocks import Block, Grid, Plot, Text
from sasfunclust.output.report.first_page import first_page, worth_a_picture
from sasfunclust.output.report.heatmaps import heatmap_plots
from sasfunclust.output.report.predictions import prediction_blocks
from sasfunclust.output.tables import Table, from_rows
from sasfunclust.output.thumbnails import thumbnail
from sasfunclust.phrases import counted, listed
from sasfunclust.subsets.joint_warnings import review_warnings
from sasfunclust.subsets.overview import (
    Row,
    attention_sentence,
    flags_of,
    latest_batches,
    overview_rows,
    overview_sentences,
    scored_first,
)
from sasfunclust.subsets.predictions import served_results, shared_findings
from sasfunclust.subsets.review import Review

_MARK = "▲"
_MOST_PICTURED = 7  # which fit on the first page
_MOST_DETAILED = 6
_MOST_FLAGS = 40
_MOST_FLAGS_OF_ONE = 10  # where there are more than fit
_MOST_DRAWN = 4
_MOST_PICTURED_WITH_CURVES = 6
_MOST_EXAMPLES = 3
_MOST_EXPLAINED = 12  # to find examples of different kinds


def subset_blocks(review: Review) -> Iterator[Block]:
    batches = latest_batches(review)
    rows = overview_rows(review, batches)
    noun = subset_noun(review.project.by)
    examples = _examples(review, batches)
    pictured = rows[: _MOST_PICTURED_WITH_CURVES if examples else _MOST_PICTURED]
    caption = f"{_MARK} needs attention. The pictures show some reference curves, and flagged curves in red."
    if len(rows) > len(pictured):
        caption += f" These are the worst {len(pictured)}; the other {noun}s are listed at the end."
    table = Grid(_rows_table(review, pictured), pictures=[thumbnail(review, row.name, batches) for row in pictured])
    _, *sentences = overview_sentences(review, rows, batches)
    picture = [
        Text(attention_sentence(review, rows, batches), "subheading"),
        table,
        Text(caption, "caption"),
        *examples,
    ]
    yield from first_page(conclude(review.project, review), picture, review_warnings(review))
    yield Text("Overview", "heading")
    yield from (Text(sentence, "bullet") for sentence in sentences)
    yield from _predictions(review, batches)
    yield from _flagged(review, rows, batches)
    yield from _judged(review)

    wanting = [row for row in rows if row.needs_attention and row.name in review.inspections]
    for row in wanting[:_MOST_DETAILED]:
        yield from _detail(review, row, batches)
    if more := len(wanting[_MOST_DETAILED:]):
        yield Text(f"Not shown in detail: {counted(more, f'more {noun}')} needing attention.", "caption")
    if rest := rows[len(pictured) :]:
        yield Text(f"The other {noun}s", "heading")
        yield Grid(_rows_table(review, rest))


def _examples(review: Review, batches: Sequence[str]) -> list[Block]:
    """The worst flagged curve of each kind."""
    flagged = [
        (review.inspections[name].result, scored, row)
        for name, batch in product(review.inspections, batches)
        if (scored := review.scored(name, batch))
        for row in worth_a_picture(review.project, scored)
        if row not in scored.faults
    ]
    charts: dict[str, Chart] = {}
    for result, scored, row in sorted(flagged, key=lambda own: -own[1].scores[own[2]])[:_MOST_EXPLAINED]:
        departures = explain(result, scored, row)
        if (why := cause(scored, row, departures)) not in charts:
            chart = explanation_chart(result, scored, row, departures)
            unlabelled = [replace(layer, label="") for layer in chart.layers]
            charts[why] = replace(chart, title=scored.curves.ids[row], layers=unlabelled)
        if len(charts) == _MOST_EXAMPLES:
            break
    causes = (f"{chart.title}: {why}." for why, chart in charts.items())
    caption = " ".join(["Flagged curves in black, against the band of the most similar reference curves.", *causes])
    return [Plot(list(charts.values()), 1.45, caption, columns=len(charts))] if charts else []


def _predictions(review: Review, batches: Sequence[str]) -> Iterator[Block]:
    project = review.project
    batches_shown: list[tuple[Table, Scored]] = []
    for name, batch in product(review.inspections, batches):
        if scored := review.scored(name, batch):
            cells: Table = {subset_noun(project.by).capitalize(): [subset_title(project.by, name)]}
            batches_shown.append((cells | {"Batch": [batch]} if len(batches) > 1 else cells, scored))
    yield from prediction_blocks(served_results(project), shared_findings(project), batches_shown)
    unjudged = [id_ for own in review.unjudged if own.batch in batches for id_ in own.curves.ids]
    if unjudged and served_results(project):
        yield Text(f"Not predicted, for having no reference: {listed(unjudged, 12)}.", "caption")


def _rows_table(review: Review, rows: Sequence[Row]) -> Table:
    return {
        subset_noun(review.project.by).capitalize(): [
            f"{_MARK} {row.title}" if row.needs_attention else row.title for row in rows
        ],
        "Flagged": [f"{row.flagged:,} of {row.looked_at:,} ({row.share:.0%})" if row.looked_at else "" for row in rows],
        "Drift": [row.drift_text for row in rows],
        **limits_or_clusters(rows),
        "Remark": [row.remark_text for row in rows],
    }


def _flagged(review: Review, rows: Sequence[Row], batches: Sequence[str]) -> Iterator[Block]:
    total = sum(row.flagged for row in rows)
    if not total:
        return
    most = None if total <= _MOST_FLAGS else _MOST_FLAGS_OF_ONE
    flags = (
        (row, flag) for row in scored_first(review, rows) for flag in islice(flags_of(review, [row], batches), most)
    )
    lines = []
    for row, flag in islice(flags, _MOST_FLAGS):
        name = flag.id if len(batches) == 1 else f"{flag.id} ({flag.batch})"
        lines.append((name, row.title, flag.brief, flag.why, review.project.verdict(flag.batch, flag.id).verdict))
    yield Text("Flagged curves", "heading")
    yield Grid(
        from_rows(("Curve", subset_noun(review.project.by).capitalize(), "Finding", "Where and why", "Verdict"), lines)
    )
    if len(lines) < total:
        yield Text(f"These are {len(lines)} of the {total:,}, from the worst on; the workbook has all.", "caption")


def _judged(review: Review) -> Iterator[Block]:
    """People's notes are printed in full."""
    verdicts = review.project.verdicts
    lines = [(id_, batch, v.verdict, v.note) for batch, own in verdicts.items() for id_, v in own.items() if v.note]
    if lines:
        yield Text("Notes", "subheading")
        yield Grid(from_rows(("Curve", "Batch", "Verdict", "Note"), lines))


def _detail(review: Review, row: Row, batches: Sequence[str]) -> Iterator[Block]:
    inspection = review.inspections[row.name]
    result = inspection.result
    numbers = [number for number, scored in enumerate(inspection.batches) if scored.name in batches]
    yield Text(row.title, "heading")
    told = [sentence for n in numbers for sentence in (inspection.flag_sentence(n), *inspection.sentences(n))]
    yield from (Text(sentence, "bullet") for sentence in told if sentence != BY_CHANCE)
    groups = [*mix_sentences(result), *group_findings(result, brief=True)]
    yield from (Text(sentence, "bullet") for sentence in groups)

    scored = [inspection.batches[number] for number in numbers]
    worst = [(own, place) for own in scored for place in own.flagged_rows() if own.labels[place] >= 0][:_MOST_DRAWN]
    if charts := [explanation_chart(result, own, place, explain(result, own, place)) for own, place in worst]:
        caption = "The most unusual curves, each against its cluster."
        yield Plot(charts, 1.9 * -(-len(charts) // 2), caption, columns=min(len(charts), 2))
    sequence = sequence_charts(inspection) if row.drift > 1 or result.measured else []
    if row.drift > 1:
        yield Plot(sequence[:2], 2.8, BY_CHANCE)
    if result.measured:
        yield Plot(sequence[2:], 2.0, " ".join(own_share_sentences(result.measured)))
    if result.fit.model.n_clusters > 1 and not result.curves.several_signals:
        yield Plot([means_chart(result, centred=means_lie_together(result))], 2.0, "")
    yield from islice(heatmap_plots(result), 1)
