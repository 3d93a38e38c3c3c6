"""Everything that a user works on and saves. A change makes a new project, so undo is keeping the old one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import compress

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.measurements import measured_columns
from sasfunclust.curves.metadata import column_named
from sasfunclust.curves.preparation import screen
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.curves.recipe import Recipe
from sasfunclust.curves.subsets import dividing_columns, resolved
from sasfunclust.division import Division, Subset
from sasfunclust.errors import InputError
from sasfunclust.findings.result import Result
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import OF_A_COLUMN
from sasfunclust.messages.scoring import ScoreWarning
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring.baseline import DEFAULT_RATE, check_rate
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.phrases import listed
from sasfunclust.prediction.known_groups import group_columns, known_groups
from sasfunclust.prediction.numbers import Estimated
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import VERDICT, Settings

DEFAULT_TITLE = "Curve analysis report"
VERDICTS = ("good", "bad", "unsure")
_NOT_RUN = "This project has no result yet. Run the analysis first."


@dataclass(frozen=True)
class Verdict:
    verdict: str = ""
    note: str = ""


@dataclass(frozen=True)
class Cover:
    """What heads a report."""

    title: str = ""
    author: str = ""
    remarks: str = ""


@dataclass(frozen=True, eq=False)
class Project:
    curves: Curves  # as read, never changed
    read_options: ReadOptions = field(default_factory=ReadOptions)
    recipe: Recipe = field(default_factory=Recipe)
    settings: Settings = field(default_factory=Settings)
    runs: tuple[Result, ...] = ()
    current: int | None = None
    batches: Mapping[str, Curves] = field(default_factory=dict)  # later curves to score, as read
    verdicts: Mapping[str, Mapping[str, Verdict]] = field(default_factory=dict)  # by batch, then by id
    false_alarm_rate: float = DEFAULT_RATE
    order_by: str | None = None
    metadata_files: tuple[str, ...] = ()
    validation: Curves | None = None  # takes the place of folds
    cover: Cover = Cover()
    date_order: str | None = None  # for dates in which day and month cannot be told apart
    bad_marker: str | None = None  # `column=value`; by default a column of words such as OK and NOK is used
    by: tuple[str, ...] = ()  # columns of metadata; each of their values gets an analysis of its own
    division: Division | None = None  # those analyses, which take the place of `current`
    subset: str | None = None  # in the project of one of them, its name

    def __post_init__(self) -> None:
        check_rate(self.false_alarm_rate)
        if self.current is not None and not 0 <= self.current < len(self.runs):
            raise InputError(f"There is no run {self.current + 1}.")

    @property
    def result(self) -> Result | None:
        return None if self.current is None else self.runs[self.current]

    @property
    def is_divided(self) -> bool:
        return bool(self.by) and self.subset is None

    @property
    def has_results(self) -> bool:
        return self.result is not None or self.division is not None

    @property
    def results(self) -> list[Result]:
        """The current one, or that of each subset."""
        holders: Sequence[Project | Subset] = self.division.subsets if self.division else [self]
        return [holder.result for holder in holders if holder.result]

    def require_result(self) -> Result:
        if self.result is None:
            raise InputError(_NOT_RUN)
        return self.result

    def require_division(self) -> Division:
        if self.division is None:
            raise InputError(_NOT_RUN if self.is_divided else "This project is not divided into subsets (--by).")
        return self.division

    def divided_by(self, by: Sequence[str]) -> Project:
        """Without columns, the last run of all the curves together is current again."""
        by = resolved(self.curves, by)
        if by == self.by:
            return self
        current = len(self.runs) - 1 if self.runs and not by else None
        return replace(self, by=by, division=None, subset=None, current=current)

    def analysis_by(self, builder: ResultBuilder, estimated: Estimated | None = None) -> Callable[[Monitor], Result]:
        """The work of a run on all its curves together. A measured number may have been `estimated` already."""
        return partial(
            builder.analyse,
            self.curves,
            self.recipe,
            self.settings,
            validation=self.validation,
            verdicts=self.reference_verdicts,
            margins=self.subset is not None,
            estimated=estimated or self._earlier_estimates(),
        )

    def _earlier_estimates(self) -> Estimated | None:
        """So a subset that is run by itself keeps the learner that it shares with the others."""
        for run in reversed(self.runs):
            shared = self.subset is not None and run.recipe.for_other_curves == self.recipe.for_other_curves
            same_tests = run.settings.measured == self.settings.measured and not run.has_other_tests
            if run.measured and same_tests and (shared or run.recipe == self.recipe):
                return run.measured.as_estimated(run.curves.ids)
        return None

    @property
    def review_inputs(self) -> tuple[object, ...]:
        """All that the quality review depends on."""
        ways = self.false_alarm_rate, self.order_by, self.date_order, self.bad_marker
        return self.result, self.division, self.curves, self.batches, self.verdicts, ways

    @property
    def stale(self) -> bool:
        if any(own.has_other_tests for own in self.results):
            return True
        if division := self.division:
            same_curves = set(division.recipe.exclude) == set(self.recipe.exclude)
            as_run = replace(division.recipe, exclude=self.recipe.exclude), division.settings
            return not same_curves or as_run != (self.recipe, self.settings)
        result = self.result
        if result is None or (result.recipe, result.settings) != (self.recipe, self.settings):
            return result is not None
        try:  # a verdict or a joined table may have changed the labels
            known = known_groups(result.curves, self.settings.known, self.reference_verdicts)
        except InputError:
            return True
        return known is not None and known != result.known

    @property
    def reference_verdicts(self) -> dict[str, str]:
        return {id_: given.verdict for id_, given in self.verdicts.get(REFERENCE, {}).items()}

    @property
    def verdicts_awaiting_a_run(self) -> list[str]:
        """The ids of reference curves that the next run will take back, or set aside, because of their verdicts."""
        result = self.require_result()
        if result.baseline.standing is None:
            return []
        verdicts = self.reference_verdicts
        awaiting = result.baseline.standing.awaiting_a_run([verdicts.get(id_, "") for id_ in result.curves.ids])
        if result.known:  # a labelled curve belongs to its group, and is not set aside for being bad
            awaiting &= (result.known.labels < 0) | result.baseline.set_aside
        return list(compress(result.curves.ids, awaiting))

    @property
    def verdict_warnings(self) -> list[Message]:
        ids = self.verdicts_awaiting_a_run
        return [ScoreWarning.VERDICTS_PENDING(ids=ids)] if ids else []

    def taking_back(self, ids: Iterable[str]) -> Project:
        """With the verdict good on these reference curves, so that the next run does not set them aside."""
        ids = list(ids)
        if unknown := sorted(set(ids) - set(self.curves.ids)):
            raise InputError(f"No such curve to take back: {listed(unknown)}.")
        good = {id_: replace(self.verdict(REFERENCE, id_), verdict="good") for id_ in ids}
        return self._with_verdicts(REFERENCE, good) if ids else self

    @cached_property
    def group_sources(self) -> list[str]:
        """What known groups could be taken from."""
        judged = {"good", "bad"} <= set(self.reference_verdicts.values())
        sources = [*self.curves.remembered(group_columns), VERDICT if judged else None, self.settings.known]
        return list(dict.fromkeys(filter(None, sources)))

    @property
    def measured_sources(self) -> list[str]:
        """What a measured number could be taken from."""
        return list(dict.fromkeys(filter(None, [*self.curves.remembered(measured_columns), self.settings.measured])))

    @cached_property
    def lab_result_sources(self) -> list[str]:
        """Both kinds. A lab tests only some curves, so columns with blanks come first."""
        names = dict.fromkeys([*self.group_sources, *self.measured_sources])
        return sorted(names, key=lambda name: "" not in self.curves.metadata.get(name, ("",)))

    @cached_property
    def tested_columns(self) -> list[str]:
        """Those of the `lab_result_sources` that have blanks."""
        return [name for name in self.lab_result_sources if "" in self.curves.metadata.get(name, ())]

    @property
    def subset_sources(self) -> list[str]:
        """What the curves could be divided by."""
        return self.curves.remembered(dividing_columns)

    @cached_property
    def originals(self) -> Curves:
        """The curves of the current result, as read."""
        return screen(self.curves, self.require_result().recipe)[0]

    def with_run(self, result: Result, *, replacing: bool = False) -> Project:
        """Make a result current, with the names and colours that its clusters had before."""
        if self.result is not None and not result.legend.known:
            result = replace(result, legend=self.result.legend_for(result.curves, result.fit))
        runs = (*(self.runs[:-1] if replacing else self.runs), _with_metadata(result, self.curves))
        return replace(self, runs=runs, current=len(runs) - 1)

    def with_result(self, result: Result) -> Project:
        """Put an amended result in the place of the current one."""
        return replace(self, runs=tuple(result if i == self.current else run for i, run in enumerate(self.runs)))

    def with_division_of(self, analysed: Project) -> Project:
        """With the subsets of a run that began from an earlier state of this project."""
        analysed._check_choice_stays(self.curves)
        return replace(self, division=_division_with_metadata(analysed.require_division(), self.curves))

    def as_last_run(self) -> Project:
        """With the recipe and settings of the current results."""
        source = self.division or self.require_result()
        return replace(self, recipe=source.recipe, settings=source.settings)

    def going_back(self, index: int) -> Project:
        return replace(self, current=index, recipe=self.runs[index].recipe, settings=self.runs[index].settings)

    def with_metadata(self, joined: Mapping[str, Curves], path: str) -> Project:
        """`joined` has, by name, the reference and the batches that a table had rows for."""
        curves = joined.get(REFERENCE, self.curves)
        files = (*self.metadata_files, path) if REFERENCE in joined else self.metadata_files
        runs = tuple(_with_metadata(run, curves) for run in self.runs)
        batches = {name: joined.get(name, batch) for name, batch in self.batches.items()}
        division = self.division and _division_with_metadata(self.division, curves)
        self._check_choice_stays(curves)
        return replace(self, curves=curves, runs=runs, batches=batches, metadata_files=files, division=division)

    def _check_choice_stays(self, joined: Curves) -> None:
        """A result must stay that of the curves that its filter takes, and of its own subset."""
        recipes = [run.recipe for run in self.runs] + ([self.division.recipe] if self.division else [])
        columns = [*(self.by if self.division else ()), *(own.column for recipe in recipes for own in recipe.only)]
        for name in filter(None, (column_named(self.curves, column) for column in columns)):
            if joined.metadata.get(name) != self.curves.metadata[name]:
                raise InputError(
                    f"The table would change {name}, by which the curves of a result were chosen. "
                    "Rename that column in the table, or join it before the analysis."
                )

    @property
    def curve_sets(self) -> dict[str, Curves]:
        return {REFERENCE: self.curves, **self.batches}

    def free_name(self, name: str) -> str:
        taken = self.curve_sets
        return next(n for n in (name, *(f"{name} ({i})" for i in range(2, len(taken) + 2))) if n not in taken)

    def with_batch(self, name: str, curves: Curves) -> Project:
        return replace(self, batches={**self.batches, self.free_name(name): curves})

    def without_batch(self, name: str) -> Project:
        batches = {key: curves for key, curves in self.batches.items() if key != name}
        return replace(self, batches=batches, verdicts={key: v for key, v in self.verdicts.items() if key != name})

    def verdict(self, batch: str, id_: str) -> Verdict:
        return self.verdicts.get(batch, {}).get(id_, Verdict())

    def with_verdict(self, batch: str, id_: str, verdict: Verdict) -> Project:
        return self._with_verdicts(batch, {id_: verdict})

    def _with_verdicts(self, batch: str, by_id: Mapping[str, Verdict]) -> Project:
        return replace(self, verdicts={**self.verdicts, batch: {**self.verdicts.get(batch, {}), **by_id}})


def _with_metadata(result: Result, source: Curves) -> Result:
    own = source.with_ids(result.curves.ids)
    if own.metadata == result.curves.metadata:
        return result
    notes = [note for note in result.curves.messages if note.kind not in OF_A_COLUMN]
    notes += [note for note in own.messages if note.kind in OF_A_COLUMN]
    joined = replace(result, curves=replace(result.curves, metadata=own.metadata, messages=tuple(notes)))
    if result.measured is None:
        return joined
    measured, warnings = result.measured.after_join(result.curves, joined.curves, result.settings)
    return replace(joined, measured=measured, warnings=tuple(dict.fromkeys([*warnings, *result.warnings])))


def _division_with_metadata(division: Division, source: Curves) -> Division:
    subsets = []
    for subset in division.subsets:
        curves = source.remembered(subset.share)
        subsets.append(replace(subset, runs=tuple(_with_metadata(run, curves) for run in subset.runs)))
    return replace(division, subsets=tuple(subsets))


def with_taken_back(
    project: Project, take_back: bool | Sequence[str], builder: ResultBuilder, monitor: Monitor = SILENT
) -> Project:
    """Before a run. `take_back` names reference curves that are normal; True means all that would be set aside."""
    if take_back is not True:
        return project.taking_back(take_back or ())
    inputs = project.curves, project.recipe, project.settings.known, project.reference_verdicts
    return project.taking_back(builder.would_set_aside(*inputs, monitor))
