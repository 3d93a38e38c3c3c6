"""The command line that repeats an analysis."""

import os
import re
import shlex
from contextlib import suppress
from dataclasses import fields
from itertools import compress
from pathlib import Path
from typing import Any

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.read_options import DECIMALS, SEPARATORS
from sasfunclust.curves.recipe import Recipe, own_steps_text
from sasfunclust.curves.subsets import subset_title
from sasfunclust.errors import InputError
from sasfunclust.project import Project
from sasfunclust.reading.listing import list_files
from sasfunclust.settings import VERDICT

_WORDS = {
    "separator": {mark: name for name, mark in SEPARATORS.items()},
    "decimal": {mark: name for name, mark in DECIMALS.items()},
}


def command_arguments(project: Project, saved_as: str = "analysis.sasf", *, bare_names: bool = False) -> list[str]:
    """For the current result, or else the current settings. A report names files without their folders.

    Pasted curves, simulated ones and verdicts have no file, so they are read from the project `saved_as`.
    """
    source = project.result or project.division or project

    def shown(path: str) -> str:
        return Path(path).name if bare_names else path

    arguments = ["fit", *map(shown, [saved_as] if reads_project(project) else _inputs(project.curves))]
    for values in (project.read_options, source.recipe, source.settings):
        for field in fields(values):
            if (value := getattr(values, field.name)) != field.default:
                arguments += _flags_for(field.name, value, source.recipe)
    for path in _inputs(project.validation) if project.validation else ():
        arguments += ["--validation", shown(path)]
    arguments += [f"--by={column}" for column in project.by if project.is_divided]
    for result in () if reads_project(project) else project.results:
        if standing := result.baseline.standing:
            arguments += [f"--take-back={id_}" for id_ in compress(result.curves.ids, standing.taken_back)]
    for path in project.metadata_files:
        arguments += ["--metadata", shown(path)]
    return [*arguments, "--out", "results"]


def _flags_for(name: str, value: Any, recipe: Recipe) -> list[str]:
    flag = "--basis" if name == "n_basis" else f"--{name.replace('_', '-')}"
    if name == "derivative":
        return ["--derivative" if value == 1 else "--second-derivative"]
    if value is True:
        return [flag]
    if name == "only":
        orders = {condition.date_order for condition in value} - {None}
        return [*(f"--only={condition}" for condition in value), *(f"--date-order={order}" for order in orders)]
    if name == "signals":
        return [f"--prepare={own_steps_text(own, recipe)}" for own in value]
    if name in ("exclude", "missing", "channel") and isinstance(value, tuple):
        return [f"{flag}={item}" for item in value]
    text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
    return [flag, _WORDS.get(name, {}).get(text, text)]


def command_line(project: Project, saved_as: str = "analysis.sasf", *, bare_names: bool = False) -> str:
    arguments = ["sasfunclust", *command_arguments(project, saved_as, bare_names=bare_names)]
    return " ".join(map(windows_quoted, arguments)) if os.name == "nt" else shlex.join(arguments)


def windows_quoted(argument: str) -> str:
    """For the command prompt, which acts on & and its kin outside quotes, and expands % even inside."""
    if re.fullmatch(r"[\w.:/\\=+-]+", argument):
        return argument
    parts = (re.sub(r'(\\*)("|$)', r"\1\1\2\2", part) for part in argument.split("%"))
    return "^%".join(f'"{part}"' for part in parts)


def reads_project(project: Project) -> bool:
    settings = (project.result or project.division or project).settings
    by_verdicts = settings.known == VERDICT and VERDICT not in project.curves.metadata
    by_verdicts |= any(own.baseline.standing and own.baseline.standing.judged_bad.any() for own in project.results)
    in_files = project.curves.sources and all(source.path for source in project.curves.sources)
    return by_verdicts or not in_files or project.subset is not None


def with_own_settings(project: Project) -> list[str]:
    """The titles of the subsets that were run again in another way, which the command does not repeat."""
    subsets = project.division.subsets if project.division else ()
    return [subset_title(project.by, own.name) for own in subsets if own.set_alone]


def _inputs(curves: Curves) -> list[str]:
    paths = [source.path for source in curves.sources]
    if len(paths) > 1 and all(paths):
        with suppress(InputError, ValueError):  # the latter for files on different drives
            folder = os.path.commonpath(paths)
            if list(map(str, list_files([folder], curves.read_with.subfolders).files)) == paths:
                return [folder]
    return paths
