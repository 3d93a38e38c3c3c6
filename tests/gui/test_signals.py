"""Alignment, several signals and known groups, as a user meets them in the window."""

from dataclasses import replace

import numpy as np

from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.project import Project
from sasfunclust.settings import Settings
from tests.alignment.test_alignment import QUICK, T, shifted
from tests.test_signals import long_table, three_signals


def pick(choice, text):
    assert choice.isVisible()
    choice.setCurrentIndex(choice.findText(text))


def test_alignment_is_offered_taken_and_shown(user):
    user.open(Project(as_curves(shifted()[0], T), settings=Settings(clusters=(2,), **QUICK)))
    user.click(user.bench.model.run)
    assert not user.bench.clusters.alignment.isVisible()
    user.click(user.bench.suggestion.accept)
    assert user.bench.model.align.currentData() == "shift"
    user.bench.clusters.alignment.setChecked(True)
    user.wait()
    assert [chart.title.split()[0] for chart in user.bench.visible_charts()] == ["Before", "After", "Warps:"]


def test_a_suggestion_has_its_picture_with_several_signals(user):
    values = shifted()[0]
    user.open(Project(as_curves(np.stack([values, 2 * values], axis=1), T), settings=Settings(clusters=(2,), **QUICK)))
    user.click(user.bench.model.run)
    assert user.bench.suggestion.picture.chart.title == "Their means"


def test_from_a_file_of_channels_to_known_groups(user, tmp_path):
    values, group = three_signals(40)
    long_table(values).to_csv(tmp_path / "welds.csv", index=False)
    user.window.opener.open([tmp_path / "welds.csv"])
    user.wait()
    for name in "abc":
        user.window.opener.dialog.gallery.boxes[name].click()
        user.wait()
    user.click(user.window.opener.dialog.confirm)
    curves = user.document.project.curves
    assert curves.signal_names == ("a", "b", "c")
    assert not user.bench.model.lab_result.column.isVisible()
    peel = tuple(("good", "bad")[g] if row < 30 else "" for row, g in enumerate(group))
    user.open(Project(replace(curves, metadata={"peel": peel})))
    pick(user.bench.prepare.signal, "c")
    pick(user.bench.prepare.fields["derivative"], "Slope (derivative)")
    pick(user.bench.model.lab_result.column, "peel")
    user.click(user.bench.model.run)
    assert user.document.result.curves.signal_names == ("a", "b", "c, first derivative")
    assert "bad and good can be distinguished" in user.bench.findings.lead.text()
    user.click_plot(user.bench.clusters.grid.plots[2], 0.6, -1)
    assert (user.bench.clusters.signal.currentText(), user.document.pair) == ("b", (0, 1))
    assert user.bench.findings.picked.text().startswith("In b: groups bad and good are found to differ only")
    user.bench.model.fusion.slider.setValue(3)
    user.wait()
    assert user.document.result.fit.model.specification.lambda_l == user.document.project.settings.lambda_l[0]
    assert user.document.result.legend.names == ("bad", "good")
