"""What a report says, in order, apart from how it is typeset."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import product

from sasfunclust.arrays import Ints
from sasfunclust.conclusion import conclude
from sasfunclust.curves.subsets import subset_title
from sasfunclust.findings.pair_differences import could_be_missed, pair_findings, pair_regions
from sasfunclust.findings.result import Result
from sasfunclust.findings.rival_findings import comparison_finding
from sasfunclust.findings.summary import group_findings, measured_findings, mix_sentences
from sasfunclust.inspection import Inspection
from sasfunclust.messages.reading import Note
from sasfunclust.model.regions import Region
from sasfunclust.monitoring.scores import Scored
from sasfunclust.output import tables
from sasfunclust.output.charts.clusters import means_chart, means_lie_together, pair_list
from sasfunclust.output.charts.comparison import agreement_chart
from sasfunclust.output.charts.curve_map import map_chart
from sasfunclust.output.charts.curves import alignment_charts, curves_chart, sample_rows
from sasfunclust.output.charts.heatmap import heatmap_chart
from sasfunclust.output.charts.review import relation_chart
from sasfunclust.output.charts.selection import candidate_in_use, selection_charts
from sasfunclust.output.report.blocks import Block, Grid, PageBreak, Plot, Report, Text
from sasfunclust.output.report.first_page import first_page, picture_of
from sasfunclust.output.report.heatmaps import HEATMAP_CAPTION, heatmap_plots
from sasfunclust.output.report.predictions import prediction_blocks
from sasfunclust.output.report.repeating import repeating
from sasfunclust.output.report.subsets import subset_blocks
from sasfunclust.output.report.unusual_curves import batches_table, over_the_sequence, unusual_curves
from sasfunclust.output.review_tables import features_table, relation_table
from sasfunclust.output.tables import Table, from_rows
from sasfunclust.phrases import counted, stretch
from sasfunclust.project import DEFAULT_TITLE, Project
from sasfunclust.subsets.review import Review

_MOST_ROWS = 40
_MOST_RELATIONS = 6


def compose(project: Project, review: Inspection | Review, whole: Project | None = None) -> Report:
    """`whole` is the project of which this one is a subset."""
    cover = project.cover
    described = project.curves if isinstance(review, Review) else project.originals
    subset = None if project.subset is None else subset_title(project.by, project.subset)
    byline = " · ".join(
        filter(None, [cover.author, date.today().isoformat(), subset, f"Reference: {described.describe()}"])
    )
    blocks = [
        *(Text(line) for line in cover.remarks.splitlines() if line.strip()),
        *(Text(str(note), "warning") for note in project.curves.messages if note.kind is Note.SIMULATED),
        *(subset_blocks(review) if isinstance(review, Review) else _of_one_result(project, review)),
        *repeating(project, review, whole or project),
    ]
    return Report(cover.title or DEFAULT_TITLE, byline, blocks)


def _of_one_result(project: Project, inspection: Inspection) -> Iterator[Block]:
    result = inspection.result
    drawn = sample_rows(result, rate=project.false_alarm_rate)
    warnings = [*mix_sentences(result), *inspection.warnings]
    yield from first_page(conclude(project, inspection), [picture_of(project, inspection)], warnings)
    yield from batches_table(project, inspection)
    later = range(1, len(inspection.batches))
    batches = inspection.batches[1:] or inspection.batches
    listed: list[tuple[Table, Scored]] = [({"Batch": [own.name]} if len(batches) > 1 else {}, own) for own in batches]
    yield from prediction_blocks([result], measured_findings(result), listed)
    yield Text("Unusual curves", "heading")
    for index in later or [0]:
        yield from unusual_curves(project, inspection, index)
    yield from over_the_sequence(project, inspection)
    yield from _findings(result, drawn, inspection.warnings)
    yield from _clusters(project, inspection, drawn)

    yield PageBreak()
    if later:
        yield Text("Appendix: unusual curves of the reference", "heading")
        yield from unusual_curves(project, inspection, 0)
    yield from _regions(result)
    yield from _selection(result)


def _findings(result: Result, drawn: Ints, told: Sequence[str]) -> Iterator[Block]:
    yield Text("Findings", "heading")
    yield from (Text(sentence, "bullet") for sentence in group_findings(result))
    # Those on the reference stand on the first page.
    yield from (Text(str(warning), "warning") for warning in result.warnings if str(warning) not in told)
    means = [means_chart(own, centred=means_lie_together(own)) for own in result.signals]
    if result.curves.several_signals:
        for own, chart in zip(result.signals, means, strict=True):
            yield Plot([curves_chart(own, drawn), chart], 2.2, own.curves.value_axis.name, columns=2)
        yield from heatmap_plots(result)
    else:
        charts = [curves_chart(result, drawn), *means, heatmap_chart(result)]
        yield Plot(charts, min(1.9 * sum(chart.height for chart in charts), 8.5), HEATMAP_CAPTION)
    if result.known:
        yield Text("Held-out curves, by known and by predicted group", "subheading")
        yield Grid(tables.confusion_table(result.known))


def _clusters(project: Project, inspection: Inspection, drawn: Ints) -> Iterator[Block]:
    result = inspection.result
    fit = result.fit
    reference = inspection.batches[0]
    yield Text(f"{result.legend.noun}s", "heading")
    rows = []
    for g, size in enumerate(fit.sizes.tolist()):
        members = fit.labels == g
        counts = int(reference.uncertain[members].sum()), int(reference.flagged[members].sum())
        rows.append((result.legend.title(g), size, f"{size / len(members):.0%}", *counts))
    table = from_rows((result.legend.noun, "Curves", "Share", "Uncertain", "Flagged"), rows)
    if result.stability is not None:
        table["Found again in resamples"] = [f"{share:.0%}" for share in result.stability.recovered]
    yield Grid(table)
    caption = "Each point is a curve, placed by its principal components. Groups show as separate clouds."
    yield Plot([map_chart(result, drawn)], 2.8, caption)
    if charts := alignment_charts(result.signals[0], drawn):
        yield Plot(charts, 5.5, "Means and regions are on the time axis of the middle plot.")
    if result.recipe.derivative or result.recipe.normalise:
        chart = curves_chart(result, drawn, originals=project.originals.signals[0])
        yield Plot([chart], 2.5, "The curves as measured, in the colours of their clusters.")
    if inspection.features is not None:
        yield Text("Features of the resistance curves", "subheading")
        yield Grid(features_table(inspection.features, result.legend))
    for relation in inspection.relations[:_MOST_RELATIONS]:
        yield Text(f"Against {relation.column}", "subheading")
        yield Plot([relation_chart(relation, result.legend)], 1.9, relation.sentence)
        yield Grid(relation_table(relation, result.legend))


def _regions(result: Result) -> Iterator[Block]:
    domain = result.fit.model.domain
    unit = result.curves.time_axis.unit

    def span(own: Result, region: Region) -> str:
        when = stretch(region.start, region.end, domain, unit)
        if region.state != "fused":
            return when
        return f"{when} ({could_be_missed(own.largest_missed(region), own.curves.value_axis.unit)})"

    def spans(own: Result, a: int, b: int, state: str) -> str:
        return "; ".join(span(own, region) for region in pair_regions(own, a, b, state)) or "nowhere"

    legend = result.legend
    rows = []
    for (a, b), own in product(pair_list(len(legend.names)), result.signals):
        name = f"{legend.short(a)} and {legend.short(b)}"
        if result.curves.several_signals:
            name += f", {own.curves.value_axis.name}"
        rows.append((name, spans(own, a, b, "informative"), spans(own, a, b, "fused")))
    if rows:
        yield Text(f"Appendix: where each pair of {legend.noun.lower()}s differs", "heading")
        yield from (Text(sentence, "bullet") for sentence in pair_findings(result)[:_MOST_ROWS])
        yield Grid(from_rows((f"{legend.noun}s", "Different means", "No difference found (fused)"), rows))


def _selection(result: Result) -> Iterator[Block]:
    model = result.fit.model
    chosen = model.specification
    search = result.search
    yield Text("Appendix: how the model was chosen", "heading")
    yield Text(
        f"The model has {counted(model.n_clusters, 'cluster')}, smoothing lambda_s = {chosen.lambda_s:.3g}, fusion "
        f"lambda_l = {chosen.lambda_l:.4g}, {chosen.bases[0].size} splines and the {chosen.covariance} covariance."
    )
    in_use = candidate_in_use(search, model) if search else None
    if search is None or in_use != search.choice:
        yield Text("The user set these values.")
    if search is not None:
        yield from (Text(reason, "bullet") for reason in search.reasons if in_use == search.choice)
        caption = "How well left-out curves are predicted; higher is better. Bars are standard errors against the best."
        if charts := selection_charts(search, in_use):
            yield Plot(charts, 2.0 * math.ceil(len(charts) / 2), caption, columns=2)
    if result.comparison is not None:
        yield Text(comparison_finding(result))
        caption = "Agreement with other methods, as this program implements them: 1 is the same grouping, 0 is chance."
        yield Plot([agreement_chart(result.comparison)], 3.0, caption)
