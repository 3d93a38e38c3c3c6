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
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.curves.recipe import Recipe
from sasfunclust.errors import InputError, warn
from sasfunclust.findings.lab_data import as_numbers
from sasfunclust.findings.pair_differences import pair_findings
from sasfunclust.findings.summary import findings
from sasfunclust.inspection import Inspector
from sasfunclust.messages.reading import reading_warnings
from sasfunclust.messages.scoring import ConformingNote
from sasfunclust.monitoring.baseline import DEFAULT_RATE
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.output import tables
from sasfunclust.output.earlier_work import with_earlier_work
from sasfunclust.output.exporting import save_over, write_reports
from sasfunclust.output.project_file import load_project
from sasfunclust.output.review_tables import scores_table
from sasfunclust.phrases import listed
from sasfunclust.project import Cover, Project, with_taken_back
from sasfunclust.reading import metadata_tables
from sasfunclust.reading.later_batches import read_batch
from sasfunclust.reading.listing import Pasted
from sasfunclust.reading.reader import read_sources
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.selection.cross_validation import open_search_workers
from sasfunclust.settings import SETTING_NAMES, Settings

Place = str | os.PathLike[str]
Source = Curves | Place | Sequence[Place]


def prepare(curves: Curves, **steps: Any) -> Curves:
    """New curves, to look at or for an estimator. `analyse` takes the same steps, and repeats them on later curves.

    Parameters
    ----------
    curves : Curves
    **steps
        They apply in this order:

        exclude : ids to leave out
        threshold : start each curve, at time zero, where it first crosses this value
        start_at_zero, stretch : True to start at time zero, or to run from 0 to 1
        every : keep every k-th point
        smooth : fit a straight line to so many neighbouring points
        derivative : 1 or 2
        crop_start, crop_end : keep these times
        normalise : "centre", "scale" or "standardise"
        signals : other steps for single signals, such as {"force": {"smooth": 5}}
    """
    return preparation.prepare(as_curves(curves), _recipe(steps))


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
    **choices: Any,
) -> "Analysis":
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
    **choices
        The steps of `prepare`, the arguments of `SasFunclustCV`, and `known`, a column of metadata with known groups.
    """
    steps = {name: choices.pop(name) for name in list(choices) if name in _names(Recipe)}
    if unknown := sorted(set(choices) - _names(Settings) - set(SETTING_NAMES)):
        raise InputError(f"There is no step or setting {listed(unknown)}. Options for reading go to read_curves.")
    read = curves if isinstance(curves, Curves) else read_sources(_places(curves), ReadOptions())
    read = as_curves(read if metadata is None else join_metadata(read, metadata))
    files = () if metadata is None or isinstance(metadata, pd.DataFrame) else (str(Path(metadata).absolute()),)
    settings = Settings.from_python(choices)
    project = Project(
        read, read.read_with, _recipe(steps), settings, false_alarm_rate=false_alarm_rate, metadata_files=files
    )
    with open_search_workers(n_jobs) as workers:
        builder = ResultBuilder(workers)
        project = with_taken_back(project, [take_back] if isinstance(take_back, str) else take_back, builder)
        result = builder.analyse(read, project.recipe, project.settings, verdicts=project.reference_verdicts)
    analysis = Analysis(project.with_run(result))
    warn(analysis.warnings)
    return analysis


def open_project(path: Place) -> "Analysis":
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
    """

    def __init__(self, project: Project, saved: float = 0.0) -> None:
        self._project = project
        self._saved = saved  # when its verdicts were last written
        self._inspector = Inspector()
        result = project.require_result()
        self.tables = {name: _frame(table) for name, table in tables.result_tables(result).items()}
        self.labels, self.means, self.regions = (self.tables[name] for name in ("labels", "means", "regions"))
        self.findings = findings(result) + pair_findings(result)
        self.warnings = list(map(str, [*reading_warnings(project.curves.messages), *result.warnings]))
        self.curves = result.curves
        self.set_aside = list(compress(result.curves.ids, result.baseline.set_aside))

    @property
    def batches(self) -> list[str]:
        return list(self._project.curve_sets)

    def score(
        self, curves: Source, *, name: str | None = None, metadata: pd.DataFrame | Place | None = None, **options: Any
    ) -> pd.DataFrame:
        """Score new curves, and keep them as a batch for `report` and `save`. Returns a row for each.

        Parameters
        ----------
        curves : Curves, or files or a folder to read as the reference was
        name : str, optional
            Of the batch.
        metadata : DataFrame or path, optional
        **options
            Those of `read_curves`, where the files differ from the reference's.
        """
        project = self._project
        if not isinstance(curves, Curves):
            name = name or Path(_places(curves)[0]).absolute().name
            curves = read_batch(_places(curves), project.curves, project.read_options, ReadOptions(**options))
        curves = curves if metadata is None else join_metadata(curves, metadata)
        name = project.free_name(name or "New curves")
        scored = self._inspector.score(project, name, curves)  # a batch that cannot be scored is not kept
        self._project = project.with_batch(name, curves)
        warn(reading_warnings(curves.messages))
        warn(note for note in scored.curves.messages if note.kind is ConformingNote.RESAMPLED)
        return self.scores(name)

    def scores(self, batch: str = REFERENCE) -> pd.DataFrame:
        """The scores of a `batch`; by default those of the reference curves, each held out."""
        project = self._project
        if batch not in project.curve_sets:
            raise InputError(f"There is no batch {batch!r}. There is: {listed(self.batches, 12)}.")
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
            warn(project.verdict_warnings)


def _names(kind: type) -> set[str]:
    return {field.name for field in fields(kind)} - {"signal"}


def _recipe(steps: dict[str, Any]) -> Recipe:
    if unknown := sorted(set(steps) - _names(Recipe)):
        raise InputError(f"There is no step {listed(unknown)}. There is: {listed(sorted(_names(Recipe)), 12)}.")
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
