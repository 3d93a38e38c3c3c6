"""The result in sentences, with its warnings."""

from PySide6.QtWidgets import QWidget

from sasfunclust.review.findings import findings, pair_finding
from sasfunclust.review.result import Result
from sasfunclust_gui.document import Document
from sasfunclust_gui.widgets.basic import column, label, show_text

_MOST_SENTENCES = 40


class FindingsPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.picked, self.lead, self.warnings, self.text = (
            label(role="heading"),
            label(),
            label(role="warning"),
            label(),
        )
        self.setLayout(
            column(label("Findings", "heading"), self.picked, self.lead, self.warnings, self.text, None, margin=8)
        )
        document.shown_changed.connect(self._update)

    def _update(self) -> None:
        shown, pair = self._document.shown, self._document.pair
        warnings: tuple[str, ...]
        if not isinstance(shown, Result):
            sentences, warnings = ["Working…" if shown else "Press Run to group the curves."], ()
        else:
            sentences, warnings = findings(shown), shown.warnings
        if len(sentences) > _MOST_SENTENCES:
            sentences = [*sentences[:_MOST_SENTENCES], "Click a row of the heatmap for any other pair."]
        show_text(self.picked, pair_finding(shown, *pair) if isinstance(shown, Result) and pair else "")
        show_text(self.lead, sentences[0])
        show_text(self.warnings, "\n\n".join(warnings[:_MOST_SENTENCES]))
        show_text(self.text, "\n\n".join(sentences[1:]))
