"""Groups that the lab already knows, and how well held-out curves were put into them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np

from sasfunclust.arrays import Bools, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.labels import Labels, class_columns
from sasfunclust.curves.metadata import require_column
from sasfunclust.errors import InputError
from sasfunclust.phrases import listed
from sasfunclust.prediction.classifier import Classified, Classifier, accuracy_range, balanced_accuracy, confusion_of
from sasfunclust.settings import MAX_CLUSTERS, VERDICT

# Fewer labels in a group can show nothing, and fewer than the second cannot show that there is nothing.
FEWEST = 5
ENOUGH = 15
# In standard errors above chance. That is strict, since curves that are held out together err together.
_SURE = 2.8
# Groups are told apart if the accuracy has come at least this share of the way from guessing to always right.
_WELL = 0.5
_MUCH_LOWER = 0.1


class Distinction(StrEnum):
    TOLD_APART = "told apart"
    PARTLY = "partly told apart"
    NOT_TOLD_APART = "not told apart"
    TOO_FEW = "too few"


@dataclass(frozen=True, eq=False)
class Known:
    names: tuple[str, ...]
    labels: Ints  # for each curve, its place among the names, or -1
    confusion: Ints | None = None  # held-out curves, by known and by predicted group
    readings: tuple[str, ...] = ()  # labels that were not taken as they were written
    # Without one, as in a project of an earlier release, the mixture puts curves into the groups.
    classifier: Classifier | None = None
    accuracy_range: tuple[float, ...] = ()  # at 95%
    accuracy_from_afar: float | None = None  # with whole stretches of production held out

    @classmethod
    def of(cls, given: Sequence[Any], source: str) -> Known:
        labels = Labels.of(given)
        names = labels.names
        if len(names) < 2:
            have = f"only {names[0]}" if names else "none"
            raise InputError(f"Known groups need at least two different labels, and {source} has {have}.")
        if labels.are_measurements:
            raise InputError(
                f"The {len(names):,} different numbers in {source} ({listed(names, 3)}) look like measurements, not "
                "groups. Predict them as a number (--measured), or sort them into classes first."
            )
        if len(names) > MAX_CLUSTERS:
            raise InputError(
                f"There are {len(names):,} different labels in {source} ({listed(names, 3)}), and at most "
                f"{MAX_CLUSTERS} can be groups. Sort them into fewer classes first."
            )
        return cls(names, labels.codes, readings=tuple(labels.readings))

    def __eq__(self, other: object) -> bool:
        """The same groups, however well they were predicted."""
        return isinstance(other, Known) and self.names == other.names and np.array_equal(self.labels, other.labels)

    def learnt(self, classified: Classified) -> Known:
        classifier, truth, found, runs, from_afar = classified
        confusion = confusion_of(truth, found, len(self.names))
        known = replace(self, confusion=confusion, classifier=classifier)
        judged = known.judged[truth]
        afar = balanced_accuracy(truth[judged], from_afar[judged]) if len(from_afar) else None
        span = accuracy_range(truth[judged], found[judged], runs[judged])
        return replace(known, accuracy_range=span, accuracy_from_afar=afar)

    def never_held_out(self) -> Known:
        return replace(self, confusion=np.zeros((len(self.names),) * 2, dtype=int))

    @property
    def counts(self) -> Ints:
        return np.bincount(self.labels[self.labels >= 0], minlength=len(self.names))

    @property
    def judged(self) -> Bools:
        """The groups that the accuracy is of: those with enough labels, or else all that could be held out."""
        held_out = np.zeros(len(self.names)) if self.confusion is None else self.confusion.sum(axis=1)
        enough = (held_out > 0) & (self.counts >= FEWEST)
        return np.asarray(enough if enough.sum() > 1 else held_out > 0)

    @property
    def chance(self) -> float:
        return 1 / max(int(self.judged.sum()), 2)

    @property
    def balanced_accuracy(self) -> float:
        if self.confusion is None or not self.judged.any():
            return float("nan")
        return float(np.mean(self.confusion.diagonal()[self.judged] / self.confusion.sum(axis=1)[self.judged]))

    @property
    def holds_only_nearby(self) -> bool:
        if self.accuracy_from_afar is None or not self.accuracy_range:
            return False
        return self.accuracy_from_afar < min(self.accuracy_range[0], self.balanced_accuracy - _MUCH_LOWER)

    @property
    def verdict(self) -> Distinction:
        if self.confusion is None or (self.judged & (self.counts >= FEWEST)).sum() < 2:
            return Distinction.TOO_FEW
        totals = self.confusion.sum(axis=1)[self.judged]
        error = np.sqrt(self.chance * (1 - self.chance) * (1 / totals).sum()) / len(totals)
        gain = self.balanced_accuracy - self.chance
        if gain > _SURE * error:
            return Distinction.TOLD_APART if gain >= _WELL * (1 - self.chance) else Distinction.PARTLY
        return Distinction.NOT_TOLD_APART if self.counts[self.judged].min() >= ENOUGH else Distinction.TOO_FEW


def labels_in(curves: Curves, column: str) -> tuple[str, Sequence[str]]:
    """A column of metadata by its name, in any case: that name as it is written there, and its texts."""
    name = require_column(curves, column, "of groups")
    return name, curves.metadata[name]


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
    return [name for name, own in class_columns(curves.metadata).items() if 2 <= len(own.names) <= len(curves) // 2]
