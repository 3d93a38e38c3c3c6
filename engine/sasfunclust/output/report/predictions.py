"""The part of a report on a measured number: how well it is predicted, and which curves may be out of limits."""

from collections.abc import Iterator, Sequence

import numpy as np

from sasfunclust.findings.result import Result
from sasfunclust.monitoring.scores import Scored
from sasfunclust.output.charts.predictions import held_out_chart
from sasfunclust.output.report.blocks import Block, Grid, Plot, Text
from sasfunclust.output.review_tables import shown_predictions
from sasfunclust.output.tables import Table, stacked
from sasfunclust.prediction.limits import NO

_MOST_ROWS = 30


def prediction_blocks(
    results: Sequence[Result], sentences: Sequence[str], listed: Sequence[tuple[Table, Scored]]
) -> Iterator[Block]:
    """Each batch that is `listed` comes with the cells that tell it from the others, such as its name."""
    measured = next((result.measured for result in results if result.measured), None)
    if measured is None:
        return
    yield Text(f"Predicted {measured.axis.name}", "heading")
    yield from (Text(sentence, "bullet") for sentence in sentences)
    if chart := held_out_chart(results):
        caption = "Each tested curve, as predicted without it and its neighbours. On the grey line, that is exact."
        limits = " Dashed lines are the limits." if measured.predictions.limits else ""
        yield Plot([chart], 3.0, caption + limits)
    if measured.model:
        yield from _worth_a_look(listed)


def _worth_a_look(listed: Sequence[tuple[Table, Scored]]) -> Iterator[Block]:
    found = [
        (own.in_spec[row] != NO, not own.beyond[row], np.nan_to_num(own.margins[row], nan=np.inf), place, row)
        for place, (_, scored) in enumerate(listed)
        if (own := scored.predictions)
        for row in own.worth_a_look().tolist()
    ]
    rows = []
    for *_, place, row in sorted(found)[:_MOST_ROWS]:
        cells, scored = listed[place]
        assert scored.predictions is not None
        first: Table = {"Curve": [scored.curves.ids[row]], **cells}
        rows.append(first | shown_predictions(scored.predictions, [row]) | {"Status": [scored.status(row)]})
    if rows:
        yield Text("Curves to check", "subheading")
        yield Grid(stacked(rows))
    if len(found) > len(rows):
        yield Text(f"These are the first {len(rows)} of {len(found):,}; the workbook has all.", "caption")
