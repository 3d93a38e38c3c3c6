"""How the flags compare with what the lab knows: how many bad curves are caught, and good ones flagged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.monitoring.baseline import Baseline
from sasfunclust.monitoring.scores import Scored
from sasfunclust.reading.tables.cells import MISSING

RATES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
_GOOD = frozenset(["good", "ok", "okay", "pass", "passed", "io", "gut", "accept", "accepted", "go"])
_BAD = frozenset(["bad", "nok", "notok", "ng", "fail", "failed", "nio", "schlecht", "reject", "rejected", "nogo"])
_MOST_KINDS = 4
_MEANINGS = {**dict.fromkeys(_GOOD, 0), **dict.fromkeys(_BAD, 1), "unsure": -1}


@dataclass(frozen=True, eq=False)
class DetectionRates:
    bad: int
    good: int
    rates: Floats
    caught: Ints  # bad curves flagged, at each rate
    alarms: Ints  # good ones
    sentence: str


def bad_markers(batches: Sequence[Curves]) -> list[str]:
    """Each `column=value` that could mark the bad curves."""
    kinds: dict[str, set[str]] = {}
    for curves in batches:
        for name, texts in curves.metadata.items():
            kinds.setdefault(name, set()).update(text for text in set(texts) if text.casefold() not in MISSING)
    return [f"{name}={text}" for name, own in kinds.items() if len(own) <= _MOST_KINDS for text in sorted(own)]


def known_quality(curves: Curves, marker: str | None, verdicts: Mapping[str, str]) -> tuple[Ints, list[str]]:
    """1 for bad, 0 for good and -1 for unknown; and where that comes from. Verdicts outweigh a column."""
    quality = np.full(len(curves), -1)
    sources = []
    for name, texts in curves.metadata.items():
        given = {text for text in set(texts) if text.casefold() not in MISSING}
        if marker is None:
            meanings = {text: _MEANINGS.get("".join(filter(str.isalpha, text.casefold()))) for text in given}
        else:
            meanings = {text: int(marker == f"{name}={text}") for text in given if marker.startswith(f"{name}=")}
        if meanings and None not in meanings.values():
            quality = np.array([meanings.get(text, -1) for text in texts])
            sources = [name]
            break
    judged = [row for row, id_ in enumerate(curves.ids) if verdicts.get(id_) in ("good", "bad")]
    quality[judged] = [_MEANINGS[verdicts[curves.ids[row]]] for row in judged]
    return quality, [*sources, "your verdicts"] if judged else sources


def detection_rates(
    scored: Scored, quality: Ints, sources: Sequence[str], baseline: Baseline, rate: float
) -> DetectionRates | None:
    bad = quality == 1
    good = quality == 0
    if not (bad.any() or good.any()):
        return None
    rates = np.array(sorted({*RATES, rate}))
    flags = np.array([scored.flags_at(baseline.limit(each)) for each in rates])
    counts = [
        f"{(scored.flagged & kind).sum():,} of {kind.sum():,} {name} ({scored.flagged[kind].mean():.0%})"
        for kind, name in ((bad, "bad curves are caught"), (good, "good ones are flagged"))
        if kind.any()
    ]
    sentence = f"{scored.name}: by {' and '.join(sources)}, {' and '.join(counts)}."
    if (quality < 0).any() and scored.flagged[quality >= 0].mean() > max(0.5, 2 * scored.flagged.mean()):
        sentence += " Mostly flagged curves were judged, so bad ones may have passed unseen."
    caught = flags[:, bad].sum(axis=1)
    alarms = flags[:, good].sum(axis=1)
    return DetectionRates(int(bad.sum()), int(good.sum()), rates, caught, alarms, sentence)
