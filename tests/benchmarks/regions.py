"""Where known groups are said to differ: ./run python -m tests.benchmarks.regions [--untouched] [SEED]

The curves are real. The labels are random, and the differences that are added are simulated.
"""

import sys
import warnings
from itertools import product

import numpy as np
import pandas as pd

from sasfunclust import SasFunclustWarning, read_curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.means.spread import wider_spreads
from sasfunclust.parallel import one_thread
from sasfunclust.pipeline import Pipeline
from sasfunclust.prediction.known_groups import Known
from sasfunclust.settings import Settings
from tests.benchmarks import archive
from tests.benchmarks.measuring import missed, report
from tests.support import SHARED

CURVES = 160
DRAWS = 2
# The mixture has no say in the regions of known groups, so its cheapest form will do.
SETTINGS = Settings(n_basis=30, covariance="equal")


def sources(half):
    """Each as a table, up to the end of its shortest curve."""
    data = SHARED / "data"
    file = "reference" if half == "development" else "new"
    yield "welds", read_curves(data / "welds/resistance.csv").values[half != "development" :: 2]
    screws = read_curves(data / f"unscrewing/{file}.csv")
    yield "unscrewing", screws.values
    for signal in read_curves(data / f"ultrasonic/{file}.csv.gz", channel=("power", "force", "distance")).signals:
        yield "ultrasonic", signal.values[:, ~np.isnan(signal.values).any(axis=0)]
    for name in archive.halves()[half]:
        if len(values := archive.load(name)[0]) >= CURVES:
            yield "archive", values


def shape_of(kind, stage, rng):
    if kind == "bump":
        within = 4 * (stage - rng.uniform(0.05, 0.7))
        return np.where((within > 0) & (within < 1), np.sin(np.pi * within), 0)
    return (stage > rng.uniform(0.65, 0.85)) * 1.0 if kind == "step" else np.full(len(stage), float(kind == "shift"))


def analysed(values, labelled):
    known = Known.of(np.where(labelled, "changed", "as it was").tolist(), "group")
    fitted = Pipeline(as_curves(values), SETTINGS, known=known, learns=False).run(SETTINGS, search=False)
    return fitted, known.names.index("changed")


def covers(stretches, stage):
    inside = np.zeros(len(stage), dtype=bool)
    for stretch in stretches:
        inside |= (stretch.start <= stage) & (stage <= stretch.end)
    return inside


def case(values, count, kind, deviation, rng):
    """The standard deviation is that at each time, or its mean over time."""
    values = values[rng.permutation(len(values))[:CURVES]]
    labelled = rng.permutation(CURVES) < count
    stage = np.linspace(0, 1, values.shape[1])
    spread = np.nanstd(values, axis=0)
    if kind == "scatter":
        true = shape_of("bump", stage, rng) > 0
        values = values + np.outer(labelled, true) * (values - np.nanmean(values, axis=0))
        return {"scatter found": (covers(wider_spreads(analysed(values, labelled)[0].groups), stage) & true).any()}
    added = shape_of(kind, stage, rng) * (spread if deviation == "pointwise" else spread.mean())
    fitted, changed = analysed(values + np.outer(labelled, added), labelled)
    (model,) = fitted.fit.model.signals
    named = covers([region for region in model.regions if region.state == "informative"], stage)
    if kind == "nothing":
        return {"false regions": named.any(), "false spread": bool(wider_spreads(fitted.groups))}
    means = model.mean_curves(stage)
    true = added > 0
    return {
        "true": named[true].mean(),
        "rest": named[~true & (spread > 0)].mean() if kind != "shift" else np.nan,
        "size": (means[changed] - means[1 - changed])[true].sum() / added.sum(),
    }


def measure(half, seed):
    rows = []
    kinds = ("bump", "step", "shift", "nothing", "nothing", "scatter")
    for number, (name, values) in enumerate(sources(half)):
        rng = np.random.default_rng([seed, number])
        draws = range(1 if name in ("archive", "ultrasonic") else 2 * DRAWS)
        for _, count, kind, deviation in product(draws, (15, 60), kinds, ("pointwise", "mean")):
            rows.append({"curves": name, "labelled": count, "kind": kind} | case(values, count, kind, deviation, rng))
    table = pd.DataFrame(rows).set_index(["curves", "labelled", "kind"]).astype(float)
    for level in table.index.names:
        print(table.groupby(level).mean().round(3))
    means = table.mean()
    print(f"{half}: {table['true'].count()} cases with a difference, {table['false regions'].count()} without")
    report("Of the true stretch, named", means["true"], least=0.93)
    report("Of the rest, named", means["rest"], most=0.04)
    report("Size, as drawn", means["size"], least=0.9, most=1.1)
    report("Cases with a region when nothing was added", means["false regions"], most=0.05)
    report("Cases with a mark of spread when nothing was added", means["false spread"], most=0.05)
    report("Twice the scatter over a quarter of the time, marked", means["scatter found"])


if __name__ == "__main__":
    warnings.simplefilter("ignore", SasFunclustWarning)
    seeds = [int(word) for word in sys.argv[1:] if word.isdigit()]
    with one_thread():
        measure("untouched" if "--untouched" in sys.argv else "development", *seeds or [0])
    sys.exit(bool(missed))
