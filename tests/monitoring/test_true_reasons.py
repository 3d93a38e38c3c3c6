"""A flag names the right signal, time and size, and a score does not move with what should not matter."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sasfunclust import SasFunclustWarning, analyse, read_curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.interpolation import keeping_noise
from sasfunclust.inspection import inspect
from sasfunclust.simulation.welds import simulate_welds, with_monitor_signals

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")

FAST = {"n_clusters": 2, "lambda_s": 0, "lambda_l": 0}
T = np.arange(0.0, 200, 2)
BOTH = ["resistance", "force"]


@pytest.mark.parametrize("step", [-3, 3])
def test_a_step_is_the_curves_own_with_or_against_a_steady_slope(step):
    values = T + np.random.default_rng(0).normal(0, 0.05, (61, 100))
    (reason,) = analyse(as_curves(values[1:], T), n_clusters=1).score(as_curves(values[:1] + step * (T > 100), T))[
        "where"
    ]
    assert "it changes abruptly" in reason
    assert "misses" not in reason


def long_form(count, seed, late=(), clock=None):
    """A row for each time. The force of the `late` welds is whole, but comes 40 ms after the resistance."""
    rng = np.random.default_rng(seed)
    tables = []
    for weld in range(count):
        start = 5000 * weld if clock else 0
        resistance = pd.Series(180 + 30 * np.sin(T / 50) + rng.normal(0, 1) + rng.normal(0, 0.5, 100), T + start)
        force = pd.Series(3 - 3 * np.exp(-T / 30) + rng.normal(0, 0.03, 100), T + start + 40 * (weld in late))
        tables.append(pd.DataFrame({"resistance": resistance, "force": force}).assign(weld=f"W{weld}"))
    table = pd.concat(tables).rename_axis("time [ms]").reset_index()[["weld", "time [ms]", *BOTH]]
    if clock == "stamps":
        stamps = pd.Timestamp("2025-01-14 08:00") + pd.to_timedelta(table.pop("time [ms]"), "ms")
        table.insert(1, "time", stamps.dt.strftime("%Y-%m-%d %H:%M:%S.%f"))
    return table


def written(table, folder, apart=False):
    folder.mkdir()
    if not apart:
        table.to_csv(folder / "all.csv", index=False)
    for name, other in (BOTH, BOTH[::-1]) if apart else ():
        own = table.drop(columns=other)
        (own.dropna() if own[name].notna().any() else own).to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize(
    ("clock", "start_at_zero"), [(None, True), (None, False), ("running", False), ("stamps", False)]
)
def test_a_signal_that_comes_late_is_flagged(tmp_path, clock, start_at_zero, apart):
    reference = read_curves(written(long_form(100, 0, clock=clock), tmp_path / "a", apart), channel=BOTH)
    analysis = analyse(reference, start_at_zero=start_at_zero, **FAST)
    scores = analysis.score(written(long_form(6, 1, late=[2], clock=clock), tmp_path / "b", apart))
    assert scores.score[2] > scores.score.drop(2).max() + 5
    assert scores["where"][2].startswith("In force")


def test_loggers_with_unrelated_clocks_each_start_at_zero(tmp_path):
    folder = written(long_form(5, 0, clock="running"), tmp_path / "a", apart=True)
    force = pd.read_csv(folder / "force.csv")
    force.assign(**{"time [ms]": force["time [ms]"] + 77_000}).to_csv(folder / "force.csv", index=False)
    assert [signal.domain for signal in read_curves(folder, channel=BOTH).signals] == [(0, 198)] * 2


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("blank", BOTH)
def test_a_batch_with_one_signal_blank_is_scored_on_the_other(tmp_path, blank, apart):
    analysis = analyse(read_curves(written(long_form(100, 0), tmp_path / "a", apart), channel=BOTH), **FAST)
    with pytest.warns(SasFunclustWarning, match=f"No curve has any values of {blank}"):
        scores = analysis.score(written(long_form(6, 1).assign(**{blank: np.nan}), tmp_path / "b", apart))
    assert scores.remark.eq(f"Scored without {blank}").all()
    assert scores.score.abs().max() < 4


@pytest.fixture(scope="module")
def monitored():
    return analyse(with_monitor_signals(simulate_welds(200, expulsion_rate=0, seed=1)), **FAST)


@pytest.mark.parametrize("signal", range(4))
@pytest.mark.parametrize("noise", [0, 0.002])
def test_a_stuck_sensor_is_the_one_blamed(monitored, signal, noise):
    new = with_monitor_signals(simulate_welds(10, expulsion_rate=0, seed=2), seed=2)
    values = new.signals[signal].values
    values[:] = values.mean() * (1 + np.random.default_rng(0).normal(0, noise, values.shape))
    for where in monitored.score(new)["where"]:
        assert set(re.findall(r"In (\w+):", where)) == {new.signal_names[signal]}
        assert ("as a stuck sensor does" in where) == (noise == 0)


@pytest.mark.parametrize("derivative", [0, 1])
def test_a_sensor_that_sticks_halfway_is_told_with_its_time(derivative):
    reference = with_monitor_signals(simulate_welds(100, expulsion_rate=0, seed=1))
    monitored = analyse(reference, derivative=derivative, **FAST)
    new = with_monitor_signals(simulate_welds(3, expulsion_rate=0, seed=2), seed=2)
    new.signals[2].values[1, 30:] = 3.75
    assert monitored.score(new)["where"][1] == (
        "In Force: it stays constant at 3.75 kN from 120 to 236 ms, as a stuck sensor does."
    )


def test_a_duration_between_two_programs_is_neither_too_long_nor_cut_short():
    t = np.arange(0.0, 350, 2)

    def lasting(ends):
        values = np.sin(t / 60) + np.random.default_rng(0).normal(0, 0.05, (len(ends), len(t)))
        return as_curves(np.where(t <= np.array(ends)[:, None], values, np.nan), t)

    where = analyse(lasting([198, 298] * 60), **FAST).score(lasting([248, 120, 348]))["where"]
    assert where[0].startswith("It lasts 248. The reference's curves last up to 198 or from 298, but hardly between.")
    assert where[1].startswith("It is cut short")
    assert where[2].startswith("It runs too long")


@pytest.mark.parametrize("align", ["shift", "warp"])
def test_an_aligned_step_keeps_its_size_and_time_and_the_clusters_change_no_score(align):
    reference = simulate_welds(120, expulsion_rate=0, seed=1).curves
    new = simulate_welds(12, expulsion_rate=0, seed=2).curves
    new = replace(new, values=new.values - 15 * (new.grid > 151))
    one, three = (analyse(reference, align=align, **FAST | {"n_clusters": count}).score(new) for count in (1, 3))
    np.testing.assert_allclose(one[["score", "limit"]], three[["score", "limit"]], atol=1e-9)
    for where in three["where"]:
        start, end, size = map(
            float, re.search(r"From (\S+) to (\S+) ms it changes abruptly, by (\S+)", where).groups()
        )
        assert 138 <= start <= 151 <= end <= 164
        assert size == pytest.approx(15, abs=3.5)
        assert "than usual" not in where


@pytest.mark.parametrize("step", [1.0, 1.8, 1.93, 2.2])
def test_another_sampling_rate_leaves_the_scores_as_they_are(step):
    def sampled(step, seed):
        rng = np.random.default_rng(seed)
        t = np.arange(0, 238 + step, step)
        course = 180 + 30 * np.sin(t / 50) + rng.normal(0, 2, (200, 1)) + rng.normal(0, 2, (200, 1)) * t / 238
        return as_curves(course + rng.normal(0, 0.5, course.shape), t)

    analysis = analyse(sampled(2.0, 0), **FAST)
    usual, other = (analysis.score(sampled(own, 1)).score.median() for own in (2.0, step))
    assert other == pytest.approx(usual, abs=0.35)


def test_reading_between_points_follows_a_cubic_and_keeps_the_variance_of_noise():
    t = np.arange(20_000.0)
    at = np.arange(0, 19_999, 0.9)
    np.testing.assert_allclose(keeping_noise(t[:50], t[:50] ** 3, at[:50]), at[:50] ** 3, atol=1e-8)
    assert keeping_noise(t, np.random.default_rng(0).normal(size=len(t)), at).std() == pytest.approx(1, abs=0.025)


def test_a_reference_without_spread_says_so_and_passes_its_own_copy():
    course = np.sin(T / 30) / 3
    with pytest.warns(SasFunclustWarning, match="no spread"):
        analysis = analyse(as_curves(np.tile(course, (30, 1)), T), **FAST | {"n_clusters": 1})
    assert analysis.score(as_curves([course, course.round(8), course + 1], T)).flagged.tolist() == [0, 0, 1]


def test_the_field_case_without_spread(shared):
    analysis = analyse(shared / "field/cases/identical_reference.csv")
    assert any("no spread" in warning for warning in analysis.warnings)
    assert analysis.score(shared / "field/cases/identical_batch.csv").flagged.tolist() == [False, True]


def test_scripts_hear_of_unmatched_ids_and_averaged_times_and_codes_stay_text(tmp_path):
    table = long_form(30, 0).drop(columns="force")
    path = written(pd.concat([table, table[:1]]).sort_values(["weld", "time [ms]"]), tmp_path / "a")
    lab = pd.DataFrame({"weld": ["W1", "W2", "X9"], "gun": ["007", "12", "3"], "nugget": [5.5, 4.0, 1.0]})
    lab["serial"] = ["20250114000000000001", "20250114000000000002", "1"]
    for call in (lambda: analyse(path, metadata=lab, **FAST), lambda: analyse(path, **FAST).score(path, metadata=lab)):
        with pytest.warns(SasFunclustWarning) as caught:
            outcome = call()
        told = " ".join(str(warning.message) for warning in caught)
        assert "Ids that match no curve: X9" in told
        assert "repeated times were averaged" in told
        row = getattr(outcome, "__dict__", {}).get("labels", outcome).set_index("id").loc["W1"]
        assert (row.gun, row.serial, row.nugget) == ("007", "20250114000000000001", 5.5)


@pytest.mark.parametrize("align", ["none", "warp"])
def test_a_signal_that_starts_late_and_ends_on_time_is_not_cut_short(tmp_path, align):
    analysis = analyse(read_curves(written(long_form(100, 0), tmp_path / "a"), channel=BOTH), align=align, **FAST)
    table = long_form(4, 1, late=[2])
    where = analysis.score(written(table[table["time [ms]"] < 200], tmp_path / "b"))["where"][2]
    assert where.startswith("In force: it starts 40 ms after the other signals.")
    assert "In resistance" not in where


def test_a_small_reference_is_not_said_to_flag_one_in_a_hundred(weld_project):
    small = analyse(weld_project.curves[:24], **FAST)
    small.score(simulate_welds(400, seed=3).curves)
    assert inspect(small._project).flag_sentence(1).endswith("would flag about 16.")
