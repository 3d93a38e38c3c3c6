"""The paper's parameters."""

from typing import Any

from sasfunclust.output.charts.clusters import trace_chart
from sasfunclust.settings import COVARIANCES, DEFAULT_ALIGN_LIMIT, INITS, MAX_BASIS, MAX_RANK, RULES, START_NUMBERS
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.widgets.basic import Panel, button
from sasfunclust_gui.widgets.fields import Choice, Count, Entry, FieldTable, Form

_LIST = " One value, or several to cross-validate, with semicolons between."


def _named(options: tuple[str, ...]) -> Choice:
    return Choice({"k-means" if option == "kmeans" else option.capitalize(): option for option in options})


def _fields() -> FieldTable:
    limit = "The farthest that shifting or warping may move a point, as a share of the duration."
    splines = f"More splines, up to {MAX_BASIS}, place the edges of regions more finely."
    covariance = "How curves scatter within a cluster. Diagonal is the paper's."
    seed = "For named starts, the paper's rule and resampling. The automatic way uses no random numbers."
    start_number = "Use only this one of the automatic starts. A suggestion of other clusters sets it."
    return {
        "clusters": ("G", Entry("Auto", int, several=True), "The number of clusters." + _LIST),
        "lambda_l": ("lambda_l", Entry("Auto", several=True), "The weight of the fusion penalty." + _LIST),
        "lambda_s": ("lambda_s", Entry("Auto", several=True), "The weight of the roughness penalty." + _LIST),
        "align_limit": ("Timing limit", Entry(str(DEFAULT_ALIGN_LIMIT)), limit),
        "n_basis": ("Splines", Entry("Auto (30)", int), splines),
        "order": ("Spline order", Count(2, 8), "4 is cubic."),
        "knots": ("Knots", Entry("Evenly spaced", several=True), "Interior knots, in the data's time unit."),
        "penalised_derivative": ("Roughness", Count(1, 7), "The derivative that smoothing acts on; 2 is curvature."),
        "covariance": ("Covariance", _named(COVARIANCES), covariance),
        "rank": ("Rank", Count(1, MAX_RANK, "Auto"), "The number of factors in the factor covariance."),
        "init": ("Start", _named(INITS), "The first grouping. Auto tries several and keeps the best."),
        "start_number": ("Start number", Count(1, START_NUMBERS, "The best"), start_number),
        "folds": ("Folds", Count(2, 100), "The parts that cross-validation splits the curves into."),
        "rule": ("Rule", _named(RULES), "How one model is chosen from the scores. Paper is the published rule."),
        "margins": ("Margins", Entry("The rule's", several=True), "m1; m2; m3, in standard errors."),
        "max_iter": ("Iterations", Count(1, 1_000_000), "The most iterations of one fit."),
        "seed": ("Seed", Count(0, 2**31 - 1), seed),
    }


class AdvancedPanel(Panel):
    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.changed)
        form = Form(self)
        self.fields = form.add_fields(_fields(), self._set)
        form.addRow(button("Reset all to Auto", self._reset))
        self.trace = ChartPlot(minor=True)
        self.trace.setFixedHeight(105)
        self.trace.export_wanted.connect(document.plot_wanted)
        form.addRow(self.trace)
        document.shown_changed.connect(self._show_trace)

    def _reset(self) -> None:
        old = self._document.project.settings
        self._document.set_settings(**vars(old.all_automatic()))

    def _show_trace(self) -> None:
        shown = self._document.shown
        self.trace.show_chart(trace_chart(shown.fit) if shown else None)

    def _set(self, name: str, value: Any) -> None:
        if name == "covariance":
            self._document.set_settings(covariance=value, rank=None)
        else:
            value = DEFAULT_ALIGN_LIMIT if name == "align_limit" and value is None else value
            self._document.set_settings(**{name: value})

    def redraw(self) -> None:
        settings = self._document.project.settings
        for name, field in self.fields.items():
            value = getattr(settings, name)
            field.show_value(min(value, field.maximum()) if isinstance(field, Count) and value else value)
        self.fields["rank"].setEnabled(settings.covariance == "factor")
        self.fields["start_number"].setEnabled(settings.init == "auto")
