"""Where each pair of cluster means is fused, and where it is informative."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sasfunclust.arrays import Bools, Floats, runs
from sasfunclust.model.basis import Basis
from sasfunclust.model.parameters import differences, pairs


@dataclass(frozen=True)
class Region:
    """A stretch of time, in the user's units, for two clusters numbered from 0."""

    cluster_a: int
    cluster_b: int
    start: float
    end: float
    state: Literal["informative", "fused"]
    signal: int = field(default=0, repr=False)


def fused_spans(basis: Basis, means: Floats) -> Bools:
    """Shape (pairs, knot spans). Two splines agree on a span just when all coefficients active there do."""
    equal = differences(means) == 0
    spans = len(basis.breaks) - 1
    return np.asarray(np.all([equal[:, first : first + spans] for first in range(basis.order)], axis=0))


def fused_shares(basis: Basis, means: Floats) -> Floats:
    """The share of the domain over which each pair is fused."""
    widths = np.diff(basis.breaks)
    return np.asarray((fused_spans(basis, means) * widths).sum(axis=1) / widths.sum())


def find_regions(basis: Basis, means: Floats) -> list[Region]:
    """For each pair, stretches that cover the domain in order."""
    regions = []
    for a, b, fused in zip(*pairs(len(means)), fused_spans(basis, means), strict=True):
        for start, stop in sorted(runs(fused) + runs(~fused)):
            ends = basis.breaks[start], basis.breaks[stop]
            regions.append(Region(int(a), int(b), *ends, "fused" if fused[start] else "informative"))
    return regions
