"""Clusters against what the lab knows: a category, or a measured number."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints, all_whole
from sasfunclust.comparison.agreement import adjusted_rand
from sasfunclust.curves.labels import Labels, readings_told
from sasfunclust.curves.measurements import columns_of
from sasfunclust.curves.metadata import as_numbers
from sasfunclust.findings.result import Legend, Result
from sasfunclust.phrases import counted, rounded

_CODE = re.compile(r"0\d+|\d{16,}")
_MOST_CODES = 6
_MOST_CATEGORIES = 12


@dataclass(frozen=True, eq=False)
class ByCategory:
    column: str
    categories: tuple[str, ...]
    counts: Ints  # (categories, clusters)
    sentence: str


@dataclass(frozen=True, eq=False)
class ByNumber:
    column: str
    values: tuple[Floats, ...]  # for each cluster
    boxes: Floats  # (clusters, 5): whisker, quartile, median, quartile, whisker; NaN without values
    sentence: str


def are_quantities(texts: Sequence[str]) -> bool:
    """Numbers, and no codes that a number would spoil: 007, or a serial of more digits than it holds."""
    return as_numbers(texts) is not None and not any(_CODE.fullmatch(text.strip()) for text in set(texts))


def relations(result: Result) -> tuple[ByCategory | ByNumber, ...]:
    """Without the column that the groups were made from, which could only agree with itself."""
    given = columns_of(result.curves, result.settings.lab_result or "") if result.legend.known else []
    columns = [(name, texts) for name, texts in result.curves.metadata.items() if name not in given]
    return tuple(relate(name, texts, result.fit.labels, result.legend) for name, texts in columns if _describes(texts))


def _describes(texts: Sequence[str]) -> bool:
    """Whether a column can tell clusters apart: serial names, time stamps and constants cannot."""
    given = [text for text in texts if text]
    distinct = len(set(given))
    return distinct > 1 and (distinct <= max(_MOST_CATEGORIES, len(given) / 2) or as_numbers(given) is not None)


def relate(column: str, texts: Sequence[str], labels: Ints, legend: Legend) -> ByCategory | ByNumber:
    """A few whole numbers, such as a gun's, count as categories."""
    numbers = as_numbers(texts)
    if numbers is None or (all_whole(numbers) and len(np.unique(numbers[~np.isnan(numbers)])) <= _MOST_CODES):
        return _by_category(column, texts, labels, len(legend.names))
    groups = tuple(numbers[(labels == g) & ~np.isnan(numbers)] for g in range(len(legend.names)))
    boxes = np.array([_box(group) for group in groups])
    medians = boxes[:, 2]
    low = int(np.nanargmin(medians))
    high = int(np.nanargmax(medians))
    sentence = f"The median of {column} is {rounded(medians[low])}."
    if low != high:
        ends = " to ".join(f"{rounded(medians[g])} in {legend.noun.lower()} {legend.title(g)}" for g in (low, high))
        sentence = f"The median of {column} runs from {ends} ({counted(sum(map(len, groups)), 'curve')} with a value)."
    return ByNumber(column, groups, boxes, sentence)


def _box(values: Floats) -> list[float]:
    """Whiskers reach the last value within 1.5 box lengths."""
    if not len(values):
        return [np.nan] * 5
    first, median, third = np.percentile(values, [25, 50, 75])
    near = values[np.abs(values - (first + third) / 2) <= 2 * (third - first)]
    return [near.min(initial=first), first, median, third, near.max(initial=third)]


def _by_category(column: str, texts: Sequence[str], labels: Ints, n_clusters: int) -> ByCategory:
    read = Labels.of(texts)
    names = read.names
    known = read.codes >= 0
    codes = read.codes[known]
    counts = np.zeros((len(names), n_clusters), dtype=int)
    np.add.at(counts, (codes, labels[known]), 1)
    categories = names
    if len(names) > _MOST_CATEGORIES:
        order = np.argsort(-counts.sum(axis=1), kind="stable")
        kept = np.sort(order[: _MOST_CATEGORIES - 1])
        rest = order[_MOST_CATEGORIES - 1 :]
        categories = (*(categories[i] for i in kept), f"{len(rest):,} others")
        counts = np.vstack([counts[kept], counts[rest].sum(axis=0)])
    sentence = f"No curve has a value of {column}."
    if known.any():
        sentence = (
            f"Agreement with {column}, on {counted(int(known.sum()), 'curve')}: adjusted Rand index "
            f"{adjusted_rand(codes, labels[known]):.2f} (1 is the same grouping, 0 is chance)."
        )
    sentence = " ".join([sentence, *map(str, readings_told(read.readings[:_MOST_CODES]))])
    return ByCategory(column, categories, counts, sentence)
