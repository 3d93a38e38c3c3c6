"""How the flags compare with what the lab knows: how many bad curves are caught, and good ones flagged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.labels import Labels, class_columns, label_key, may_be_classes, readings_told
from sasfunclust.monitoring.baseline import Baseline
from sasfunclust.monitoring.scores import Scored
from sasfunclust.phrases import counted, listed

RATES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
_GOOD = frozenset(["good", "ok", "okay", "pass", "passed", "io", "gut", "accept", "accepted", "go"])
_BAD = frozenset(["bad", "nok", "notok", "ng", "fail", "failed", "nio", "schlecht", "reject", "rejected", "nogo"])
_MEANINGS = {**dict.fromkeys(_GOOD, 0), **dict.fromkeys(_BAD, 1)}


@dataclass(frozen=True, eq=False)
class DetectionRates:
    bad: int
    good: int
    rates: Floats
    caught: Ints  # bad curves flagged, at each rate
    alarms: Ints  # good ones
    sentence: str
    missed: tuple[str, ...] = ()  # the bad curves that pass at the chosen rate


class Quality(NamedTuple):
    codes: Ints  # 1 for bad, 0 for good and -1 for unknown
    sources: list[str]
    remarks: list[str]  # on how the labels were read


def bad_markers(batches: Sequence[Curves]) -> list[str]:
    """Each `column=value` that could mark the bad curves."""
    columns: dict[str, list[str]] = {}
    for curves in batches:
        for name, texts in curves.metadata.items():
            columns.setdefault(name, []).extend(texts)
    return [f"{name}={text}" for name, own in class_columns(columns).items() for text in own.names]


def marks(marker: str, column: str, label: str) -> bool:
    """Whether `marker`, as the user typed it, means this label of this column."""
    return _is_of(marker, column) and label_key(marker[len(column) + 1 :]) == label_key(label)


def same_marker(one: str, other: str) -> bool:
    return any(marks(one, other[:at], other[at + 1 :]) for at, sign in enumerate(other) if sign == "=")


def means_bad(column: str, label: str, marker: str | None) -> bool:
    return marks(marker, column, label) if marker and _is_of(marker, column) else _meaning(label) == 1


def _meaning(label: str) -> int:
    return _MEANINGS.get("".join(filter(str.isalpha, label_key(label))), -1)


def holds_verdicts(texts: Sequence[str]) -> bool:
    """Whether a column has words such as OK and NOK, even if only beside the names of faults."""
    return may_be_classes(texts) and any(_meaning(text) >= 0 for text in set(texts))


def _is_of(marker: str, column: str) -> bool:
    return marker[: len(column) + 1].casefold() == f"{column}=".casefold()


def known_quality(curves: Curves, marker: str | None, verdicts: Mapping[str, str]) -> Quality:
    """Verdicts outweigh a column."""
    found = (_quality_in(name, texts, marker) for name, texts in curves.metadata.items() if may_be_classes(texts))
    nothing = Quality(np.full(len(curves), -1), [], [])
    codes, sources, remarks = min(filter(None, found), key=lambda own: len(own.remarks), default=nothing)
    judged = [row for row, id_ in enumerate(curves.ids) if verdicts.get(id_) in ("good", "bad")]
    codes[judged] = [_MEANINGS[verdicts[curves.ids[row]]] for row in judged]
    return Quality(codes, [*sources, "your verdicts"] if judged else sources, remarks)


def _quality_in(column: str, texts: Sequence[str], marker: str | None) -> Quality | None:
    """Without a `marker`, most of the column's labels must be words such as OK and NOK."""
    labels = Labels.of(texts)
    remarks = list(map(str, readings_told(labels.readings)))
    if marker is None:
        meanings = list(map(_meaning, labels.names))
        others = np.array(meanings) < 0
        if 2 * labels.counts[others].sum() >= labels.counts.sum():
            return None
        if others.any():
            curves = counted(int(labels.counts[others].sum()), "curve")
            remarks.append(
                f"Counted as neither good nor bad: {listed(list(compress(labels.names, others)))} ({curves})."
            )
    elif _is_of(marker, column) and labels.names:
        meanings = [int(marks(marker, column, name)) for name in labels.names]
    else:
        return None
    return Quality(np.array([*meanings, -1])[labels.codes], [column], remarks)


def detection_rates(
    scored: Scored, known: Quality, in_bad_group: Bools, baseline: Baseline, rate: float
) -> DetectionRates | None:
    """A curve that was put into a known group of bad ones, or predicted to be out of limits, counts as flagged."""
    quality, sources, remarks = known
    bad = quality == 1
    good = quality == 0
    if not (bad.any() or good.any()):
        return None
    rates = np.array(sorted({*RATES, rate}))
    flags = np.array([scored.flags_at(baseline.limit(each)) | in_bad_group for each in rates])
    flagged = scored.flagged | in_bad_group
    counts = [
        f"{(flagged & kind).sum():,} of {kind.sum():,} {name} ({flagged[kind].mean():.0%})"
        for kind, name in ((bad, "bad curves are caught"), (good, "good ones are flagged"))
        if kind.any()
    ]
    sentence = f"{scored.name}: by {' and '.join(sources)}, {' and '.join(counts)}."
    if (in_bad_group & ~scored.flagged & (quality >= 0)).any():
        sentence += " A curve that is predicted to be bad, or out of limits, counts as flagged here."
    if (quality < 0).any() and flagged[quality >= 0].mean() > max(0.5, 2 * flagged.mean()):
        sentence += " Mostly flagged curves were judged, so bad ones may have passed unseen."
    caught = flags[:, bad].sum(axis=1)
    alarms = flags[:, good].sum(axis=1)
    missed = tuple(compress(scored.curves.ids, bad & ~flagged))
    sentence = " ".join([sentence, *remarks])
    return DetectionRates(int(bad.sum()), int(good.sum()), rates, caught, alarms, sentence, missed)
