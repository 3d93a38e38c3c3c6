"""Speed of the reader: ./run python -m tests.benchmarks.reading"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sasfunclust import read_curves
from tests.benchmarks.measuring import missed, report, seconds


def welds(count, points):
    ids = pd.Index([f"W{n}" for n in range(count)], name="weld")
    values = np.random.default_rng(0).normal(0, 1, (count, points)).cumsum(axis=1) + 290
    return pd.DataFrame(values.round(4), ids, pd.Index(np.arange(points) / 2, name="time_ms"))


def large_files(folder):
    layouts = {
        "47,000 curves in rows": lambda: welds(47_000, 238),
        "47,000 curves in columns": lambda: welds(47_000, 238).T,
        "1,000 long curves in columns": lambda: welds(1000, 11_300).T,
        "20,000 curves in long form": lambda: welds(20_000, 238).stack().rename("R"),
    }
    for name, build in layouts.items():
        build().to_csv(path := folder / "large.csv")
        ratio = seconds(partial(read_curves, path)) / seconds(partial(pd.read_csv, path))
        report(f"{path.stat().st_size / 1e6:.0f} MB, {name}", ratio, "times pandas.read_csv", most=2)


def many_files(folder):
    paths = []
    for id_, weld in welds(5000, 238).iterrows():
        paths.append(folder / f"{id_}.csv")
        weld.rename("R").to_csv(paths[-1])
    small, large = (seconds(partial(read_curves, paths[:count]), 1) for count in (1250, 5000))
    report(
        "5,000 files of one weld",
        large / seconds(lambda: [pd.read_csv(path) for path in paths], 1),
        "times pandas.read_csv",
    )
    report("  time for 4 times the files", large / small, "times", most=5)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        large_files(Path(temporary))
        many_files(Path(temporary))
    sys.exit(bool(missed))
