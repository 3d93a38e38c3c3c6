"""Fit a path of models in the folds, and judge each fit on the curves that its fold held out.

A fit of a few hundred curves is mostly Python's overhead. Such folds are therefore fitted together, as a stack.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, blocks
from sasfunclust.model.ecm import State
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.own_grids import OwnGrids
from sasfunclust.model.parameters import Parameters
from sasfunclust.model.posterior import Signals, posterior
from sasfunclust.model.regions import fused_shares
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import Monitor
from sasfunclust.selection.folds import Split

# A fold's densities are summed in at most so many random batches, which bounds a search's memory.
_BATCHES = 400
# What a curve takes in each fold of a stack: its memberships, and the like.
_CELLS_PER_CURVE = 16

# Models of rising fusion or rank, which are fitted one from another.
Path = tuple[Specification, ...]


class Outcome(NamedTuple):
    """One model in one fold."""

    parameters: Parameters
    trace: tuple[float, ...]
    densities: Floats  # summed in batches
    probabilities: Floats  # of all held-out curves that have a label, or else of a few
    fused_fraction: float
    distinct: bool


def stacks_of(splits: Sequence[Split]) -> list[slice]:
    """The folds that are fitted together. That depends on the curves alone, so the workers change no result."""
    signals = splits[0].signals
    if any(isinstance(sample, OwnGrids) for sample in signals.samples):
        return [slice(fold, fold + 1) for fold in range(len(splits))]
    roots = max(sample.grids()[0].size for sample in signals.samples)
    return list(blocks(len(splits), roots + _CELLS_PER_CURVE * len(signals)))


class PathFits(NamedTuple):
    pilots: list[Parameters]  # of each fold
    outcomes: list[list[Outcome]]  # for each model, in each fold

    @classmethod
    def joined(cls, stacks: Sequence[PathFits]) -> PathFits:
        by_model = zip(*(stack.outcomes for stack in stacks), strict=True)
        return cls([pilot for stack in stacks for pilot in stack.pilots], [list(chain(*own)) for own in by_model])


def fit_path(
    splits: Sequence[Split], starts: Sequence[Parameters], fitter: Fitter, path: Path, monitor: Monitor, *, pilots: bool
) -> PathFits:
    """The `starts` may be the `pilots` that another path has fitted."""
    to_pilot = replace(fitter, max_iter=0) if pilots else fitter
    if len(splits) == 1:
        signals = splits[0].training
        pilot = to_pilot.climb(signals, starts[0], path[0].unfused, monitor)
        states = fitter.follow(signals, pilot, path, monitor)
        return PathFits([pilot.parameters], [[_alone(splits[0], path[0], state)] for state in states])
    stack = splits[0].signals.stack([split.training_rows for split in splits])
    pilot = to_pilot.climb(stack, Parameters.stack(starts), path[0].unfused, monitor)
    outcomes = [_stacked(splits, stack, path[0], state) for state in fitter.follow(stack, pilot, path, monitor)]
    return PathFits(list(map(pilot.parameters.of_fold, range(len(splits)))), outcomes)


def _alone(split: Split, model: Specification, state: State) -> Outcome:
    return _outcome(split, model, state.parameters, state.trace, *_judged(split.held_out, state.parameters))


def _stacked(splits: Sequence[Split], stack: Signals, model: Specification, state: State) -> list[Outcome]:
    memberships, densities = _judged(Signals(stack.samples, stack.known), state.parameters)
    trace = tuple(objective / len(splits) for objective in state.trace)
    outcomes = []
    for fold, split in enumerate(splits):
        rows = split.held_out_rows
        held_out = memberships[fold][:, rows], densities[fold][rows]
        outcomes.append(_outcome(split, model, state.parameters.of_fold(fold), trace, *held_out))
    return outcomes


def _judged(signals: Signals, parameters: Parameters) -> tuple[Floats, Floats]:
    """Memberships as if no label were known, and log densities."""
    memberships, densities = posterior(signals, parameters)
    if signals.known is not None:
        memberships = posterior(Signals(signals.samples), parameters)[0]
    return memberships, densities + signals.baselines(parameters)


def _outcome(
    split: Split,
    model: Specification,
    parameters: Parameters,
    trace: tuple[float, ...],
    memberships: Floats,
    densities: Floats,
) -> Outcome:
    if split.held_out.known is None:
        memberships = memberships[:, :_BATCHES].copy()
    batches = np.bincount(np.arange(len(densities)) % _BATCHES, densities).astype(float)
    parts = zip(model.bases, parameters.signals, strict=True)
    shares = np.array([fused_shares(basis, own.means) for basis, own in parts])
    occupied = round(parameters.proportions.min() * len(split.training_rows)) > 0
    distinct = occupied and bool((shares < 1).any(axis=0).all())
    return Outcome(parameters, trace, batches, memberships.T, float(shares.mean()) if shares.size else 0.0, distinct)
