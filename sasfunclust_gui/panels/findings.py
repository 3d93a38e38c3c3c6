"""The result at a glance: one sentence, a row for each cluster, and the warnings. The rest is folded away."""

from collections.abc import Sequence

from sasfunclust.findings.headline import headline
from sasfunclust.findings.measured_number import skill_headline
from sasfunclust.findings.pair_differences import pair_finding, pair_findings
from sasfunclust.findings.result import Result
from sasfunclust.findings.summary import detail_findings
from sasfunclust.phrases import listed
from sasfunclust.project import Project
from sasfunclust.subsets.predictions import commonly_served, shared_findings
from sasfunclust_gui.document import Document
from sasfunclust_gui.panels.cluster_list import ClusterList
from sasfunclust_gui.widgets.basic import Panel, Paragraphs, Section, column, label, show_text


def _hints(project: Project) -> list[str]:
    """What a newcomer may not know that they can do next."""
    settings = project.settings
    hints = []
    tested = project.tested_columns
    if settings.lab_result is None and tested:
        hints.append(f"The lab tested only some curves ({listed(tested, 4)}). To predict the rest, set Lab result.")
    if settings.measured and settings.spec_min is None and settings.spec_max is None:
        hints.append(f"To see where {settings.measured} is too small or too large, enter its Limits and run.")
    if project.result and not project.batches:
        hints.append("These curves are now the reference. To check later ones against it, press Score new curves.")
    return hints


class FindingsPanel(Panel):
    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.shown_changed)
        self.lead = label(role="heading")
        self.clusters = ClusterList(document)
        self.picked = label(role="offer")
        self.hints = Paragraphs("offer")
        self.steps = Paragraphs()
        self._next = Section("What to do next", self.steps)
        self.warnings = Paragraphs("warning")
        self.text = Paragraphs()
        self.more = Section("More detail", self.text, expanded=False)
        self.pairs = Paragraphs()
        self.details = Section("Where each pair differs", self.pairs, expanded=False)
        parts = self.clusters, self.picked, self.hints, self._next, self.warnings, self.more, self.details
        self.setLayout(column(self.lead, *parts, None, margin=8))
        self._steps: Sequence[str] = ()
        self._warnings: Sequence[str] = ()
        for section in (self.more, self.details):
            section.header.toggled.connect(self.refresh)
        document.changed.connect(self._show_hints)

    def show_review_of_subsets(self, steps: Sequence[str], warnings: Sequence[str]) -> None:
        self._steps = steps
        self._warnings = warnings
        self.refresh()

    def redraw(self) -> None:
        shown = self._document.shown
        pair = self._document.pair
        result = shown if isinstance(shown, Result) else None
        divided = self._document.project.is_divided
        if divided:
            self._show_subsets(self._document.project)
        elif result:
            self._show_result(result)
        else:
            show_text(self.lead, "Working…" if shown else "Press Run to group the curves.")
            self.warnings.show_texts([])
            self.more.hide()
        self._next.setVisible(divided and bool(self._steps))
        show_text(self.picked, pair_finding(result, *pair) if result and pair else "")
        self.details.setVisible(result is not None and result.fit.model.n_clusters > 1)
        self.pairs.show_texts(pair_findings(result) if result and self.details.header.isChecked() else [])

    def _show_result(self, result: Result) -> None:
        show_text(self.lead, headline(result))
        self.warnings.show_texts(list(map(str, filter(None, [result.mix, *result.warnings]))))
        self.more.setVisible(bool(result.fit.model.n_clusters > 1 or result.measured or result.aligner))
        self.text.show_texts(detail_findings(result) if self.more.header.isChecked() else [])

    def _show_subsets(self, project: Project) -> None:
        served = commonly_served(project)
        show_text(self.lead, skill_headline(served) if served else "")
        self.steps.show_texts([f"{number}. {step}" for number, step in enumerate(self._steps, start=1)])
        self.warnings.show_texts(self._warnings)
        self.more.setVisible(bool(served))
        self.text.show_texts(shared_findings(project) if self.more.header.isChecked() else [])

    def _show_hints(self) -> None:
        """Not within a subset, whose settings are its own."""
        project = self._document.project
        self.hints.show_texts(_hints(project) if project.subset is None else [])
