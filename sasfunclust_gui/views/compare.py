"""Whether the groups hold: under resampling, and under other methods."""

from sasfunclust.comparison.rivals import RIVALS
from sasfunclust.findings.summary import stability_finding
from sasfunclust.output.charts.review import agreement_chart
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_grid import ChartGrid
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.widgets.basic import LazyView, button, column, label, row, show_text

_EMPTY = "Groups that other methods also find are the more believable.\nRun the analysis, then compare."
_BARS = "The heatmap's slate bars show how often each pair differed at each time."


class CompareView(LazyView):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(document, redraw_on=document.search_changed)
        comparing = "Group the same curves by seven simpler methods."
        self.compare = button("Compare with other methods", runner.compare, comparing)
        resampling = "Refit resamples of the curves, to see what comes back."
        self.resample = button("Check stability", runner.measure_stability, resampling)
        self.stability = label()
        self.grid = ChartGrid(document, _EMPTY)
        methods = " ".join(f"{name}: {text}." for name, text in RIVALS.items())
        self._key = label(f"1 is the same grouping, 0 is chance. {methods}", "quiet")
        top = row(self.compare, self.resample, None)
        self.setLayout(column(top, self.stability, self.grid, self._key, margin=4, grow=self.grid))

    def redraw(self) -> None:
        result = self._document.result
        self.compare.setEnabled(result is not None)
        self.resample.setEnabled(result is not None)
        comparison = result.comparison if result else None
        self.grid.show_charts([agreement_chart(comparison)] if comparison else [])
        self._key.setVisible(comparison is not None)
        told = stability_finding(result) if result else ""
        show_text(self.stability, f"{told} {_BARS}" if told else "")
