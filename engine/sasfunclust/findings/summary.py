"""A result in sentences."""

from sasfunclust.comparison.stability import RECOVERED
from sasfunclust.findings.headline import cluster_rows, clusters_headline
from sasfunclust.findings.measured_number import (
    grades_sentences,
    outcome_sentences,
    own_share_sentences,
    passing_sentences,
    skill_sentence,
)
from sasfunclust.findings.pair_differences import pair_regions, spread_findings
from sasfunclust.findings.predictability import testing_finding, verdict_sentence
from sasfunclust.findings.result import Clustering, Result
from sasfunclust.findings.signal_contrasts import signal_findings
from sasfunclust.findings.timing import timing_findings
from sasfunclust.model.fitted_model import CERTAIN
from sasfunclust.phrases import counted, joined, stretch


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


def group_findings(result: Result, *, brief: bool = False) -> list[str]:
    if result.fit.model.n_clusters == 1:
        return [clusters_headline(result), *timing_findings(result)]
    lead = _of_given_groups(result) or [f"{clusters_headline(result)} {_explained(result)}"]
    return [*lead, *signal_findings(result), *_row_sentences(result), *([] if brief else _further_findings(result))]


def detail_findings(result: Result) -> list[str]:
    """All that `headline` and `cluster_rows` leave out."""
    if result.fit.model.n_clusters == 1:
        return [*measured_findings(result), *timing_findings(result)]
    lead = _of_given_groups(result) or [_explained(result)]
    if result.measured and not result.measured.grades:
        lead.insert(0, clusters_headline(result))
    return [*measured_findings(result), *lead, *signal_findings(result), *_further_findings(result)]


def _of_given_groups(result: Result) -> list[str]:
    if result.known:
        return [verdict_sentence(result.known)]
    return grades_sentences(result.measured) if result.measured else []


def _explained(result: Result) -> str:
    return f"The clusters explain {result.overview.explained:.0%} of the variation."


def _row_sentences(result: Result) -> list[str]:
    given = result.given_groups
    sentences = []
    for g, row in enumerate(cluster_rows(result)):
        count = f"{row.size:,}"
        if given and given.counts[g] < row.size:
            count += f", {given.counts[g]:,} of them {'labelled' if result.known else 'tested'}"
        share = f"{row.share:.0%} of the curves ({count})"
        sentences.append(f"{row.title}: {'; '.join(filter(None, [row.marks, share]))}.")
    return sentences


def _further_findings(result: Result) -> list[str]:
    sentences = testing_finding(result) if result.known else []
    sentences += _common_ground(result) + spread_findings(result) + timing_findings(result)
    graded = result.measured and result.measured.grades
    if not graded and (uncertain := int((result.fit.probabilities.max(axis=1) < CERTAIN).sum())):
        subject = f"For {counted(uncertain, 'curve')} the {result.legend.noun.lower()}"
        sentences.append(f"{subject} is uncertain: its probability is below {CERTAIN:.0%}.")
    if result.stability is not None:
        sentences.append(stability_finding(result))
    return sentences


def stability_finding(result: Result) -> str:
    if (stability := result.stability) is None:
        return ""
    noun = result.legend.noun.lower()
    shares = joined([f"{noun} {result.legend.title(g)} in {share:.0%}" for g, share in enumerate(stability.recovered)])
    verdict = "The clusters are stable." if stability.overlap.min() >= RECOVERED else "Not every cluster is stable."
    return f"{verdict} Over {stability.resamples} resamples, each was found again: {shares}."


def _common_ground(shown: Clustering) -> list[str]:
    if shown.fit.model.n_clusters < 3 or shown.curves.several_signals:
        return []
    shared = [shown.fit.model.domain]
    for g in range(1, shown.fit.model.n_clusters):
        fused = pair_regions(shown, 0, g, "fused")
        cut = [(max(start, region.start), min(end, region.end)) for start, end in shared for region in fused]
        shared = [(start, end) for start, end in cut if start < end]
    stretches = [f"from {stretch(*ends, shown.fit.model.domain, shown.curves.time_axis.unit)}" for ends in shared]
    return [f"No two {shown.legend.noun.lower()}s are found to differ {joined(stretches)}."] if stretches else []
