"""Every curve with its cluster, probabilities and metadata."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from sasfunclust.findings.result import Result
from sasfunclust.output.charts.spec import colour_of
from sasfunclust.output.review_tables import shown_predictions
from sasfunclust.output.tables import Table
from sasfunclust_gui.document import Document
from sasfunclust_gui.theme import swatch
from sasfunclust_gui.widgets.basic import Panel, column, tip
from sasfunclust_gui.widgets.table_view import TableView

_HELP = "Shows curves whose id or metadata contain the text. column=value matches one column exactly."


class CurveTable(Panel):
    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.shown_changed)
        self._ids: tuple[str, ...] = ()
        self._listed: object = None
        self._following = False
        self.filter = QLineEdit(placeholderText="Filter curves: text, or cluster=2", clearButtonEnabled=True)
        self.filter.setToolTip(tip(_HELP))
        self.view = TableView("Curves")
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.view.addAction("Copy").triggered.connect(self.view.copy)
        self.leave_out = self.view.addAction("Leave out of the analysis")
        self.leave_out.setShortcut("Del")
        self.leave_out.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.leave_out.triggered.connect(self._leave_out)
        self.setLayout(column(self.filter, self.view))
        self.filter.textChanged.connect(self.view.table.filter_by)
        self.view.selectionModel().selectionChanged.connect(self._on_selected)
        self.view.table.modelReset.connect(self._follow)
        document.selection_changed.connect(self._follow)

    def redraw(self) -> None:
        shown = self._document.shown
        curves = shown.curves if shown else self._document.prepared
        if self._document.live is not None or (shown or curves) is self._listed:
            return
        self._listed = shown or curves
        self._ids = curves.ids if curves else ()
        table: Table = {"Curve": self._ids}
        icons = []
        if isinstance(shown, Result):
            fit = shown.fit
            swatches = [swatch(colour_of(slot)) for slot in shown.legend.colours]
            icons = [swatches[g] for g in fit.labels]
            clusters = [shown.legend.names[g] for g in fit.labels] if shown.legend.known else (fit.labels + 1).tolist()
            if shown.measured:
                table |= shown_predictions(shown.measured.predictions, range(len(self._ids)))
            table[shown.legend.noun] = clusters
            table["Probability"] = fit.probabilities.max(axis=1).round(3).tolist()
            table["Score"] = shown.baseline.held_out.round(2).tolist()
        if curves:
            table |= {f"{name} " if name in table else name: texts for name, texts in curves.metadata.items()}
        if isinstance(shown, Result):
            table |= {f"P(cluster {g})": p.round(3).tolist() for g, p in enumerate(shown.fit.probabilities.T, start=1)}
        self.view.show_table(table, icons)

    def _on_selected(self) -> None:
        if not self._following:
            self._document.select([self._ids[row] for row in self.view.selected()])

    def _follow(self) -> None:
        chosen = set(self._document.selection)
        rows = [row for row, id_ in enumerate(self._ids) if id_ in chosen] if chosen else []
        if rows != sorted(self.view.selected()):
            self._following = True  # a filter hides rows, which must not drop them from the selection
            self.view.select_many(rows)
            self._following = False

    def _leave_out(self) -> None:
        self._document.leave_out([self._ids[row] for row in self.view.selected()])
