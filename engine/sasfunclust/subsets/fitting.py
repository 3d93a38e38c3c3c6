"""Divide a project's curves, and analyse each subset by itself. One that fails does not fail the rest."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from sasfunclust.arrays import Bools, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.durations import duration_sets
from sasfunclust.curves.filters import meeting
from sasfunclust.curves.outages import find_outages
from sasfunclust.curves.preparation import chosen
from sasfunclust.curves.recipe import Recipe
from sasfunclust.curves.subsets import (
    DURATION,
    is_duration,
    resolved,
    rows_by_name,
    subset_names,
    subset_noun,
    subset_title,
)
from sasfunclust.division import Division, Share, Subset
from sasfunclust.errors import Cancelled, InputError
from sasfunclust.findings.result import Result
from sasfunclust.messages.message import Message
from sasfunclust.messages.subsets import SubsetWarning
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.parallel import gather
from sasfunclust.phrases import listed
from sasfunclust.prediction.known_groups import known_groups
from sasfunclust.prediction.numbers import Estimated
from sasfunclust.project import Project, with_taken_back
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.subsets.parts import Parts
from sasfunclust.subsets.sharing import shared_estimates, with_model, without_model

FEWEST_SCORED = 3  # fewer curves show no scatter to measure a new one by
FEWEST_CLUSTERED = 20
# A subset does without a signal that fewer than this share of its curves have alive.
_ALIVE_BESIDE_OTHERS = 0.3
_ALIVE_ALONE = 0.5


def analyse_project(
    project: Project,
    executor: Executor | None = None,
    monitor: Monitor = SILENT,
    *,
    take_back: bool | Sequence[str] = (),
    resamples: int | None = None,
    estimated: Estimated | None = None,
) -> Project:
    """With a new run, of all its curves or of each subset. With `resamples`, stability is measured too.

    `take_back` names reference curves that are normal; True means all that would be set aside. A subset's
    measured number has been `estimated` together with the others'.
    """
    if resamples is not None and resamples < 1:
        raise InputError(f"The number of resamples must be 1 or more, not {resamples}.")
    if project.is_divided:
        return _analyse_subsets(project, executor, monitor, take_back, resamples)
    builder = ResultBuilder(executor)
    project = with_taken_back(project, take_back, builder, monitor)
    result = project.analysis_by(builder, estimated)(monitor)
    return project.with_run(result if resamples is None else builder.with_stability(result, resamples, monitor))


def _analyse_subsets(
    project: Project,
    executor: Executor | None,
    monitor: Monitor,
    take_back: bool | Sequence[str],
    resamples: int | None,
) -> Project:
    """Every subset is run with the project's recipe and settings."""
    monitor.progress("Dividing")
    project = project.taking_back(() if isinstance(take_back, bool) else take_back)
    project = _divided(replace(project, by=resolved(project.curves, project.by)))
    parts = Parts(project)
    subsets = [subset for subset in parts.division.subsets if _can_run(subset)]
    shared = shared_estimates(parts, subsets, monitor)
    tasks = [
        partial(_analysed, _bare(parts[own.name]), without_model(shared.get(own.name)), take_back is True, resamples)
        for own in subsets
    ]
    outcomes = gather(tasks, executor, monitor, f"Analysing {subset_noun(project.by)}s")

    analysed = dict(parts.division.by_name)
    taken_back = []
    for subset, (result, warnings, ids) in zip(subsets, outcomes, strict=True):
        result = with_model(result, shared.get(subset.name))
        analysed[subset.name] = _with_outcome(subset, parts[subset.name], result, warnings)
        taken_back += ids
    if not any(subset.result for subset in analysed.values()):
        first = next(iter(analysed.values()))
        cause = f"{subset_title(project.by, first.name)}: {first.warnings[-1]}"
        raise InputError(f"Nothing could be analysed by {listed(project.by)}. {cause}")
    return replace(project, division=replace(parts.division, subsets=tuple(analysed.values()))).taking_back(taken_back)


def _bare(part: Project) -> Project:
    """No more than a worker needs. The list of files is that of all the subsets."""
    return replace(part, curves=replace(part.curves, sources=()), runs=(), current=None, batches={})


def _can_run(subset: Subset) -> bool:
    return not any(own.kind in (SubsetWarning.TOO_FEW, SubsetWarning.ALL_DEAD) for own in subset.warnings)


def _with_outcome(subset: Subset, part: Project, result: Result | None, warnings: list[Message]) -> Subset:
    subset = replace(subset, warnings=(*subset.warnings, *warnings))
    if result is None:
        return subset
    earlier = replace(part, current=len(part.runs) - 1 if part.runs else None).with_run(result)
    return replace(subset, settings=result.settings, runs=earlier.runs, current=earlier.current)


def _divided(project: Project) -> Project:
    """With subsets that have no current result. One of the same curves as before keeps its earlier runs."""
    curves = replace(project.curves, left_out=())
    recipe = project.recipe
    known_groups(chosen(curves, recipe), project.settings.known, project.reference_verdicts)  # a slip fails once
    taken = meeting(curves, recipe.only)
    by_duration = DURATION in project.by and is_duration(curves, DURATION)
    durations = tuple(duration_sets(curves.take(taken)).tolist()) if by_duration else ()
    names = subset_names(curves, project.by, durations)
    rows = {name: own[taken[own]] for name, own in rows_by_name(names).items() if taken[own].any()}
    unplaced = tuple(curves.ids[row] for row in rows.pop("", np.arange(0)))
    if not rows:
        raise InputError(f"No curve has a value of {listed(project.by)}.")

    alive = _alive(curves, recipe)
    counted = ~np.isin(curves.ids, recipe.exclude)
    earlier = project.division.by_name if project.division else {}
    subsets = []
    for name, own in rows.items():
        subset = _subset(name, own, own[counted[own]], alive, project)
        if name in earlier and earlier[name].share == subset.share:
            subset = replace(subset, runs=earlier[name].runs)
        subsets.append(subset)
    division = Division(tuple(subsets), recipe, project.settings, durations, unplaced)
    return replace(project, current=None, division=division)


def _alive(curves: Curves, recipe: Recipe) -> Bools:
    """By signal and curve. A sensor that was dead for most of one subset shows only beside the other subsets."""
    alive = np.array([signal.n_points > 0 for signal in curves.signals])
    for outage in () if recipe.keep_flat else find_outages(curves):
        alive[outage.signal, outage.row] = not outage.certain
    return alive


def _subset(name: str, rows: Ints, counted: Ints, alive: Bools, project: Project) -> Subset:
    curves = project.curves
    living = alive[:, counted].sum(axis=1)
    enough = (_ALIVE_BESIDE_OTHERS if curves.several_signals else _ALIVE_ALONE) * len(counted)
    kept = (living > 0) & (living >= enough)
    warnings = []
    if len(counted) < FEWEST_SCORED:
        warnings.append(SubsetWarning.TOO_FEW(count=len(counted), needed=FEWEST_SCORED))
    elif not kept.any():
        warnings.append(SubsetWarning.ALL_DEAD(count=len(counted) - int(living.max()), total=len(counted)))
    elif not kept.all():
        recorded = any(signal.n_points[counted].any() for signal in compress(curves.signals, ~kept))
        kind = SubsetWarning.DEAD_SIGNALS if recorded else SubsetWarning.WITHOUT_SIGNALS
        warnings.append(kind(signals=list(compress(curves.signal_names, ~kept))))
    signals = np.flatnonzero(kept if kept.any() else ~kept).tolist()
    names = [curves.signal_names[number] for number in signals]
    recipe = project.recipe.for_other_curves
    recipe = replace(recipe, signals=tuple(own for own in recipe.signals if own.signal in names))
    share = Share(tuple(rows.tolist()), tuple(signals))
    return Subset(name, share, recipe, project.settings, warnings=tuple(warnings))


def _analysed(
    part: Project, estimated: Estimated | None, take_all_back: bool, resamples: int | None, monitor: Monitor
) -> tuple[Result | None, list[Message], list[str]]:
    """The result, warnings, and the ids of the curves that were taken back.

    Curves that cannot be grouped as was asked can still serve as a reference, in a single group.
    """
    count = len(part.curves) - len(part.recipe.exclude)
    few = count < FEWEST_CLUSTERED and part.settings.known is None
    single = replace(part.settings.regrouped(known=None), clusters=(1,), lambda_s=(0.0,), lambda_l=(0.0,))
    warnings = [SubsetWarning.ONE_GROUP(count=count, needed=FEWEST_CLUSTERED)] if few else []
    for settings in [single] if few else [part.settings, single]:
        try:
            result, taken_back = _run(replace(part, settings=settings), estimated, take_all_back, resamples, monitor)
        except Cancelled:
            raise
        except Exception as error:  # even a fault of ours must not cost the other subsets their results
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            kind = SubsetWarning.FAILED if settings is single else SubsetWarning.NOT_AS_ASKED
            warnings = [kind(cause=cause)]
        else:
            return result, warnings, taken_back
    return None, warnings, []


def _run(
    part: Project, estimated: Estimated | None, take_all_back: bool, resamples: int | None, monitor: Monitor
) -> tuple[Result, list[str]]:
    judged = analyse_project(part, None, monitor, take_back=take_all_back, resamples=resamples, estimated=estimated)
    result = judged.require_result()
    if (count := len(result.curves)) < FEWEST_SCORED:
        raise InputError(str(SubsetWarning.TOO_FEW(count=count, needed=FEWEST_SCORED)))
    before = part.reference_verdicts
    return result, [id_ for id_, verdict in judged.reference_verdicts.items() if verdict != before.get(id_)]
