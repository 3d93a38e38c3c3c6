import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import fisher_exact

from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.findings.drift_sentences import BY_CHANCE, episode_brief, share_changes
from sasfunclust.findings.result import Legend
from sasfunclust.inspection import inspect
from sasfunclust.monitoring.drift import Drift, ewma_chart
from sasfunclust.monitoring.episodes import Episode
from sasfunclust.project import Project
from sasfunclust_gui.examples import EXAMPLES, WELDS
from tests.benchmarks.scoring import QUICK
from tests.support import with_fresh_run

T = np.arange(40.0)


def curves(count, seed, shift=0):
    """Their level has a standard deviation of 1."""
    rng = np.random.default_rng(seed)
    level = rng.normal(size=count) + shift
    return as_curves(np.sin(T / 6) + level[:, None] + rng.normal(0, 0.2, (count, 40)), T)


def project_of(reference, settings=QUICK):
    return with_fresh_run(Project(reference, settings=settings))


@pytest.fixture(scope="module")
def project():
    return project_of(curves(400, 0))


def told(project, batch):
    return inspect(project.with_batch("B", batch)).timeline.sentences[1]


def drifts(project, shift, seed):
    rng = np.random.default_rng(seed)
    known, new = (rng.normal(size=(count, 1)) + rng.normal(0, 0.1, (count, 10)) for count in (400, len(shift)))
    return ewma_chart(known, new + shift[:, None], project.result.baseline)[1]


@pytest.mark.parametrize(("length", "batches"), [(100, 400), (1000, 200), (3000, 100)])
def test_about_one_batch_in_twenty_has_a_false_alarm_at_any_length(project, length, batches, monkeypatch):
    monkeypatch.setattr("sasfunclust.monitoring.drift.find_episodes", lambda *_: [])  # for speed
    rng = np.random.default_rng(length)

    def alarm():
        known, new = (rng.normal(size=(count, 10)).cumsum(axis=1) for count in (300, length))
        return (ewma_chart(known, new, project.result.baseline)[0] > 1).any()

    assert 0 < np.mean([alarm() for _ in range(batches)]) < 0.1


@pytest.mark.parametrize("seed", range(5))
def test_each_episode_has_its_own_start_end_and_size(project, seed):
    found = drifts(project, np.repeat([0, -2, 0, 2, 8, 0], [50, 50, 80, 70, 60, 90]), seed)
    spans = [(drift.episode.first, drift.episode.stop) for drift in found]
    np.testing.assert_allclose(spans, [(50, 100), (180, 250), (250, 310)], atol=7)
    np.testing.assert_allclose([drift.shifts for drift in found], [(-2, -2), (2, 2), (8, 8)], atol=0.5)


def test_lower_and_then_higher_is_told_as_that(project):
    lower, higher, chance = told(project, curves(300, 1, np.repeat([0, -3, 3], [50, 50, 200])))
    assert lower.startswith("B: from about 51 to 100, the curves lie lower than in the reference from 0 to 39, by ")
    assert higher.startswith("B: from about 101 on, the curves lie higher")
    assert chance == BY_CHANCE


def test_an_event_names_its_curves_and_lies_where_they_are_on_the_chart(project):
    inspection = inspect(project.with_batch("B", curves(300, 1, np.repeat([0, -3, 3], [50, 50, 200]))))
    lower, higher, reference = inspection.events
    assert (lower.batch, lower.curves, lower.span) == ("B", "51 to 100", (400 + 50.5, 400 + 100.5))
    assert re.fullmatch(r"Curves (2\.[6-9]|3|3\.[1-4]) lower", lower.brief)
    assert (higher.curves, higher.brief[-6:], higher.is_change) == ("101 to 300", "higher", True)
    assert (reference.brief, reference.is_change) == ("No drift was found", False)


def test_events_follow_the_order_of_production_and_not_of_the_file(project):
    batch = curves(200, 1, np.repeat([0, 4], [120, 80]))
    batch = replace(batch, metadata={"Count": batch.ids})[::-1]
    event = inspect(replace(project.with_batch("B", batch), order_by="Count")).events[0]
    assert (event.curves, event.span) == ("121 to 200", (520.5, 600.5))


def test_a_change_in_two_signals_at_once_is_one_event():
    def both(count, seed, shift=0):
        first, second = curves(count, seed, shift), curves(count, seed + 1, -shift)
        return first.with_signals([replace(first, value_axis=Axis("a")), replace(second, value_axis=Axis("b"))])

    batch = both(150, 3, np.repeat([0, 5], [70, 80]))
    (event,) = inspect(project_of(both(200, 1)).with_batch("B", batch)).timeline.events[1]
    assert re.fullmatch(r"a \S+ higher; b \S+ lower", event.brief)
    assert len(event.sentences) == 2


@pytest.mark.parametrize(
    ("shifts", "brief"),
    [
        ((26, 27), "Curves 27 higher"),
        ((-1, -8), "Curves drifting, to 8 lower"),
        ((8, 1), "Curves 8 higher, then drifting back"),
    ],
)
def test_a_large_shift_with_a_slight_slope_is_called_by_its_size(project, shifts, brief):
    assert episode_brief(project.result, 0, Drift(Episode(0, 50, 5, gradual=True), 0, 39, shifts, 1)) == brief


def test_steady_wear_is_one_episode(project):
    (drift,) = drifts(project, np.r_[np.zeros(100), np.linspace(0, 5, 300)], 0)
    assert (drift.episode.gradual, drift.episode.stop) == (True, 400)
    assert drift.shifts[1] == pytest.approx(5, abs=0.5)
    assert "a steady change" in told(project, curves(300, 2, np.linspace(0, 4, 300)))[0]


def test_no_drift_is_said_only_where_it_was_looked_for(project):
    assert told(project, curves(100, 3)) == ("B: no drift was found.",)
    assert told(project, curves(8, 3)) == (
        "B: too few curves to check for drift; that takes a batch of 20 usable curves.",
    )
    small = inspect(project_of(curves(25, 4)).with_batch("B", curves(100, 3)))
    assert [sentence for (sentence,) in small.timeline.sentences] == [
        "Reference: too few curves to check for drift; that takes 90 curves.",
        "B: too few curves to check for drift; that takes a reference of 30.",
    ]


def labels(*counts):
    return np.random.default_rng(0).permutation(np.repeat(np.arange(len(counts)), counts))


def share_sentences(labels, usual, legend):
    return [change.sentence for change in share_changes(labels, usual, legend, len(labels))]


def test_a_cluster_that_vanishes_is_told_though_none_rises_much():
    assert share_sentences(labels(75, 75, 75, 75, 0), labels(125, 125, 125, 125, 100), Legend.plain(5)) == [
        "against the reference, the share of cluster 5 falls from 17% to 0%."
    ]


def test_a_change_that_chance_often_gives_is_not_told():
    assert 0.002 < fisher_exact([[300, 300], [178, 122]]).pvalue < 0.01
    assert share_sentences(labels(178, 122), labels(300, 300), Legend.plain(2)) == []


def test_a_batch_is_held_against_the_shares_of_the_reference():
    project = project_of(curves(200, 5, 9 * (np.arange(200) % 2)), replace(QUICK, clusters=(2,)))
    sentence = next(own for own in told(project, curves(90, 6)) if "against the reference, the share" in own)
    assert "rises from 50% to 100%" in sentence
    assert "falls from 50% to 0%" in sentence


def test_wear_is_told_where_it_is_and_the_calm_between_two_spells_is_no_episode():
    example = EXAMPLES[WELDS]()
    reference, batch = inspect(replace(project_of(example.curves), batches=example.batches)).timeline.sentences
    assert re.search(r"Travel lies lower .* from \d+ to 236 ms, by [5-9]", batch[0])
    firsts = [int(found[1]) for own in reference if (found := re.search(r"from about S(\d+)", own))]
    assert firsts
    assert all(100 < first < 140 or first > 250 for first in firsts)
