"""The offer to analyse a mix of programs one by one, and the bar that says which of them is open."""

from sasfunclust.curves.subsets import subset_noun, subset_title
from sasfunclust.phrases import printable
from sasfunclust_gui.document import Document
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.widgets.basic import Notice, button, configured, hint, label, row, show_text
from sasfunclust_gui.widgets.fields import Choice


class MixOffer(Notice):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__("offer")
        self._document = document
        self._runner = runner
        self.text = label()
        self.accept = button("", self._divide, role="primary")
        dismiss = button("Dismiss", lambda: document.show_mix(None))
        self.setLayout(row(self.text, self.accept, dismiss, margin=6, grow=self.text))
        document.mix_changed.connect(self._update)

    def _update(self) -> None:
        mix = self._document.mix
        self.setVisible(mix is not None)
        if mix is not None:
            self.text.setText(str(mix))
            self.accept.setText(f"Analyse by {printable(mix.fact('column'), 24)}".replace("&", "&&"))

    def _divide(self) -> None:
        if (mix := self._document.mix) and self._document.divide_by([*self._document.whole.by, mix.fact("column")]):
            self._runner.run()


class SubsetBar(Notice):
    def __init__(self, document: Document) -> None:
        super().__init__("")
        self._document = document
        self._offered: tuple[object, ...] = ()
        self.back = button("", lambda: document.focus_on(None), "Back to the overview (Ctrl+B).")
        self.subset = configured(Choice(length=18), accessibleName="Subset on show")
        self.setLayout(row(self.back, self.subset, margin=2))
        # These two stand elsewhere in the window.
        self.scope = hint("")
        self.warnings = label(role="warning")
        self.subset.edited.connect(document.focus_on)
        document.changed.connect(self._update)

    def _update(self) -> None:
        whole = self._document.whole
        name = self._document.project.subset
        self.setVisible(name is not None and whole.division is not None)
        if name is None or whole.division is None:
            self.scope.hide()
            self.warnings.hide()
            return
        names = tuple(whole.division.by_name)
        if (whole.by, names) != self._offered:
            self._offered = whole.by, names
            self.subset.offer({subset_title(whole.by, own): own for own in names})
        self.subset.show_value(name)
        noun = subset_noun(whole.by)
        self.back.setText(f"← All {noun}s")
        show_text(self.scope, f"Settings and Run apply to this {noun} alone.")
        show_text(self.warnings, " ".join(map(str, whole.division.by_name[name].warnings)))
