"""Groups on real curves: ./run python -m tests.benchmarks.grouping [--untouched]"""

import sys
import warnings
from itertools import combinations

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from sasfunclust import SasFunclustCV, SasFunclustWarning, read_curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.findings.suggestions import find_suggestions
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from tests.benchmarks import archive
from tests.benchmarks.measuring import missed, report
from tests.support import SHARED, explained_share

DATA = SHARED / "data"


def against_kmeans(values, labels):
    """The variation that k-means explains with as many clusters, and the share of that which `labels` explain."""
    theirs = explained_share(values, KMeans(len(set(labels)), n_init=10, random_state=0).fit(values).labels_)
    return theirs, explained_share(values, labels) / theirs


def on_the_archive(names, **settings):
    rows = {}
    for name in names:
        values, classes = archive.load(name)
        labels = SasFunclustCV(len(set(classes)), **settings).fit(values).labels_
        theirs, share = against_kmeans(values, labels) if len(set(labels)) > 1 else (1, 0)
        rows[name] = {"ours": adjusted_rand_score(classes, labels), "of_k_means": share if theirs > 0.2 else np.nan}
    return pd.DataFrame(rows).T.join(archive.peers())


def paper_example(name):
    known = pd.read_csv((DATA / name).with_name("labels.csv")).iloc[:, 1]
    return adjusted_rand_score(known, SasFunclustCV(known.nunique()).fit(read_curves(DATA / f"{name}.csv")).labels_)


def labelled_sets(halves):
    for settings in ({}, {"group_by": "shape"}, {"align": "shift"}, {"align": "warp"}):
        tables = {half: on_the_archive(archive.halves()[half], **settings) for half in halves}
        whole = pd.concat(tables.values())
        print(settings or "Default", whole.round(2).to_string(), sep="\n")
        print(pd.DataFrame({half: table.mean() for half, table in {**tables, "all": whole}.items()}).round(3))
        if settings.get("align") == "warp":
            report("Mean adjusted Rand index with warping", whole.ours.mean(), least=0.31)
        if not settings:
            report("Mean adjusted Rand index", whole.ours.mean(), least=round(whole.k_means.mean(), 3))
            report("Sets with under 80% of what k-means explains", (whole.of_k_means < 0.8).sum(), most=1)
    for name, paper in (("growth/velocity", 0.58), ("weather/every_5_days", 0.37)):
        report(name, round(paper_example(name), 2), least=paper)


def other_starts(halves):
    """Whether another start is offered with the true number of clusters, and what taking it gives."""
    offers = {}
    for name in (name for half in halves for name in archive.halves()[half]):
        values, classes = archive.load(name)
        inputs = as_curves(values), Recipe()
        result = ResultBuilder().analyse(*inputs, Settings(clusters=(len(set(classes)),)))
        for offer in (offer for offer in find_suggestions(result) if offer.settings.start_number):
            taken = ResultBuilder().analyse(*inputs, offer.settings).fit.labels
            pairs = (classes, result.fit.labels), (classes, taken), (offer.preview.fit.labels, taken)
            offers[name] = list(map(agreement, pairs))
    table = pd.DataFrame.from_dict(offers, orient="index", columns=["before", "taken", "as_previewed"])
    print(table.round(2))
    report("Sets with the offer of another start", len(table), most=4 * len(halves))
    report("  the least agreement with its preview", table.as_previewed.min(), least=0.8)


def welds():
    values = read_curves(DATA / "welds/resistance.csv").values
    for sizes in ((180, 179, 179), (323, 161, 54), (27, 54, 457)):
        guns = np.repeat(np.arange(3), sizes)[:, None]
        for kind, changed in (("offsets", values + 15 * guns), ("gains", values * (1 + 0.05 * guns))):
            found = adjusted_rand_score(guns[:, 0], SasFunclustCV().fit(changed).labels_)
            report(f"Three guns of {sizes} welds, with {kind}", found, least=0.95)
    runs = [SasFunclustCV(random_state=seed).fit(values).labels_ for seed in range(10)]
    report("Raw welds: least agreement over ten seeds", min(map(agreement, combinations(runs, 2))), least=0.8)
    report(f"  of k-means' variation, in {len(set(runs[0]))} clusters", against_kmeans(values, runs[0])[1], least=0.9)
    shares = [against_kmeans(values, SasFunclustCV(g).fit(values).labels_)[1] for g in range(2, 7)]
    report("  the least with 2 to 6 clusters given", min(shares), least=0.9)
    kept = [np.random.default_rng(seed).random(len(values)) < 0.9 for seed in range(10)]
    thinned = [adjusted_rand_score(runs[0][rows], SasFunclustCV().fit(values[rows]).labels_) for rows in kept]
    report(f"  agreement without a tenth of the welds (least {min(thinned):.2f})", np.median(thinned))
    model = SasFunclustCV(3).fit(read_curves(DATA / "welds/derivative.csv"))
    fused = [round(region.start, 2) for region in model.regions_ if region.state == "fused" and region.end > 0.95]
    print(f"The paper's three groups: sizes {np.bincount(model.labels_)}, pairs fused from {sorted(fused)}")


def agreement(pair):
    return adjusted_rand_score(*pair)


if __name__ == "__main__":
    warnings.simplefilter("ignore", SasFunclustWarning)
    wanted = ["development", *["untouched"] * ("--untouched" in sys.argv)]
    labelled_sets(wanted)
    other_starts(wanted)
    welds()
    sys.exit(bool(missed))
