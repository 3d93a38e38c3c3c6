"""The heatmaps of a report, each tall enough for the names of its rows."""

from collections.abc import Iterator

from sasfunclust.findings.result import Result
from sasfunclust.output.charts.heatmap import heatmap_charts
from sasfunclust.output.report.blocks import Plot

HEATMAP_CAPTION = (
    "Colour in the heatmap is the first mean minus the second. Hatched stretches are fused: no difference was found. "
    "A thin bar marks where one scatters more than the other. Blank stretches have too few curves."
)
# In inches.
_MARGINS = 1.1
_ROW = 0.17
_TALLEST = 8.5


def heatmap_plots(result: Result) -> Iterator[Plot]:
    for chart in heatmap_charts(result) if result.fit.model.n_clusters > 1 else ():
        yield Plot([chart], min(_MARGINS + _ROW * max(len(chart.y_ticks), 3), _TALLEST), HEATMAP_CAPTION)
