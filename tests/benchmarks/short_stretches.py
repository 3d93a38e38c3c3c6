"""Groups that differ only in a short stretch: ./run python -m tests.benchmarks.short_stretches [SEED]

The curves are real. The bumps and steps that are added to some of them are simulated.
"""

import sys
import warnings
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from sasfunclust import SasFunclust, SasFunclustCV, SasFunclustWarning, read_curves
from sasfunclust.pipeline import Pipeline
from sasfunclust.settings import Settings
from tests.benchmarks.measuring import missed, report
from tests.support import SHARED

FILES = {
    "welds": "welds/resistance.csv",
    "unscrewing": "unscrewing/reference.csv",
    "ultrasonic": "ultrasonic",
    "screws": "screws/baseline.csv",
}
CURVES = 160


@cache
def source(name):
    path = SHARED / "data" / FILES[name]
    if name != "ultrasonic":
        return read_curves(path)
    # The other conditions are real groups, some of them brief ones.
    lab = pd.concat(pd.read_csv(path / f"{half}_lab.csv") for half in ("reference", "new"))
    welds = read_curves([path / f"{half}.csv.gz" for half in ("reference", "new")], channel="power")
    return welds.take(np.flatnonzero(np.isin(welds.ids, lab.weld[lab.condition == "good"].astype(str))))


def drawn(name, rng):
    return source(name).take(np.sort(rng.permutation(len(source(name)))[:CURVES]))


def change(curves, shape, deviation, rng):
    """One standard deviation high, within the time that nine in ten curves last."""
    start, end = curves.domain[0], np.quantile(curves.spans[:, 1], 0.1)
    stage = (np.broadcast_to(curves.grid, curves.values.shape) - start) / (end - start)
    stages = np.linspace(0, 1, 200)
    traces = [np.interp(stages, t[~np.isnan(y)], y[~np.isnan(y)]) for t, y in zip(stage, curves.values, strict=True)]
    spread = np.std(traces, axis=0)
    height = np.interp(stage, stages, spread) if deviation == "pointwise" else spread.mean()
    if shape == "step":
        return height * (stage > rng.uniform(0.7, 0.9))
    within = np.clip(4 * (stage - rng.uniform(0.05, 0.7)), 0, 1)
    return height * np.sin(np.pi * within) ** rng.choice([1, 2])


def cases(seed):
    for number, case in enumerate(product(FILES, ("bump", "step"), ("pointwise", "mean"), (3, 5, 8), (15, 60))):
        name, shape, deviation, size, count = case
        rng = np.random.default_rng([seed, number])
        curves = drawn(name, rng)
        changed = rng.permutation(len(curves)) < count
        added = size * changed[:, None] * change(curves, shape, deviation, rng)
        yield case, curves.with_values(curves.values + added), changed


def kept_apart(changed, labels):
    """The index once each cluster counts as what most of its curves are. Real curves may have groups of their own."""
    return adjusted_rand_score(changed, pd.Series(changed).groupby(labels).transform("mean") > 0.5)


def two_groups(seed):
    rows = []
    for case, curves, changed in cases(seed):
        automatic = SasFunclustCV().fit(curves).labels_
        given = SasFunclust(2).fit(curves).labels_
        found = adjusted_rand_score(changed, automatic), kept_apart(changed, automatic)
        rows.append((*case, *found, adjusted_rand_score(changed, given)))
    figures = ["automatic", "kept apart", "two given"]
    table = pd.DataFrame(rows, columns=["curves", "shape", "deviation", "size", "changed", *figures])
    for column in table.columns[:5]:
        print(table.groupby(column)[figures].mean().round(2))
    for figure in figures:
        report(f"Mean adjusted Rand index, {figure}", table[figure].mean(), least=0.9)


def three_groups(seed):
    """Of 5 standard deviations: a bump in some curves, and a step in others."""
    found = []
    for number, (name, deviation) in enumerate(product(FILES, ("pointwise", "mean"))):
        rng = np.random.default_rng([seed, number, 3])
        curves = drawn(name, rng)
        groups = np.digitize(rng.permutation(len(curves)), [20, 60])
        bump, step = (5 * change(curves, shape, deviation, rng) for shape in ("bump", "step"))
        values = curves.values + (groups[:, None] == 0) * bump + (groups[:, None] == 1) * step
        found.append(adjusted_rand_score(groups, SasFunclust(3).fit(curves.with_values(values)).labels_))
    report("Mean adjusted Rand index, three given", np.mean(found), least=0.9)


def nothing_added(seed):
    invented = []
    for name, count, draw in product(FILES, (30, 60, 100, 140), range(10)):
        rows = np.random.default_rng([seed, count, draw]).permutation(len(source(name)))[:count]
        gaps = Pipeline(source(name).take(np.sort(rows)), Settings()).neutral.starts.groupings.gaps
        invented += [name] * any(found.brief for found in gaps)
    report(f"Of 160 draws with nothing added, those with such a gap {invented}", len(invented), most=0)


if __name__ == "__main__":
    warnings.simplefilter("ignore", SasFunclustWarning)
    for measure in (two_groups, three_groups, nothing_added):
        measure(int(sys.argv[1]) if len(sys.argv) > 1 else 0)
    sys.exit(bool(missed))
