"""Flags that several commands share. Each group's names are the fields of one dataclass."""

import glob
import os
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from sasfunclust.curves.dates import DATE_ORDERS
from sasfunclust.curves.read_options import DECIMALS, LAYOUTS, ROLES, SUBFOLDERS
from sasfunclust.curves.recipe import NORMALISATIONS
from sasfunclust.phrases import natural_order
from sasfunclust.settings import ALIGNS, COVARIANCES, GROUP_BYS, INITS, RULES

PATH = click.Path(path_type=Path)


def _with_matches(_: click.Context, __: click.Parameter, paths: tuple[Path, ...]) -> tuple[Path, ...]:
    """Windows leaves * and ? to the program. Brackets are part of a name, and a file that exists is meant as it is."""
    found: list[Path] = []
    for path in paths:
        wild = any(mark in str(path) for mark in "*?") and not os.path.exists(path)
        matches = glob.glob(str(path).replace("[", "[[]")) if wild else []
        found += map(Path, sorted(matches, key=natural_order)) if matches else [path]
    return tuple(found)


inputs = click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...", callback=_with_matches)


class Numbers(click.ParamType[Any]):
    """One number, or several with commas between."""

    def __init__(self, kind: type[int] | type[float]) -> None:
        self.kind = kind
        self.name = "N[,N...]" if kind is int else "X[,X...]"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, tuple) or value == "auto":
            return value if isinstance(value, tuple) else None
        try:
            return tuple(self.kind(part) for part in value.split(","))
        except ValueError:
            number = "whole number" if self.kind is int else "number"
            self.fail(f"{value!r} is not a {number}, or several with commas between.", param, ctx)


def _together[Command: Callable[..., Any]](*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def overridden[Values](base: Values, flags: dict[str, Any]) -> Values:
    """`base` with those of its fields that were given as flags."""
    given = {f.name: flags.get(f.name) for f in fields(base)}  # type: ignore[arg-type]
    return replace(base, **{name: v for name, v in given.items() if v is not None and v is not False and v != ()})  # type: ignore[type-var]


_files = partial(click.option, type=PATH, multiple=True, callback=_with_matches, metavar="FILE")
_DECIMAL_MARKS = click.Choice([*DECIMALS, *DECIMALS.values()])

out = click.option("--out", type=PATH, required=True, metavar="DIR", help="Folder to write to.")
decimal_comma = click.option("--decimal-comma", is_flag=True, help="Write CSV with semicolons and decimal commas.")
false_alarm_rate = click.option("--false-alarm-rate", type=float, help="Share of good curves to flag.  [default: 0.01]")
metadata = _together(
    _files("--metadata", help="A table to join by id."),
    click.option("--metadata-decimal", type=click.Choice(list(DECIMALS)), help="Its decimal mark, if that is unclear."),
)
rule = click.option("--rule", type=click.Choice(RULES), help="How to choose among models.  [default: paired]")
date_order = click.option("--date-order", type=click.Choice(DATE_ORDERS), help="For dates such as 01/02/2025.")
only = click.option(
    "--only",
    "conditions",
    multiple=True,
    metavar="COLUMN=A,B",
    help="Take just the curves with these values in the metadata, or in a range such as 4..6. Repeatable.",
)
by = click.option(
    "--by",
    multiple=True,
    metavar="COLUMN",
    help="A separate analysis and reference for each value, such as a weld program; or 'duration'. Repeatable.",
)
subset = click.option("--subset", metavar="VALUE", help="Of a project that was fitted with --by, take just this one.")
reviewing = _together(
    false_alarm_rate,
    click.option("--order-by", metavar="COLUMN", help="A number or date in the metadata: the order of production."),
    date_order,
    click.option("--bad", "bad_marker", metavar="COLUMN=VALUE", help="What marks a curve as known to be bad."),
)
workers = _together(
    click.option("--jobs", type=int, default=-1, help="Worker processes.  [default: one for each core, up to 8]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
)
reading = _together(
    click.option("--profile", metavar="NAME", help="Read as this saved import profile does; or the path of one."),
    click.option("--layout", type=click.Choice(LAYOUTS), help="How the curves lie in a table."),
    click.option("--separator", help="comma, semicolon, tab, pipe, space, or a character."),
    click.option("--decimal", type=_DECIMAL_MARKS, metavar="[point|comma]", help="The input's decimal mark."),
    click.option("--encoding", help="Such as utf-8 or cp1250."),
    click.option("--skip-rows", type=int, help="Lines above the header."),
    click.option("--header-rows", type=int, help="Rows in the header; 0 for none."),
    click.option("--sheet", help="Name or number of the sheet, or a pattern such as 'Specimen*'."),
    click.option(
        "--subfolders", type=click.Choice(SUBFOLDERS), help="Whether to read them, if the folder has data files too."
    ),
    click.option("--table", type=int, metavar="N", help="Which of a file's tables."),
    click.option("--segments", metavar="[curves|joined|N]", help="What it means where time starts again."),
    click.option("--first-row", type=int, metavar="LINE", help="The line on which the data begin."),
    click.option("--footer-rows", type=int, metavar="N", help="Lines after the data."),
    click.option("--roles", metavar="ROLE[,ROLE...]", help=f"Of each column: {', '.join(ROLES)}."),
    click.option("--id-column", help="Name or number, or 'none'."),
    click.option("--time-column", help="Name or number, or 'none'."),
    click.option("--channel", multiple=True, help="A signal to use, or one made as R=U/I or P=U*I. Repeatable."),
    click.option("--missing", multiple=True, help="A word or number that means no value. Repeatable."),
    click.option("--time-step", type=float, help="Replace the times with 0, step, 2 step..."),
    click.option("--time-unit", help="Unit to show for time."),
    click.option("--value-unit", help="Unit to show for values."),
)
preparing = _together(
    click.option("--exclude", multiple=True, metavar="ID", help="Leave this curve out. Repeatable."),
    only,
    date_order,
    click.option("--keep-flat", is_flag=True, help="Signals that look like a dead or stuck sensor's are real."),
    click.option("--start-at-zero", is_flag=True, help="Start each curve at time zero."),
    click.option("--threshold", type=float, help="Start each curve where it first crosses this value."),
    click.option("--stretch", is_flag=True, help="Stretch each curve to a common duration."),
    click.option("--every", type=int, metavar="K", help="Keep every K-th point."),
    click.option("--smooth", type=int, metavar="POINTS", help="Smooth over this odd number of points."),
    click.option("--derivative", "first_derivative", is_flag=True, help="Cluster the first derivative."),
    click.option("--second-derivative", is_flag=True, help="Cluster the second derivative."),
    click.option("--crop-start", type=float, help="Drop earlier times."),
    click.option("--crop-end", type=float, help="Drop later times."),
    click.option("--normalise", type=click.Choice(list(NORMALISATIONS)), help="Centre or scale each curve."),
    click.option("--prepare", multiple=True, metavar="SIGNAL:STEPS", help="For one signal, such as force:smooth=5."),
)
modelling = _together(
    click.option("--group-by", type=click.Choice(GROUP_BYS), help="What makes curves alike.  [default: values]"),
    click.option("--known", metavar="COLUMN", help="Groups that the lab knows: a column of metadata, or 'verdict'."),
    click.option("--measured", metavar="COLUMN", help="A number that the lab measured on some curves, to predict."),
    click.option("--spec-min", metavar="X", help="Its lower limit: a number, or a column."),
    click.option("--spec-max", metavar="X", help="Its upper limit: a number, or a column."),
    click.option("--align", type=click.Choice(ALIGNS), help="How much of their timing to ignore.  [default: none]"),
    click.option("--align-limit", type=float, help="The farthest move, as a share of the duration.  [default: 0.15]"),
    click.option("--clusters", type=Numbers(int), help="Number of clusters, or those to try."),
    click.option("--lambda-s", type=Numbers(float), help="Smoothing, or the values to try."),
    click.option("--lambda-l", type=Numbers(float), help="Fusion, or the values to try."),
    click.option("--basis", "n_basis", type=int, metavar="Q", help="Number of splines.  [default: 30]"),
    click.option("--order", type=int, help="Order of the splines.  [default: 4, cubic]"),
    click.option("--knots", type=Numbers(float), help="Interior knots, in the data's time unit."),
    click.option("--penalised-derivative", type=int, help="The derivative that smoothing acts on.  [default: 2]"),
    click.option("--init", type=click.Choice(INITS), help="How to start.  [default: auto]"),
    click.option("--start-number", type=int, metavar="N", help="Use only this automatic start, as a suggestion says."),
    click.option("--covariance", type=click.Choice(COVARIANCES), help="Spread within clusters.  [default: auto]"),
    click.option("--rank", type=int, help="Factors in the factor covariance."),
    click.option("--folds", type=int, help="Folds of cross-validation.  [default: 5]"),
    _files("--validation", help="Score models on these curves, not on folds."),
    rule,
    click.option("--margins", type=Numbers(float), help="The rule's three margins, in standard errors."),
    click.option("--max-iter", type=int, help="Iteration limit.  [default: 500]"),
    click.option("--tol", type=float, help="Stop when an iteration gains less for each curve.  [default: 1e-6]"),
    click.option("--seed", type=int, help="Seed of all random choices.  [default: 0]"),
)
analysing = _together(inputs, out, modelling, preparing, reading, metadata)
