from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

from sasfunclust import analyse
from sasfunclust.findings.mixes import explained_share, find_mix
from sasfunclust.simulation.welds import simulate_welds
from tests.programs import QUICK, labelled, welds, with_dead_lead

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")

MIXED = welds({"A": 30, "B": 30, "C": 30})


@pytest.mark.parametrize("seed", range(5))
def test_the_share_is_the_adjusted_r_squared(seed):
    rng = np.random.default_rng(seed)
    codes = rng.integers(4, size=60)
    values = rng.normal(size=(4, 3))[codes] * 2 + rng.normal(size=(60, 3))
    design = np.eye(4)[codes]
    left = (
        np.square(values - LinearRegression().fit(design, values).predict(design)).sum() / values.var(axis=0).sum() / 60
    )
    assert explained_share(values, codes) == pytest.approx(1 - left * 59 / 56)
    assert explained_share(values, rng.permutation(codes)) == 0


def test_it_is_said_first_and_names_the_finest_column_whatever_that_is_called():
    programs = MIXED.metadata["Program"]
    columns = {"Set ms": tuple(str(50 + 30 * (name != "C")) for name in programs), "X 7": programs, "No": MIXED.ids}
    analysis = analyse(with_dead_lead(replace(MIXED, metadata=columns), np.arange(20)), **QUICK)
    assert analysis.findings[0].startswith("These curves are a mix: the 3 values of X 7 explain 9")
    assert analysis.findings[0].endswith('(--by "X 7").')
    assert analysis.warnings[0] == analysis.findings[0]


def test_without_a_column_the_durations_tell():
    assert "2 separate sets (48 ms, 78 ms)" in str(find_mix(replace(MIXED, metadata={})))


def test_one_program_is_no_mix():
    one = welds({"A": 120})
    assert find_mix(labelled(one, "Gun", {row: str(row % 3) for row in range(120)})) is None
    assert find_mix(simulate_welds(300).curves.take(np.arange(300)), known="electrode") is None
    ends = np.r_[np.random.default_rng(0).integers(30, 41, 117), 8, 9, 9][:, None]  # a few were cut short
    assert (
        find_mix(
            one.with_signals(
                [own.with_values(np.where(own.grid < 2 * ends, own.values, np.nan)) for own in one.signals]
            )
        )
        is None
    )


def test_verdicts_and_measurements_are_no_programs():
    words = tuple("oil" if name == "C" else "good" for name in MIXED.metadata["Program"])
    same_length = MIXED.with_signals([own.with_values(own.values[:, :25], own.grid[:25]) for own in MIXED.signals])
    assert find_mix(replace(same_length, metadata={"Result": words})) is None
    age = np.arange(200) % 20
    worn = welds({"A": 200}).signals[1]
    assert (
        find_mix(replace(worn, values=worn.values * (1 + age[:, None] / 50), metadata={"Age": tuple(map(str, age))}))
        is None
    )


def test_a_cluster_of_two_clouds_is_not_well_separated():
    curves = replace(MIXED.signals[0], metadata={})
    settings = {"lambda_s": 1e-6, "lambda_l": 0}
    assert "itself holds two or more separate groups" in analyse(curves, n_clusters=2, **settings).findings[1]
    assert "which are well separated" in analyse(curves, n_clusters=3, **settings).findings[1]
