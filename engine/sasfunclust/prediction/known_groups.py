"""Groups that the lab already knows, and how well held-out curves were put into them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sasfunclust.arrays import Ints
from sasfunclust.errors import InputError
from sasfunclust.phrases import listed
from sasfunclust.settings import MAX_CLUSTERS

# "None" is missing from these: it is as likely a group, such as of welds with no defect.
_UNKNOWN = frozenset(["", "-", "?", "na", "n/a", "#n/a", "nan", "<na>", "nat", "null"])
# Fewer labels in a group can show nothing, and fewer than the second cannot show that there is nothing.
FEWEST = 5
ENOUGH = 15
# In standard errors above chance. That is strict, since the best of many models is judged.
_SURE = 2.8


@dataclass(frozen=True, eq=False)
class Known:
    names: tuple[str, ...]
    labels: Ints  # for each curve, its place among the names, or -1
    confusion: Ints | None = None  # held-out curves, by known and by predicted group

    @classmethod
    def of(cls, given: Sequence[Any], source: str) -> "Known":
        texts = [None if is_unknown(label) else str(label).strip() for label in given]
        names = sorted({text for text in texts if text is not None}, key=_natural)
        if len(names) < 2:
            have = f"only {names[0]}" if names else "none"
            raise InputError(f"Known groups need at least two different labels, and {source} has {have}.")
        if len(names) > MAX_CLUSTERS:
            raise InputError(
                f"There are {len(names):,} different labels in {source} ({listed(names, 3)}), and at most "
                f"{MAX_CLUSTERS} can be groups. Sort measurements into classes first."
            )
        places = {name: place for place, name in enumerate(names)}
        return cls(tuple(names), np.array([-1 if text is None else places[text] for text in texts]))

    def same_as(self, other: "Known | None") -> bool:
        return other is not None and self.names == other.names and np.array_equal(self.labels, other.labels)

    @property
    def counts(self) -> Ints:
        return np.bincount(self.labels[self.labels >= 0], minlength=len(self.names))

    @property
    def _tested(self) -> tuple[Ints, Ints]:
        """For each group that could be held out, the curves put right and all."""
        confusion = np.zeros((0, 0), dtype=int) if self.confusion is None else self.confusion
        totals = confusion.sum(axis=1)
        return confusion.diagonal()[totals > 0], totals[totals > 0]

    @property
    def balanced_accuracy(self) -> float:
        right, totals = self._tested
        return float(np.mean(right / totals)) if len(totals) else float("nan")

    @property
    def verdict(self) -> str:
        """`told apart`, `not told apart` or `too few`."""
        _, totals = self._tested
        chance = 1 / len(self.names)
        if (self.counts >= FEWEST).sum() < 2:
            return "too few"
        error = np.sqrt(chance * (1 - chance) * (1 / totals).sum()) / len(totals)
        if self.balanced_accuracy > chance + _SURE * error:
            return "told apart"
        return "not told apart" if self.counts.min() >= ENOUGH else "too few"


def is_unknown(label: Any) -> bool:
    return label is None or str(label).strip().casefold() in _UNKNOWN


def _natural(name: str) -> tuple[float, str, str]:
    try:
        return float(name.replace(",", ".")), "", name
    except ValueError:
        return np.inf, name.casefold(), name
