"""Principal components."""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats

# Of the first component's size, or of 1: a smaller component is only rounding.
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class Components:
    scores: Floats  # (points, components)
    shares: Floats  # of the variation
    directions: Floats  # (dimensions, components): what turns centred points into scores

    @property
    def standardised(self) -> Floats:
        """The scores with variance 1, without those that do not vary."""
        sizes = np.linalg.norm(self.scores, axis=0)
        varying = sizes > _NEGLIGIBLE * max(sizes[0], 1.0)
        return np.asarray(self.scores[:, varying] * np.sqrt(len(self.scores)) / sizes[varying])


def principal_components(points: Floats, most: int | None = None) -> Components:
    centred = points - points.mean(axis=0)
    _, sizes, rotation = np.linalg.svd(np.linalg.qr(centred, mode="r"))
    squares = np.pad(sizes**2, (0, len(rotation) - len(sizes)))
    directions = rotation[:most].T
    return Components(centred @ directions, squares[:most] / (squares.sum() or 1), directions)
