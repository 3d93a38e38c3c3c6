from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sasfunclust.curves.dates import read_dates
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.findings.ordering_by_column import find_order
from sasfunclust.inspection import inspect
from sasfunclust.monitoring.drift import ewma_chart, stretch_means
from sasfunclust.output.charts.review import sequence_charts
from sasfunclust.project import Verdict
from sasfunclust.simulation.welds import simulate_welds


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("1.1.2025", "2025-01-01"),
        ("20.12.24", "2024-12-20"),
        ("2024/12/20", "2024-12-20"),
        ("12/20/2024", "2024-12-20"),
        ("20/12/2024 1:05 PM", "2024-12-20 13:05"),
        ("2024-12-20 8:05", "2024-12-20 08:05"),
        ("2024-12-20T09:05:01.5+01:00", "2024-12-20 08:05:01.5"),
        ("3-Feb-2025 12:30 am", "2025-02-03 00:30"),
    ],
)
def test_dates_as_labs_write_them(text, moment):
    for seconds in read_dates([text, "n/a", ""]).values() or [[0]]:
        np.testing.assert_array_equal(seconds, [pd.Timestamp(moment).timestamp(), np.nan, np.nan])


def dated(*dates):
    return replace(as_curves(np.zeros((len(dates), 2))), metadata={"day": dates})


def test_day_and_month_are_asked_for_only_where_they_matter_and_cannot_be_told():
    unclear = {"A": dated("02/01/2025", "01/02/2025")}
    asked = find_order(unclear, "day", None)
    assert ("day first or the month first" in asked.question, asked.label) == (True, "Curves in file order")
    assert [find_order(unclear, "day", way).rows[0].tolist() for way in ("day-first", "month-first")] == [
        [0, 1],
        [1, 0],
    ]
    assert find_order(unclear | {"B": dated("12/20/2024")}, "day", None).rows[0].tolist() == [1, 0]
    assert not find_order({"A": dated("02/01/2025", "01/01/2025")}, "day", None).question
    assert read_dates(["31.02.2025"]) == read_dates(["1.2.3"]) == {}


def test_the_axis_says_what_is_not_in_order():
    order = find_order({"Reference": as_curves(np.zeros((2, 2))), "B": dated("n/a", "2.1.25", "1.1.25")}, "day", None)
    assert order.rows[1].tolist() == [2, 1, 0]
    assert order.label == "Curves in order of day; Reference in file order; 1 curve without one last"


def test_drift_is_told_from_which_weld_and_where_but_only_in_the_order_of_production(weld_project):
    batch = simulate_welds(150, expulsion_rate=0, seed=4).curves
    worn = (np.arange(150) >= 80)[:, None] & (batch.grid >= 144) & (batch.grid < 192)
    shuffled = replace(batch, values=batch.values + 1.5 * worn).take(np.random.default_rng(0).permutation(150))
    inspection = inspect(replace(weld_project.with_batch("Night", shuffled), order_by="date"))
    words = inspection.timeline.sentences[1][0].split()
    assert int(words[3][1:]) == pytest.approx(81, abs=8)
    assert "lie higher than in the reference from 144 to 190 ms" in " ".join(words)
    assert float(words[words.index("µΩ") - 1]) == pytest.approx(1.5, abs=0.4)
    assert "from its first third to its last" in inspection.timeline.sentences[1][1]
    assert sequence_charts(inspection)[1].x_label == "Curves in order of date"


def test_half_a_standard_deviation_is_found_soon_and_nothing_seldom(weld_project):
    baseline, quiet, soon = weld_project.result.baseline, 0, 0
    for seed in range(120):
        known, new = (simulate_welds(300, seed=2 * seed + k).curves for k in (0, 1))
        moved = replace(new, values=new.values + 0.5 * known.values.std(axis=0) * (np.arange(300) >= 50)[:, None])
        none, found = (
            ewma_chart(stretch_means(known, baseline), stretch_means(c, baseline), baseline)[1] for c in (new, moved)
        )
        quiet, soon = quiet + (not none), soon + (50 <= found[0].episode.alarm < 100)
    assert quiet >= 106
    assert soon >= 106


def test_detection_rates_follow_a_column_verdicts_and_the_rate(weld_project):
    batch = simulate_welds(60, expulsion_rate=0.2, seed=7).curves
    bad = np.array(batch.metadata["expulsion"]) == "yes"
    worded = replace(batch, metadata={**batch.metadata, "peel": tuple(np.where(bad, "n.i.O.", "i.O."))})
    assert inspect(weld_project.with_batch("B", batch)).detection == (None, None)
    for project in (
        weld_project.with_batch("B", worded),
        replace(weld_project.with_batch("B", batch), bad_marker="expulsion=yes"),
    ):
        inspection = inspect(project)
        detection, scores = inspection.detection[1], inspection.batches[1].scores
        limits = np.array([project.result.baseline.limit(rate) for rate in detection.rates])[:, None]
        assert detection.caught.tolist() == (scores[bad] > limits).sum(axis=1).tolist()
        assert detection.alarms.tolist() == (scores[~bad] > limits).sum(axis=1).tolist()
        assert f"{bad.sum()} of {bad.sum()} bad curves are caught" in detection.sentence
    overruled = project.with_verdict("B", batch.ids[bad.argmin()], Verdict("bad"))
    assert inspect(overruled).detection[1].bad == bad.sum() + 1
