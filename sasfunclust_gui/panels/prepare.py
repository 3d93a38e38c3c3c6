"""The preparation recipe."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from sasfunclust.curves.recipe import BY_SIGNAL, MAX_WINDOW
from sasfunclust.phrases import counted, listed
from sasfunclust_gui.document import Document
from sasfunclust_gui.widgets.basic import Panel, Section, button, label, row, tip
from sasfunclust_gui.widgets.fields import Choice, Count, Entry, Field, Form

_ALIGNMENTS = {"As recorded": "", "Start at zero": "start_at_zero", "Same duration": "stretch"}
_NORMALISATIONS = {"No": None, "Centre": "centre", "Scale to peak": "scale", "Standardise": "standardise"}
_SLOPE = "The slope shows how a curve changes and ignores its level. The paper uses it for welds."
_WINDOWS = (3, 5, 7, 9, 15, 25, 51, 101, MAX_WINDOW)


class PreparePanel(Panel):
    def __init__(self, document: Document) -> None:
        super().__init__(document, redraw_on=document.changed)
        self.alignment = Choice(_ALIGNMENTS)
        self._smooth = Choice()
        fields: dict[str, Field] = {
            "derivative": Choice({"The values": 0, "Slope (derivative)": 1, "Second derivative": 2}),
            "threshold": Entry("Off"),
            "every": Count(1, 10_000),
            "smooth": self._smooth,
            "crop_start": Entry("Start"),
            "crop_end": Entry("End"),
            "normalise": Choice(_NORMALISATIONS),
            "keep_flat": Choice({"Are dead sensors": False, "Are real": True}),
        }
        self.fields = fields
        crop = QWidget()
        crop.setLayout(row(fields["crop_start"], label("to", wrap=False), fields["crop_end"]))
        self.restore = button("", lambda: document.set_recipe(exclude=()))
        self.signal = Choice()
        self._form = form = Form(self)
        form.add("For", self.signal, "Prepare all signals alike, or choose one to prepare in its own way.")
        self.signal.edited.connect(self.refresh)
        form.add("Analyse", fields["derivative"], _SLOPE)
        further = QWidget()
        form.addRow(Section("More preparation", further, expanded=False))
        form.addRow(self.restore)
        form = Form(further)
        form.add("Time", self.alignment, "Line curves up at their first point, or also stretch them to one duration.")
        form.add("Start at level", fields["threshold"], "Start each curve where it first crosses this value.")
        thinning = "Thinning makes a noisy derivative calmer, and large files faster."
        form.add("Keep 1 point in", fields["every"], thinning)
        form.add("Smooth", fields["smooth"], "Smooth each curve by a moving straight-line fit.")
        form.add("Crop", crop, "Keep only these times.")
        flat = "A signal that looks like a dead or stuck sensor's counts as lacking, unless you say that it is real."
        form.add("Flat signals", fields["keep_flat"], flat)
        form.add("Normalise", fields["normalise"], "Remove each curve's own level, size, or both.")
        for name, field in fields.items():
            field.edited.connect(partial(self._set, name))
        self.alignment.edited.connect(
            lambda on: document.set_recipe(start_at_zero=on == "start_at_zero", stretch=on == "stretch")
        )

    def _set(self, name: str, value: Any) -> None:
        if (signal := self.signal.currentData()) and name in BY_SIGNAL:
            self._document.edit(
                "change of preparation", lambda p: replace(p, recipe=p.recipe.with_signal(signal, **{name: value}))
            )
        else:
            self._document.set_recipe(**{name: value})

    def redraw(self) -> None:
        project = self._document.project
        names = project.curves.signal_names if project.curves.several_signals else ()
        self.signal.offer({"All signals": "", **{name: name for name in names}})
        self._form.setRowVisible(self.signal, bool(names))
        recipe = project.recipe
        own = recipe.of_signal(self.signal.currentData())
        self._smooth.offer({f"{n} points" if n else "No": n for n in sorted({0, *_WINDOWS, own.smooth})})
        for name, field in self.fields.items():
            field.show_value(getattr(own if name in BY_SIGNAL else recipe, name))
        self.alignment.show_value("stretch" if recipe.stretch else "start_at_zero" if recipe.start_at_zero else "")
        self.restore.setVisible(bool(recipe.exclude))
        self.restore.setText(f"Bring back {counted(len(recipe.exclude), 'left-out curve')}")
        self.restore.setToolTip(tip(listed(recipe.exclude, 30)))
