"""Another way of grouping, with a picture of what it finds."""

from dataclasses import replace

from PySide6.QtWidgets import QFrame

from sasfunclust.output.charts.clusters import means_chart
from sasfunclust_gui.document import Document
from sasfunclust_gui.plots.chart_plot import ChartPlot
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.widgets.basic import button, column, configured, label, row


class SuggestionCard(QFrame):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        configured(self, visible=False)
        self.setProperty("role", "offer")
        self._document = document
        self.text = label()
        self.picture = ChartPlot(minor=True)
        self.picture.setFixedSize(230, 88)
        self.picture.show_only_the_drawing()
        self.accept = button("Use these groups", lambda: runner.take(document.suggestions[0]), role="primary")
        dismiss = button("Dismiss", lambda: document.show_suggestions(document.suggestions[1:]))
        self.setLayout(layout := row(self.picture, column(self.text, row(self.accept, dismiss, None)), margin=4))
        layout.setStretch(1, 1)
        document.suggestions_changed.connect(self._update)

    def _update(self) -> None:
        suggestions = self._document.suggestions
        self.setVisible(bool(suggestions))
        if suggestions:
            self.text.setText(suggestions[0].sentence)
            self.picture.show_chart(replace(means_chart(suggestions[0].preview), title="Their means"))
