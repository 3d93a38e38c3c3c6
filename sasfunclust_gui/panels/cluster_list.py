"""A row for each cluster: its colour, name and share, and what marks it."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from sasfunclust.findings.headline import ClusterRow, cluster_rows
from sasfunclust.findings.result import Clustering, Legend
from sasfunclust.output.charts.spec import colour_of
from sasfunclust.phrases import printable
from sasfunclust_gui.document import Document
from sasfunclust_gui.theme import swatch
from sasfunclust_gui.widgets.basic import Panel, column, configured, label, row, show_text, tip

_LONGEST_NAME = 20  # of a known group, beside its share


class _Row(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shown = configured(QCheckBox(), toolTip=tip("Untick to hide it in the plots."))
        self.name = configured(QLineEdit(), placeholderText="Name…", frame=False, accessibleName="Name")
        self.name.setProperty("role", "inline")
        self.share = label(role="heading", wrap=False)
        self.share.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.marks = label()
        self.marks.setIndent(20)
        top = row(self.shown, self.name, self.share, spacing=2, grow=self.name)
        self.setLayout(column(top, self.marks, spacing=0))

    def show_cluster(self, legend: Legend, cluster: int, facts: ClusterRow, *, hidden: bool) -> None:
        title = printable(legend.short(cluster), _LONGEST_NAME)
        self.shown.setText((title if legend.known else f"{legend.noun} {title}").replace("&", "&&"))
        self.shown.setIcon(swatch(colour_of(legend.colours[cluster])))
        self.shown.setChecked(not hidden)
        self.name.setVisible(not legend.known)
        if not (self.name.hasFocus() and self.name.isModified()):
            self.name.setText(legend.names[cluster])
            self.name.setCursorPosition(0)
        self.share.setText(f"{facts.share:.0%} ({facts.size:,})")
        show_text(self.marks, facts.marks)


class ClusterList(Panel):
    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.shown_changed)
        self.rows: list[_Row] = []
        self._described: Clustering | None = None
        self._facts: list[ClusterRow] = []
        self._layout = column(spacing=5)
        self.setLayout(self._layout)

    def redraw(self) -> None:
        shown = self._document.shown
        if shown is not self._described:  # picking a pair or hiding a cluster changes no description
            self._described = shown
            self._facts = cluster_rows(shown) if shown else []
        facts = self._facts
        while len(self.rows) < len(facts):
            self._add_row()
        hidden = self._document.hidden_clusters
        for cluster, own in enumerate(self.rows):
            own.setVisible(cluster < len(facts))
            if shown and cluster < len(facts):
                own.show_cluster(shown.legend, cluster, facts[cluster], hidden=cluster in hidden)
                own.name.setEnabled(shown is self._document.result)

    def _add_row(self) -> None:
        own = _Row()
        own.shown.clicked.connect(partial(self._toggle, len(self.rows)))
        own.name.editingFinished.connect(partial(self._rename, len(self.rows)))
        self._layout.addWidget(own)
        self.rows.append(own)

    def _toggle(self, cluster: int, _: bool = False) -> None:
        if shown := self._document.shown:
            self._document.hide_colours(self._document.hidden ^ {shown.legend.colours[cluster]})

    def _rename(self, cluster: int) -> None:
        field = self.rows[cluster].name
        result = self._document.result
        if field.isModified() and result is not None and self._document.shown is result:
            field.setModified(False)
            renamed = replace(result, legend=result.legend.renamed(cluster, field.text().strip()))
            self._document.edit("naming of a cluster", lambda project: project.with_result(renamed))
