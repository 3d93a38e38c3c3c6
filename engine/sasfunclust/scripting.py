"""The whole path for scripts: prepare, join metadata, analyse, score, report and save."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from itertools import compress
from pathlib import Path
from typing import Any

import pandas as pd

from sasfunclust.curves import preparation
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.filters import conditions_from, filtered
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.metadata import as_numbers
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.curves.recipe import Recipe
from sasfunclust.errors import InputError, warn
from sasfunclust.findings.pair_differences import pair_findings
from sasfunclust.findings.summary import findings, mix_sentences
from sasfunclust.inspection import Inspector
from sasfunclust.messages.fitting import DEAD_SENSORS
from sasfunclust.messages.reading import distinct, reading_warnings
from sasfunclust.messages.scoring import ConformingNote
from sasfunclust.monitoring.baseline import DEFAULT_RATE
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.output import tables
from sasfunclust.output.earlier_work import with_earlier_work
from sasfunclust.output.exporting import save_over, write_reports
from sasfunclust.output.project_file import load_project
from sasfunclust.output.project_tables import (
    overview_table,
    result_tables,
    scores_table,
    subset_findings,
    subset_scores_table,
)
from sasfunclust.phrases import listed
from sasfunclust.project import Cover, Project
from sasfunclust.reading import metadata_tables
from sasfunclust.reading.later_batches import read_batch
from sasfunclust.reading.listing import Pasted
from sasfunclust.reading.reader import read_sources
from sasfunclust.selection.cross_validation import open_search_workers
from sasfunclust.settings import SETTING_NAMES, Settings
from sasfunclust.subsets.fitting import analyse_project
from sasfunclust.subsets.joint_warnings import reference_warnings, review_warnings, verdict_warnings
from sasfunclust.subsets.overview import latest_batches, overview_rows
from sasfunclust.subsets.parts import Parts
from sasfunclust.subsets.predictions import shared_findings
from sasfunclust.subsets.review import Reviewer, check_scored

Place = str | os.PathLike[str]
Source = Curves | Place | Sequence[Place]


def prepare(curves: Curves, **steps: Any) -> Curves:
    """New curves, to look at or for an estimator. `analyse` takes the same steps, and repeats them on later curves.

    Parameters
    ----------
    curves : Curves
    **steps
        They apply in this order:

        only : the curves to take, by their metadata, such as {"Program": [7, 12], "Nugget": slice(4, 6)}
        date_order : "day-first" or "month-first", where that decides what a range of dates in `only` takes
        exclude : ids to leave out
        keep_flat : True to keep signals that look like a dead or stuck sensor's
        threshold : start each curve, at time zero, where it first crosses this value
        start_at_zero, stretch : True to start at time zero, or to run from 0 to 1
        every : keep every k-th point
        smooth : fit a straight line to so many neighbouring points
        derivative : 1 or 2
        crop_start, crop_end : keep these times
        normalise : "centre", "scale" or "standardise"
        signals : other steps for single signals, such as {"force": {"smooth": 5}}
    """
    recipe = _recipe(steps)
    screened, warnings = preparation.screen(as_curves(curves), recipe)
    warn(warning for warning in warnings if warning.kind in DEAD_SENSORS)
    return preparation.apply_steps(screened, recipe)


def join_metadata(curves: Curves, table: pd.DataFrame | Place, *, decimal: str | None = None) -> Curves:
    """New curves with the table's columns as metadata. The last of their `notes` says what did not match.

    Parameters
    ----------
    curves : Curves
    table : DataFrame, or the path of a text table or workbook
        The column that matches the curves' ids is found. It may be a DataFrame's index.
    decimal : "point" or "comma", optional
        Of a file, if that is unclear.
    """
    if not isinstance(table, pd.DataFrame):
        return metadata_tables.join_metadata(curves, Path(table), decimal)
    index = table.index.name is not None or not pd.api.types.is_integer_dtype(table.index)
    text = table.convert_dtypes().to_csv(index=index, index_label=str(table.index.name or "id"), sep="\t")
    return metadata_tables.join_metadata(curves, Pasted(text), "point")


def analyse(
    curves: Source,
    *,
    metadata: pd.DataFrame | Place | None = None,
    false_alarm_rate: float = DEFAULT_RATE,
    n_jobs: int = 1,
    take_back: bool | str | Sequence[str] = (),
    by: str | Sequence[str] | None = None,
    **choices: Any,
) -> Analysis:
    """Prepare and group curves, as the window's Run does.

    Parameters
    ----------
    curves : Curves, or files or a folder to read
    metadata : DataFrame or path, optional
        To join by id, as `join_metadata` does.
    false_alarm_rate : float, default 0.01
        The share of good curves that scoring may flag.
    n_jobs : int, default 1
        Worker processes; -1 for one for each core.
    take_back : ids, or True for all
        Curves that would be set aside from the reference, but are normal.
    by : str or list of str, optional
        Columns of metadata, or "duration". Each value, such as a weld program, gets its own analysis and reference.
    **choices
        The steps of `prepare`, the arguments of `SasFunclustCV`, and the lab's result:

        known : a column of metadata with known groups
        measured : a column with a number that was measured on some curves, to be predicted for the rest
        spec_min, spec_max : its limits, each a number or a column
    """
    steps = {name: choices.pop(name) for name in list(choices) if name in _STEPS}
    if unknown := sorted(set(choices) - _names(Settings) - set(SETTING_NAMES)):
        raise InputError(f"There is no step or setting {listed(unknown)}. Options for reading go to read_curves.")
    read = curves if isinstance(curves, Curves) else read_sources(_places(curves), ReadOptions())
    read = as_curves(read if metadata is None else join_metadata(read, metadata))
    files = () if metadata is None or isinstance(metadata, pd.DataFrame) else (str(Path(metadata).absolute()),)
    settings = Settings.from_python(choices)
    project = Project(
        read, read.read_with, _recipe(steps), settings, false_alarm_rate=false_alarm_rate, metadata_files=files
    )
    project = project.divided_by([by] if isinstance(by, str) else by or ())
    with open_search_workers(n_jobs) as workers:
        ids = [take_back] if isinstance(take_back, str) else take_back
        analysis = Analysis(analyse_project(project, workers, take_back=ids))
    warn(analysis.warnings)
    return analysis


def open_project(path: Place) -> Analysis:
    """The current result of the .sasf file at `path`, with its batches and verdicts."""
    return Analysis(load_project(Path(path)), saved=Path(path).stat().st_mtime)


class Analysis:
    """What `analyse` and `open_project` return. Its tables are those of the command line, with clusters from 1.

    Attributes
    ----------
    labels, means, regions : DataFrame
        Each curve's cluster, the clusters' means, and where each pair differs.
    tables : dict of DataFrame
        Those three, `cv`, and if they apply `warps` and `confusion`.
    findings, warnings : list of str
        The result in sentences, and what to look at before trusting it.
    curves : Curves
        As they were analysed.
    set_aside : list of str
        The ids of the curves that new ones are not compared with, as they look bad or were judged so.
    batches : list of str
        The names that `scores` takes; the reference comes first.
    subsets : dict of Analysis
        With `by`, each one that could be analysed, by its name. Every table then has a column `subset`.
    overview : DataFrame
        With `by`, a row for each subset, the worst first: of all new curves, or else of the reference.
    """

    def __init__(self, project: Project, saved: float = 0.0) -> None:
        self._project = project
        self._saved = saved  # when its verdicts were last written
        self._inspector = Inspector()
        self._reviewer = Reviewer()
        self.tables = {name: _frame(table) for name, table in result_tables(project).items()}
        self.labels, self.means, self.regions = (self.tables[name] for name in ("labels", "means", "regions"))
        self.warnings = list(map(str, reading_warnings(project.curves.messages)))
        if project.is_divided:
            self.findings = shared_findings(project) + subset_findings(project)
            self.warnings += reference_warnings(project, of_fits=True)
            self.curves = project.curves.with_ids([id_ for own in project.results for id_ in own.curves.ids])
        else:
            result = project.require_result()
            self.findings = findings(result) + pair_findings(result)
            self.warnings += [*mix_sentences(result), *map(str, result.warnings)]
            self.curves = result.curves
        self.set_aside = [id_ for own in project.results for id_ in compress(own.curves.ids, own.baseline.set_aside)]

    @property
    def batches(self) -> list[str]:
        return list(self._project.curve_sets)

    @property
    def subsets(self) -> dict[str, Analysis]:
        if self._project.division is None:
            return {}
        parts = Parts(self._project)
        return {own.name: Analysis(parts[own.name]) for own in parts.division.subsets if own.result}

    @property
    def overview(self) -> pd.DataFrame | None:
        if self._project.division is None:
            return None
        review = self._reviewer.review(self._project)
        return _frame(overview_table(overview_rows(review, latest_batches(review))))

    def score(
        self,
        curves: Source,
        *,
        name: str | None = None,
        metadata: pd.DataFrame | Place | None = None,
        only: Mapping[str, Any] | None = None,
        date_order: str | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Score new curves, and keep them as a batch for `report` and `save`. Returns a row for each.

        Parameters
        ----------
        curves : Curves, or files or a folder to read as the reference was
        name : str, optional
            Of the batch.
        metadata : DataFrame or path, optional
        only, date_order : optional
            The curves to take, as for `prepare`.
        **options
            Those of `read_curves`, where the files differ from the reference's.
        """
        project = self._project
        if not isinstance(curves, Curves):
            name = name or Path(_places(curves)[0]).absolute().name
            curves = read_batch(_places(curves), project.curves, project.read_options, ReadOptions(**options))
        curves = curves if metadata is None else join_metadata(curves, metadata)
        name = project.free_name(name or "New curves")
        curves = filtered(curves, conditions_from(only or {}, date_order), strictly=False)
        if project.is_divided:
            review = self._reviewer.review(project.with_batch(name, curves))
            check_scored(review, name)
            scored = [own for subset in review.inspections if (own := review.scored(subset, name))]
        else:
            scored = [self._inspector.score(project, name, curves)]
        self._project = project.with_batch(name, curves)  # one that cannot be scored is not kept
        warn(reading_warnings(curves.messages))
        warn(distinct(note for own in scored for note in own.curves.messages if note.kind is ConformingNote.RESAMPLED))
        return self.scores(name)

    def scores(self, batch: str = REFERENCE) -> pd.DataFrame:
        """The scores of a `batch`; by default those of the reference curves, each held out."""
        project = self._project
        if batch not in project.curve_sets:
            raise InputError(f"There is no batch {batch!r}. There is: {listed(self.batches, 12)}.")
        if project.is_divided:
            review = self._reviewer.review(project)
            check_scored(review, batch)
            warn(review_warnings(review))
            return _frame(subset_scores_table(review, batch))
        scored = self._inspector.score(project, batch, project.curve_sets[batch])
        warn([*scored.warnings, *self._inspector.reference_warnings(project)])
        return _frame(scores_table(project, scored))

    def report(self, path: Place, *, title: str = "", author: str = "", remarks: str = "") -> None:
        """Write the report to `path`, a .pdf, .html or .xlsx. The `title`, `author` and `remarks` head it."""
        old = self._project.cover
        cover = Cover(title or old.title, author or old.author, remarks or old.remarks)
        warn(write_reports(replace(self._project, cover=cover), [Path(path)]))

    def save(self, path: Place) -> None:
        """Write the project to `path`, a .sasf file that the window and the command line open.

        If a project is there already, its batches and verdicts are carried over, and it is kept in `earlier results`.
        """
        project, carried = with_earlier_work(self._project, [Path(path)], self._saved)
        warn(carried + save_over(project, Path(path)))
        if carried:
            warn(verdict_warnings(project))


def _names(kind: type) -> set[str]:
    return {field.name for field in fields(kind)} - {"signal"}


_STEPS = _names(Recipe) | {"date_order"}


def _recipe(steps: dict[str, Any]) -> Recipe:
    if unknown := sorted(set(steps) - _STEPS):
        raise InputError(f"There is no step {listed(unknown)}. There is: {listed(sorted(_STEPS), len(_STEPS))}.")
    steps["only"] = conditions_from(steps.get("only") or {}, steps.pop("date_order", None))
    by_signal: Mapping[str, Mapping[str, Any]] = steps.pop("signals", {})
    exclude = steps.pop("exclude", ())
    recipe = Recipe(exclude=(exclude,) if isinstance(exclude, str) else exclude, **steps)
    for name, own in by_signal.items():
        recipe = recipe.with_signal(name, **own)
    return recipe


def _places(source: Place | Sequence[Place]) -> list[Place]:
    places = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not all(isinstance(place, str | os.PathLike) for place in places):
        raise InputError("Give paths, or what read_curves returns. Arrays go to SasFunclust or SasFunclustCV.")
    return places


def _frame(table: tables.Table) -> pd.DataFrame:
    """Numbers in the metadata become numbers again. A group keeps its name as it was written."""
    numeric = {name for name, column in table.items() if isinstance(column, tables.Numerals) and name != "group"}
    return pd.DataFrame(
        {name: as_numbers(column) if name in numeric else list(column) for name, column in table.items()}
    )
