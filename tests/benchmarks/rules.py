"""What each automatic rule earns, by leaving it out: ./run python -m tests.benchmarks.rules

Only the archive's development half is used.
"""

import warnings
from concurrent.futures import ProcessPoolExecutor
from unittest.mock import patch

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from sasfunclust import SasFunclustCV, SasFunclustWarning, read_curves
from sasfunclust.monitor import SILENT
from sasfunclust.selection.covariances import plain_covariance
from sasfunclust.simulation.study import Repetition, run_repetition
from sasfunclust.simulation.welds import simulate_welds
from tests.benchmarks import archive
from tests.benchmarks.grouping import DATA, on_the_archive, paper_example


def nobody(sample, *_):
    return np.zeros(len(sample), dtype=bool)


LEFT_OUT = {
    "nothing": ("initialisation.starts._AS_WELL", 0.9),
    "explaining as much as k-means": ("initialisation.starts._AS_WELL", 0),
    "the diagonal covariance": (
        "selection.covariances.suited_covariance",
        lambda training, clusters, _: plain_covariance(training, clusters),
    ),
    "gaps": ("initialisation.groupings.find_gaps", lambda _: []),
    "tiny clusters coming last": ("initialisation.starts.is_tiny", lambda *_: False),
    "shared detail": ("model.space._dominant_detail", lambda *_: None),
    "abrupt outliers": ("selection.training_set.abrupt_curves", nobody),
    "distant outliers": ("selection.training_set.distant_curves", nobody),
    "gaps in short stretches": ("initialisation.stretches._nested_gaps", lambda _: []),
}


def measure(rule):
    warnings.simplefilter("ignore", SasFunclustWarning)
    target, stand_in = LEFT_OUT[rule]
    welds, guns = read_curves(DATA / "welds/resistance.csv").values, np.arange(538) % 3
    with patch(f"sasfunclust.{target}", stand_in):
        table = on_the_archive(archive.halves()["development"])
        slopes = SasFunclustCV(3).fit(read_curves(DATA / "welds/derivative.csv"))
        expelled = [simulate_welds(300, seed=seed) for seed in range(4)]
        study = [run_repetition(Repetition(3, 2.5, n), 200, 0, "paired", SILENT) for n in range(3)]
        return {
            "archive": table.ours.mean(),
            "least of k-means": table.of_k_means.min(),
            "weather": paper_example("weather/every_5_days"),
            "guns": adjusted_rand_score(guns, SasFunclustCV().fit(welds + 15 * guns[:, None]).labels_),
            "G with a stray weld": SasFunclustCV().fit(np.vstack([welds, welds[0] - 80])).best_params_["n_clusters"],
            "with expulsions": np.mean(
                [adjusted_rand_score(s.labels, SasFunclustCV().fit(s.curves).labels_) for s in expelled]
            ),
            "welds fused": sum(r.end - r.start for r in slopes.regions_ if r.state == "fused") / 3,
            "study RMSE": np.mean([record["rmse"] for record in study]),
        }


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        print(pd.DataFrame(pool.map(measure, LEFT_OUT), index=list(LEFT_OUT)).round(3).to_string())
