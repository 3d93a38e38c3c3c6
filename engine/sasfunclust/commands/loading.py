"""Turn a command's inputs and flags into a project."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sasfunclust.commands.console import tell
from sasfunclust.commands.options import overridden
from sasfunclust.data.curves import Curves
from sasfunclust.data.joining import join_metadata
from sasfunclust.data.options import ReadOptions
from sasfunclust.data.reading import read_sources
from sasfunclust.data.recipe import Recipe
from sasfunclust.errors import InputError
from sasfunclust.monitor import Monitor
from sasfunclust.output.project_file import SUFFIX, load_project
from sasfunclust.project import Project
from sasfunclust.settings import Settings


def is_project(inputs: Sequence[Path]) -> bool:
    return len(inputs) == 1 and inputs[0].suffix.lower() == SUFFIX


def with_metadata(curves: Curves, paths: Sequence[Path]) -> Curves:
    for path in paths:
        curves = join_metadata(curves, path)
    return curves


def new_project(inputs: Sequence[Path], flags: dict[str, Any], monitor: Monitor) -> Project:
    """Given a project as input, only its curves are taken."""
    if flags["first_derivative"] and flags["second_derivative"]:
        raise InputError("Give --derivative or --second-derivative, not both.")
    derivative = flags["first_derivative"] + 2 * flags["second_derivative"]
    options, settings = overridden(ReadOptions(), flags), overridden(Settings(), flags)
    recipe = overridden(Recipe(derivative=derivative), flags)
    curves = load_project(inputs[0]).curves if is_project(inputs) else read_sources(inputs, options, monitor)
    curves = with_metadata(curves, flags["metadata"])
    tell(curves.notes)
    validation = read_sources(flags["validation"], options, monitor, for_scoring=True) if flags["validation"] else None
    files = tuple(str(path.absolute()) for path in flags["metadata"])
    project = Project(curves, options, recipe, settings, metadata_files=files, validation=validation)
    return overridden(project, {"false_alarm_rate": flags.get("false_alarm_rate")})
