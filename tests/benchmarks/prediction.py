"""Predicting a lab's result, against the peers: ./run python -m tests.benchmarks.prediction [--untouched] [--large]"""

import sys
import time
import tracemalloc
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.metrics import balanced_accuracy_score
from threadpoolctl import threadpool_limits

from sasfunclust import SasFunclustWarning, analyse, join_metadata, read_curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.measurements import measurements_in
from sasfunclust.monitor import SILENT
from sasfunclust.prediction.numbers import estimate_set
from sasfunclust.simulation.welds import simulate_welds
from tests.benchmarks import archive
from tests.benchmarks.measuring import missed, report
from tests.support import SHARED

DATA = SHARED / "data"
NUMBERS = {"development": ("ultrasonic", "meat_fat", "corn_moisture"), "untouched": ("petrol_octane", "sugar_ash")}
# The lambdas belong to the fused model, and change no prediction.
QUICK = {"lambda_s": 0, "lambda_l": 0}
SHUFFLES = 10


def split(values, times, results, reference):
    """The curves to learn from, with their results; the others; and the results of those."""
    curves = replace(as_curves(values, times), ids=tuple(f"C{row}" for row in range(len(values))))
    known = replace(curves.take(reference), metadata={"result": tuple(map(str, results[reference].tolist()))})
    return known, curves.take(~reference), results[~reference]


def outcome(name):
    if name == "ultrasonic":
        folder = DATA / name
        parts = [
            read_curves(folder / f"{n}.csv.gz", channel=["power", "force", "distance"]) for n in ("reference", "new")
        ]
        known = join_metadata(parts[0], folder / "reference_lab.csv")
        truth = pd.read_csv(folder / "new_lab.csv", index_col=0).loc[list(parts[1].ids), "pull [N]"].to_numpy()
        return replace(known, metadata={"result": known.metadata["pull [N]"]}), parts[1], truth
    with np.load(DATA / f"outcomes/{name}.npz") as stored:
        return split(stored["curves"].astype(float), stored["times"], stored["results"], stored["reference"])


def archived(name):
    values, classes = archive.load(name)
    return split(values, None, classes, np.arange(len(values)) % 2 == 0)


def classes(name, known, new, truth):
    """The balanced accuracy on the new curves, and whether the stated range holds it."""
    analysis = analyse(known, known="result", **QUICK)
    accuracy = balanced_accuracy_score(truth.astype(str), analysis.score(new).group)
    stated = analysis._project.result.known
    low, high = stated.accuracy_range
    print(f"  {name:32} {accuracy:.3f}   stated {stated.balanced_accuracy:.3f} ({low:.2f} to {high:.2f})", flush=True)
    return accuracy, stated.balanced_accuracy, accuracy >= low


def number(name, best_peer):
    """The error against the best peer's, which intervals cover, and how many shuffles are said to predict."""
    known, new, truth = outcome(name)
    analysis = analyse(known, measured="result", **QUICK)
    scores = analysis.score(new)
    error = np.sqrt(np.mean((scores.predicted - truth) ** 2)) / truth.std()
    covered = ((scores.predicted_low <= truth) & (truth <= scores.predicted_high)).to_numpy()
    tests = measurements_in(known, "result")
    shuffles = (tests.take(np.random.default_rng(seed).permutation(len(known))) for seed in range(SHUFFLES))
    fooled = sum(estimate_set(known, own, SILENT).model.predictor.skill != "predicts nothing" for own in shuffles)
    beyond = scores.beyond_tests.mean()
    print(f"  {name:16} {error:.3f}, best peer {best_peer:.3f}; covered {covered.mean():.1%}, beyond {beyond:.1%}")
    print(f"    {analysis.findings[0]}", flush=True)
    return error / best_peer, covered, fooled


def against_the_peers(halves):
    peers = pd.read_csv(DATA / "outcomes/peers.csv", index_col="set")[["linear", "extra_trees", "minirocket"]]
    found = []
    for half in halves:
        names = archive.halves()[half]
        found += [classes(name, *archived(name)) for name in names]
        own = np.mean([accuracy for accuracy, _, _ in found[-len(names) :]])
        report(f"Archive, {half} half (MiniRocket {peers.minirocket[names].mean():.3f})", own)
    accuracy, stated, held = np.mean(found, axis=0)
    report(f"Archive (stated: {stated:.3f}; {held:.0%} not below their range)", accuracy, least=0.87)
    if "untouched" in halves:
        report("Robot", classes("robot", *outcome("robot_collisions"))[0], least=0.85)

    names = [name for half in halves for name in NUMBERS[half]]
    ratios, covered, fooled = zip(*(number(name, peers.loc[name].min()) for name in names), strict=True)
    report("Error against the best peer's, geometric mean", np.exp(np.log(ratios).mean()), most=1.05)
    report("New curves within their intervals", np.concatenate(covered).mean(), least=0.85, most=0.95)
    report(f"Of {SHUFFLES * len(names)} shuffles, said to predict", sum(fooled), most=0)


def lab_records():
    folder = DATA / "lab_records"
    truth = pd.read_csv(folder / "new_truth.csv").nugget
    curves = read_curves(folder / "reference.csv", channel=["I", "U"])
    analysis = analyse(curves, by="Program", measured="Nugget", spec_min=4.5, **QUICK)
    scores = analysis.score(folder / "new.csv")
    covered = scores.predicted.notna() & scores.beyond_tests.ne(True)
    report("Simulated lab's records: error in mm", np.sqrt(np.mean((scores.predicted - truth)[covered] ** 2)))
    report("  within their intervals", truth.between(scores.predicted_low, scores.predicted_high)[covered].mean())
    print(pd.crosstab(np.where(truth < 4.5, "too small", "large enough"), scores.in_spec).to_string())


def linear_in_the_tests():
    costs = []
    for count in (5000, 20_000):
        curves = simulate_welds(count).curves
        tests = measurements_in(curves, "nugget_mm")
        tracemalloc.start()
        start = time.perf_counter()
        estimate_set(curves, tests, SILENT)
        costs.append((time.perf_counter() - start, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
        print(f"  {count:,} simulated tests: {costs[-1][0]:.0f} s, {costs[-1][1] / 1e6:.0f} MB")
    for name, few, many in zip(("Time", "Memory"), *costs, strict=True):
        report(f"{name} for 4 times the tests", many / few, "times", most=4.5)


if __name__ == "__main__":
    warnings.simplefilter("ignore", SasFunclustWarning)
    with threadpool_limits(1):
        if "--large" in sys.argv:
            linear_in_the_tests()
        else:
            lab_records()
            against_the_peers(["development", "untouched"] if "--untouched" in sys.argv else ["development"])
    sys.exit(bool(missed))
