"""Curves, means and the fusion heatmap on one time axis."""

import math

import numpy as np
from PySide6.QtWidgets import QCheckBox

from sasfunclust.data.curves import Curves
from sasfunclust.output.charts import clusters as charts
from sasfunclust.output.charts.spec import ALERT, INK
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_grid import ChartGrid
from sasfunclust_gui.widgets.basic import LazyView, column, configured, label, row, tip

_HEATMAP = 2
# While a fit runs, the cores are busy and a frame must be cheap.
_LIVE_POINTS = 15_000


class ClustersView(LazyView):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._drawn: Curves | None = None
        self.originals = configured(
            QCheckBox("Original curves"), toolTip=tip("The curves as read, in the colours of their clusters.")
        )
        self.side_by_side = configured(QCheckBox("Side by side"), toolTip=tip("A plot for each cluster."))
        self.grid = ChartGrid(document, "There are no curves to show with this preparation.")
        self.grid.reserve(3)
        hint = label("Click a curve or a pair. Scroll to zoom, double-click to reset.", "quiet", wrap=False)
        hint.setMinimumWidth(1)
        self.setLayout(layout := column(row(self.originals, self.side_by_side, None, hint, margin=4), self.grid))
        layout.setStretch(1, 1)
        layout.setSpacing(0)
        self.originals.toggled.connect(self.refresh)
        self.side_by_side.toggled.connect(self.refresh)
        self.grid.picked.connect(self._on_picked)
        document.shown_changed.connect(self.refresh)
        document.curve_picked.connect(self._mark)

    def redraw(self) -> None:
        document, shown, project = self._document, self._document.shown, self._document.project
        self.originals.setEnabled(shown is not None and project is not None and bool(project.recipe.steps()))
        self.side_by_side.setEnabled(shown is not None)
        if shown is None or project is None:
            self._drawn = document.prepared
            self.grid.show_charts([charts.plain_curves_chart(self._drawn)] if self._drawn else [])
        else:
            wanted = self.originals.isEnabled() and self.originals.isChecked()
            originals = project.curves.without(project.recipe.exclude) if wanted else None
            hidden, self._drawn = document.hidden_clusters, originals or shown.curves
            pair = document.pair
            if self.side_by_side.isChecked():
                each = charts.side_by_side_charts(shown, hidden, originals)
                self.grid.show_charts(each, max(math.ceil(math.sqrt(len(each))), 1))
            else:
                points = _LIVE_POINTS if shown is document.live else charts.MOST_POINTS
                main = charts.curves_chart(shown, hidden, originals, points), charts.means_chart(shown, hidden, pair)
                self.grid.show_charts([*main, charts.heatmap_chart(shown, hidden, pair)])
        self._mark()

    def next_pair(self) -> None:
        choices = [*self._pairs(), None]
        place = choices.index(self._document.pair) if self._document.pair in choices else -1
        self._document.pick_pair(choices[(place + 1) % len(choices)])

    def _pairs(self) -> list[charts.Pair]:
        shown = self._document.shown
        return charts.pair_list(len(shown.legend.names), self._document.hidden_clusters) if shown else []

    def _on_picked(self, chart: int, key: int | None) -> None:
        if chart == _HEATMAP and not self.side_by_side.isChecked():
            pair = None if key is None else self._pairs()[key]
            self._document.pick_pair(None if pair == self._document.pair else pair)
        elif self._drawn is not None:
            self._document.pick_curve(None if key is None else self._drawn.ids[key])

    def _mark(self) -> None:
        curves, shown, id_ = self._drawn, self._document.shown, self._document.curve
        place, lines = 0, None
        if curves is not None and id_ in curves.ids:
            index = curves.ids.index(id_)
            lines = charts.curve_lines(
                curves, np.array([index]), ALERT if self.side_by_side.isChecked() else INK, 1.0, width=2
            )
            if shown is not None and self.side_by_side.isChecked() and len(shown.curves) == len(curves):
                visible = sorted(set(range(len(shown.legend.names))) - self._document.hidden_clusters)
                place = visible.index(shown.fit.labels[index]) if shown.fit.labels[index] in visible else -1
        for number, plot in enumerate(self.grid.plots):
            plot.mark(lines if number == place else None)
