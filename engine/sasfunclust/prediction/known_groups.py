"""Groups that the lab already knows, and how well held-out curves were put into them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np

from sasfunclust.arrays import Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.phrases import listed
from sasfunclust.settings import MAX_CLUSTERS, VERDICT

# "None" is missing from these: it is as likely a group, such as of welds with no defect.
_UNKNOWN = frozenset(["", "-", "?", "na", "n/a", "#n/a", "nan", "<na>", "nat", "null"])
# Fewer labels in a group can show nothing, and fewer than the second cannot show that there is nothing.
FEWEST = 5
ENOUGH = 15
# In standard errors above chance. That is strict, since the best of many models is judged.
_SURE = 2.8
# A column with more labels is not offered as groups.
_MOST_OFFERED = 12


class Distinction(StrEnum):
    TOLD_APART = "told apart"
    NOT_TOLD_APART = "not told apart"
    TOO_FEW = "too few"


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

    def __eq__(self, other: object) -> bool:
        """The same groups, however well they were predicted."""
        return isinstance(other, Known) and self.names == other.names and np.array_equal(self.labels, other.labels)

    def never_held_out(self) -> "Known":
        return replace(self, confusion=np.zeros((len(self.names),) * 2, dtype=int))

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
    def verdict(self) -> Distinction:
        _, totals = self._tested
        chance = 1 / len(self.names)
        if (self.counts >= FEWEST).sum() < 2:
            return Distinction.TOO_FEW
        error = np.sqrt(chance * (1 - chance) * (1 / totals).sum()) / len(totals)
        if self.balanced_accuracy > chance + _SURE * error:
            return Distinction.TOLD_APART
        return Distinction.NOT_TOLD_APART if self.counts.min() >= ENOUGH else Distinction.TOO_FEW


def labels_in(curves: Curves, column: str) -> tuple[str, Sequence[str]]:
    """A column of metadata by its name, in any case: that name as it is written there, and its texts."""
    for name in sorted(curves.metadata, key=lambda name: name != column):
        if name.casefold() == column.casefold():
            return name, curves.metadata[name]
    has = f"It has {listed(list(curves.metadata), 12)}." if curves.metadata else "Join a table of metadata first."
    raise InputError(f"The metadata has no column {column!r} of groups. {has}")


def known_groups(curves: Curves, column: str | None, verdicts: Mapping[str, str]) -> Known | None:
    """`verdicts` are by id."""
    if column is None:
        return None
    if column == VERDICT and VERDICT not in map(str.casefold, curves.metadata):
        given = map(verdicts.get, curves.ids)
        return Known.of([verdict if verdict in ("good", "bad") else None for verdict in given], "the review")
    name, texts = labels_in(curves, column)
    return Known.of(texts, f"the column {name}")


def group_columns(curves: Curves) -> list[str]:
    """Those whose labels recur, as groups do."""
    labels = {name: [text for text in set(texts) if not is_unknown(text)] for name, texts in curves.metadata.items()}
    return [name for name, own in labels.items() if 2 <= len(own) <= min(_MOST_OFFERED, len(curves) // 2)]


def is_unknown(label: Any) -> bool:
    return label is None or str(label).strip().casefold() in _UNKNOWN


def _natural(name: str) -> tuple[float, str, str]:
    try:
        return float(name.replace(",", ".")), "", name
    except ValueError:
        return np.inf, name.casefold(), name
