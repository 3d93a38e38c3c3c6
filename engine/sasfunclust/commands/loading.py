"""Turn a command's inputs and flags into a project."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

from sasfunclust.commands.console import tell
from sasfunclust.commands.options import overridden
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.dates import DATE_ORDERS
from sasfunclust.curves.filters import parse_conditions
from sasfunclust.curves.read_options import Ambiguity, ReadOptions
from sasfunclust.curves.recipe import Recipe, with_own_steps
from sasfunclust.errors import InputError
from sasfunclust.findings.ordering_by_column import find_order, order_columns
from sasfunclust.monitor import Monitor
from sasfunclust.monitoring.detection_rates import bad_markers, same_marker
from sasfunclust.output.project_file import SUFFIX, load_project
from sasfunclust.phrases import listed
from sasfunclust.project import Project
from sasfunclust.reading.import_profiles import load_profile, matching_profile
from sasfunclust.reading.later_batches import read_batch
from sasfunclust.reading.metadata_tables import join_metadata
from sasfunclust.reading.reader import read_sources
from sasfunclust.settings import Settings


def is_project(inputs: Sequence[Path]) -> bool:
    return len(inputs) == 1 and inputs[0].suffix.lower() == SUFFIX


def with_metadata(curves: Curves, flags: dict[str, Any]) -> Curves:
    for path in flags["metadata"]:
        curves = join_metadata(curves, path, flags["metadata_decimal"])
    return curves


def read_options(flags: dict[str, Any]) -> ReadOptions:
    return overridden(load_profile(flags["profile"]).options if flags["profile"] else ReadOptions(), flags)


def new_project(inputs: Sequence[Path], flags: dict[str, Any], monitor: Monitor) -> Project:
    """Given a project as input, its curves are taken, with its batches and verdicts, but not its recipe or settings."""
    if flags["first_derivative"] and flags["second_derivative"]:
        raise InputError("Give --derivative or --second-derivative, not both.")
    derivative = flags["first_derivative"] + 2 * flags["second_derivative"]
    options = read_options(flags)
    settings = overridden(Settings(), flags)
    recipe = reduce(with_own_steps, flags["prepare"], overridden(Recipe(derivative=derivative), flags))
    recipe = replace(recipe, only=parse_conditions(flags["conditions"], flags["date_order"]))
    if options == ReadOptions() and not is_project(inputs) and (profile := matching_profile(inputs[0])):
        tell([f'This looks like the files of an import profile. To use it: --profile "{profile.name}"'])
    source = load_project(inputs[0]) if is_project(inputs) else Project(read_sources(inputs, options, monitor))
    curves = with_metadata(source.curves, flags)
    tell(curves.notes)
    validation = read_batch(flags["validation"], curves, options, None, monitor) if flags["validation"] else None
    files = tuple(str(path.absolute()) for path in flags["metadata"])
    options = source.read_options if is_project(inputs) and curves.several_signals else options
    project = Project(curves, options, recipe, settings, metadata_files=files, validation=validation)
    project = replace(project, batches=source.batches, verdicts=source.verdicts, cover=source.cover)
    project = overridden(project, {name: flags.get(name) for name in ("false_alarm_rate", "date_order")})
    return project.divided_by(flags.get("by", ()))


def for_review(project: Project, flags: dict[str, Any]) -> Project:
    """With the flags of the review, each of which must apply."""
    project = overridden(project, {n: flags[n] for n in ("false_alarm_rate", "order_by", "date_order", "bad_marker")})
    curve_sets = {name: curves.with_left_out() for name, curves in project.curve_sets.items()}
    if flags["order_by"] not in (None, *order_columns(list(curve_sets.values()))):
        raise InputError(f"The metadata has no column {flags['order_by']!r} of numbers or dates.")
    if question := find_order(curve_sets, project.order_by, project.date_order).question:
        raise Ambiguity(question, "date_order", DATE_ORDERS)
    if flags["bad_marker"] is None:
        return project
    markers = bad_markers(list(curve_sets.values()))
    if not (meant := [marker for marker in markers if same_marker(flags["bad_marker"], marker)]):
        known = f" It has {listed(markers, 12)}." if markers else ""
        raise InputError(f"The metadata has no {flags['bad_marker']} to mark bad curves.{known}")
    return replace(project, bad_marker=meant[0])
