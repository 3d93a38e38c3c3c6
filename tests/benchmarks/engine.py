"""Speed and memory of the engine on one thread: ./run python -m tests.benchmarks.engine [--large]"""

import resource
import sys
import tempfile
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from sasfunclust import SasFunclust, SasFunclustCV, SasFunclustWarning, read_curves
from sasfunclust.arrays import blocks
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.monitoring.scores import score_batch
from sasfunclust.output.exporting import REPORT_FORMATS, write_reports
from sasfunclust.project import Project
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from sasfunclust.simulation.scenarios import simulate_scenario
from tests.benchmarks import measuring
from tests.benchmarks.measuring import missed, report, seconds
from tests.support import SHARED

MODEL = SasFunclust(4, lambda_s=1e-3, lambda_l=10, n_basis=30, init="kmeans")


def simulated(count, points=238):
    """Made in blocks, so that simulating takes no more memory than the curves."""
    values = np.empty((count, points))
    for block in blocks(count // 4, 4 * points):
        part = simulate_scenario(3, noise=2, per_cluster=block.stop - block.start, points=points, seed=block.start)
        values[4 * block.start : 4 * block.stop] = part.curves.values
    return values


def few_curves(yardstick):
    curves = read_curves(SHARED / "data/scenarios/scenario3.csv")
    report("One fit, start included", seconds(lambda: MODEL.fit(curves), 7) / yardstick, "yardsticks", most=0.3)
    for init in ("kmeans", "auto"):
        search = SasFunclustCV(range(1, 6), lambda_s=[1e-4, 1e-3, 1e-2], lambda_l=[1, 10, 100, 1000], init=init)
        report(
            f"Cross-validation, 300 fits, start {init}",
            seconds(partial(search.fit, curves)) / yardstick,
            "yardsticks",
            most=5,
        )
    welds = read_curves(SHARED / "data/welds/resistance.csv")
    for name, recipe in (("derivatives", Recipe(every=2, derivative=1)), ("as read", Recipe())):
        taken = seconds(lambda recipe=recipe: ResultBuilder().analyse(welds, recipe, Settings()), 2)
        report(f"Fully automatic, 538 welds, {name}", taken / yardstick, "yardsticks", most=8)
    off_the_grid(welds, yardstick)
    project = Project(welds.take(np.arange(400)), recipe=Recipe(every=2, derivative=1))
    project = project.with_run(ResultBuilder().analyse(project.curves, project.recipe, Settings()))
    project = project.with_batch("later", welds.take(np.arange(400, 538)))
    with tempfile.TemporaryDirectory() as folder:
        taken = seconds(lambda: write_reports(project, [Path(folder, f"r.{kind}") for kind in REPORT_FORMATS]))
    report("The report on 400 and 138 welds, in all three formats", taken / yardstick, "yardsticks", most=15)


def off_the_grid(welds, yardstick):
    rng, screws = np.random.default_rng(0), read_curves(SHARED / "data/screws/baseline.csv")

    def jittered(count):
        values = welds.values[np.arange(count) % len(welds)] + (count > len(welds)) * rng.normal(0, 0.3, (count, 238))
        return as_curves(values, np.arange(238) + rng.uniform(-0.3, 0.3, values.shape))

    for name, curves, align, most in (
        ("300 jittered welds", jittered(300), "none", 60),
        ("150 screws of unequal length", screws, "none", 60),
        ("3,000 jittered welds", jittered(3000), "none", 200),
        ("the screws, warped", screws, "warp", 150),
    ):
        taken = seconds(lambda c=curves, a=align: ResultBuilder().analyse(c, Recipe(), Settings(align=a)), 1)
        report(f"Fully automatic, {name}", taken / yardstick, "yardsticks", most=most)


def many_curves(yardstick):
    values = simulated(100_000)
    small, large = (seconds(partial(MODEL.fit, values[:count])) for count in (25_000, 100_000))
    report("Fit of 100,000 curves of 238 points", large / yardstick, "yardsticks")
    report("  time for 4 times the curves", large / small, "times", most=5)
    tracemalloc.start()
    MODEL.fit(values)
    report(
        "  peak memory, the data included",
        1 + tracemalloc.get_traced_memory()[1] / values.nbytes,
        "times the data",
        most=3,
    )
    tracemalloc.stop()
    reference = as_curves(values, np.linspace(0, 1, 238))
    result = ResultBuilder().analyse(reference, Recipe(), Settings(clusters=(4,), lambda_s=(1e-3,), lambda_l=(10,)))
    batches = (as_curves(values[:count], reference.grid) for count in (25_000, 100_000))
    small, large = (seconds(partial(score_batch, "new", batch, reference, result, 0.01)) for batch in batches)
    report("Scoring 100,000 curves against as many", large / yardstick, "yardsticks", most=20)
    report("  time for 4 times the curves", large / small, "times", most=5)


def very_many_curves(yardstick):
    values = simulated(10_000, 50)
    times = np.linspace(0, 1, 50) + np.random.default_rng(0).uniform(0, 0.02, values.shape)
    report(
        "Fit of 10,000 curves on their own grids",
        seconds(lambda: MODEL.fit(values, grid=times), 1) / yardstick,
        "yardsticks",
    )
    values = simulated(1_000_000)
    report("Fit of 1,000,000 curves of 238 points", seconds(lambda: MODEL.fit(values), 1) / yardstick, "yardsticks")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    report("  peak memory of the whole process", peak / 1e9, "GB", most=8)


if __name__ == "__main__":
    warnings.simplefilter("ignore", SasFunclustWarning)
    with threadpool_limits(1):
        unit = measuring.yardstick()
        few_curves(unit)
        many_curves(unit)
        if "--large" in sys.argv:
            very_many_curves(unit)
    sys.exit(bool(missed))
