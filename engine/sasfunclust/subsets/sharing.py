"""One learner for a measured number in all subsets, since each has few tests."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sasfunclust.curves.preparation import chosen, prepare
from sasfunclust.curves.subsets import subset_noun
from sasfunclust.division import Subset
from sasfunclust.errors import InputError
from sasfunclust.findings.result import Result
from sasfunclust.monitor import Monitor
from sasfunclust.parallel import one_thread
from sasfunclust.prediction.measured import lab_numbers
from sasfunclust.prediction.numbers import Estimated, TestedSet, estimate_sets
from sasfunclust.subsets.parts import Parts


@one_thread()
def shared_estimates(parts: Parts, subsets: Sequence[Subset], monitor: Monitor) -> dict[str, Estimated]:
    """By the subsets' names; empty if no number is to be predicted."""
    whole = parts.whole
    if whole.settings.measured is None:
        return {}
    curves = chosen(whole.curves, whole.recipe)
    tests, _ = lab_numbers(curves, whole.settings)  # all cells are read alike, and a slip fails once
    rows = {id_: row for row, id_ in enumerate(curves.ids)}
    sets = {}
    for subset in subsets:
        monitor.check()
        with suppress(InputError):  # its own analysis will say why
            prepared = prepare(parts[subset.name].curves, parts[subset.name].recipe)
            sets[subset.name] = TestedSet(
                prepared, tests.take([rows[id_] for id_ in prepared.ids]), subset.share.signals
            )
    estimated = estimate_sets(list(sets.values()), subset_noun(whole.by), monitor) if sets else []
    return dict(zip(sets, estimated, strict=True))


def without_model(estimated: Estimated | None) -> Estimated | None:
    """All that a worker needs. The model would come back from each as a copy."""
    return estimated and estimated._replace(model=None)


def with_model(result: Result | None, estimated: Estimated | None) -> Result | None:
    if result is None or result.measured is None or estimated is None:
        return result
    return replace(result, measured=replace(result.measured, model=estimated.model))
