"""The page for whoever reads only one: the verdict, a picture, and what to do next."""

from collections.abc import Iterator, Sequence

from sasfunclust.conclusion import Conclusion
from sasfunclust.findings.signal_contrasts import most_telling_signal
from sasfunclust.inspection import Inspection
from sasfunclust.monitoring.reasons import explain
from sasfunclust.monitoring.scores import Scored
from sasfunclust.output.charts.clusters import means_chart, means_lie_together
from sasfunclust.output.charts.review import explanation_chart, sequence_charts
from sasfunclust.output.report.blocks import Block, PageBreak, Plot, Text
from sasfunclust.phrases import counted
from sasfunclust.project import Project

# More would not fit on the page.
_MOST_STEPS = 7
_MOST_WARNINGS = 2
_HEIGHT = 3.9  # of the picture, in inches


def first_page(conclusion: Conclusion, picture: Sequence[Block], warnings: Sequence[str]) -> Iterator[Block]:
    """What does not fit follows at the top of the next page."""
    steps = conclusion.steps
    warnings = [warning for warning in warnings if warning not in conclusion.verdict]
    yield Text(conclusion.verdict, "verdict")
    yield from (Text(fact, "bullet") for fact in conclusion.facts)
    yield from picture
    yield Text("What to do next", "heading")
    yield from (Text(step, "bullet") for step in steps[:_MOST_STEPS])
    yield from (Text(warning, "warning") for warning in warnings[:_MOST_WARNINGS])
    left = {"more step": steps[_MOST_STEPS:], "more warning": warnings[_MOST_WARNINGS:]}
    if counts := [counted(len(own), noun) for noun, own in left.items() if own]:
        yield Text(f"On the next page: {' and '.join(counts)}.", "caption")
    yield PageBreak()
    if counts:
        yield Text("Also to note", "heading")
        yield from (Text(step, "bullet") for step in steps[_MOST_STEPS:])
        yield from (Text(warning, "warning") for warning in warnings[_MOST_WARNINGS:])


def worth_a_picture(project: Project, scored: Scored) -> list[int]:
    """The flagged rows that could be scored, and that nobody has judged good."""
    rows = (row for row in scored.flagged_rows() if scored.labels[row] >= 0)
    return [row for row in rows if project.verdict(scored.name, scored.curves.ids[row]).verdict != "good"]


def picture_of(project: Project, inspection: Inspection) -> Plot:
    """The control chart, and below it the predictions, or else the means."""
    result = inspection.result
    control, _, last = sequence_charts(inspection)
    caption = "Each point is a curve. The higher it lies, the more unusual it is; circled curves are flagged."
    if result.measured:
        return Plot([control, last], _HEIGHT, f"{caption} Below, the predicted {result.measured.axis.name} of each.")
    later = [(scored, row) for scored in inspection.batches[1:] for row in worth_a_picture(project, scored)]
    if later:
        scored, row = max(later, key=lambda own: own[0].scores[own[1]])
        worst = explanation_chart(result, scored, row, explain(result, scored, row))
        return Plot(
            [control, worst], _HEIGHT, f"{caption} Below, the most unusual new curve against the band of its cluster."
        )
    shown = result.signals[most_telling_signal(result)]
    means = means_chart(shown, centred=means_lie_together(shown))
    return Plot([control, means], _HEIGHT, f"{caption} Below, the mean curve of each {result.legend.noun.lower()}.")
