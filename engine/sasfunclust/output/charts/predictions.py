"""Charts of a measured number: held-out predictions against the tests, and all predictions over the sequence."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Floats, thinned
from sasfunclust.findings.measured_number import curve_sentence
from sasfunclust.findings.result import Result
from sasfunclust.findings.timeline import Timeline
from sasfunclust.monitoring.scores import Scored
from sasfunclust.output.charts.spec import ALERT, INK, MUTED, Chart, Layer, Lines, Points, Shade, colour_of
from sasfunclust.phrases import printable
from sasfunclust.prediction.limits import NO, UNSURE, YES, Limits

_MOST_DOTS = 1500
_MOST_STEPS = 500
_MOST_LIMITS = 4  # different ones that are drawn
_LOOKS = {
    "": (colour_of(0), "Predicted"),
    YES: (colour_of(0), "In limits"),
    UNSURE: (colour_of(1), "Unsure"),
    NO: (ALERT, "Out of limits"),
}


def held_out_chart(results: Sequence[Result]) -> Chart | None:
    """Of one result, or of those that share a predictor. A point's key is its curve's id."""
    served = [(own.curves.ids, own.measured.predictions) for own in results if own.measured and own.measured.model]
    tests = [(ids[row], own, row) for ids, own in served for row in np.flatnonzero(own.checked).tolist()]
    if not tests:
        return None
    tests = [tests[place] for place in thinned(np.arange(len(tests)), _MOST_DOTS)]
    axis = served[0][1].tests.axis
    measured, predicted = np.array([(own.tests.values[row], own.values[row]) for _, own, row in tests]).T
    ends = np.array([min(measured.min(), predicted.min()), max(measured.max(), predicted.max())])
    layers: list[Layer] = [Lines(ends, ends, MUTED, hints=["Predicted = measured"])]
    limits = _distinct_limits([end for _, own in served if own.limits for end in (own.limits.low, own.limits.high)])
    for limit in limits:
        across = np.array([min(ends[0], limit), max(ends[1], limit)])
        layers += [
            Lines(x, y, ALERT, dashed=True) for x, y in ((across, np.full(2, limit)), (np.full(2, limit), across))
        ]
    said = np.array([own.by_curve_alone[row] for _, own, row in tests])
    for word, (colour, _) in _LOOKS.items():
        if len(at := np.flatnonzero(said == word)):
            own = [tests[place] for place in at]
            hints = [f"{id_}: {curve_sentence(predictions, row)}" for id_, predictions, row in own]
            label = {YES: "Passed", UNSURE: "Unsure", NO: "Rejected"}.get(word, "")
            layers.append(
                Points(measured[at], predicted[at], colour, 5, label, keys=[id_ for id_, *_ in own], hints=hints)
            )
    return Chart("Tests", f"Measured {printable(axis.label, 30)}", "Predicted, held out", layers)


def _distinct_limits(ends: Sequence[Floats]) -> list[float]:
    every = np.unique(np.concatenate([*ends, []]))
    finite = every[np.isfinite(every)].tolist()
    return finite if len(finite) <= _MOST_LIMITS else []


def predictions_chart(
    line: Timeline, batches: Sequence[Scored], behind: Shade, x_range: tuple[float, float]
) -> Chart | None:
    """A point's key is its batch and row."""
    parts = [own.predictions for own in batches if own.predictions]
    if not parts:
        return None
    values = line.along([own.values for own in parts])
    measured = line.along([own.tests.values for own in parts])
    in_spec = line.along([own.by_curve_alone for own in parts])
    beyond = thinned(np.flatnonzero(line.along([own.beyond for own in parts])), _MOST_DOTS)
    predicted = np.flatnonzero(~np.isnan(values))
    out = thinned(np.flatnonzero(in_spec == NO), _MOST_DOTS)
    drawn = np.union1d(thinned(predicted, _MOST_DOTS), out)

    layers: list[Layer] = [replace(behind, label="")]
    if 0 < len(drawn) <= _MOST_DOTS:
        ends = np.column_stack([line.along([own.low for own in parts]), line.along([own.high for own in parts])])
        layers.append(Lines(np.column_stack([drawn, drawn]) + 1.0, ends[drawn], MUTED, alpha=0.45))
    layers += _limit_lines(line, [own.limits for own in parts])
    for word, (colour, name) in _LOOKS.items():
        if len(at := drawn[in_spec[drawn] == word]):
            keys = list(zip(line.batch[at].tolist(), line.row[at].tolist(), strict=True))
            hints = [f"{batches[b].curves.ids[row]}: {curve_sentence(parts[b], row)}" for b, row in keys]
            layers.append(Points(at + 1.0, values[at], colour, 5, name, keys=keys, hints=hints))
    tested = thinned(np.flatnonzero(~np.isnan(measured)), _MOST_DOTS)
    layers.append(Points(tested + 1.0, measured[tested], INK, 3, "Measured"))
    if len(beyond):
        layers.append(Points(beyond + 1.0, values[beyond], INK, 11, "Beyond the tests", ring=True))
    axis = parts[0].tests.axis
    return Chart(
        "Predicted, 90% interval",
        line.ordering.label,
        printable(axis.label, 24),
        layers,
        x_range,
        height=1.2,
    )


def _limit_lines(line: Timeline, limits: Sequence[Limits | None]) -> Iterator[Layer]:
    """Each curve may have its own."""
    if all(limits):
        for ends in ([own.low for own in limits if own], [own.high for own in limits if own]):
            heights = line.along(ends)
            if len(at := np.flatnonzero(np.isfinite(heights))):
                drawn = thinned(at, _MOST_STEPS) if np.ptp(heights[at]) else at[[0, -1]]
                yield Lines(drawn + 1.0, heights[drawn], ALERT, dashed=True)
