"""A measured number in sentences: how well it is predicted, and which curves are within its limits."""

from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from sasfunclust.curves.curve_set import Axis
from sasfunclust.phrases import counted, joined, listed, rounded, two_digits, with_unit
from sasfunclust.prediction.limits import NO, UNSURE, YES
from sasfunclust.prediction.measured import Measured
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.prediction.predictor import FEWEST_TESTS
from sasfunclust.prediction.skill import ENOUGH_TESTS, Skill, root_mean_square

_BY_PREDICTION = "An untested curve is put into the most probable one, even if that is unsure."
BEYOND_TESTS = "It is unlike the tested curves, so do not rely on this prediction."
_HOW_WELL = {Skill.ROUGHLY: " only roughly", Skill.ONLY_NEARBY: " only for curves made close in time to a tested one"}
_MOST_NAMED = 12
_FEWEST_CHECKED = 5  # tests, before their error is told by itself
_FEWEST_FAILURES = 10  # fewer say little about how many would slip through


def skill_sentence(served: Sequence[Measured]) -> str:
    """Of the results that share one predictor."""
    first = served[0]
    name = first.axis.name
    unit = first.axis.unit
    if first.model is None:
        count = sum(int(own.predictions.tests.tested.sum()) for own in served)
        return (
            f"There are too few tests to predict {name}: {count:,}. "
            f"It takes {FEWEST_TESTS} that can be learnt from; aim for {ENOUGH_TESTS} or more."
        )
    held_out = first.model.predictor.held_out
    tests = counted(len(held_out.ids), "held-out test")
    mean = f"each {first.model.noun}'s mean" if first.model.noun else "the mean"
    guessing = two_digits(held_out.guessing_error, unit)
    if first.skill is Skill.NOTHING:
        return (
            f"The curves do not predict {name}: on {tests} they do no better than guessing {mean}, which has a typical "
            f"error of {guessing}. Every curve is given that guess."
        )
    low, high = held_out.error_range
    errors = (
        f"the typical error on {tests} is {two_digits(held_out.error, unit)} (probably {two_digits(low)} to "
        f"{two_digits(high)}), where guessing {mean} gives {guessing}."
    )
    if first.skill is Skill.TOO_FEW:
        too_few = f"There are too few tests to know whether the curves predict {name}"
        return f"{too_few}; aim for {ENOUGH_TESTS} or more. So far, {errors}"
    if (afar := held_out.error_from_afar) is not None:
        errors += f" On stretches of production that were held out whole, it is {two_digits(afar, unit)}."
    return f"The curves predict {name}{_HOW_WELL.get(first.skill, '')}: {errors}"


def skill_headline(served: Sequence[Measured]) -> str:
    """`skill_sentence`, in short."""
    first = served[0]
    name = first.axis.name
    if first.model is None:
        return f"There are too few tests to predict {name}."
    if first.skill is Skill.NOTHING:
        return f"The curves do not predict {name}."
    if first.skill is Skill.TOO_FEW:
        return f"There are too few tests to know whether the curves predict {name}."
    held_out = first.model.predictor.held_out
    error = two_digits(held_out.error, first.axis.unit)
    if (afar := held_out.error_from_afar) is not None:
        error += f", or {two_digits(afar, first.axis.unit)} for another lot or day"
    return f"The curves predict {name}{_HOW_WELL.get(first.skill, '')}, with a typical error of {error}."


def own_share_sentences(measured: Measured) -> list[str]:
    """One program may fare worse than all together."""
    if measured.model is None or not (noun := measured.model.noun):
        return []
    errors = measured.predictions.errors
    told = f"One prediction model serves all the {noun}s."
    if len(errors) < _FEWEST_CHECKED:
        return [f"{told} This one has {counted(len(errors), 'usable test')}, too few to check it by."]
    error = two_digits(root_mean_square(errors), measured.axis.unit)
    return [f"{told} On this one's {len(errors):,} tests the error is {error}."]


def passing_sentences(served: Sequence[Measured]) -> list[str]:
    """What the held-out predictions would have made of the tested curves."""
    judged = [own.predictions for own in served if own.model and own.predictions.limits]
    if not judged:
        return []
    if not any(own.judges for own in judged):
        return ["So no curve is passed or rejected without a test of its own."]
    pairs = Counter(
        pair for own in judged for pair in zip(own.by_test.tolist(), own.by_curve_alone.tolist(), strict=True)
    )
    failed, passed = (sum(pairs[test, said] for said in (YES, NO, UNSURE)) for test in (NO, YES))
    told = "No tested curve is out of limits, so nothing shows whether such a curve would be caught."
    if failed:
        told = (
            f"Of the {counted(failed, 'tested curve')} out of limits, {pairs[NO, YES]:,} would have been passed; "
            f"{pairs[NO, NO]:,} would have been rejected and {pairs[NO, UNSURE]:,} called unsure."
        )
        told += " That is too few to tell how many would be missed." if failed < _FEWEST_FAILURES else ""
    if passed:
        told += f" Of the {passed:,} within, {pairs[YES, NO]:,} would have been rejected"
        told += f" and {pairs[YES, UNSURE]:,} called unsure."
    if (model := served[0].model) and failed + passed > len(model.predictor.held_out.ids):
        told += " These counts include the tests that could not be learnt from."
    return [told]


def outcome_sentences(ids: Sequence[str], parts: Sequence[Predictions], subject: str, unjudged: int = 0) -> list[str]:
    """`ids` are those of all the `parts`, in turn. So many more curves are `unjudged`, for having no reference."""
    name = parts[0].tests.axis.name
    in_spec = np.concatenate([own.in_spec for own in parts])
    values = np.concatenate([own.values for own in parts])
    sentences = []
    if parts[0].limits:
        margins = np.concatenate([own.margins for own in parts])
        out = [
            ids[row] for row in sorted(np.flatnonzero(in_spec == NO).tolist(), key=lambda row: (margins[row], ids[row]))
        ]
        which = f" ({listed(out, _MOST_NAMED)})" if out else ""
        counts = [f"{counted(len(out), 'curve')} out of limits{which}"]
        counts += [f"{(in_spec == UNSURE).sum() + unjudged:,} unsure", f"{(in_spec == YES).sum():,} within limits"]
        limited = f"{name} {limits_text(parts)}".rstrip()
        sentences.append(f"{subject}, {limited}: {joined(counts)}.")
    elif not np.isnan(values).all():
        low, middle, high = np.nanquantile(values, [0, 0.5, 1])
        span = f"from {rounded(low, high)} to {with_unit(high, parts[0].tests.axis.unit)}"
        sentences.append(f"{subject}: the predicted {name} runs {span}, with a median of {rounded(middle, high)}.")
    if beyond := sorted(compress(ids, np.concatenate([own.beyond for own in parts]))):
        which = f"{counted(len(beyond), 'curve')} ({listed(beyond)})"
        sentences.append(f"Unlike the tested curves, so their prediction is not reliable: {which}.")
    return sentences


def limits_text(parts: Sequence[Predictions]) -> str:
    """So that a limit that was misread can be seen."""
    told = []
    for word, side in (("at least", "low"), ("at most", "high")):
        ends = np.concatenate([[], *(getattr(own.limits, side) for own in parts if own.limits)])
        if len(ends := ends[np.isfinite(ends)]):
            span = " to ".join(dict.fromkeys(f"{end:g}" for end in (ends.min(), ends.max())))
            told.append(f"{word} {span} {parts[0].tests.axis.unit}".rstrip())
    return " and ".join(told)


def failing_text(parts: Sequence[Predictions]) -> str:
    """What is wrong with those that are out of limits, as in: is predicted to be too small."""
    low = high = tested = untested = False
    for own in parts:
        if own.limits and (out := own.in_spec == NO).any():
            below = own.best_values - own.limits.low < own.limits.high - own.best_values
            low |= below[out].any()
            high |= not below[out].all()
            tested |= own.tests.tested[out].any()
            untested |= not own.tests.tested[out].all()
    wrong = "out of limits" if low == high else "too small" if low else "too large"
    source = " or ".join(compress(("measured", "predicted"), (tested, untested)))
    return f"is {source} to be {wrong}"


def batch_sentences(
    served: Sequence[Measured], ids: Sequence[str], parts: Sequence[Predictions], batch: str, unjudged: int = 0
) -> list[str]:
    """Of later curves. Whoever reads only these must still learn that the prediction is weak."""
    weak = [] if served[0].skill is Skill.PREDICTS else [skill_sentence(served)]
    return [*outcome_sentences(ids, parts, batch, unjudged), *weak, *_check_sentences(parts)]


def _check_sentences(parts: Sequence[Predictions]) -> list[str]:
    """Later curves that were tested too are the best check there is."""
    inside = np.concatenate([own.within_interval for own in parts])
    if not len(inside):
        return []
    errors = np.concatenate([own.errors for own in parts])
    error = two_digits(root_mean_square(errors), parts[0].tests.axis.unit)
    tests = counted(len(inside), "test")
    return [f"On its own {tests} the typical error is {error}, and {inside.sum():,} fall in their intervals."]


def grades_sentences(measured: Measured) -> list[str]:
    if measured.grades is None:
        return []
    cuts = [with_unit(cut, measured.axis.unit) for cut in measured.grades.cuts]
    how = f"divided at {joined(cuts)}" if cuts else "in and out of limits"
    groups = f"the curves by {measured.axis.name}, {how}"
    if measured.skill not in (Skill.PREDICTS, Skill.ROUGHLY):
        return [f"The groups are {groups}. Do not rely on where they seem to differ."]
    return [f"The groups show where the prediction comes from. They are {groups}. {_BY_PREDICTION}"]


def curve_sentence(predictions: Predictions, row: int) -> str:
    axis = predictions.tests.axis
    told = []
    if predictions.tests.tested[row]:
        told.append(f"measured {measured_text(predictions, row)} {axis.unit}".strip())
    if not np.isnan(predictions.values[row]):
        told.append(f"predicted {_value_text(predictions, row, axis)} ({interval_text(predictions, row)})")
    ends = {YES: ": within limits", NO: ": out of limits", UNSURE: ": unsure whether within limits", "": ""}
    sentence = f"{axis.name} {', '.join(told) or 'not predicted'}{ends[predictions.in_spec[row]]}."
    return f"{sentence} {BEYOND_TESTS}" if predictions.beyond[row] else sentence


def value_brief(predictions: Predictions, row: int) -> str:
    """The test if there is one, else the prediction."""
    axis = predictions.tests.axis
    if predictions.tests.tested[row]:
        return f"Measured {measured_text(predictions, row)} {axis.unit}".strip()
    if np.isnan(predictions.values[row]):
        return "Not predicted"
    return "Not reliable" if predictions.beyond[row] else f"Predicted {_value_text(predictions, row, axis)}"


def measured_text(predictions: Predictions, row: int) -> str:
    tests = predictions.tests
    return f"{('', '>', '<')[tests.sides[row]]}{tests.values[row]:g}" if tests.tested[row] else ""


def interval_text(predictions: Predictions, row: int) -> str:
    if np.isnan(predictions.values[row]):
        return ""
    return " to ".join(shown_value(predictions, end[row], row) for end in (predictions.low, predictions.high))


def shown_value(predictions: Predictions, value: float, row: int) -> str:
    """To about a hundredth of the interval's width."""
    return rounded(value, 10 * predictions.estimates.reaches[row] or value)


def _value_text(predictions: Predictions, row: int, axis: Axis) -> str:
    return f"{shown_value(predictions, predictions.values[row], row)} {axis.unit}".strip()
