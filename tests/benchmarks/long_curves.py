"""Speed and memory on the real ultrasonic welds: ./run python -m tests.benchmarks.long_curves"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd
from sklearn.metrics import adjusted_rand_score

from sasfunclust import SasFunclustWarning, read_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.parallel import one_thread
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.selection.cross_validation import open_search_workers
from sasfunclust.settings import Settings
from tests.benchmarks import measuring, ultrasonic
from tests.benchmarks.measuring import missed, report, seconds

CHANNELS = ["Power", "Force", "Distance"]


def analysed(settings, jobs=1):
    """The result and its time. The curves are read afresh, since they remember what was measured on them."""
    curves = ultrasonic.welds()
    start = time.perf_counter()
    with open_search_workers(jobs) as workers:
        result = ResultBuilder(workers).analyse(curves, Recipe(), settings)
    return result, time.perf_counter() - start


def analysis(yardstick):
    results, times = zip(*(analysed(Settings()) for _ in range(3)), strict=True)
    report("Fully automatic, 400 welds, three signals, every point", min(times) / yardstick, "yardsticks", most=40)
    conditions = ultrasonic.conditions(results[0].curves.ids)
    table = pd.crosstab(conditions, results[0].fit.labels)
    report("  clusters", table.shape[1])
    report("  welds in the cluster that has most of their condition", table.max(axis=1).sum() / len(conditions))
    labels = analysed(Settings(clusters=(len(table),)))[0].fit.labels
    report(f"  adjusted Rand index with {len(table)} clusters", adjusted_rand_score(conditions, labels))


def peak_of_command(folder):
    """Bytes that `fit` takes at most, with Python and the libraries."""
    channels = [word for name in CHANNELS for word in ("--channel", name)]
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "sasfunclust", "fit", folder, *channels, "--out", out, "--jobs", "1"]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, "the command failed"
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def whole_command(yardstick, folder):
    few, many = folder / "few", folder / "many"
    ultrasonic.write_files(few)
    ultrasonic.write_files(many, copies=10)
    taken = seconds(lambda: peak_of_command(few))
    report("The whole `fit` command on 400 files with title lines", taken / yardstick, "yardsticks", most=80)
    peaks = []
    report("  time for 4,000", seconds(lambda: peaks.append(peak_of_command(many)), 1) / taken, "times", most=10)
    data = sum(signal.values.nbytes for signal in read_curves(many, channel=CHANNELS).signals)
    report("  peak memory of that whole process", peaks[0] / data, "times the data", most=4)


def two_cores(yardstick):
    """The paper's rule fits its whole grid, each curve on its own times."""
    settings = Settings(rule="paper", clusters=(2, 3, 4, 5))
    (alone, one), (shared, two) = (analysed(settings, jobs) for jobs in (1, 2))
    assert (alone.fit.probabilities == shared.fit.probabilities).all(), "the workers changed the result"
    report(f"A long search, of {len(alone.search.candidates)} models", one / yardstick, "yardsticks")
    report("  on two cores", one / two, "times as fast", least=1.5)


if __name__ == "__main__":
    warnings.simplefilter("ignore", SasFunclustWarning)
    with one_thread(), tempfile.TemporaryDirectory() as scratch:
        unit = measuring.yardstick()
        analysis(unit)
        whole_command(unit, Path(scratch))
        two_cores(unit)
    sys.exit(bool(missed))
