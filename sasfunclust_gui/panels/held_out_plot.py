"""Held-out predictions against the lab's tests."""

from sasfunclust.findings.result import Result
from sasfunclust.output.charts.predictions import held_out_chart
from sasfunclust.subsets.predictions import served_results
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.widgets.basic import LazyView, column, tip

_HELP = "Each point is a tested curve, as predicted without it and its neighbours. On the grey line, that is exact."


def predicting_results(document: Document) -> list[Result]:
    """The one on show, or in the overview all that share a predictor."""
    if document.is_open and document.project.is_divided:
        results = served_results(document.project)
    else:
        results = [document.result] if document.result else []
    return [result for result in results if result.measured and result.measured.model]


class HeldOutPlot(LazyView):
    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.changed)
        self._drawn: list[Result] = []
        self.plot = ChartPlot()
        self.plot.title.setToolTip(tip(_HELP))
        self.setLayout(column(self.plot))
        self.plot.picked.connect(lambda id_: document.select([] if id_ is None else [id_]))
        self.plot.export_wanted.connect(document.plot_wanted)

    def redraw(self) -> None:
        if (results := predicting_results(self._document)) != self._drawn:
            self._drawn = results
            self.plot.show_chart(held_out_chart(results))
