"""The settings that matter, in plain words."""

import math

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider

from sasfunclust.settings import MAX_CLUSTERS
from sasfunclust_gui.document import Document
from sasfunclust_gui.panels.lab_result import LabResultRows
from sasfunclust_gui.tasks.running import Runner
from sasfunclust_gui.widgets.basic import Panel, button, check_box, configured, row
from sasfunclust_gui.widgets.fields import Choice, Count, Form

_STEPS = 60
_LATER = " After a run, drag it to refit at once."
_HELP = {
    "group_by": "What makes curves alike. Values: they lie close together. Shape: they do once their level, or the one "
    "way in which all vary most, is set aside.",
    "align": "Shift moves each curve to its cluster's mean, as for a jittery trigger. Warp also lets it run faster and "
    "slower. In a weld the timing is often what matters.",
    "clusters": "How many groups to find. Auto tries up to 8.",
    "fusion": "More fusion asks for more evidence, and leaves only the clear differences. At Auto, chance alone shows "
    "one in under 5% of analyses." + _LATER,
    "smoothing": "More smoothing gives calmer mean curves. Near its end it also blurs real features." + _LATER,
}


class PenaltySlider(Panel):
    """Logarithmic over the range in which the penalty acts on these curves, which the first run measures."""

    def __init__(self, name: str, document: Document, runner: Runner) -> None:
        super().__init__(document, redraw_on=document.changed)
        self._name = name
        self._runner = runner
        self.slider = configured(QSlider(Qt.Orientation.Horizontal), maximum=_STEPS, pageStep=5, minimumWidth=60)
        self.auto = check_box("Auto", "Let cross-validation choose it at the next run.")
        self.setLayout(row(self.slider, self.auto))
        self.setFocusProxy(self.slider)
        self.slider.valueChanged.connect(self._slide)
        self.auto.clicked.connect(self._set_auto)

    def _slide(self, position: int) -> None:
        if result := self._document.result:
            low, high = getattr(result, f"{self._name}_range")
            self._runner.slide(**{self._name: (float(f"{low * (high / low) ** (position / _STEPS):.3g}"),)})

    def _set_auto(self, automatic: bool) -> None:
        result = self._document.result
        value = None if automatic or not result else (getattr(result.fit.model.specification, self._name),)
        self._document.set_settings(**{self._name: value})

    def redraw(self) -> None:
        project = self._document.project
        result = self._document.result
        given = getattr(project.settings, self._name)
        self.auto.setChecked(given is None)
        self.auto.setEnabled(result is not None or given is not None)
        self.slider.setEnabled(result is not None and result.recipe == project.recipe)
        position = _STEPS // 2
        if result is not None:
            low, high = getattr(result, f"{self._name}_range")
            value = given[0] if given and len(given) == 1 else getattr(result.fit.model.specification, self._name)
            position = round(_STEPS * math.log(max(value, low) / low) / math.log(high / low))
        if not self.slider.isSliderDown():
            with QSignalBlocker(self.slider):
                self.slider.setValue(position)


class ModelPanel(Panel):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(document, redraw_on=document.changed)
        self.group_by = Choice({"Their values": "values", "Their shape": "shape"})
        self.align = Choice({"Keep as it is": "none", "Shift to line up": "shift", "Warp to line up": "warp"})
        self.clusters = Count(1, MAX_CLUSTERS, "Auto")
        self.fusion = PenaltySlider("lambda_l", document, runner)
        self.smoothing = PenaltySlider("lambda_s", document, runner)
        self.run = button("Run", runner.run, "Group the curves (F5).", "primary")
        self._form = form = Form(self)
        self.lab_result = LabResultRows(document, form)
        form.add("Group by", self.group_by, _HELP["group_by"])
        form.add("Timing", self.align, _HELP["align"])
        form.add("Clusters", self.clusters, _HELP["clusters"])
        form.add("Fusion", self.fusion, _HELP["fusion"])
        form.add("Smoothing", self.smoothing, _HELP["smoothing"])
        form.addRow(self.run)
        self.group_by.edited.connect(lambda way: document.regroup(group_by=way))
        self.align.edited.connect(lambda way: document.regroup(align=way))
        self.clusters.edited.connect(lambda count: document.set_settings(clusters=None if count is None else (count,)))

    def redraw(self) -> None:
        project = self._document.project
        self.group_by.show_value(project.settings.group_by)
        self.align.show_value(project.settings.align)
        self.lab_result.redraw()
        settings = project.settings
        for field in (self.group_by, self.clusters):
            self._form.setRowVisible(
                field, settings.lab_result is None or bool(settings.measured and settings.clusters)
            )
        counts = project.settings.clusters
        self.clusters.show_value(counts[0] if counts and len(counts) == 1 else None)
