"""What must never change a result, with the features crossed. A new feature gets a place in `FEATURES`.

The order of the curves and of the signals, the units, the workers, and saving and reopening change no label, region,
finding or score.
"""

import re
from dataclasses import replace

import numpy as np
import pytest

from sasfunclust import Analysis, Curves, open_project
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.recipe import Recipe
from sasfunclust.project import Project
from sasfunclust.settings import Settings
from sasfunclust.subsets.fitting import analyse_project

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")

FEATURES = {
    "signals": [1, 3],
    "grids": ["common", "lengths", "jittered"],
    "align": ["none", "shift", "warp"],
    "lab result": [{}, {"known": "peel"}, {}, {"measured": "size", "spec_min": 5.5}],
    "preparation": [{}, {"smooth": 5, "derivative": 1}, {"stretch": True, "every": 2}, {"normalise": "centre"}],
    "clusters": [None, (2,), (3,)],
    "drifting": [False, True],
    "other units": [False, True],
    "bad in the reference": ["none", "set aside", "taken back"],
    "by": [(), (), ("Gun",)],
}
CASES = 12
# Low enough that the curves here are sampled, as large sets are.
SAMPLE_SIZES = {
    "monitoring.bands._MOST_VALUES": 1500,
    "monitoring.calibration._MOST_KNOWN": 40,
    "findings.separation._MOST_VALUES": 1500,
    "findings.separation._MOST_CURVES": 20,
    "findings.predictability._MOST_COMPARED": 10,
    "initialisation.alignment_groups._MOST_CURVES": 40,
    "prediction.learner._MOST_LANDMARKS": 30,
    "prediction.runs._FEW": 0,
}


def draw_case(number):
    """Each feature takes all its values equally often, in an order of its own."""
    case = {}
    for place, (name, values) in enumerate(FEATURES.items()):
        order = np.random.default_rng([number // CASES, place]).permutation(CASES)
        case[name] = values[order[number % CASES] % len(values)]
    return case | {"clusters": None} if case["lab result"] else case


def simulated(case, count, rng):
    """Two groups, which show in the first two signals. The third is noise."""
    group = rng.integers(2, size=count)
    t = np.arange(60.0) + (rng.uniform(-0.3, 0.3, (count, 60)) if case["grids"] == "jittered" else 0)
    stage = (t - rng.normal(0, 1, (count, 1))) / 60
    level = rng.normal(0, 0.1, count) + case["drifting"] * np.linspace(0, 0.6, count)
    bump = group[:, None] * np.exp(-(((stage - 0.6) / 0.1) ** 2))
    courses = {"force": np.sin(7 * stage) + level[:, None] + 1.5 * bump, "travel": 3 * stage - bump, "hum": 0 * stage}
    ends = rng.integers(52, 61, (count, 1)) if case["grids"] == "lengths" else 60
    ids = tuple(f"W{row}" for row in range(count))
    signals = [
        Curves(
            np.where(np.arange(60) < ends, course + rng.normal(0, 0.05, course.shape), np.nan),
            t,
            ids,
            Axis("t", "s"),
            Axis(name, "N"),
        )
        for name, course in list(courses.items())[: case["signals"]]
    ]
    guns = tuple("12"[row % 6 == 4] for row in range(count))
    peel = np.where(rng.random(count) < 0.6, np.array(["bad", "good"])[group], "")
    size = np.where(peel == "", "", (5 + group + level).round(2).astype(str))
    metadata = {"peel": tuple(peel.tolist()), "size": tuple(size.tolist()), "Gun": guns}
    return replace(signals[0].with_signals(signals), metadata=metadata)


def reordered(curves, rng):
    return curves.with_signals(curves.signals[::-1]).take(rng.permutation(len(curves)))


def in_other_units(curves):
    factors = {"force": 1e3, "travel": 25.4e-6, "hum": 0.3}
    return curves.with_signals(
        [own.with_values((own.values + 2) * factors[own.value_axis.name], own.grid * 1000) for own in curves.signals]
    )


def analysed(case, curves, batch, executor=None):
    settings = Settings(align=case["align"], clusters=case["clusters"], lambda_l=(10, 100), **case["lab result"])
    project = Project(curves, recipe=Recipe(**case["preparation"]), settings=settings, batches={"new": batch})
    take_back = case["bad in the reference"] == "taken back"
    return Analysis(analyse_project(project.divided_by(case["by"]), executor, take_back=take_back, resamples=2))


def assert_same_result(one, other, *, same_units=True):
    def words(sentence):
        quantities = r"-?[\d.]+(e[+-]\d+)?(?![\d.]*(%| standard))"
        return (
            sentence
            if same_units
            else re.sub(rf"(at|[Ff]rom|around|to|by|runs|most|up to) {quantities}", r"\1", sentence)
        )

    def by_id(analysis, batch):
        return analysis.scores(batch).set_index("id").sort_index()

    def regions(analysis):
        table = analysis.regions.sort_values(
            [name for name in ("signal", "cluster_a", "cluster_b", "start") if name in analysis.regions]
        )
        return table.state.tolist(), (table.end / table.end.max()).tolist()

    assert list(map(words, other.findings)) == list(map(words, one.findings))
    assert sorted(other.set_aside) == sorted(one.set_aside)
    assert [len(other.warnings), regions(other)[0]] == [len(one.warnings), regions(one)[0]]
    assert regions(other)[1] == pytest.approx(regions(one)[1])
    for batch in one.batches:
        ours = by_id(one, batch)
        theirs = by_id(other, batch)
        assert theirs.cluster.equals(ours.cluster)
        assert theirs.flagged.equals(ours.flagged)
        assert list(map(words, theirs["where"])) == list(map(words, ours["where"]))
        np.testing.assert_allclose(theirs[["score", "limit"]], ours[["score", "limit"]], atol=1e-3)
        predicted = [name for name in ours if name.startswith("predicted")]
        np.testing.assert_allclose(theirs[predicted], ours[predicted], atol=1e-2)


@pytest.mark.parametrize("number", range(CASES))
def test_order_units_workers_and_saving_change_nothing(number, workers, monkeypatch, tmp_path):
    for name, size in SAMPLE_SIZES.items():
        monkeypatch.setattr(f"sasfunclust.{name}", size)
    monkeypatch.setattr("sasfunclust.selection.grids.MOST_CLUSTERS", 4)  # for speed
    case = draw_case(number)
    rng = np.random.default_rng(number)
    curves = simulated(case, 60, rng)
    batch = simulated(case, 10, rng)
    for signal in batch.signals[:1]:
        signal.values[0, 20:30] += 4
    if case["bad in the reference"] != "none":
        curves.signals[0].values[5::11, 40:46] -= 3
    plain = analysed(case, curves, batch)
    assert plain.labels.cluster.nunique() > 1
    assert plain.scores("new").score[0] > plain.scores("new").score.median() + 3
    assert plain.scores("new").score.argmax() == 0

    changed = [reordered(in_other_units(own) if case["other units"] else own, rng) for own in (curves, batch)]
    executor = None if case["by"] else workers  # a worker would run a whole subset without the smaller samples
    assert_same_result(plain, analysed(case, *changed, executor), same_units=not case["other units"])
    plain.save(tmp_path / "a.sasf")
    assert_same_result(plain, open_project(tmp_path / "a.sasf"))
