"""The tables of the quality review: scores, detection rates, features and lab data."""

from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Axis
from sasfunclust.findings.lab_data import ByCategory, ByNumber
from sasfunclust.findings.measured_number import BEYOND_TESTS, interval_text, measured_text, shown_value
from sasfunclust.findings.result import Legend
from sasfunclust.findings.weld_features import Features
from sasfunclust.monitoring.detection_rates import DetectionRates
from sasfunclust.monitoring.reasons import explain, reasons
from sasfunclust.monitoring.scores import REFERENCE, Scored
from sasfunclust.output.tables import (
    Table,
    delay_column,
    from_rows,
    group_column,
    membership_columns,
    prediction_columns,
)
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.project import Project

INTERVAL = "90% interval"
_ONLY_NEAREST = "It is unlike every group; the one given is only the nearest."


def score_columns(project: Project, scored: Scored) -> Table:
    result = project.require_result()
    count = len(scored.scores)
    where = [""] * count
    for row in np.flatnonzero(scored.flagged).tolist():
        where[row] = " ".join(reasons(scored, row, explain(result, scored, row)))
    remarks = [" ".join(filter(None, [scored.fault_text(row), scored.remark_text(row)])) for row in range(count)]
    if result.known and scored.name != REFERENCE:
        for row in np.flatnonzero(scored.flagged & (scored.labels >= 0)).tolist():
            remarks[row] = f"{_ONLY_NEAREST} {remarks[row]}".strip()
    table = membership_columns(scored.curves, scored.probabilities)
    table |= {"score": scored.scores.tolist(), "limit": [scored.limit] * count, "flagged": scored.flagged.tolist()}
    table |= {"where": where, "remark": remarks}
    verdicts = [project.verdict(scored.name, id_) for id_ in scored.curves.ids]
    table |= {"verdict": [v.verdict for v in verdicts], "note": [v.note for v in verdicts]}
    if result.known:
        table["group"] = group_column(result, scored.labels)
    if scored.predictions:
        table |= prediction_columns(scored.predictions)
        for row in np.flatnonzero(scored.predictions.beyond).tolist():
            remarks[row] = f"{remarks[row].rstrip('.')}. {BEYOND_TESTS}" if remarks[row] else BEYOND_TESTS
    return table | delay_column(scored.curves)


def shown_predictions(predictions: Predictions, rows: Sequence[int]) -> Table:
    """As a person reads them."""
    values = [float(shown_value(predictions, predictions.values[row], row)) for row in rows]
    table: Table = {"In limits": predictions.in_spec[list(rows)].tolist()} if predictions.limits else {}
    table |= {
        Axis("Predicted", predictions.tests.axis.unit).label: values,
        INTERVAL: [interval_text(predictions, row) for row in rows],
    }
    if predictions.tests.tested.any():
        table["Measured"] = [measured_text(predictions, row) for row in rows]
    return table


def detection_table(detection: DetectionRates) -> Table:
    return {
        "False-alarm rate": [f"{100 * rate:g}%" for rate in detection.rates],
        f"Bad caught, of {detection.bad:,}": detection.caught.tolist(),
        f"Good flagged, of {detection.good:,}": detection.alarms.tolist(),
    }


def _by_cluster(legend: Legend, columns: Floats | Ints) -> Table:
    return {f"{legend.noun} {legend.short(g)}": column.tolist() for g, column in enumerate(columns.T)}


def features_table(features: Features, legend: Legend) -> Table:
    return {"Median of": features.names, **_by_cluster(legend, features.medians)}


def relation_table(relation: ByCategory | ByNumber, legend: Legend) -> Table:
    if isinstance(relation, ByCategory):
        return {relation.column: relation.categories, **_by_cluster(legend, relation.counts)}
    rows = [
        (legend.names[g] if legend.known else g + 1, len(values), *relation.boxes[g, 1:4].tolist())
        for g, values in enumerate(relation.values)
    ]
    return from_rows((legend.noun, "Curves", "Lower quartile", "Median", "Upper quartile"), rows)
