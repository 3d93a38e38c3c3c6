"""Scoring and drift: ./run python -m tests.benchmarks.scoring"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from sasfunclust import read_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.monitoring.drift import ewma_chart, stretch_means
from sasfunclust.monitoring.scores import score_batch
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from sasfunclust.simulation.welds import simulate_welds
from tests.benchmarks.measuring import missed, report
from tests.support import SHARED

DATA = SHARED / "data"
# The score owes nothing to the clustering, so the quickest will do.
QUICK = Settings(clusters=(1,), lambda_s=(0,), lambda_l=(0,))


def scorer(reference, recipe=None):
    result = ResultBuilder().analyse(reference, recipe or Recipe(), QUICK)
    return lambda new, rate: score_batch("", new, reference, result, rate)


def judged_runs(folder, reference, bad_word):
    new = read_curves(DATA / folder / "new.csv")
    verdicts = pd.read_csv(DATA / folder / "new_labels.csv", dtype=str, index_col=0).result
    return read_curves(DATA / folder / reference), new, (verdicts[list(new.ids)] == bad_word).to_numpy()


def hydraulic(channel):
    sets = [read_curves(DATA / f"hydraulic/{name}.csv", channel=channel) for name in ("reference", "new")]
    states = [pd.read_csv(DATA / f"hydraulic/{name}_conditions.csv") for name in ("reference", "new")]
    faulty = [((state.valve != 100) | (state.pump != 0)).to_numpy() for state in states]
    return sets[0].take(~faulty[0]), sets[1], faulty[1]


def bad_runs():
    for name, (reference, new, bad), area, caught in (
        ("Unscrewing", judged_runs("unscrewing", "reference.csv", "stuck"), 0.89, 50),
        ("Hydraulic flow", hydraulic("flow"), 0.975, 88),
        ("Screws", judged_runs("screws", "baseline.csv", "NOK"), 0.98, 90),
    ):
        scored = scorer(reference)(new, 0.05)
        report(f"{name}: area under ROC", roc_auc_score(bad, scored.scores), least=area)
        report("  of the odd rows alone", roc_auc_score(bad[1::2], scored.scores[1::2]))
        report("  bad runs caught at 5%", 100 * scored.flagged[bad].mean(), "%", least=caught)
        report("  good runs flagged", 100 * scored.flagged[~bad].mean(), "%")


def false_alarms():
    welds = read_curves(DATA / "welds/resistance.csv")
    orders = {"at random": np.random.default_rng(0).permutation(len(welds)), "in quarters": np.arange(len(welds))}
    for name, recipe in (("as read", Recipe()), ("derivatives", Recipe(every=2, derivative=1))):
        for how, order in orders.items():
            parts = [(scorer(welds.take(np.setdiff1d(order, out)), recipe), out) for out in np.array_split(order, 4)]
            for rate in (0.01, 0.05):
                share = sum(score(welds.take(out), rate).flagged.sum() for score, out in parts) / len(welds)
                error = 2 * np.sqrt(rate * (1 - rate) / len(welds))
                limits = {"least": round(100 * (rate - error), 1), "most": round(100 * (rate + error), 1)}
                report(f"Welds {name}, held out {how}, flagged at {rate:.0%}", 100 * share, "%", **limits)


def drift(repetitions=100):
    """Of simulated welds, by half the standard deviation at each time: throughout, or in a fifth of the curve."""
    alarms = {"none": [], "throughout": [], "in a fifth": []}
    for seed in range(repetitions):
        reference, new = simulate_welds(300, seed=seed).curves, simulate_welds(300, seed=1000 + seed).curves
        baseline = ResultBuilder().analyse(reference, Recipe(), QUICK).baseline
        step = 0.5 * reference.values.std(axis=0) * (np.arange(300) >= 100)[:, None]
        fifth = np.arange(120) // 24 == seed % 5
        for name, shift in zip(alarms, (0, step, step * fifth), strict=True):
            moved = stretch_means(replace(new, values=new.values + shift), baseline)
            found = ewma_chart(stretch_means(reference, baseline), moved, baseline)[1]
            alarms[name].append(found.alarm - 99 if found else np.inf)
    report("Batches of 300 without drift, with an alarm", 100 * np.isfinite(alarms.pop("none")).mean(), "%", most=10)
    for name, delays in alarms.items():
        within = 100 * np.mean([0 < delay <= 50 for delay in delays])
        report(f"Shift {name} found within 50 welds (median {np.median(delays):.0f})", within, "%", least=80)


if __name__ == "__main__":
    bad_runs()
    false_alarms()
    drift()
    sys.exit(bool(missed))
