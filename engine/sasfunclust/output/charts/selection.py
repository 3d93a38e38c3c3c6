"""Cross-validation scores along each of the three settings."""

import math
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from sasfunclust.model.fitted_model import Model
from sasfunclust.output.charts.spec import ALERT, INK, PALETTE, Chart, Layer, Lines, Points
from sasfunclust.selection.candidates import Candidate, Search

_AXES = {"clusters": "Number of clusters", "lambda_s": "Smoothing (lambda_s)", "lambda_l": "Fusion (lambda_l)"}
_grid_point = attrgetter("clusters", "lambda_s", "lambda_l")
_family = attrgetter("clusters", "covariance", "rank")


def candidate_in_use(search: Search, model: Model) -> Candidate | None:
    chosen = model.specification
    same = [c for c in search.candidates if _grid_point(c) == _grid_point(chosen)]
    return max(same, key=lambda c: c.covariance == chosen.covariance, default=None)


def selection_charts(search: Search, in_use: Candidate | None = None) -> list[Chart]:
    """Slices through the model in use; without one, through the rule's choice or the best so far."""
    centre = in_use or search.choice or max(search.candidates, key=lambda c: c.score)
    family = [c for c in search.candidates if _family(c) == _family(centre)]
    along_fusion = [c for c in family if c.lambda_s == centre.lambda_s]
    marks = {"The rule's choice": search.choice, "In use": in_use if in_use != search.choice else None}
    slices = [
        ("Number of clusters (first stage)", search.by_clusters, "clusters", "score"),
        ("Smoothing", [c for c in family if c.lambda_l == centre.lambda_l], "lambda_s", "score"),
        ("Fusion", along_fusion, "lambda_l", "score"),
        ("Share of time that is fused in the folds", along_fusion, "lambda_l", "fused_fraction"),
    ]
    return [_slice(*parts, marks) for parts in slices if len(parts[1]) > 1]


def _slice(
    title: str, candidates: Sequence[Candidate], along: str, measure: str, marks: dict[str, Candidate | None]
) -> Chart:
    """Grids are logarithmic and may hold zero, so their values are spaced evenly and named by ticks."""
    values = [getattr(c, along) for c in candidates]
    x = np.arange(len(values), dtype=float)
    y = np.array([getattr(c, measure) for c in candidates])
    errors = np.array([c.error_overall if along == "clusters" else c.error_within for c in candidates])
    hints = [
        f"{c.clusters} clusters, lambda_s {c.lambda_s:.3g}, lambda_l {c.lambda_l:.3g}: "
        f"score {c.score:.3f}, {c.fused_fraction:.0%} fused"
        for c in candidates
    ]
    dots = Points(x, y, PALETTE[0], 7, errors=errors if measure == "score" else None, keys=candidates, hints=hints)
    layers: list[Layer] = [Lines(x, y, PALETTE[0], 1.5), dots]
    for (label, mark), colour in zip(marks.items(), (ALERT, INK), strict=True):
        if mark is not None and (mark in candidates or (along == "clusters" and mark.clusters in values)):
            at = [values.index(getattr(mark, along))]
            layers.append(Points(x[at], y[at], colour, 15, label, ring=True))
    step = math.ceil(len(values) / (10 if along == "clusters" else 5))
    ticks = [(float(i), f"{value:.4g}" if 1 <= value < 1e4 else f"{value:.2g}") for i, value in enumerate(values)]
    y_label = "Held-out score" if measure == "score" else "Fused share"
    return Chart(title, _AXES[along], y_label, layers, (-0.5, len(x) - 0.5), x_ticks=ticks[::step])
