"""Another way of grouping, with a picture of what it finds."""

from dataclasses import replace

from sasfunclust.output.charts.clusters import means_chart
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.widgets.basic import Notice, button, column, label, row

_ALSO_SCORING = " New curves are then scored differently too, and more or fewer faults may be flagged."


class SuggestionCard(Notice):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__("offer")
        self._document = document
        self.text = label()
        self.picture = ChartPlot(minor=True)
        self.picture.setFixedSize(230, 88)
        self.picture.show_only_the_drawing()
        self.accept = button("Try it", lambda: runner.take(document.suggestions[0]), role="primary")
        dismiss = button("Dismiss", lambda: document.show_suggestions(document.suggestions[1:]))
        offer = column(self.text, row(self.accept, dismiss, None))
        self.setLayout(row(self.picture, offer, margin=4, grow=offer))
        document.suggestions_changed.connect(self._update)

    def _update(self) -> None:
        suggestions = self._document.suggestions
        self.setVisible(bool(suggestions))
        if suggestions:
            caution = _ALSO_SCORING if self._document.project.batches else ""
            count = "" if suggestions[0].settings.clusters else " The number of clusters may change."
            self.text.setText(suggestions[0].sentence + count + caution)
            self.picture.show_chart(replace(means_chart(suggestions[0].preview.signals[0]), title="Their means"))
