"""A result in sentences."""

import numpy as np

from sasfunclust.arrays import runs
from sasfunclust.comparison.stability import RECOVERED
from sasfunclust.findings.descriptions import descriptions
from sasfunclust.findings.measured_number import (
    grades_sentences,
    outcome_sentences,
    own_share_sentences,
    passing_sentences,
    skill_sentence,
)
from sasfunclust.findings.predictability import testing_finding, verdict_sentence
from sasfunclust.findings.result import Clustering, Result
from sasfunclust.findings.signal_contrasts import contrasts, signal_findings
from sasfunclust.findings.timing import timing_findings
from sasfunclust.model.fitted_model import CERTAIN
from sasfunclust.model.regions import fused_spans
from sasfunclust.phrases import counted, joined, listed, stretch


def findings(result: Result) -> list[str]:
    """What the clusters are like and how well they stand apart. `pair_findings` has the detail."""
    return [*mix_sentences(result), *cluster_findings(result)]


def mix_sentences(result: Result) -> list[str]:
    """With the flag that divides the curves. It comes before anything else, since all else rests on one process."""
    if result.mix is None:
        return []
    column = result.mix.fact("column")
    flag = f"--by {column}" if column.isidentifier() else f'--by "{column}"'
    return [f"{str(result.mix).removesuffix('.')} ({flag})."]


def cluster_findings(result: Result) -> list[str]:
    """With a measured number, how well it is predicted comes first."""
    return [*measured_findings(result), *group_findings(result)]


def measured_findings(result: Result) -> list[str]:
    if (measured := result.measured) is None:
        return []
    return [
        skill_sentence([measured]),
        *own_share_sentences(measured),
        *passing_sentences([measured]),
        *(outcome_sentences(result.curves.ids, [measured.predictions], "Reference") if measured.model else ()),
        *testing_finding(result),
    ]


def group_findings(result: Result) -> list[str]:
    fit = result.fit
    model = result.fit.model
    if model.n_clusters == 1:
        return [f"The {counted(len(fit.labels), 'curve')} form a single group.", *timing_findings(result)]
    way = " by their shape" if result.settings.group_by == "shape" else ""
    lead = f"The {len(fit.labels):,} curves fall into {model.n_clusters} clusters{way}. {_separation(result)}"
    graded = grades_sentences(result.measured) if result.measured else []
    sentences = [*([verdict_sentence(result.known)] if result.known else graded or [lead]), *signal_findings(result)]
    given = result.given_groups
    for g, (description, size) in enumerate(zip(_descriptions(result), fit.sizes.tolist(), strict=True)):
        count = f"{size:,}"
        if given and given.counts[g] < size:
            count += f", {given.counts[g]:,} of them {'tested' if graded else 'labelled'}"
        share = f"{size / len(fit.labels):.0%} of the curves ({count})"
        told = f"{description}; {share}" if description else share
        sentences.append(f"{result.legend.noun} {result.legend.title(g)}: {told}.")
    sentences += testing_finding(result) if result.known else []
    sentences += _common_ground(result) + timing_findings(result)
    if not graded and (uncertain := int((fit.probabilities.max(axis=1) < CERTAIN).sum())):
        subject = f"For {counted(uncertain, 'curve')} the {result.legend.noun.lower()}"
        sentences.append(f"{subject} is uncertain: its probability is below {CERTAIN:.0%}.")
    if result.stability is not None:
        sentences.append(stability_finding(result))
    return sentences


def _descriptions(result: Result) -> list[str]:
    """In the two signals that tell most."""
    if not result.curves.several_signals:
        return descriptions(result)
    telling = [result.signals[contrast.signal] for contrast in contrasts(result)[:2]]
    each = [[told and f"{own.curves.value_axis.name} {told}" for told in descriptions(own)] for own in telling]
    return ["; ".join(filter(None, [own[g] for own in each])) for g in range(result.fit.model.n_clusters)]


def _separation(result: Result) -> str:
    divides = result.overview.divides
    touching = [f"{a + 1} and {b + 1}" for (a, b), between in divides.items() if not between.parted]
    members = {g for pair in divides for g in pair}
    joining = {g for pair, between in divides.items() if not between.parted for g in pair}
    if not divides:
        verdict = "They are too small to tell whether gaps part them"
    elif not touching and (split := result.overview.split_clusters):
        which = joined([str(g + 1) for g in split])
        subject = f"Cluster {which} is itself" if len(split) == 1 else f"Clusters {which} are themselves"
        verdict = f"{subject} two or more separate clouds, so there are more groups than these"
    elif not touching:
        plain = all(between.plain for between in divides.values())
        verdict = "They are well separated" if plain else "They overlap a little, and the curves thin out between them"
    elif joining == members and len(touching) >= len(members) - 1:
        verdict = "No gap parts them: they run into one another"
    else:
        verdict = f"Some stand apart, but no gap parts {listed(touching, 3)}"
    return f"{verdict}. They explain {result.overview.explained:.0%} of the variation."


def stability_finding(result: Result) -> str:
    if (stability := result.stability) is None:
        return ""
    noun = result.legend.noun.lower()
    shares = joined([f"{noun} {result.legend.title(g)} in {share:.0%}" for g, share in enumerate(stability.recovered)])
    verdict = "The clusters are stable." if stability.overlap.min() >= RECOVERED else "Not every cluster is stable."
    return f"{verdict} Over {stability.resamples} resamples they came back: {shares}."


def _common_ground(shown: Clustering) -> list[str]:
    if shown.fit.model.n_clusters < 3 or shown.curves.several_signals:
        return []
    model = shown.sole_model
    breaks = model.space.basis.breaks
    shared = runs(np.logical_and.reduce(fused_spans(model.space.basis, model.means)))
    start, end = shown.shared_times(*range(len(model.means)))
    cut = [(max(breaks[i], start), min(breaks[j], end)) for i, j in shared]
    stretches = [f"from {stretch(a, b, model.domain, shown.curves.time_axis.unit)}" for a, b in cut if a < b]
    return [f"All {shown.legend.noun.lower()}s have the same mean {joined(stretches)}."] if stretches else []
