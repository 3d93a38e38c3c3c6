"""Read by the plan, and ask where that leaves a doubt. Every answer that is offered has been tried."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.dead_sensors import COMPUTED_RESISTANCE
from sasfunclust.curves.outages import operand_notes
from sasfunclust.curves.read_options import LAYOUTS, Ambiguity, ReadOptions
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.channels import offered
from sasfunclust.reading.context import Context
from sasfunclust.reading.gathering import Implausible, gather, readable, with_channels_named
from sasfunclust.reading.planning import Planner
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.sample import Sample
from sasfunclust.reading.tidying import tidy

_MOST_SHOWN = 36  # channels
_MOST_ANSWERS = 16  # that each take a reading of their own


class Tried(Ambiguity):
    """A question, with the curves that each answer gives. Behind some, a further question stands."""

    def __init__(self, question: str, option: str, outcomes: dict[str, Curves]) -> None:
        super().__init__(question, option, list(outcomes))
        self.outcomes = outcomes


def read_or_ask(sample: Sample, options: ReadOptions, *, everything: bool = True) -> Curves:
    """Where just one layout makes sense, that is taken."""
    try:
        return _read(sample, options, everything=everything)
    except Tried:
        raise
    except (Ambiguity, Implausible) as error:
        failure = error
    question = _answers(sample, options, failure, frozenset())
    if len(question.choices) == 1 and question.option == "layout" and options.layout is None:
        return read_or_ask(sample, replace(options, layout=question.choices[0]), everything=everything)
    raise question


def _answers(sample: Sample, options: ReadOptions, failure: InputError, answered: frozenset[str]) -> Tried:
    """An answer works if it gives curves, or leads to a new question that has an answer that works."""
    if isinstance(failure, Implausible) and options.layout is None and not options.roles:
        doubt = Ambiguity(f"{failure} Or is it laid out in another way?", "layout", LAYOUTS)
    elif isinstance(failure, Ambiguity):
        doubt = failure
    else:
        raise failure
    if doubt.option in answered:
        raise InputError(f"{doubt.question} The files do not agree on it; open them one kind at a time.")

    def attempt(choice: str) -> Curves:
        answering = options.answering(doubt.option, choice)
        try:
            return _read(sample, answering, everything=False)
        except Tried as further:
            return next(iter(further.outcomes.values()))
        except (Ambiguity, Implausible) as error:
            return next(iter(_answers(sample, answering, error, answered | {doubt.option}).outcomes.values()))

    choices = (
        doubt.choices
        if len(doubt.choices) <= _MOST_ANSWERS
        else [*doubt.choices[: _MOST_ANSWERS - 1], doubt.choices[-1]]
    )
    try:
        return _tried(doubt, choices, attempt, enough=1 if answered else len(choices))
    except InputError:
        if isinstance(failure, Implausible):
            raise failure from None
        raise


def _tried(doubt: Ambiguity, choices: Sequence[str], attempt: Callable[[str], Curves], enough: int) -> Tried:
    outcomes = {}
    refusals = []
    for choice in dict.fromkeys(choices):
        try:
            outcomes[choice] = attempt(choice)
        except InputError as error:
            refusals.append(error)
        if len(outcomes) == enough:
            break
    if not outcomes:
        first = next(iter(refusals), doubt)
        raise InputError(first.question) if isinstance(first, Ambiguity) else first
    return Tried(doubt.question, doubt.option, outcomes)


def _read(sample: Sample, options: ReadOptions, *, everything: bool) -> Curves:
    planner = sample.planned(options)
    context = planner.context
    if everything and not sample.is_all:  # so that a question comes before the long wait
        try:
            raws, notes = readable(sample.read(planner, everything=False), sample.listing, context)
            if not options.channels:
                _curves(sample, raws, notes, context, complete=False)
        except Ambiguity, Implausible:
            raise
        except InputError:  # the other files may outweigh these
            pass

    def read_by(planner: Planner) -> Curves:
        raws, notes = readable(sample.read(planner, everything=everything), sample.listing, context)
        return _curves(sample, raws, notes, context, complete=everything or sample.is_all)

    try:
        return read_by(planner)
    except Tried as question:
        if not options.channels or question.option != "channel":
            raise
    # The channels that were offered came from a plan that no channel constrained, so they are found by that one.
    return read_by(sample.planned(replace(options, channel=None)))


def _curves(sample: Sample, raws: list[RawCurves], notes: list[Message], context: Context, *, complete: bool) -> Curves:
    def attempt(context: Context) -> Curves:
        raw = gather(raws, notes, sample.listing, context)
        curves = tidy(raw, context.options, for_scoring=context.for_scoring)
        if complete and not context.for_scoring:
            _check_for_clustering(curves, raw.name)
        return with_dead_leads(curves, context) if complete else curves

    def with_dead_leads(curves: Curves, context: Context) -> Curves:
        if any(message.kind is Guess.RESISTANCE for message in curves.messages):
            pair = context.with_options(channel=("voltage", "current"), value_unit=None)
            with suppress(InputError):  # such as where only some of the files have them
                operands = tidy(gather(raws, notes, sample.listing, pair), pair.options, for_scoring=True)
                return curves.noting(*operand_notes(COMPUTED_RESISTANCE, operands))
        return curves

    def with_channel(choice: str) -> Curves:
        answering = context.with_options(channel=choice)
        try:
            return attempt(answering)
        except Ambiguity as doubt:
            if doubt.option == "channel":
                raise
            return next(iter(_answers(sample, answering.options, doubt, frozenset({"channel"})).outcomes.values()))

    try:
        return attempt(context)
    except Ambiguity as doubt:
        if doubt.option != "channel":
            raise
        raise _tried(doubt, doubt.choices, with_channel, enough=len(doubt.choices)) from None


def each_channel(sample: Sample, options: ReadOptions) -> dict[str, Curves]:
    """What each channel would give by itself, in the sample."""
    planner = sample.planned(options)
    raws, notes = readable(sample.read(planner, everything=False), sample.listing, planner.context)
    curves = {}
    for name in offered(with_channels_named(raws, planner.context)[0])[:_MOST_SHOWN]:
        with suppress(InputError):
            alone = planner.context.with_options(channel=name, value_unit=None)
            curves[name] = tidy(gather(raws, notes, sample.listing, alone), alone.options, for_scoring=False)
    return curves


def _check_for_clustering(curves: Curves, name: str) -> None:
    if len(curves) == 1:
        chosen = any(message.kind in (Guess.CHANNEL, Guess.CHANNELS, Guess.RESISTANCE) for message in curves.messages)
        several = " with several channels" if chosen else ""
        raise InputError(
            f"{name} holds only one curve, {curves.ids[0]}{several}; clustering needs at least two. "
            "If each run has a file of its own, open their folder. If each column is a curve, give --layout columns."
        )
    # A dead channel beside live ones only tells nothing.
    if not curves.several_signals and np.ptp(curves.curve(0)[1]) == 0 and np.ptp(curves.value_range) == 0:
        raise InputError(f"{name}: every value is {curves.value_range[0]:g}. Constant data has no groups.")
