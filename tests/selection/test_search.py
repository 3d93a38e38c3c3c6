import multiprocessing
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_info, threadpool_limits

from sasfunclust import SasFunclust, SasFunclustCV, SasFunclustWarning
from sasfunclust.errors import Cancelled
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.parallel import Workers, one_thread, run_tasks
from sasfunclust.selection.cross_validation import Trial
from sasfunclust.selection.folds import random_folds
from sasfunclust.selection.held_out_scores import Score
from sasfunclust.selection.rules import elbow, paired_rule, paper_rule
from sasfunclust.simulation.scenarios import simulate_scenario
from sasfunclust.simulation.welds import simulate_welds
from tests.support import die_in_a_worker, two_groups, wait_for_stop

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")
X, T, _ = two_groups()
GRID = {"n_clusters": [1, 2, 3], "lambda_s": [1e-5, 1e-3], "lambda_l": [1, 100], "n_basis": 12}


def trial(clusters, lambda_s, lambda_l, score, fused=0.0, labels=(0, 1), distinct=True):
    model = Specification(clusters, (), lambda_s=lambda_s, lambda_l=lambda_l)
    return Trial(model, Score(np.full(4, float(score))), 1.0, np.array(labels), fused, distinct, 0.5)


def test_paper_rule_goes_stage_by_stage():
    scores = {
        (2, 1, 1): 9.7, (3, 1, 1): 10.0, (2, 2, 1): 9.0, (3, 2, 1): 9.6,
        (2, 1, 2): 9.3, (3, 1, 2): 9.4, (2, 2, 2): 9.2, (3, 2, 2): 9.1,
        (2, 1, 3): 8.0, (3, 1, 3): 9.1, (2, 2, 3): 7.0, (3, 2, 3): 7.0,
    }  # fmt: skip
    trials = [trial(*point, score) for point, score in scores.items()]
    chosen = paper_rule(trials, (0.5, 0, 0.5))
    assert (chosen.model.clusters, chosen.model.lambda_s, chosen.model.lambda_l) == (2, 1, 2)
    assert paper_rule(trials, (0, 0, 0)).score.mean == 10


@pytest.mark.parametrize(
    ("rival", "wins"),
    [
        (trial(2, 1, 2, 9, fused=0.5), True),
        (trial(2, 1, 2, 7, fused=0.5), False),
        (trial(2, 1, 2, 9, fused=0.01), False),
        (trial(2, 1, 2, 9, fused=0.5, labels=(0, 0)), False),
    ],
)
def test_more_fusion_must_be_cheap_plainly_simpler_and_keep_the_groups(rival, wins):
    trials = [trial(2, 1, 1, 10), rival, trial(2, 1, 3, 0, fused=1, distinct=False)]
    assert (paired_rule(trials, (1, 0, 3)) is rival) == wins


def test_elbow():
    assert elbow(range(1, 7), np.array([0, 5, 9, 10, 11, 12])) == 3


def test_folds_hold_out_each_curve_once():
    folds = random_folds(23, 5, seed=1)
    assert sorted(np.concatenate([out for _, out in folds])) == list(range(23))
    assert all(sorted([*kept, *out]) == list(range(23)) for kept, out in folds)


def test_validation_score_is_that_of_a_plain_fit():
    fresh = two_groups(seed=9)[0]
    settings = {"n_basis": 12, "init": "kmeans", "lambda_s": 1e-4}
    search = SasFunclustCV(2, lambda_l=[1, 100], **settings).fit(X, validation=fresh)
    expected = [SasFunclust(2, lambda_l=value, **settings).fit(X).score(fresh) for value in (1, 100)]
    np.testing.assert_allclose(search.cv_results_["score"], expected, atol=0.01)


@pytest.mark.parametrize("rule", ["paired", "paper"])
def test_given_grids_are_searched_in_full(rule):
    seen = []
    search = SasFunclustCV(**GRID, rule=rule).fit(X, monitor=Monitor(on_progress=lambda *report: seen.append(report)))
    assert search.best_params_["n_clusters"] == 2
    assert len(search.cv_results_["score"]) == 12
    assert ("Cross-validating", 60, 60) in seen
    np.testing.assert_array_equal(
        SasFunclust(**search.best_params_, n_basis=12).fit(X).mean_coefficients_, search.mean_coefficients_
    )


def test_everything_automatic_recovers_a_scenario():
    search = SasFunclustCV().fit(simulate_scenario(2, per_cluster=60, seed=3).curves)
    starts = sorted(region.start for region in search.regions_ if region.state == "fused" and region.end == 1)
    assert search.best_params_["n_clusters"] == 3
    np.testing.assert_allclose(starts, np.array([5, 10, 10]) / 27, atol=0.04)


def test_a_few_expulsions_do_not_decide_the_clusters():
    simulation = simulate_welds(300, seed=3)
    assert simulation.curves.metadata["expulsion"].count("yes") >= 2
    assert adjusted_rand_score(simulation.labels, SasFunclustCV().fit(simulation.curves).labels_) > 0.9


def test_one_correlated_population_is_one_cluster():
    walks = np.random.default_rng(0).normal(size=(150, 40)).cumsum(axis=1)
    with pytest.warns(SasFunclustWarning, match="no sign of separate groups"):
        search = SasFunclustCV(n_basis=15).fit(walks)
    assert search.best_params_["n_clusters"] == 1
    assert search.cv_results_["clusters"][search.cv_results_["score"].argmax()] > 3  # the score alone would mislead


def test_factor_rank_is_chosen_by_held_out_likelihood():
    rng = np.random.default_rng(0)
    values = two_groups(n=200)[0] + rng.normal(size=(200, 2)) @ np.array([np.cos(3 * T), np.sin(9 * T)])
    assert SasFunclust(2, covariance="factor", n_basis=15).fit(values).rank_ == 2


def test_results_do_not_depend_on_where_they_are_computed(workers):
    alone = SasFunclustCV(**GRID).fit(X)
    with ThreadPoolExecutor(3) as threads:
        for executor in (workers, threads):
            other = SasFunclustCV(**GRID).fit(X, executor=executor)
            np.testing.assert_array_equal(other.cv_results_["score"], alone.cv_results_["score"])
            np.testing.assert_array_equal(other.labels_, alone.labels_)


def test_cancelling_ends_tasks_that_already_run(workers, tmp_path):
    marks = [tmp_path / "a", tmp_path / "b"]
    monitor = Monitor(stop_requested=lambda: all(mark.exists() for mark in marks))
    with pytest.raises(Cancelled):
        list(run_tasks([partial(wait_for_stop, mark) for mark in marks], workers, monitor))
    assert workers.submit(abs, -1).result(60) == 1  # a worker is free again


def test_a_fit_stops_within_an_iteration():
    iterations = []
    monitor = Monitor(
        on_interim=lambda kind, build: iterations.append(build()), stop_requested=lambda: len(iterations) == 2
    )
    with pytest.raises(Cancelled):
        SasFunclust(4, tol=0).fit(X, monitor=monitor)
    assert len(iterations) == 2


def test_killed_workers_lose_nothing_and_closed_ones_leave_nothing():
    before = set(multiprocessing.active_children())
    with Workers(2) as pool:
        while not pool.ready():
            time.sleep(0.05)
        assert sorted(run_tasks([partial(die_in_a_worker, n) for n in (5, 6)], pool, SILENT)) == [(0, 5), (1, 6)]
    assert set(multiprocessing.active_children()) == before


def test_overlapping_threads_keep_blas_to_one_thread_and_then_free_it(request):
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def within_the_limit():
        with one_thread():
            return blas_threads()

    within_the_limit()  # loads the libraries
    request.addfinalizer(threadpool_limits(2).restore_original_limits)  # the tests may be run on one thread
    before = blas_threads()
    first = one_thread()
    second = one_thread()
    with ThreadPoolExecutor(1) as other:
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        during = blas_threads()
        other.submit(second.__exit__, None, None, None).result()
        after = blas_threads()
        assert within_the_limit() | other.submit(within_the_limit).result() | during <= {1}
    assert after == before
