"""Each subset as a project of its own, so that all that serves a project serves it too; and the way back."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from sasfunclust.arrays import Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.labels import value_key
from sasfunclust.curves.recipe import Recipe
from sasfunclust.curves.subsets import rows_by_name, subset_names, subset_title
from sasfunclust.division import Division, Subset
from sasfunclust.errors import InputError
from sasfunclust.findings.result import Result
from sasfunclust.messages.subsets import SubsetWarning
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.phrases import listed
from sasfunclust.project import Project, Verdict

_MOST_LISTED = 20
_OF_A_RUN = set(SubsetWarning) - {SubsetWarning.WITHOUT_SIGNALS, SubsetWarning.DEAD_SIGNALS}


@dataclass(frozen=True)
class _Sorter:
    """Sorts a batch into subsets. It is a value, so that `Curves.remembered` knows it again."""

    by: tuple[str, ...]
    known: tuple[str, ...]
    durations: tuple[float, ...]

    def __call__(self, batch: Curves) -> Mapping[str, Ints]:
        return rows_by_name(subset_names(batch, self.by, self.durations, self.known))


@dataclass(frozen=True)
class _BatchShare:
    sorter: _Sorter
    name: str
    signals: tuple[int, ...]

    def __call__(self, batch: Curves) -> Curves:
        own = batch.part(batch.remembered(self.sorter)[self.name])
        return own.with_signals([own.signals[number] for number in self.signals])


class Parts:
    """The same curves always give the very same objects, so what was worked out for them is found again."""

    def __init__(self, whole: Project) -> None:
        self.whole = whole
        self.division = whole.require_division()
        self._sorter = _Sorter(whole.by, tuple(self.division.by_name), self.division.durations)
        self._projects: dict[str, Project] = {}

    def __getitem__(self, name: str) -> Project:
        if name not in self._projects:
            self._projects[name] = self._project_of(self.division.by_name[name])
        return self._projects[name]

    def analysed(self, wanted: str) -> Project:
        """By a name as the user wrote it. It must have a result."""
        names = list(self.division.by_name)
        name = next((name for name in names if value_key(name) == value_key(wanted)), None)
        if name is None:
            there = listed(names, _MOST_LISTED)
            raise InputError(f"The reference has no {subset_title(self.whole.by, wanted)}. There is: {there}.")
        if self[name].result is None:
            cause = " ".join(map(str, self.division.by_name[name].warnings))
            raise InputError(f"{subset_title(self.whole.by, name)} has no result. {cause}")
        return self[name]

    def rows_of(self, batch: Curves) -> Mapping[str, Ints]:
        """By subset, known or not, among `with_left_out`. A batch that lacks the column is refused."""
        return batch.remembered(self._sorter)

    def share_of(self, batch: Curves, name: str) -> Curves:
        """With the signals of that subset's reference, if it has one."""
        signals = tuple(range(len(batch.signals)))
        if name in self.division.by_name and len(signals) == len(self.whole.curves.signals):
            signals = self.signals_for(batch, name)
        return batch.remembered(_BatchShare(self._sorter, name, signals))

    def signals_for(self, batch: Curves, name: str | None = None) -> tuple[int, ...]:
        """Where a batch has those of a subset, or of the project: by their names, or else by their places."""
        names = self.whole.curves.signal_names
        wanted = tuple(range(len(names))) if name is None else self.division.by_name[name].share.signals
        if set(names) == set(batch.signal_names):
            return tuple(batch.signal_names.index(names[number]) for number in wanted)
        return wanted

    @cached_property
    def refusals(self) -> dict[str, str]:
        """The batches that cannot be sorted, and why."""
        refusals = {}
        for name, batch in self.whole.batches.items():
            try:
                self.rows_of(batch)
            except InputError as error:
                refusals[name] = f"{name} cannot be scored. {error}"
        return refusals

    @cached_property
    def batches(self) -> dict[str, Curves]:
        return {name: batch for name, batch in self.whole.batches.items() if name not in self.refusals}

    def _project_of(self, subset: Subset) -> Project:
        whole = self.whole
        curves = whole.curves.remembered(subset.share)
        batches = {
            name: self.share_of(batch, subset.name)
            for name, batch in self.batches.items()
            if subset.name in self.rows_of(batch)
        }
        return replace(
            whole,
            curves=curves,
            recipe=replace(subset.recipe, exclude=_among(whole.recipe, curves)),
            settings=subset.settings,
            runs=subset.runs,
            current=subset.current,
            batches=batches,
            verdicts={name: self._verdicts(name, own) for name, own in {REFERENCE: curves, **batches}.items()},
            validation=self._validation(subset.name),
            division=None,
            subset=subset.name,
        )

    def _verdicts(self, batch: str, curves: Curves) -> dict[str, Verdict]:
        given = self.whole.verdicts.get(batch, {})
        ids = [*curves.ids, *(gone.id for gone in curves.left_out)] if given else []
        return {id_: given[id_] for id_ in ids if id_ in given}

    def _validation(self, name: str) -> Curves | None:
        validation = self.whole.validation
        return self.share_of(validation, name) if validation and name in self.rows_of(validation) else None


def _among(recipe: Recipe, curves: Curves) -> tuple[str, ...]:
    ids = set(curves.ids) if recipe.exclude else set()
    return tuple(id_ for id_ in recipe.exclude if id_ in ids)


def with_part(whole: Project, part: Project) -> Project:
    """With all that was changed in a subset's project, but for its curves and batches."""
    division = whole.require_division()
    subset = division.by_name[part.subset or ""]
    changed = _how_run(part.result) != _how_run(subset.result)
    subset = replace(
        subset,
        recipe=part.recipe.for_other_curves,
        settings=part.settings,
        runs=part.runs,
        current=part.current,
        warnings=tuple(own for own in subset.warnings if not (changed and own.kind in _OF_A_RUN)),
        set_alone=subset.set_alone or changed,
    )
    verdicts = dict(whole.verdicts)
    for batch, own in part.verdicts.items():
        if own:
            verdicts[batch] = {**verdicts.get(batch, {}), **own}
    return replace(
        whole,
        recipe=_excluding(whole.recipe, part.curves, part.recipe),
        division=_as_run(division.with_subset(subset), part),
        verdicts=verdicts,
        false_alarm_rate=part.false_alarm_rate,
        order_by=part.order_by,
        date_order=part.date_order,
        bad_marker=part.bad_marker,
        cover=part.cover,
    )


def _how_run(result: Result | None) -> object:
    return result and (result.recipe.for_other_curves, result.settings)


def _as_run(division: Division, part: Project) -> Division:
    if part.result is None:
        return division
    return replace(division, recipe=_excluding(division.recipe, part.curves, part.result.recipe))


def _excluding(whole: Recipe, curves: Curves, own: Recipe) -> Recipe:
    """Of these curves, those that their `own` recipe leaves out."""
    before = _among(whole, curves)
    if before == own.exclude:
        return whole
    return replace(whole, exclude=(*(id_ for id_ in whole.exclude if id_ not in before), *own.exclude))
