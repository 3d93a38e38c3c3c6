"""The .sasf file: a zip archive of one JSON document and plain NumPy arrays. docs/project-format.md describes it."""

import io
import json
import typing
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sasfunclust import __version__
from sasfunclust.alignment.warps import Warps
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.outages import find_outages
from sasfunclust.curves.preparation import prepare, screen
from sasfunclust.curves.recipe import Recipe
from sasfunclust.division import Division, Subset
from sasfunclust.errors import InputError
from sasfunclust.findings.fit_warnings import stray_means
from sasfunclust.findings.result import Result
from sasfunclust.findings.separation import map_components, survey
from sasfunclust.means.averages import group_signals
from sasfunclust.messages.message import Message
from sasfunclust.model.components import Components
from sasfunclust.monitoring.baseline import Baseline
from sasfunclust.monitoring.calibration import measure_baseline
from sasfunclust.output.atomic import write_files
from sasfunclust.output.migrations import MIGRATIONS, Arrays
from sasfunclust.output.project_schema import fields_by_key, restored_message, stored_message
from sasfunclust.prediction.predictor import Predictor
from sasfunclust.project import Project
from sasfunclust.reading.limits import open_archive

SUFFIX = ".sasf"
FORMAT_VERSION = 4
_DOCUMENT = "project.json"
_MAX_UNPACKED = 16_000_000_000
_NO_RUNS: dict[str, Any] = {"runs": [], "current": None}
_NO_RESULTS = _NO_RUNS | {"division": None}


def save_project(project: Project, path: Path) -> None:
    write_files({path: lambda stream: write_project(project, stream)})


def write_project(project: Project, stream: BinaryIO) -> None:
    written: dict[int, str] = {}
    with zipfile.ZipFile(stream, "w") as archive:

        def encode(value: Any) -> Any:
            if isinstance(value, np.ndarray):
                if id(value) not in written:  # runs on the same curves share their baseline
                    written[id(value)] = f"arrays/{len(written)}.npy"
                    with archive.open(written[id(value)], "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, value, allow_pickle=False)
                return {"array": written[id(value)]}
            if isinstance(value, Message):
                return stored_message(value)
            if isinstance(value, Predictor):
                if id(value) not in written:  # hundreds of subsets may share it
                    written[id(value)] = name = f"predictors/{len(written)}.json"
                    archive.writestr(name, _as_json(by_key(value)), zipfile.ZIP_DEFLATED)
                return {"predictor": written[id(value)]}
            if is_dataclass(value):
                return by_key(value)
            if isinstance(value, Mapping):
                return {key: encode(item) for key, item in value.items()}
            if isinstance(value, tuple):
                return value if value and isinstance(value[0], str) else [encode(item) for item in value]
            return value

        def by_key(value: Any) -> dict[str, Any]:
            return {key: encode(getattr(value, name)) for key, name in fields_by_key(type(value)).items()}

        document = {"format": "sasf", "version": FORMAT_VERSION, "written_by": __version__, "project": encode(project)}
        archive.writestr(_DOCUMENT, _as_json(document), zipfile.ZIP_DEFLATED)


def _as_json(document: dict[str, Any]) -> str:
    return json.dumps(document, allow_nan=False, default=np.generic.item)


class _Members:
    """The arrays and predictors of an archive. Each is read once, so what was shared is shared again."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._read: dict[str, Any] = {}

    def __call__(self, name: str) -> Any:
        if name not in self._read and name.endswith(".json"):
            self._read[name] = _dataclass(Predictor, json.loads(self._archive.read(name)), self)
        elif name not in self._read:
            self._read[name] = _read_array(self._archive, name)
        return self._read[name]


def load_project(path: Path, *, with_runs: bool = True) -> Project:
    with _opened(path) as (document, archive):
        arrays = _Members(archive)
        for version in range(document["version"], FORMAT_VERSION):
            MIGRATIONS[version](document["project"], arrays)
        stored = document["project"] | ({} if with_runs else _NO_RESULTS)
        return _assemble(stored, arrays, before_dead_sensors=document["version"] < 3)


def stored_work(path: Path) -> tuple[bool, bool]:
    """Whether a project has any verdict or note, and any batch. Its arrays are not read."""
    with _opened(path) as (document, _):
        given = (verdict for own in document["project"]["verdicts"].values() for verdict in own.values())
        return any(any(verdict.values()) for verdict in given), bool(document["project"]["batches"])


@contextmanager
def _opened(path: Path) -> Iterator[tuple[dict[str, Any], zipfile.ZipFile]]:
    """Whatever goes wrong while it is open is told as a fault of the file."""
    try:
        with path.open("rb") as stream, open_archive(path.name, stream, _MAX_UNPACKED) as archive:
            document = json.loads(archive.read(_DOCUMENT))
            if document["version"] > FORMAT_VERSION:
                raise _TooNew(
                    f"{path.name} was saved by a newer SaS-Funclust ({document.get('written_by')}). "
                    f"This is version {__version__}; update it to open the project."
                )
            yield document, archive
    except _TooNew:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        RuntimeError,
        MemoryError,
    ) as error:
        raise InputError(f"{path.name} is damaged, or is not a SaS-Funclust project ({error}).") from error


class _TooNew(InputError):
    pass


def _assemble(stored: dict[str, Any], arrays: Arrays, *, before_dead_sensors: bool) -> Project:
    project: Project = _decode(Project, stored | _NO_RESULTS, arrays)
    for curves in (project.curves, *project.batches.values()):
        columns = [*curves.metadata.values(), *(signal.times for signal in curves.signals)]
        if any(len(column) != len(curves.ids) for column in columns):
            raise ValueError("its curves, ids and metadata differ in number")
    if before_dead_sensors and stored["runs"]:
        project = replace(project, recipe=_keeping_flat_signals(project, stored["runs"], arrays))
    division = stored.get("division") and _division(stored["division"], project.curves, arrays)
    runs = _runs(stored["runs"], project.curves, arrays)
    return replace(project, runs=runs, current=stored["current"], division=division)


def _keeping_flat_signals(project: Project, runs: list[dict[str, Any]], arrays: Arrays) -> Recipe:
    """Runs that were fitted to signals that now count as dead keep them, by their recipes. Returns the project's."""
    affected = []
    for run in runs:
        recipe = _decode(Recipe, run["recipe"], arrays)
        if find_outages(screen(project.curves, replace(recipe, keep_flat=True))[0]):
            run["recipe"]["keep_flat"] = True
            affected.append(recipe)
    return replace(project.recipe, keep_flat=project.recipe in affected)


def _division(stored: dict[str, Any], curves: Curves, arrays: Arrays) -> Division:
    subsets = []
    for own in stored["subsets"]:
        subset: Subset = _decode(Subset, own | _NO_RUNS, arrays)
        runs = _runs(own["runs"], curves.remembered(subset.share), arrays)
        if own["current"] not in (None, *range(len(runs))):
            raise ValueError(f"{subset.name} lacks its current run")
        subsets.append(replace(subset, runs=runs, current=own["current"]))
    division: Division = _decode(Division, stored | {"subsets": []}, arrays)
    return replace(division, subsets=tuple(subsets))


def _runs(stored: list[dict[str, Any]], curves: Curves, arrays: Arrays) -> tuple[Result, ...]:
    prepared = cache(lambda recipe: prepare(curves, recipe))

    @cache
    def renewed(recipe: Recipe) -> Baseline:
        return replace(measure_baseline(screen(curves, recipe)[0], prepared(recipe)), renewed=True)

    components: dict[object, Components] = {}
    runs = []
    for run in stored:
        warps = _decode(Warps | None, run.pop("warps", None), arrays)
        mapped = _decode(Components | None, run.pop("components", None), arrays)
        result = _decode(
            Result, run, arrays, curves=None, overview=None, **({} if "baseline" in run else {"baseline": None})
        )
        result = replace(result, curves=prepared(result.recipe), baseline=result.baseline or renewed(result.recipe))
        if result.aligner is not None:
            result = replace(result, curves=result.aligner.apply(result.curves, warps))
        model = result.fit.model
        sizes = {len(result.curves), len(result.baseline.held_out), len(result.fit.probabilities)}
        sizes |= {len(result.measured.predictions.values)} if result.measured else set()
        clusters = {model.n_clusters, len(result.legend.names), result.fit.probabilities.shape[1]}
        misshapen = any(own.means.shape != (model.n_clusters, own.space.basis.size) for own in model.signals)
        tables = [(means.times, means.values, means.seen, means.reached) for means in model.fused]
        tables += [(plain.times, plain.values, plain.counts, plain.squares) for plain in result.averages]
        misshapen |= any(table.shape != (model.n_clusters, len(times)) for times, *rest in tables for table in rest)
        if len(sizes) > 1 or len(clusters) > 1 or misshapen:
            raise ValueError("a result does not fit its curves")
        result = result if result.averages else _with_averages(result)
        key = result.recipe, tuple((space.basis, space.detail is None) for space in model.spaces)
        if mapped is None and key not in components:
            components[key] = map_components(result.curves, model.spaces)
        overview = survey(result.curves, result.fit, mapped or components[key], result.settings.group_by)
        runs.append(replace(result, overview=overview))
    return tuple(runs)


def _with_averages(result: Result) -> Result:
    """A run of an earlier version keeps its means. If they miss its curves, that is now said."""
    members = result.given_groups.labels if result.given_groups else result.fit.labels
    averages = tuple(groups.averages for groups in group_signals(result.curves, members, result.fit.model.n_clusters))
    warnings = (*result.warnings, *stray_means(result.curves, result.fit.model, averages))
    return replace(result, averages=averages, warnings=warnings)


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    array = np.lib.format.read_array(io.BytesIO(archive.read(name)), allow_pickle=False)
    if array.dtype.kind not in "fiub":
        raise TypeError("an array holds no numbers")
    return np.asarray(array)


def _decode(kind: Any, stored: Any, arrays: Arrays, **given: Any) -> Any:
    """Build only the types that the dataclasses declare; nothing in the file can name another."""
    origin = typing.get_origin(kind)
    arguments = typing.get_args(kind)
    if origin is typing.Union:
        kind = _member_of_union(arguments, stored)
        return None if stored is None else _decode(kind, stored, arrays)
    if origin is NDArray:
        return arrays(stored["array"])
    if origin is tuple:
        return tuple(_decode(arguments[0], item, arrays) for item in stored)
    if origin is Mapping:
        return {key: _decode(arguments[1], item, arrays) for key, item in stored.items()}
    if kind is Message:
        return restored_message(stored)
    if kind is Predictor:
        return arrays(stored["predictor"])
    if isinstance(kind, type) and is_dataclass(kind):
        return _dataclass(kind, stored, arrays, **given)
    if not isinstance(stored, int | float if kind is float else kind):
        raise TypeError(f"{stored!r} stands where a {kind.__name__} belongs")
    return stored


def _member_of_union(members: tuple[Any, ...], stored: Any) -> Any:
    """Only text has an alternative: a list of it, or a number in its place."""
    if isinstance(stored, str) and str in members:
        return str
    return members[1] if members[0] is str and isinstance(stored, list) else members[0]


def _dataclass(kind: type, stored: dict[str, Any], arrays: Arrays, **given: Any) -> Any:
    hints = typing.get_type_hints(kind)
    names = fields_by_key(kind)
    return kind(**{names[key]: _decode(hints[names[key]], item, arrays) for key, item in stored.items()}, **given)
