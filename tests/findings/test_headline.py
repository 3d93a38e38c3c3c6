"""What marks each cluster, and what a choice at the end of a grid means."""

import re
from dataclasses import replace

import numpy as np
import pytest

from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.findings.headline import cluster_rows, headline
from sasfunclust.findings.lab_data import relations
from sasfunclust.findings.signal_contrasts import contrasts
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings

T = np.arange(100.0)
SIZES = [60, 30, 10]
KINDS = np.repeat([0, 1, 2], SIZES)
UNFUSED = Settings(clusters=(3,), lambda_s=(0.0,), lambda_l=(0.0,))


def bumps(heights):
    """Half its height from 42 to 58."""
    shape = np.exp(-np.log(2) * ((T - 50) / 8) ** 2)
    return as_curves(
        T + np.take(heights, KINDS)[:, None] * shape + np.random.default_rng(0).normal(0, 0.2, (100, 100)), T
    )


def analysed(curves, settings=UNFUSED):
    return ResultBuilder().analyse(curves, Recipe(), settings)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_middle_cluster_is_measured_against_the_average(sign):
    heights = sign * np.array([0, 4, 6])
    result = analysed(bumps(heights))
    rows = cluster_rows(result)
    assert [(row.size, row.share) for row in rows] == [(60, 0.6), (30, 0.3), (10, 0.1)]
    size, side, start, end = re.fullmatch(r"up to (\S+) (\w+) average from (\S+) to (\S+)", rows[1].marks).groups()
    assert float(size) == pytest.approx(abs(heights[1] - np.average(heights, weights=SIZES)), abs=0.11)
    assert side == ("above" if sign > 0 else "below")
    assert (float(start), float(end)) == pytest.approx((42, 58), abs=1)
    assert headline(result) == "The 100 curves fall into 3 clusters, which are well separated."


def test_the_ripple_of_splines_beside_a_sharp_peak_is_no_trait():
    rng = np.random.default_rng(0)
    heights = np.take([0, 8, 12], KINDS) + rng.normal(0, 0.6, 100)
    values = heights[:, None] * np.exp(-(((T - 50) / 1.5) ** 2)) + rng.normal(0, 0.01, (100, 100))
    rows = cluster_rows(analysed(as_curves(values, T), replace(UNFUSED, n_basis=15)))
    stretches = [pair for row in rows for pair in re.findall(r"from (\S+) to ([\d.]+)", row.marks)]
    assert stretches
    assert all(float(start) < 50 < float(end) for start, end in stretches)


def test_nothing_is_told_of_the_times_between_two_samples():
    t = np.arange(20.0)
    rng = np.random.default_rng(0)
    step = (np.take([10, 20, 30], KINDS) + rng.normal(0, 1, 100))[:, None] * (t >= 10)
    signals = [as_curves(values + rng.normal(0, 0.01, (100, 20)), t) for values in (step, step[:, ::-1])]
    named = [own.with_values(own.values, axis=Axis(name)) for own, name in zip(signals, "AB", strict=True)]
    result = analysed(named[0].with_signals(named), replace(UNFUSED, n_basis=19))
    assert [contrast.at in t for contrast in contrasts(result)] == [True, True]


def test_a_cluster_on_the_average_is_said_to_be_so():
    assert cluster_rows(analysed(bumps([0, -2, 6])))[0].marks == "close to the average"


def test_known_groups_are_not_set_against_their_own_column():
    names = tuple("abc"[kind] for kind in KINDS)
    curves = replace(bumps([0, 4, 6]), metadata={"peel": names, "gun": ("1", "2") * 50})
    assert [own.column for own in relations(analysed(curves))] == ["peel", "gun"]
    known = analysed(curves, replace(UNFUSED, clusters=None, known="peel"))
    assert [own.column for own in relations(known)] == ["gun"]


@pytest.mark.parametrize(
    ("grid", "open_", "kind"),
    [
        ("fusion_grid", {"lambda_l": None, "init": "kmeans"}, FitWarning.STRONGEST_FUSION),
        ("smoothing_grid", {"lambda_s": None}, FitWarning.STRONGEST_SMOOTHING),
        ("fusion_grid", {"lambda_l": (1e-9, 2e-9)}, FitWarning.LAMBDA_AT_EDGE),
    ],
)
def test_only_the_users_own_grid_is_handed_back_to_them(monkeypatch, grid, open_, kind):
    monkeypatch.setattr(f"sasfunclust.selection.grids.{grid}", lambda _: (1e-14, 2e-14))
    assert [warning.kind for warning in analysed(bumps([0, 4, 6]), replace(UNFUSED, **open_)).search.warnings] == [kind]
