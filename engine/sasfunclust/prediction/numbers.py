"""From the tests of one curve set, or of several programs together, to an estimate for every curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.measurements import Measurements
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.messages.fitting import MeasuredWarning
from sasfunclust.messages.message import Message
from sasfunclust.monitor import Monitor
from sasfunclust.phrases import two_digits
from sasfunclust.prediction.learner import MOST_LEARNT, usable_signals
from sasfunclust.prediction.predictor import FEWEST_TESTS, Estimates, Predictor, learn_number
from sasfunclust.prediction.runs import evenly_sampled, in_sequence
from sasfunclust.prediction.skill import Skill
from sasfunclust.prediction.traces import Traces, in_parts, trace_length

_FOR_THE_USUAL = 200  # curves
# A test is wild, as after a slip of the decimal mark, if it lies so many times the middle 90%'s range beyond that.
_WILD = 3.0
_MIDDLE = (0.05, 0.95)


class TestedSet(NamedTuple):
    curves: Curves  # prepared, but not aligned
    tests: Measurements
    signals: tuple[int, ...]  # their places among the signals of all the sets


@dataclass(frozen=True, eq=False)
class NumberModel:
    """A predictor, and how the curves of one set are put to it."""

    predictor: Predictor
    stratum: int
    signals: tuple[int, ...]
    # Where programs share the predictor, it sees only how a curve departs from the usual one of its program.
    usual: Traces | None = None
    noun: str = ""  # what one of those programs is called

    def moved(self, estimates: Estimates, tested: Bools) -> list[Message]:
        share = self.predictor.cloud.share_moved(estimates.places[~tested & ~estimates.blind])
        return [] if share is None else [MeasuredWarning.MOVED(share=share)]

    def estimate(self, curves: Curves, monitor: Monitor) -> Estimates:
        views = self.predictor.learner.views
        count = max(*self.signals, *views.signals.tolist()) + 1
        parts = (_as_learnt(own, self.usual, self.signals, count) for own in in_parts(curves, views.points))
        return Estimates.joined([self.predictor.estimate(own, self.stratum, monitor) for own in parts])


class Estimated(NamedTuple):
    """What was learnt for one set. A tested curve has its held-out estimate."""

    model: NumberModel | None  # None with too few tests
    ids: tuple[str, ...]
    tests: Measurements
    estimates: Estimates
    warnings: tuple[Message, ...]
    predicts: bool

    def for_curves(self, ids: tuple[str, ...]) -> Estimated | None:
        """For some of its curves, if all its tests are among them."""
        places = {id_: row for row, id_ in enumerate(self.ids)}
        if not places.keys() >= set(ids):
            return None
        rows = np.array([places[id_] for id_ in ids])
        if self.tests.tested[rows].sum() < self.tests.tested.sum():
            return None
        return self._replace(ids=ids, tests=self.tests.take(rows), estimates=self.estimates.take(rows))


def estimate_set(curves: Curves, tests: Measurements, monitor: Monitor) -> Estimated:
    return estimate_sets([TestedSet(curves, tests, tuple(range(len(curves.signals))))], "", monitor)[0]


def estimate_sets(sets: Sequence[TestedSet], noun: str, monitor: Monitor) -> list[Estimated]:
    """One predictor serves them all. Each keeps a level of its own, and is called a `noun`."""
    points = trace_length([own.curves for own in sets])
    count = max(max(own.signals) for own in sets) + 1
    usuals = [_usual(own.curves, points) if len(sets) > 1 else None for own in sets]
    wild = _wild_tests([own.tests.values for own in sets])
    chosen = _learnt_rows(sets, wild)
    parts = [
        _as_learnt(Traces.of(own.curves.take(rows), points), usual, own.signals, count)
        for own, rows, usual in zip(sets, chosen, usuals, strict=True)
    ]
    traces = Traces.joined(parts)
    strata = np.repeat(np.arange(len(sets)), list(map(len, chosen)))
    ids = np.array([own.curves.ids[row] for own, rows in zip(sets, chosen, strict=True) for row in rows], dtype=object)
    measured = np.concatenate([own.tests.values[rows] for own, rows in zip(sets, chosen, strict=True)])

    predictor = None
    whole: Bools = np.ones(len(ids), dtype=bool)
    if len(ids) >= FEWEST_TESTS:
        signals = usable_signals(traces)
        whole = np.asarray(traces.present[:, signals].all(axis=1))
        kept = np.flatnonzero(whole)
        predictor = learn_number(tuple(ids[kept]), traces.take(kept), measured[kept], strata[kept], signals, monitor)

    outcomes = []
    for stratum, own in enumerate(sets):
        monitor.progress("Predicting", stratum, len(sets))
        shared_as = noun if len(sets) > 1 else ""
        model = NumberModel(predictor, stratum, own.signals, usuals[stratum], shared_as) if predictor else None
        warnings = _warnings(own, wild[stratum], ids[~whole & (strata == stratum)].tolist())
        estimates = _with_held_out(model, own.curves, monitor) if model else Estimates.unknown(len(own.curves))
        predicts = predictor is not None and predictor.skill in (Skill.PREDICTS, Skill.ROUGHLY)
        if model and (predicts or model.predictor.skill == Skill.ONLY_NEARBY):
            warnings += _doubts(own, estimates, model)
        outcomes.append(Estimated(model, own.curves.ids, own.tests, estimates, warnings, predicts))
    return outcomes


def _usual(curves: Curves, points: int) -> Traces:
    return Traces.of(curves.take(sample_rows(curves, _FOR_THE_USUAL)), points).median()


def _as_learnt(traces: Traces, usual: Traces | None, signals: Sequence[int], count: int) -> Traces:
    return (traces if usual is None else traces.minus(usual)).placed(signals, count)


def _wild_tests(values: Sequence[Floats]) -> list[Bools]:
    every = np.concatenate(values)
    every = every[~np.isnan(every)]
    if len(every) < FEWEST_TESTS:
        return [np.zeros(len(own), dtype=bool) for own in values]
    low = np.quantile(every, _MIDDLE[0], method="higher")
    high = np.quantile(every, _MIDDLE[1], method="lower")
    # A failed weld may give next to nothing, however alike the others are.
    reach = _WILD * max(high - low, min(abs(low), abs(high)) / 2) or np.inf
    return [(own < low - reach) | (own > high + reach) for own in values]


def _learnt_rows(sets: Sequence[TestedSet], wild: Sequence[Bools]) -> list[Ints]:
    """Of each set, in sequence."""
    tested = [np.flatnonzero(own.tests.tested & ~odd) for own, odd in zip(sets, wild, strict=True)]
    ordered = [in_sequence(own.curves, rows, 0 * rows) for own, rows in zip(sets, tested, strict=True)]
    strata = np.repeat(np.arange(len(sets)), list(map(len, ordered)))
    if len(strata) <= MOST_LEARNT:
        return ordered
    sample = evenly_sampled(strata, MOST_LEARNT)
    rows = np.concatenate(ordered)[sample]
    return [rows[strata[sample] == stratum] for stratum in range(len(sets))]


def _with_held_out(model: NumberModel, curves: Curves, monitor: Monitor) -> Estimates:
    """A test that was learnt from would be predicted too well."""
    estimates = model.estimate(curves, monitor)
    held_out = model.predictor.held_out
    places = {id_: place for place, id_ in enumerate(held_out.ids)}
    own = np.array([places.get(id_, -1) for id_ in curves.ids])
    return replace(
        estimates,
        values=np.where(own < 0, estimates.values, held_out.predicted[own]),
        reaches=np.where(own < 0, estimates.reaches, held_out.reaches[own]),
        beyond=estimates.beyond & (own < 0),
    )


def _doubts(own: TestedSet, estimates: Estimates, model: NumberModel) -> tuple[Message, ...]:
    axis = own.tests.axis
    doubts = model.moved(estimates, own.tests.tested)
    if (error := model.predictor.held_out.error_from_afar) is not None:
        doubts.append(MeasuredWarning.ONLY_NEARBY(column=axis.name, error=two_digits(error, axis.unit)))
    return tuple(doubts)


def named_tests(ids: Sequence[str], tests: Measurements, which: Bools) -> list[str]:
    return sorted(f"{tests.values[row]:g} of {ids[row]}" for row in np.flatnonzero(which).tolist())


def _warnings(own: TestedSet, wild: Bools, incomplete: list[str]) -> tuple[Message, ...]:
    warnings = []
    if wild.any():
        warnings.append(
            MeasuredWarning.WILD_TESTS(column=own.tests.axis.name, tests=named_tests(own.curves.ids, own.tests, wild))
        )
    if incomplete:
        warnings.append(MeasuredWarning.INCOMPLETE_TESTS(ids=sorted(incomplete)))
    return tuple(warnings)
