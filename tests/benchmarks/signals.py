"""Several signals and known groups, on the hydraulic rig: ./run python -m tests.benchmarks.signals"""

import sys
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from threadpoolctl import threadpool_limits

from sasfunclust import SasFunclustCV, SasFunclustWarning, read_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.findings.signal_contrasts import contrasts, tell_contrast
from sasfunclust.monitoring.scores import score_batch
from sasfunclust.reading.metadata_tables import join_metadata
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from tests.benchmarks.measuring import missed, report, seconds
from tests.support import SHARED
from tests.test_signals import three_signals


def cycles(name):
    folder = SHARED / "data/hydraulic"
    curves = read_curves(folder / f"{name}.csv", channel=["pressure", "flow", "power", "temperature"])
    return join_metadata(curves, folder / f"{name}_conditions.csv")


def healthy(curves):
    return (np.array(curves.metadata["valve"]) == "100") & (np.array(curves.metadata["pump"]) == "0")


def on_the_rig():
    reference, new = cycles("reference"), cycles("new")
    for column, least in (("valve", 0.97), ("pump", 0.97), ("cooler", None), ("accumulator", None)):
        result = ResultBuilder().analyse(reference, Recipe(), Settings(known=column))
        found = np.array(result.known.names)[score_batch("new", new, reference, result, 0.01).labels]
        accuracy = balanced_accuracy_score(new.metadata[column], found)
        report(f"Balanced accuracy, {column} (held out: {result.known.balanced_accuracy:.3f})", accuracy, least=least)
        print("  most in", tell_contrast(result, contrasts(result)[0]), flush=True)
    shuffled = replace(
        reference, metadata={"valve": tuple(np.random.default_rng(0).permutation(reference.metadata["valve"]))}
    )
    known = ResultBuilder().analyse(shuffled, Recipe(), Settings(known="valve")).known
    report(f"With shuffled labels: {known.verdict}", known.balanced_accuracy, most=0.3)
    good = reference.take(healthy(reference))
    scored = score_batch("new", new, good, ResultBuilder().analyse(good, Recipe(), Settings(clusters=(1,))), 0.05)
    report(
        "Faulty against healthy cycles: area under the ROC curve",
        roc_auc_score(~healthy(new), scored.scores),
        least=0.99,
    )
    print(
        f"  at 5%: {scored.flagged[~healthy(new)].mean():.0%} caught, {scored.flagged[healthy(new)].mean():.1%} flagged"
    )


def linear_in_the_signals():
    values = np.concatenate([three_signals(200, seed)[0] for seed in range(4)], axis=1)
    few, many = (seconds(partial(SasFunclustCV(2).fit, values[:, :count]), 1) for count in (3, 12))
    report("Time for 4 times the simulated signals", many / few, "times", most=5)


if __name__ == "__main__":
    warnings.simplefilter("ignore", SasFunclustWarning)
    with threadpool_limits(1):
        on_the_rig()
        linear_in_the_signals()
    sys.exit(bool(missed))
