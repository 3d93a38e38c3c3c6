import json
import zipfile

import numpy as np
import pytest

from sasfunclust import SasFunclust, analyse, open_project, prepare, read_curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.outages import find_outages
from sasfunclust.output import project_file
from tests.programs import QUICK, welds, with_dead_lead, with_signal_set, write_long

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")

CURVES = welds({"A": 80})
SPELL = np.arange(30, 50)
RNG = np.random.default_rng(0)
FAILURES = {
    "zero": 0.0,
    "noise": RNG.normal(0.01, 0.01, (20, 40)),
    "hum": 0.04 * np.sin(CURVES.grid / 3 + RNG.uniform(0, 6, (20, 1))),
    "rail": RNG.normal(10, 0.002, (20, 40)),
    "stuck midway": np.array(
        [np.r_[y[:k], [y[k]] * (40 - k)] for k, y in enumerate(CURVES.signals[1].values[SPELL], 2)]
    ),
}


@pytest.mark.parametrize("alone", [False, True])
@pytest.mark.parametrize("kind", FAILURES)
def test_a_quarter_with_a_failed_sensor_is_no_cluster_and_is_flagged_in_a_batch(kind, alone):
    curves = with_signal_set(CURVES, 1, SPELL, FAILURES[kind])
    curves = curves.signals[1] if alone else curves
    analysis = analyse(curves, **QUICK)
    assert "dead or stuck in 20 curves (W31 to W50)" in analysis.warnings[0]
    assert np.nanmin(analysis.curves.signals[-1].values[:, 10:]) > 1
    assert list(analysis.labels.cluster.isna()) == [alone and row in SPELL for row in range(80)]
    scores = analysis.score(curves[28:32])
    assert list(scores["where"].str.contains("dead sensor|stuck sensor")) == [False, False, True, True]
    assert scores.flagged[2:].all()


def test_flat_curves_that_are_no_failure_stay():
    t = np.linspace(0, 1, 60)
    noise = np.random.default_rng(1).normal(0, 0.02, (60, 60))
    some = (np.arange(60) % 3 > 0)[:, None]
    padded = np.where(some | (t < 0.5), 2 + t + noise, 0)
    for values in (some * np.exp(-(((t - 0.5) / 0.1) ** 2)) + noise, some * np.sin(7 * t) + noise, padded):
        assert find_outages(as_curves(values)) == []
    assert find_outages(as_curves(np.where(some, 1, 0.03) * (2 + np.sin(7 * t) + noise))) == []  # only weaker


def test_no_real_set_has_any(shared):
    sets = [as_curves(np.load(path)["curves"]) for path in sorted((shared / "data").glob("[ao]*/*.npz"))]
    sets += [read_curves(shared / "data" / name) for name in ("screws/new.csv", "unscrewing/new.csv")]
    assert len(sets) > 40
    assert [find_outages(curves) for curves in sets] == [[]] * len(sets)


def test_they_can_be_kept_and_an_older_project_keeps_them(tmp_path):
    curves = with_dead_lead(CURVES, SPELL).signals[1]
    analysis = analyse(curves, keep_flat=True, **QUICK | {"n_clusters": 2})
    assert sorted(analysis.labels.cluster.value_counts()) == [20, 60]
    assert len(SasFunclust(n_clusters=2).fit(curves).labels_) == 80

    analysis.save(tmp_path / "a.sasf")
    with zipfile.ZipFile(tmp_path / "a.sasf") as archive:
        stored = json.loads(archive.read("project.json").replace(b'"keep_flat": true', b'"keep_flat": false'))[
            "project"
        ]
        old = project_file._assemble(
            stored, lambda name: project_file._read_array(archive, name), before_dead_sensors=True
        )
    assert (len(old.result.curves), old.stale) == (80, False)


def test_a_reference_with_a_dead_spell_opens_again(tmp_path):
    analysis = analyse(with_dead_lead(CURVES, SPELL), **QUICK)
    analysis.save(tmp_path / "a.sasf")
    scores = open_project(tmp_path / "a.sasf").scores()
    assert list(np.flatnonzero(scores.remark.str.contains("Scored without U, where the sensor looks dead"))) == list(
        SPELL
    )


def test_a_lead_that_comes_off_during_the_weld():
    values = np.where(CURVES.grid < 40, CURVES.signals[1].values[SPELL], FAILURES["noise"])
    outages = find_outages(with_signal_set(CURVES, 1, SPELL, values))
    assert [(own.row, own.signal, own.start) for own in outages] == [(row, 1, 40) for row in SPELL]


def test_other_programs_are_not_dead():
    """A pause between two pulses, a shorter pulse, and a steady current."""
    curves = welds({"D": 80})
    for off in ((curves.grid > 20) & (curves.grid < 70), curves.grid > 50):
        changed = curves
        for number, signal in enumerate(curves.signals):
            changed = with_signal_set(changed, number, SPELL, np.where(off, 0, signal.values[SPELL]))
        assert find_outages(changed) == []
    steady = np.random.default_rng(2).normal(3.5, 0.02, (20, 55))
    assert find_outages(with_signal_set(curves, 0, SPELL, steady)) == []


@pytest.mark.parametrize("channel", [None, "R=U/I"])
@pytest.mark.parametrize(("signal", "level"), [(1, 0.3), (1, 10), (0, 0)])
def test_a_ratio_does_not_hide_a_dead_lead(tmp_path, channel, signal, level):
    dead = np.random.default_rng(3).normal(level, 0.004, (20, 40))
    path = write_long(with_signal_set(CURVES, signal, SPELL, dead), tmp_path / "a.csv")
    curves = read_curves(path, channel=channel)
    analysis = analyse(curves, **QUICK)
    assert len(analysis.curves) == 60
    assert any("(W31 to W50)" in told and f" in {'IU'[signal]} from" in told for told in analysis.warnings)
    assert list(np.flatnonzero(analysis.score(path)["where"].str.contains("dead sensor"))) == list(SPELL)
    assert len(prepare(curves, keep_flat=True)) == 80


def test_if_most_are_flat_that_is_said():
    analysis = analyse(with_dead_lead(CURVES, np.arange(50)).signals[1], **QUICK)
    assert any(told.startswith("Of the 80 curves, 50 are flat (W1 to W50)") for told in analysis.warnings)
