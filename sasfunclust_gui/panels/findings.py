"""The result in sentences, with its warnings."""

from sasfunclust.findings.pair_differences import pair_finding, pair_findings
from sasfunclust.findings.result import Result
from sasfunclust.findings.summary import cluster_findings
from sasfunclust.subsets.predictions import shared_findings
from sasfunclust_gui.document import Document
from sasfunclust_gui.widgets.basic import Panel, Section, column, label, show_text


class FindingsPanel(Panel):
    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.shown_changed)
        self._of_subsets: list[str] = []
        self.picked = label(role="heading")
        self.warnings = label(role="warning")
        self.lead = label()
        self.text = label()
        self.pairs = label()
        self.details = Section("Each pair of clusters", self.pairs, expanded=False)
        parts = self.picked, self.lead, self.text, self.warnings, self.details
        self.setLayout(column(label("Findings", "heading"), *parts, None, margin=8))
        self.details.header.toggled.connect(self.refresh)

    def show_warnings_of_subsets(self, warnings: list[str]) -> None:
        self._of_subsets = warnings
        self.refresh()

    def redraw(self) -> None:
        shown = self._document.shown
        pair = self._document.pair
        result = shown if isinstance(shown, Result) else None
        sentences = ["Working…" if shown else "Press Run to group the curves."]
        if result:
            sentences = [*([str(result.mix)] if result.mix else []), *cluster_findings(result)]
        if self._document.project.is_divided:
            sentences = [*shared_findings(self._document.project), "Open a row of the overview to see its clusters."]
        show_text(self.picked, pair_finding(result, *pair) if result and pair else "")
        show_text(self.lead, sentences[0])
        show_text(self.text, "\n".join(sentences[1:]))
        warnings = self._of_subsets if self._document.project.is_divided else result.warnings if result else ()
        show_text(self.warnings, "\n\n".join(map(str, warnings)))
        self.details.setVisible(result is not None and result.fit.model.n_clusters > 1)
        self.pairs.setText("\n\n".join(pair_findings(result)) if result and self.details.header.isChecked() else "")
