"""The map of the curves, linked to their plot and their table."""

import numpy as np

from sasfunclust.arrays import Floats, thinned
from sasfunclust.findings.result import Result
from sasfunclust.output.charts.curve_map import map_chart, map_places
from sasfunclust.output.charts.curves import MOST_CURVES, sample_rows
from sasfunclust.output.charts.spec import INK, Points
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.plots.lasso import LassoView, enclosed
from sasfunclust_gui.widgets.basic import LazyView, column, tip

_HELP = "Each point is a curve, near to those that it is like. Groups show as separate clouds. Drag a loop to select."


class CurveMap(LazyView):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._result: Result | None = None
        self.plot = ChartPlot(view=LassoView())
        self.plot.title.setToolTip(tip(_HELP))
        self.setLayout(column(self.plot))
        self.plot.view.looped.connect(self._on_looped)
        self.plot.picked.connect(self._on_picked)
        self.plot.export_wanted.connect(document.plot_wanted)
        self._drawn: object = None
        document.shown_changed.connect(self.refresh)
        document.selection_changed.connect(self._mark)

    def redraw(self) -> None:
        document = self._document
        if document.live is not None:  # the last map stays until the run has ended
            return
        self._result = result = document.shown if isinstance(document.shown, Result) else None
        if result is None or document.project is None:
            self._drawn = None
            self.plot.show_chart(None)
        else:
            overview = result.overview
            looks = result.fit.labels.tobytes(), result.legend.colours, document.hidden
            drawn = overview.components, overview.axes, looks
            if drawn == self._drawn and len(result.curves) <= MOST_CURVES:
                return  # most moves of a slider, and every Stop, leave the map as it is
            self._drawn = drawn
            rows = sample_rows(result, rate=document.project.false_alarm_rate)
            self.plot.show_chart(map_chart(result, rows, document.hidden_clusters))
        self._mark()

    def _mark(self) -> None:
        if (result := self._result) and len(rows := self._document.selected_rows(result.curves)):
            x, y = map_places(result)[thinned(rows, MOST_CURVES)].T
            self.plot.mark(Points(x, y, INK, 7, ring=True))
        else:
            self.plot.mark(None)

    def _on_picked(self, row: int | None) -> None:
        if self._result is not None:
            self._document.select([] if row is None else [self._result.curves.ids[row]])

    def _on_looped(self, loop: Floats) -> None:
        if (result := self._result) is not None:
            inside = enclosed(map_places(result), loop) & ~np.isin(result.fit.labels, [*self._document.hidden_clusters])
            self._document.select([result.curves.ids[row] for row in np.flatnonzero(inside)])
