"""Whether the groups hold: under other methods, and under resampling."""

from PySide6.QtWidgets import QGridLayout, QStackedWidget, QWidget

from sasfunclust.comparison.agreement import OURS
from sasfunclust.comparison.rivals import RIVALS
from sasfunclust.findings.result import Result
from sasfunclust.findings.rival_findings import comparison_finding
from sasfunclust.findings.signal_contrasts import most_telling_signal
from sasfunclust.findings.summary import stability_finding
from sasfunclust.output.charts.comparison import agreement_chart
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_grid import ChartGrid
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.views.method_card import MAP, MethodCard
from sasfunclust_gui.widgets.basic import (
    LazyView,
    Notice,
    button,
    column,
    configured,
    hint,
    label,
    row,
    scrolling,
    show_text,
)
from sasfunclust_gui.widgets.fields import Choice

_EMPTY = "Groups are more credible if other methods also find them.\nRun the analysis, then compare."
_OFFER = "Do other methods find the same groups? Try all nine on these curves, or run one alone."
_BARS = "In the Clusters view, the heatmap's dark blue bars show how often each pair differed at each time."
_EVERY_PAIR = "pairs"
_COLUMNS = 4


class CompareView(LazyView):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(document, redraw_on=document.search_changed)
        self._comparer = comparer = runner.comparer
        self.compare = button("Compare with other methods", comparer.run, role="primary")
        self._offer_text = label()
        self.offer = Notice("offer")
        self.offer.setLayout(row(self._offer_text, self.compare, margin=6, grow=self._offer_text))
        self.finding = label(role="heading")
        self.stability = label()
        self.shows = configured(Choice(length=22), accessibleName="Pictures")
        self._signals: tuple[str, ...] = ()  # those among which the first picture was chosen
        self.shows.edited.connect(self.refresh)
        resampling = "Refit resamples of the curves, to see whether the same clusters are found."
        self.resample = button("Check stability", runner.measure_stability, resampling)

        self.cards = {method: MethodCard(method, document, comparer) for method in (OURS, *RIVALS)}
        places = QGridLayout()
        places.setContentsMargins(0, 0, 0, 0)
        places.setSpacing(4)
        for number, card in enumerate(self.cards.values()):
            places.addWidget(card, *divmod(number, _COLUMNS))
            places.setRowStretch(number // _COLUMNS, 1)
        cards = QWidget()
        cards.setLayout(places)
        self._cards_page = scrolling(cards)
        self.grid = ChartGrid(document, _EMPTY)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.grid)
        self._pages.addWidget(self._cards_page)

        key = hint("Agreement: 1 is the same grouping, 0 is chance.")
        controls = row(self.shows, key, self.resample, grow=key)
        above = self.offer, self.finding, self.stability, controls
        self.setLayout(column(*above, self._pages, margin=4, grow=self._pages))
        comparer.running_changed.connect(self.refresh)

    def redraw(self) -> None:
        result = self._document.result
        remaining = self._comparer.remaining
        self.offer.setVisible(bool(remaining))
        self._offer_text.setText(_OFFER if len(remaining) == len(RIVALS) else f"Not yet run: {', '.join(remaining)}.")
        self.resample.setEnabled(result is not None)
        self.shows.setEnabled(result is not None)
        show_text(self.finding, comparison_finding(result) if result else "")
        told = stability_finding(result) if result else ""
        show_text(self.stability, f"{told} {_BARS}" if told else "")
        if result is not None:
            self._offer_pictures(result)
        if result is None or self.shows.currentData() == _EVERY_PAIR:
            self.grid.show_charts([agreement_chart(result.comparison)] if result and result.comparison else [])
            self._pages.setCurrentWidget(self.grid)
            return
        for card in self.cards.values():
            card.show_result(result, self.shows.currentData())
        self._pages.setCurrentWidget(self._cards_page)

    def _offer_pictures(self, result: Result) -> None:
        curves = result.curves
        names = [f"Curves of {name}" for name in curves.signal_names] if curves.several_signals else ["Curves"]
        options: dict[str, object] = {name: number for number, name in enumerate(names)}
        options["Map"] = MAP
        if result.comparison:
            options["Every pair of methods"] = _EVERY_PAIR
        if list(options) != [self.shows.itemText(place) for place in range(self.shows.count())]:
            self.shows.offer(options)
        if curves.signal_names != self._signals:
            self._signals = curves.signal_names
            self.shows.show_value(most_telling_signal(result))
