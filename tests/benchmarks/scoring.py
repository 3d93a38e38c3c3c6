"""Scoring of real curves: ./run python -m tests.benchmarks.scoring"""

import sys
import warnings

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from sasfunclust import SasFunclustWarning, read_curves
from sasfunclust.analysis import Analyst
from sasfunclust.data.recipe import Recipe
from sasfunclust.scoring.batches import score_batch
from sasfunclust.settings import Settings
from tests.benchmarks.measuring import missed, report
from tests.support import SHARED

DATA = SHARED / "data"


def screws():
    baseline, new = read_curves(DATA / "screws/baseline.csv"), read_curves(DATA / "screws/new.csv")
    bad = pd.read_csv(DATA / "screws/new_labels.csv", dtype=str, index_col=0).result[list(new.ids)] == "NOK"
    for recipe in (Recipe(), Recipe(stretch=True)):
        for clusters in (None, (1,), (2,), (3,)):
            result = Analyst().analyse(baseline, recipe, Settings(clusters=clusters))
            name = (
                f"Screws, G {result.fit.model.n_clusters}" + " (auto)" * (not clusters) + ", stretched" * recipe.stretch
            )
            report(
                f"{name}: area under ROC",
                roc_auc_score(bad, score_batch("", new, baseline, result, 0.01).scores),
                least=0.95,
            )


def false_alarms():
    welds, flagged = read_curves(DATA / "welds/resistance.csv"), {0.01: [], 0.05: []}
    for out in np.array_split(np.random.default_rng(0).permutation(len(welds)), 4):
        reference = welds.take(np.setdiff1d(np.arange(len(welds)), out))
        result = Analyst().analyse(reference, Recipe(every=2, derivative=1), Settings(clusters=(3,)))
        for rate, flags in flagged.items():
            flags += list(score_batch("", welds.take(out), reference, result, rate).flagged)
    for rate, flags in flagged.items():
        error = 2 * np.sqrt(rate * (1 - rate) / len(flags))
        report(
            f"Held-out welds flagged at {rate:.0%}",
            100 * np.mean(flags),
            "%",
            least=round(100 * (rate - error), 1),
            most=round(100 * (rate + error), 1),
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", SasFunclustWarning)
    false_alarms()
    screws()
    sys.exit(bool(missed))
