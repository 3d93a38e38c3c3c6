"""What a project keeps when its curves are analysed in subsets, such as one for each weld program."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.findings.result import Result
from sasfunclust.messages.message import Message
from sasfunclust.settings import Settings


@dataclass(frozen=True)
class Share:
    """Which of a project's curves a subset has. Called with those, it gives them, in a form to be remembered."""

    rows: tuple[int, ...]
    signals: tuple[int, ...]  # those that are alive in it

    def __call__(self, curves: Curves) -> Curves:
        own = replace(curves, left_out=()).take(np.array(self.rows)).trimmed()
        return own.with_signals([own.signals[number] for number in self.signals])


@dataclass(frozen=True, eq=False)
class Subset:
    name: str
    share: Share
    # These start as the project's, and may be changed for this subset alone. What is left out stands in the project's.
    recipe: Recipe
    settings: Settings
    runs: tuple[Result, ...] = ()
    current: int | None = None
    warnings: tuple[Message, ...] = ()  # on how it had to be analysed, or why it could not be
    set_alone: bool = False  # it has been run with other settings than the rest

    @property
    def result(self) -> Result | None:
        return None if self.current is None else self.runs[self.current]


@dataclass(frozen=True, eq=False)
class Division:
    subsets: tuple[Subset, ...]
    recipe: Recipe  # of the project, when all were last run
    settings: Settings
    durations: tuple[float, ...] = ()  # the typical one of each set, if the curves are divided by those
    unplaced: tuple[str, ...] = ()  # the ids of the curves that have no value to be divided by

    @cached_property
    def by_name(self) -> Mapping[str, Subset]:
        return {subset.name: subset for subset in self.subsets}

    def with_subset(self, changed: Subset) -> Division:
        return replace(self, subsets=tuple(changed if own.name == changed.name else own for own in self.subsets))
