"""Curves, means and the fusion heatmap on one time axis."""

import math
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QCheckBox

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Ints, thinned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.findings.result import Clustering
from sasfunclust.output.charts import curves as curve_charts
from sasfunclust.output.charts.clusters import focus, means_chart, pair_list
from sasfunclust.output.charts.curves import MOST_CURVES
from sasfunclust.output.charts.heatmap import heatmap_chart, heatmap_rows
from sasfunclust.output.charts.spec import ALERT, INK
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_grid import ChartGrid
from sasfunclust_gui.widgets.basic import LazyView, check_box, column, configured, hint, row, tip
from sasfunclust_gui.widgets.fields import Choice

_HEATMAP = 2
# While a fit runs, the cores are busy and a frame must be cheap.
_LIVE_CURVES = 60


def _on(box: QCheckBox) -> bool:
    return box.isEnabled() and box.isChecked()


class ClustersView(LazyView):
    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.shown_changed)
        self._drawn: list[Curves] = []  # for each plot that has curves
        self.originals = check_box("Original curves", "The curves as read, in the colours of their clusters.")
        self.side_by_side = check_box("Side by side", "A plot for each cluster.")
        purpose = "Take the overall mean off the curves and the means, so that small differences can be seen."
        self.centred = check_box("Differences from the mean", purpose)
        self.alignment = check_box("Alignment", "The curves before and after, and their warps.")
        self.alignment.hide()
        self.signal = configured(Choice(length=12), visible=False, accessibleName="Signal")
        self.signal.setToolTip(tip("The signal whose curves and means are shown."))
        self.signal.edited.connect(document.pick_signal)
        self.grid = ChartGrid(document, "There are no curves to show with this preparation.")
        self.grid.reserve(3)
        boxes = self.centred, self.side_by_side, self.originals, self.alignment
        how = hint("Scroll to zoom, double-click to reset.")
        self.setLayout(
            column(row(self.signal, *boxes, None, how, margin=4, spacing=8), self.grid, spacing=0, grow=self.grid)
        )
        document.opened.connect(lambda: self.centred.setChecked(False))
        for box in boxes:
            box.toggled.connect(self.refresh)
        self.grid.picked.connect(self._on_picked)
        document.selection_changed.connect(self._mark)

    def redraw(self) -> None:
        document = self._document
        whole = document.shown
        project = document.project
        signal = document.signal
        names = project.curves.signal_names
        self.signal.offer({name: number for number, name in enumerate(names)})
        self.signal.show_value(signal)
        self.signal.setVisible(len(names) > 1)
        shown = whole.signals[signal] if whole else None
        aligned = shown.curves if shown and isinstance(shown.curves, Aligned) else None
        self.alignment.setVisible(aligned is not None)
        usual = shown is not None and not (aligned and self.alignment.isChecked())
        altered = bool(aligned or project.recipe.steps())
        self.originals.setVisible(altered)
        self.originals.setEnabled(usual and altered)
        self.side_by_side.setEnabled(usual)
        self.centred.setEnabled(usual and not (_on(self.side_by_side) or _on(self.originals)))
        if whole is None or shown is None:
            self._drawn = [document.prepared.signals[signal]] if document.prepared else []
            self.grid.show_charts([curve_charts.plain_curves_chart(curves) for curves in self._drawn])
        else:
            most = _LIVE_CURVES if whole is document.live else MOST_CURVES
            rows = curve_charts.sample_rows(shown, most, project.false_alarm_rate)
            hidden = document.hidden_clusters
            originals = project.curves.with_ids(whole.curves.ids).signals[signal] if _on(self.originals) else None
            self._drawn = [originals or shown.curves]
            if aligned and not usual:
                self._drawn = curve_charts.alignment_sets(aligned)
                self.grid.show_charts(curve_charts.alignment_charts(shown, rows, hidden))
            elif _on(self.side_by_side):
                each = curve_charts.side_by_side_charts(shown, rows, hidden, originals)
                self._drawn *= len(each)
                self.grid.show_charts(each, max(math.ceil(math.sqrt(len(each))), 1))
            else:
                self._show_stacked(whole, rows, originals)
        self._mark()

    def _show_stacked(self, whole: Clustering, rows: Ints, originals: Curves | None) -> None:
        document = self._document
        shown = whole.signals[document.signal]
        hidden = document.hidden_clusters
        if centred := _on(self.centred):
            self._drawn = [curve_charts.departures(shown)]
            curves = curve_charts.curves_chart(shown, rows, hidden, self._drawn[0], "Curves minus the overall mean")
        else:
            curves = curve_charts.curves_chart(shown, rows, hidden, originals)
        means = means_chart(shown, hidden, document.pair, centred=centred)
        above = [replace(chart, x_range=focus(whole)) for chart in (curves, means)]
        self.grid.show_charts([*above, heatmap_chart(whole, hidden, document.pair, document.signal)])

    def next_pair(self) -> None:
        document = self._document
        pairs = pair_list(len(document.shown.legend.names), document.hidden_clusters) if document.shown else []
        later = pairs[pairs.index(document.pair) + 1 :] if document.pair in pairs else pairs
        # After the last pair comes none; after none, or a hidden one, the first.
        document.pick_pair(later[0] if later else None)

    def _on_picked(self, chart: int, key: int | None) -> None:
        if chart >= _HEATMAP and chart >= len(self._drawn):
            document = self._document
            shown = document.shown
            rows = heatmap_rows(shown, document.hidden_clusters, document.pair, document.signal) if shown else []
            signal, pair = (document.signal, None) if key is None else rows[key]
            again = (signal, pair) == (document.signal, document.pair)
            document.signal = signal
            document.pick_pair(None if again else pair)
        elif self._drawn:
            self._document.select([] if key is None else [self._drawn[0].ids[key]])

    def _mark(self) -> None:
        """Selected curves are drawn above the rest, whether or not the sample has them."""
        drawn = self._drawn
        shown = self._document.shown
        rows = thinned(self._document.selected_rows(drawn[0]), MOST_CURVES) if drawn else np.arange(0)
        by_plot = [rows] * len(drawn)
        colour = INK
        if shown is not None and _on(self.side_by_side):
            visible = sorted(set(range(len(shown.legend.names))) - self._document.hidden_clusters)
            by_plot = [rows[shown.fit.labels[rows] == g] for g in visible]
            colour = ALERT
        for number, plot in enumerate(self.grid.plots):
            own = by_plot[number] if number < len(by_plot) else rows[:0]
            alpha = 1.0 if len(own) == 1 else 0.6
            width = 2 if len(own) == 1 else 1
            plot.mark(curve_charts.curve_lines(drawn[number], own, colour, alpha, width=width) if len(own) else None)
