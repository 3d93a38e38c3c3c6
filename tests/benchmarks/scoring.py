"""Scoring, bad curves in the reference, and drift: ./run python -m tests.benchmarks.scoring"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from sasfunclust import read_curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.monitoring.drift import ewma_chart, stretch_means
from sasfunclust.monitoring.scores import score_batch
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from sasfunclust.simulation.welds import simulate_welds
from tests.benchmarks import archive
from tests.benchmarks.faults import KINDS, with_faults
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


def caught_with_bad_references(name, curves, sizes, draws=2):
    """Three quarters are the reference, some of them with a fault. All of the rest have that fault."""
    for kind in (*KINDS, "mixed"):
        for size in sizes:
            caught = {share: [] for share in (0, 0.02, 0.05, 0.1)}
            for seed in range(draws):
                rng = np.random.default_rng(seed)
                held_out = rng.permutation(len(curves)) < len(curves) // 4
                clean = curves.take(~held_out)
                bad = with_faults(curves.take(held_out), range(held_out.sum()), kind, size, rng)
                for share, own in caught.items():
                    rows = rng.permutation(len(clean))[: round(share * len(clean))]
                    own.append(scorer(with_faults(clean, rows, kind, size, rng))(bad, 0.01).flagged.mean())
            clean_rate, *rates = (np.mean(own) for own in caught.values())
            if clean_rate >= 0.2:
                label = f"{name}, {kind} of {size} SD: {clean_rate:.0%} caught; at worst, of that"
                report(label, 100 * min(rates) / clean_rate, "%", least=90)


def clean_references():
    """The archive's sets of 180 curves or more, held out in random quarters."""
    for half, names in archive.halves().items():
        shares = []
        for values, _ in map(archive.load, names):
            if len(values) >= 180:
                curves = as_curves(values)
                quarter = np.random.default_rng(0).permutation(len(values)) % 4
                parts = [(scorer(curves.take(quarter != k)), curves.take(quarter == k)) for k in range(4)]
                shares.append(
                    [np.mean([score(new, rate).flagged.mean() for score, new in parts]) for rate in (0.01, 0.05)]
                )
        for rate, own in zip((1, 5), 100 * np.transpose(shares), strict=True):
            label = f"{len(own)} {half} sets, flagged at {rate}% (median {np.median(own):.1f}, most {own.max():.1f})"
            report(label, own.mean(), "%")


def chart_of(pool, rng, length, shift=0):
    """Of curves drawn at random from a pool of stretch means, against 300 such."""
    baseline, means = pool
    known, new = (means[rng.integers(len(means), size=count)] for count in (300, length))
    return ewma_chart(known, new + shift, baseline)[0] > 1


def drift(name, curves, repetitions=600):
    """By half the standard deviation at each time, from the 101st curve: throughout, or in a fifth of the curve."""
    baseline = ResultBuilder().analyse(curves, Recipe(), QUICK).baseline
    pool = baseline, stretch_means(curves, baseline)
    half = stretch_means(replace(curves[:1], values=0.5 * curves.values.std(axis=0)[None]), baseline)
    rng = np.random.default_rng(0)
    for length in (100, 300, 1000, 3000):
        alarms = [chart_of(pool, rng, length).any() for _ in range(repetitions)]
        report(f"{name}: batches of {length:,} without drift, with an alarm", 100 * np.mean(alarms), "%", most=7.5)
    for length in (300, 3000):
        step = half * (np.arange(length) >= 100)[:, None]
        for where in ("throughout", "in a fifth"):
            parts = (where == "throughout" or np.arange(10) // 2 == k % 5 for k in range(repetitions))
            delays = np.array([chart_of(pool, rng, length, step * part).argmax() - 99 for part in parts])
            label = f"  of {length:,}, shift {where} found within 50 (median {np.median(delays):.0f})"
            report(label, 100 * np.mean((delays > 0) & (delays <= 50)), "%", least=80)


if __name__ == "__main__":
    bad_runs()
    false_alarms()
    real_welds = read_curves(DATA / "welds/resistance.csv")
    drift("Welds", real_welds)
    drift("Simulated welds", simulate_welds(3000, seed=1).curves)
    caught_with_bad_references("Welds", real_welds, (1.5, 2, 3, 6))
    caught_with_bad_references("Screws", read_curves(DATA / "screws/baseline.csv"), (10, 30), draws=1)
    clean_references()
    sys.exit(bool(missed))
