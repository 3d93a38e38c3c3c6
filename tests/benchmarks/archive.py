"""The labelled archive, in a half to develop on and a half to leave untouched until a method is settled."""

import numpy as np
import pandas as pd

from tests.support import SHARED

FOLDER = SHARED / "data/archive"
# These were in use before the archive was split, so they cannot count as untouched.
_SEEN = ("BME", "CBF", "Chinatown", "Coffee", "ECG200", "Meat", "OliveOil", "PowerCons")


def halves():
    others = sorted(path.stem for path in FOLDER.glob("*.npz") if path.stem not in _SEEN)
    development = sorted([*_SEEN, *others[::3]])
    return {"development": development, "untouched": [name for name in others if name not in development]}


def load(name):
    with np.load(FOLDER / f"{name}.npz") as stored:
        return stored["curves"].astype(float), np.unique(stored["classes"], return_inverse=True)[1]


def peers():
    return pd.read_csv(FOLDER / "peers.csv", index_col=0)
