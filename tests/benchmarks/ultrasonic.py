"""The 400 real ultrasonic welds: unequal lengths, thousands of points and three signals."""

import numpy as np
import pandas as pd

from sasfunclust import read_curves
from tests.support import SHARED

FOLDER = SHARED / "data/ultrasonic"
SIGNALS = ["power", "force", "distance"]
_HALVES = ("reference", "new")


def welds():
    return read_curves([FOLDER / f"{half}.csv.gz" for half in _HALVES], channel=SIGNALS)


def conditions(ids):
    lab = pd.concat([pd.read_csv(FOLDER / f"{half}_lab.csv", index_col="weld") for half in _HALVES])
    return lab.condition[list(ids)].to_numpy()


def write_files(folder, copies=1):
    """A file for each weld, with 46 title lines, as the welder writes them. Each further copy is changed a little."""
    rng = np.random.default_rng(0)
    table = pd.concat([pd.read_csv(FOLDER / f"{half}.csv.gz") for half in _HALVES])
    table.columns = ["weld", "ms", "Power[W]", "Force[N]", "Distance[mm]"]
    folder.mkdir(parents=True)
    for id_, weld in table.set_index("ms").groupby("weld"):
        signals = weld.drop(columns="weld")
        for copy in range(copies):
            titles = "".join(f"<Field{line}>{rng.random():.3f}</Field{line}>\n" for line in range(45))
            own = _changed(signals, rng) if copy else signals
            (folder / f"{id_}-{copy}.csv").write_text(f"{titles}#CSV-START#\n{own.to_csv(sep=';')}")


def _changed(signals, rng):
    """Up to 2% shorter, with gains and noise of a few percent of what the signals vary by."""
    shorter = signals[: round(len(signals) * rng.uniform(0.98, 1))]
    noise = rng.normal(0, 0.01, shorter.shape) * signals.std().to_numpy()
    return (shorter * rng.normal(1, 0.002, 3) + noise).round({"Power[W]": 0, "Force[N]": 0, "Distance[mm]": 3})
